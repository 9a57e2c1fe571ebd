//! A body decodes alike as `Value`s and as its generated types, and survives being written again.
//!
//! The input is the codec's number, the operation's number, the SDU type with 0x80 for an error, and
//! the octets.

#![no_main]

#[path = "../../generated-tests/tests/wire/typed.rs"]
#[allow(dead_code)]
mod typed;
#[path = "../../generated-tests/tests/wire/typed_bodies.rs"]
mod typed_bodies;

use generated_tests::vectors::{body_from_json, body_to_json};
use libfuzzer_sys::fuzz_target;
use mal_fuzz::{CODECS, choose, operations};
use mal_runtime::message::{Header, Message, Stage};

fuzz_target!(|input: &[u8]| {
    let [codec, operation, stage, octets @ ..] = input else {
        return;
    };
    let codec = choose(&CODECS, *codec);
    let operation = *choose(&operations(codec), *operation);
    let mut header = Header::new(
        codec.format().mal_version(),
        operation.id(),
        *choose(&Stage::ALL, stage & 0x7f),
    );
    header.set_error(stage & 0x80 != 0);
    let message = Message::new(header.clone(), octets.to_vec().into());

    let typed = typed_bodies::through_types(codec, &message).and_then(Result::ok);
    let parts = match codec.decode_parts(&message) {
        Ok(parts) => parts,
        Err(error) => return assert!(typed.is_none() || error.limit().is_some(), "{error}"),
    };
    let json = body_to_json(codec, &header, &parts);
    assert_eq!(body_to_json(codec, &header, &body_from_json(codec, &header, &json)), json);

    // The faults of peers that are read are not written.
    let mut again = Vec::new();
    if let Err(error) = codec.encode_body(&header, &parts, &mut again) {
        // Updates of an unknown type cannot be given their sizes again.
        if header.stage() == Stage::Publish
            && codec.format().uses_time_codes()
            && error.to_string().contains("Opaque")
        {
            return;
        }
        let lacks_parts = parts.len() < codec.part_types(&header).len();
        return assert!(
            lacks_parts || error.to_string().ends_with("range of the time code"),
            "{error}"
        );
    }
    // Only descriptors guess at extra information that has no type id.
    if let Some(typed) = typed.filter(|_| !header.is_error()) {
        assert_eq!(typed.octets.as_ref(), Ok(&again));
        assert_eq!(typed.json.len(), json.len());
    }
    match codec.decode_parts(&Message::new(header.clone(), again.into())) {
        Ok(_) if codec.format().uses_time_codes() => {}
        Ok(parts) => assert_eq!(body_to_json(codec, &header, &parts), json),
        Err(error) => assert_eq!(error.limit(), Some("decode_memory"), "{error}"),
    }
});
