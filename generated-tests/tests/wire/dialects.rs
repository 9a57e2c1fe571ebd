//! The points on which dialects differ, each with the octets of every side.

use generated_tests::probe_v1::probe::lab::operations::{ECHO_ATTRIBUTE, INVOKE_PARTS};
use generated_tests::probe_v3::probe3::main::operations::{REQUEST_PARTS, WATCH};
use generated_tests::probe_v3::probe3::{Big, Sparse, Wide};
use generated_tests::test_area_v1::test_area::TestEnumeration;
use generated_tests::test_area_v3::test_area::TestEnumeration as TestEnumerationV3;
use generated_tests::vectors::Peer;
use mal_runtime::codec::{Codec, Format};
use mal_runtime::message::Stage;
use mal_runtime::schema::{AreaDraft, AttributeKind, SchemaBuilder, TypeDraft, TypeRef};
use mal_runtime::{Attribute, Dialect, Duration, Encoding, FineTime, Identifier, Time, v3};
use serde_json::json;

use crate::random::Random;
use crate::support::{both_ways, codec, encoded_json, header, hex, message};

fn fixed(dialect: Dialect) -> Codec {
    codec(Encoding::Fixed, dialect)
}

#[test]
fn times_and_durations_have_the_peers_octets() {
    let fine: FineTime = "2024-05-06T07:08:09.123456789Z".parse().unwrap();
    for dialect in
        Dialect::all().filter(|dialect| !fixed(dialect.clone()).format().uses_time_codes())
    {
        let varint = codec(Encoding::Varint, dialect.clone());
        let (fraction, negative) = match dialect == Dialect::CNES_GO {
            true => ("3ff8000000000000", "c002000000000000"),
            false => ("80808080808080f87f", "fffffffffffffffd7f"),
        };
        both_ways(&varint, Duration::from_secs(1.5), fraction);
        both_ways(&varint, Duration::from_secs(-2.25), negative);
        for codec in [varint, fixed(dialect)] {
            both_ways(&codec, Time::from_unix_millis(0), "111f 00000000");
            both_ways(&codec, fine, "5ea8 0187fc23 1b3a0c08");
        }
    }
}

/// ESA 8 wraps 1957 round to 2137, and malc writes nothing after 2137.
#[test]
fn a_time_outside_1958_to_2137_is_an_error() {
    let (codec, time) = (fixed(Dialect::ESA_8), |text: &str| text.parse::<Time>().unwrap());
    both_ways(&codec, time("1958-01-01T00:00:00Z"), "0000 00000000");
    both_ways(&codec, time("2137-06-06T23:59:59.999Z"), "ffff 05265bff");
    for outside in ["1957-12-31T23:59:59.999Z", "2137-06-07T00:00:00Z"] {
        let error = codec.encode(&time(outside), &mut Vec::new()).unwrap_err();
        assert!(error.to_string().ends_with("is outside the range of the time code"));
    }
}

#[test]
fn every_attribute_has_its_tag_in_each_dialect_and_encoding() {
    for (dialect, first) in [
        (Dialect::STANDARD, 0),
        (Dialect::OPSSAT, 0),
        (Dialect::CNES_C, 0),
        (Dialect::CNES_GO, 1),
        (Dialect::ESA_8, 1),
        (Dialect::ESA_11, 1),
        (Dialect::ESA_12, 1),
    ] {
        for encoding in Encoding::binary() {
            let codec = codec(encoding, dialect.clone());
            let (kinds, mut random) =
                (AttributeKind::all(dialect.mal_version()), Random::new(1, &codec));
            let any = codec.registry().find_type(dialect.mal_version(), "MAL::Attribute").unwrap();
            for (kind, tag) in kinds.iter().zip(first..) {
                let ty = TypeRef::new(kind.descriptor());
                let (value, mut bare, mut tagged) = (random.value(ty), Vec::new(), Vec::new());
                codec.encode_value(&value, ty, &mut bare).unwrap();
                codec.encode_value(&value, any, &mut tagged).unwrap();
                bare.insert(
                    if encoding == Encoding::Split { 1 + usize::from(bare[0]) } else { 0 },
                    tag,
                );
                assert_eq!(tagged, bare, "{kind:?} in the {}", codec.format());
                assert_eq!(codec.decode_value(any, &tagged), Ok(value));
            }
        }
        let count = AttributeKind::all(dialect.mal_version()).len() as u8;
        for tag in [u8::wrapping_sub(first, 1), first + count] {
            let error = fixed(dialect.clone()).decode::<Attribute>(&[tag]).unwrap_err();
            assert_eq!(error.to_string(), format!("at octet 0: no attribute has the tag {tag}"));
        }
    }
}

#[test]
fn a_part_declared_attribute_has_a_tag_or_a_type_id() {
    for (dialect, octets) in [
        (Dialect::ESA_8, "01 0b fffffffe"),
        (Dialect::CNES_C, "01 0a fffffffe"),
        (Dialect::CNES_GO, "01 000100000100000b fffffffe"),
    ] {
        let request = header(&ECHO_ATTRIBUTE, Stage::Request);
        assert_eq!(
            message(&fixed(dialect), &request, &Some(Attribute::Integer(-2))).body(),
            &hex(octets)
        );
    }
}

#[test]
fn an_items_width_follows_the_number_of_items() {
    // The last item under the standard's rule, and under ESA's, which widens one item early.
    for (count, standard, esa) in [
        (255, "fe", "fe"),
        (256, "ff", "00ff"),
        (257, "0100", "0100"),
        (65535, "fffe", "fffe"),
        (65536, "ffff", "0000ffff"),
        (65537, "00010000", "00010000"),
    ] {
        let items = (0..count).map(|index| (format!("I{index}"), 100_000 + index));
        let area = AreaDraft::new("Lab", 9, 1).types([TypeDraft::enumeration("E", 1, items)]);
        let registry = SchemaBuilder::new(mal_runtime::MalVersion::V1).area(area).build().unwrap();
        for (dialect, octets) in
            [(Dialect::STANDARD, standard), (Dialect::CNES_C, standard), (Dialect::ESA_8, esa)]
        {
            let codec = fixed(dialect).with_registry(registry.clone());
            assert_eq!(
                encoded_json(&codec, "Lab::E", &json!(format!("I{}", count - 1))),
                hex(octets)
            );
            let ty = registry.areas()[0].types().next().unwrap();
            let read = codec.decode_value(ty.into(), &hex(octets)).unwrap();
            assert_eq!(format!("{read:?}"), format!("E::I{}", count - 1));
        }
    }
}

#[test]
fn a_large_nvalue_widens_nothing() {
    both_ways(&fixed(Dialect::CNES_C), TestEnumeration::Last, "02");
    both_ways(&fixed(Dialect::ESA_11), TestEnumerationV3::Last, "02");
    let error = fixed(Dialect::CNES_C).decode::<TestEnumeration>(&[3]).unwrap_err();
    assert_eq!(error.to_string(), "at octet 0: TestArea::TestEnumeration has no item 3");
    // ESA 12 throws here too.
    let error =
        fixed(Dialect::ESA_12).encode(&TestEnumerationV3::Last, &mut Vec::new()).unwrap_err();
    assert!(
        error.to_string().contains("LAST has the nvalue 100000, which does not fit"),
        "{error}"
    );
}

#[test]
fn a_null_boolean_is_not_a_false_one() {
    let ack = header(&INVOKE_PARTS, Stage::InvokeAck);
    for (encoding, octets) in
        [(Encoding::Fixed, ["00", "0100", "0101"]), (Encoding::Split, ["00", "0101", "0103"])]
    {
        let codec = codec(encoding, Dialect::ESA_8);
        for (value, octets) in [None, Some(false), Some(true)].into_iter().zip(octets) {
            let message = message(&codec, &ack, &value);
            assert_eq!(
                (&message.body()[..], codec.decode_body(&message)),
                (&hex(octets)[..], Ok(value))
            );
        }
    }
    let (codec, body) = (fixed(Dialect::ESA_12), (None::<String>, Sparse::Low, None::<bool>));
    let response = message(&codec, &header(&REQUEST_PARTS, Stage::RequestResponse), &body);
    assert_eq!(
        (&response.body()[..], codec.decode_body(&response)),
        (&hex("00 05 00")[..], Ok(body))
    );
}

#[test]
fn esa_11_sends_an_items_position_and_esa_12_its_nvalue() {
    let (old, new) = (fixed(Dialect::ESA_11), fixed(Dialect::ESA_12));
    both_ways(&old, Sparse::High, "03");
    both_ways(&new, Sparse::High, "80");
    both_ways(&old, Big::V300, "012b");
    both_ways(&new, Big::V300, "012c");
    both_ways(&old, Wide::Large, "01");

    let keys = (vec![Identifier::from("n")], vec![v3::AttributeType::Identifier]);
    let register = header(&WATCH, Stage::PublishRegister);
    assert_eq!(message(&old, &register, &keys).body(), &hex("00000001 000000016e 00000001 05"));
    assert_eq!(message(&new, &register, &keys).body(), &hex("00000001 000000016e 00000001 06"));
}

#[test]
fn esa_11_has_the_octets_of_esa_12_for_all_but_items() {
    let mut same = 0;
    for vector in Peer::Esa12.elements() {
        let value = vector.codec().decode_value(vector.type_ref(), &vector.octets).unwrap();
        // Only an item prints with a path.
        if !format!("{value:?}").contains("::") {
            let old = Codec::new(Format::new(vector.encoding, Dialect::ESA_11))
                .with_registry(vector.peer.registry());
            assert_eq!(
                encoded_json(&old, &vector.type_name, &vector.value),
                *vector.octets,
                "{}",
                vector.id
            );
            same += 1;
        }
    }
    assert!(same > 300, "{same}");
}

#[test]
fn a_type_of_the_other_mal_version_is_an_error() {
    let error = fixed(Dialect::ESA_8).encode(&Sparse::High, &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "area Probe3 runs on MAL v3, and the dialect esa-8 is of MAL v1");
    let element = mal_runtime::Element::new(v3::NamedValue::default());
    let error = fixed(Dialect::ESA_8).encode(&element, &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "this MAL::NamedValue is not a type of MAL v1");
}
