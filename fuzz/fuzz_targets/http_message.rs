//! The header fields of MAL/HTTP survive being written again, as visible ASCII, and an XML body
//! survives too.
//!
//! The input is lines of `name: value`, an empty line, and the body.

#![no_main]

use std::sync::LazyLock;

use bytes::Bytes;
use generated_tests::vectors::Peer;
use libfuzzer_sys::fuzz_target;
use mal_runtime::codec::Codec;
use mal_runtime::frame::http::{header_fields, path_of, read_message};
use mal_runtime::message::Message;
use mal_runtime::{Dialect, Encoding, Limits};

static CODEC: LazyLock<Codec> = LazyLock::new(|| Peer::Esa12.codec(Encoding::Xml));

fuzz_target!(|input: &[u8]| {
    let end = input.windows(4).position(|at| at == b"\r\n\r\n");
    let (head, body) = end.map_or((input, &[][..]), |end| (&input[..end], &input[end + 4..]));
    let fields = head.split(|octet| *octet == b'\n').filter_map(|line| {
        let colon = line.iter().position(|octet| *octet == b':')?;
        Some((str::from_utf8(&line[..colon]).ok()?, &line[colon + 1..]))
    });
    let (body, limits) = (Bytes::copy_from_slice(body), Limits::new());
    let Ok(message) = read_message(fields, body, &Dialect::ESA_11, &limits) else {
        return;
    };
    let header = message.header();
    let written = header_fields(header, CODEC.format()).unwrap();
    let path = path_of(header.uri_to());
    let mut values = written.iter().map(|(_, value)| value).chain([&path]);
    assert!(values.all(|value| value.bytes().all(|octet| octet.is_ascii_graphic())));
    let fields = written.iter().map(|(name, value)| (*name, value.as_bytes()));
    let again = read_message(fields, Bytes::new(), &Dialect::ESA_12, &limits).unwrap();
    assert_eq!(header_fields(again.header(), CODEC.format()).unwrap(), written);

    let Ok(parts) = CODEC.decode_parts(&message) else {
        return;
    };
    let mut octets = Vec::new();
    if let Err(error) = CODEC.encode_body(header, &parts, &mut octets) {
        return assert!(error.to_string().contains("hold a Duration"), "{error}");
    }
    let read_back = CODEC.decode_parts(&Message::new(header.clone(), octets.into()));
    // By their text, since a NaN equals nothing.
    assert_eq!(format!("{:?}", read_back.unwrap()), format!("{parts:?}"));
});
