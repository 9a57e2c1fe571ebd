//! Short forms that the tests share.

use generated_tests::vectors::Peer;
use mal_runtime::codec::{Codec, Decode, Encode};
use mal_runtime::{Blob, Encoding};
use serde_json::Value as Json;

pub(crate) const START: &str = r#"<?xml version="1.0" encoding="UTF-8"?><malxml:Body xmlns:malxml="http://www.ccsds.org/schema/malxml/MAL" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">"#;
pub(crate) const END: &str = "</malxml:Body>";

pub(crate) fn codec() -> Codec {
    Peer::Esa12.codec(Encoding::Xml)
}

pub(crate) fn document(parts: &str) -> Vec<u8> {
    [START, parts, END].concat().into()
}

/// What stands inside the `Body` for a value.
pub(crate) fn written(value: &impl Encode) -> Result<String, String> {
    let mut octets = Vec::new();
    let encoded = codec().encode(value, &mut octets);
    assert_eq!(encoded.is_err(), octets.is_empty());
    encoded.map_err(|error| error.to_string())?;
    let text = String::from_utf8(octets).unwrap();
    Ok(text[START.len()..text.len() - END.len()].into())
}

pub(crate) fn read<T: Decode>(parts: &str) -> Result<T, String> {
    let value = codec().decode(&document(parts));
    value.map_err(|error| error.to_string())
}

pub(crate) fn octets(line: &Json) -> Blob {
    line["hex"].as_str().unwrap().parse().unwrap()
}

pub(crate) fn text(octets: &[u8]) -> String {
    String::from_utf8_lossy(octets).into()
}
