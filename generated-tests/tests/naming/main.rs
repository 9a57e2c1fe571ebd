//! Each file of `xml/naming` has a test here that uses what is generated from it.

mod data;
mod messages;
mod services;

use std::fmt::Debug;

use mal_runtime::codec::{Codec, Decode, Dialect, Encode, Encoding, Format};

/// Includes the code of a hazard as the module `mo`.
macro_rules! include_hazard {
    ($name:literal) => {
        mod mo {
            ::mal_runtime::include_areas!($name);
        }
    };
}
use include_hazard;

#[track_caller]
fn assert_survives_the_wire<T: Encode + Decode + PartialEq + Debug>(value: &T) {
    let codec = Codec::new(Format::new(Encoding::Split, Dialect::ESA_8));
    let mut octets = Vec::new();
    codec.encode(value, &mut octets).unwrap();
    assert_eq!(&codec.decode::<T>(&octets).unwrap(), value);
}
