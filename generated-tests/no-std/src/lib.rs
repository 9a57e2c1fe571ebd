//! Generated types and the codec, without `std` and without `extern crate alloc`.

#![no_std]

use mal_runtime::codec::{Codec, CodecError, Dialect, Encoding, Format};

pub use flight::Software;

pub mod probe_v1 {
    mal_runtime::include_areas!("probe_v1");
}

pub mod probe_v3 {
    mal_runtime::include_areas!("probe_v3");
}

mal_runtime::include_areas!();

use test_area::test_service::TestComposite;

/// Decodes a composite in the fixed encoding, and encodes it as varint.
pub fn transcode(fixed: &[u8]) -> Result<impl AsRef<[u8]>, CodecError> {
    let codec = |encoding| Codec::new(Format::new(encoding, Dialect::ESA_8));
    let composite: TestComposite = codec(Encoding::Fixed).decode(fixed)?;
    let mut varint = Default::default();
    codec(Encoding::Varint).encode(&composite, &mut varint)?;
    Ok(varint)
}

/// `std` has one too, so this does not compile if any dependency links `std`.
#[cfg(not(test))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

#[test]
fn a_composite_goes_from_one_encoding_to_another() {
    let varint = transcode(&[1, 0, 0, 0, 1, b'a', 1, 0, 0, 0, 7, 0, 0]).unwrap();
    assert_eq!(varint.as_ref(), [1, 1, b'a', 1, 14, 0, 0]);
}
