//! Single values, as the peers wrote them.

use generated_tests::vectors::{ElementVector, Peer, in_repository, to_json};
use mal_runtime::codec::{Codec, Format};
use mal_runtime::schema::{AreaDraft, FieldDraft, SchemaBuilder, TypeDraft};
use mal_runtime::{Blob, Dialect, Duration, Encoding, MalVersion};
use serde_json::{Map, Value as Json};

use crate::support::{both_ways, encoded_json};
use crate::typed;

pub(crate) fn vectors() -> Vec<ElementVector> {
    let vectors = Peer::ALL.map(Peer::elements);
    assert_eq!(vectors.each_ref().map(Vec::len), [405, 465, 285, 72]);
    vectors.concat()
}

#[test]
fn every_element_goes_both_ways_as_a_value() {
    for vector in vectors() {
        let (codec, ty, id) = (vector.codec(), vector.type_ref(), &vector.id);
        let decoded = codec.decode_value(ty, &vector.octets);
        assert_eq!(
            decoded.map(|value| to_json(Some(&value), ty)).as_ref(),
            Ok(&vector.value),
            "{id}"
        );
        let octets = encoded_json(&codec, &vector.type_name, &vector.value);
        assert_eq!(Blob::from(octets), vector.octets, "{id}");
    }
}

#[test]
fn every_element_goes_both_ways_as_its_generated_type() {
    for vector in vectors() {
        let (codec, ty, id) = (vector.codec(), vector.type_ref(), &vector.id);
        let types = typed::all(codec.format().mal_version());
        let typed = types.iter().find(|typed| typed.ty == ty).expect(id);
        assert_eq!((typed.decode)(&codec, &vector.octets).expect(id).json(), vector.value, "{id}");
        let octets = (typed.deserialize)(&vector.value).expect(id).octets(&codec);
        assert_eq!(octets.map(Blob::from), Ok(vector.octets), "{id}");
    }
}

#[test]
fn every_truncated_element_is_an_error_with_its_field_and_offset() {
    let mut cuts = 0;
    for vector in vectors() {
        let (codec, ty, id) = (vector.codec(), vector.type_ref(), &vector.id);
        let types = typed::all(codec.format().mal_version());
        let typed = types.iter().find(|typed| typed.ty == ty).expect(id);
        for length in 0..vector.octets.len() {
            let octets = &vector.octets[..length];
            let error = codec.decode_value(ty, octets).expect_err(id);
            let (text, offset) = (error.to_string(), error.offset().expect(id));
            assert!(
                offset <= length && text.contains(&format!("at octet {offset}: the input ends")),
                "{id}: {text}"
            );
            if !ty.is_list() && !ty.named().fields().is_empty() {
                let field = format!("{}.", ty.named().name().rsplit("::").next().unwrap());
                assert!(
                    text.starts_with(&field) || text.starts_with("the bit field"),
                    "{id}: {text}"
                );
            }
            assert_eq!((typed.decode)(&codec, octets).err(), Some(error), "{id}");
            cuts += 1;
        }
    }
    assert!(cuts > 30_000, "{cuts}");
}

/// malc sends 0.1 s as `3fb99999a0000000`. These are malgo's octets.
#[test]
fn a_duration_is_not_narrowed_to_a_float_as_malc_does() {
    both_ways(&Peer::Malc.codec(Encoding::Fixed), Duration::from_secs(0.1), "3fb999999999999a");
}

#[test]
#[ignore = "needs ../shared"]
fn the_three_reference_streams_of_malc_and_malgo_go_both_ways() {
    let listed = std::fs::read(in_repository("vectors/encoding-refs.json")).unwrap();
    let listed: Vec<Json> = serde_json::from_slice(&listed).unwrap();
    assert_eq!(listed.len(), 49);
    // Values without flags in one stream are laid out as the required fields of a composite.
    let named = || listed.iter().enumerate().map(|(index, value)| (format!("f{index}"), value));
    let fields =
        named().map(|(name, value)| FieldDraft::required(name, value["type"].as_str().unwrap()));
    let stream = TypeDraft::composite("Stream", Some(1), "MAL::Composite", fields);
    let area = AreaDraft::new("Refs", 9, 1).types([stream]);
    let registry = SchemaBuilder::new(MalVersion::V1).area(area).build().unwrap();
    let ty = registry.find_type(MalVersion::V1, "Refs::Stream").unwrap();
    let json: Json =
        named().map(|(name, value)| (name, value["value"].clone())).collect::<Map<_, _>>().into();

    for (encoding, length) in Encoding::binary().zip([193, 154, 146]) {
        let path = format!("../shared/specs/malc-encodings/c{encoding}binary.ref");
        let octets = std::fs::read(in_repository(&path)).expect(&path);
        assert_eq!(octets.len(), length);
        for dialect in [Dialect::CNES_C, Dialect::CNES_GO] {
            let codec = Codec::new(Format::new(encoding, dialect)).with_registry(registry.clone());
            assert_eq!(to_json(Some(&codec.decode_value(ty, &octets).unwrap()), ty), json);
            assert_eq!(encoded_json(&codec, "Refs::Stream", &json), octets);
        }
    }
}
