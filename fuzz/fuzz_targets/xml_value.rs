//! An XML document decodes alike as a `Value` and as its generated type, and survives being written
//! again.
//!
//! The input is the type's number, and what stands inside the `Body`; or a whole document, if that
//! starts with a declaration.

#![no_main]

#[path = "../../generated-tests/tests/wire/typed.rs"]
#[allow(dead_code)]
mod typed;

use std::sync::LazyLock;

use generated_tests::vectors::Peer;
use libfuzzer_sys::fuzz_target;
use mal_fuzz::choose;
use mal_runtime::codec::Codec;
use mal_runtime::{Encoding, MalVersion};

static CODEC: LazyLock<Codec> = LazyLock::new(|| Peer::Esa12.codec(Encoding::Xml));
static TYPES: LazyLock<Vec<typed::Typed>> = LazyLock::new(|| typed::all(MalVersion::V3));

fuzz_target!(|input: &[u8]| {
    let [number, octets @ ..] = input else { return };
    let document = match octets.starts_with(b"<?") {
        true => octets.to_vec(),
        false => [b"<Body>", octets, b"</Body>"].concat(),
    };
    let typed = choose(&TYPES, *number);
    let as_type = (typed.decode)(&CODEC, &document);
    let value = match CODEC.decode_value(typed.ty, &document) {
        Ok(value) => value,
        Err(error) => {
            assert!(as_type.is_err(), "{error}");
            return assert!(error.offset().is_some_and(|at| at <= document.len()), "{error}");
        }
    };
    let mut again = Vec::new();
    if let Err(error) = CODEC.encode_value(&value, typed.ty, &mut again) {
        // Hours and days can add up to more seconds than are written.
        return assert!(error.to_string().contains("hold a Duration"), "{error}");
    }
    assert_eq!(as_type.unwrap().octets(&CODEC).unwrap(), again);
    // By their text, since a NaN equals nothing.
    let read_back = CODEC.decode_value(typed.ty, &again).unwrap();
    assert_eq!(format!("{read_back:?}"), format!("{value:?}"));
});
