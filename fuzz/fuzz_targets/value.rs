//! A value decodes alike as a `Value` and as its generated type, and survives being written again.
//!
//! The input is the codec's number, the type's number, and the octets.

#![no_main]

#[path = "../../generated-tests/tests/wire/typed.rs"]
mod typed;

use generated_tests::vectors::{from_json, to_json};
use libfuzzer_sys::fuzz_target;
use mal_fuzz::{CODECS, choose};

fuzz_target!(|input: &[u8]| {
    let [codec, ty, octets @ ..] = input else {
        return;
    };
    let codec = choose(&CODECS, *codec);
    let version = codec.format().mal_version();
    let types = typed::all(version);
    let typed = choose(&types, *ty);
    let (value, instance) =
        match (codec.decode_value(typed.ty, octets), (typed.decode)(codec, octets)) {
            (Ok(value), Ok(instance)) => (value, instance),
            (Err(error), _) | (_, Err(error)) if error.limit() == Some("decode_memory") => return,
            (value, instance) => {
                let error = value.expect_err("only the generated type fails");
                assert!(error.offset().is_some_and(|offset| offset <= octets.len()), "{error}");
                return assert_eq!(Some(error), instance.err());
            }
        };

    let json = to_json(Some(&value), typed.ty);
    assert_eq!(instance.json(), json);
    assert_eq!((typed.deserialize)(&json).unwrap().json(), json);
    let reread = from_json(&json, typed.ty, version, codec.registry());
    assert_eq!(to_json(reread.as_ref(), typed.ty), json);
    let downcast = (typed.downcast)(value.clone()).unwrap();
    assert_eq!(to_json(Some(&downcast.value()), typed.ty), json);

    let mut again = Vec::new();
    let written = codec.encode_value(&value, typed.ty, &mut again);
    assert_eq!(instance.octets(codec).ok(), written.is_ok().then(|| again.clone()));
    match written {
        // A time at the very end of its code may round past it.
        Err(error) => assert!(error.to_string().ends_with("range of the time code"), "{error}"),
        Ok(()) => match codec.decode_value(typed.ty, &again) {
            // A time code may be finer or coarser than the value that it is read into.
            Ok(_) if codec.format().uses_time_codes() => {}
            Ok(value) => assert_eq!(to_json(Some(&value), typed.ty), json),
            // Shorter octets may claim less.
            Err(error) => assert_eq!(error.limit(), Some("decode_memory"), "{error}"),
        },
    }
});
