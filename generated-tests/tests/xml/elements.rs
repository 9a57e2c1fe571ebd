//! The values that ESA wrote in XML.

use generated_tests::vectors::{ElementVector, from_json, load_xml};
use mal_runtime::MalVersion;
use mal_runtime::json::Declared;

use crate::support::{codec, text};
use crate::typed::{self, as_printed};

fn vectors() -> Vec<ElementVector> {
    let vectors = load_xml("vectors/elements-v3.jsonl");
    assert_eq!(vectors.len(), 60);
    vectors
}

#[test]
fn every_value_goes_both_ways_by_its_descriptor() {
    let codec = codec();
    for vector in vectors() {
        let (ty, id) = (vector.type_ref(), &vector.id);
        let decoded = codec.decode_value(ty, &vector.octets);
        let decoded = decoded.unwrap_or_else(|error| panic!("{id}: {error}"));
        let json = as_printed(&Declared::new(Some(&decoded), ty));
        assert_eq!(json, vector.value, "{id}");

        let value = from_json(&vector.value, ty, MalVersion::V3, codec.registry()).unwrap();
        let mut octets = Vec::new();
        codec.encode_value(&value, ty, &mut octets).unwrap();
        assert_eq!(text(&octets), text(&vector.octets), "{id}");
    }
}

#[test]
fn every_value_goes_both_ways_through_its_generated_type() {
    let (codec, types) = (codec(), typed::all(MalVersion::V3));
    for vector in vectors() {
        let id = &vector.id;
        let typed = types.iter().find(|typed| typed.ty == vector.type_ref());
        let typed = typed.unwrap_or_else(|| panic!("{id}: no generated type"));
        let decoded = (typed.decode)(&codec, &vector.octets);
        let decoded = decoded.unwrap_or_else(|error| panic!("{id}: {error}"));
        assert_eq!(decoded.json(), vector.value, "{id}");

        let octets = (typed.deserialize)(&vector.value).unwrap().octets(&codec);
        assert_eq!(text(&octets.unwrap()), text(&vector.octets), "{id}");
    }
}
