//! Values whose declared type is abstract, also where their own type is not known.

use generated_tests::probe_v1::probe::lab::operations::{
    ECHO_ATTRIBUTE, ECHO_ELEMENT, ECHO_SHAPE, EVENTS,
};
use generated_tests::probe_v1::probe::{self, Circle, Colour, Shape, ShapeList};
use generated_tests::probe_v3::probe3::{self, Holder, Mixed};
use generated_tests::test_area_v1::test_area::test_service::{
    TestAbstractComposite, TestComposite, TestFinalCompositeB, TestFullComposite, TestUpdate,
};
use generated_tests::vectors::{Peer, body_from_json, body_to_json};
use mal_runtime::codec::Codec;
use mal_runtime::message::{Header, Message, Stage};
use mal_runtime::schema::{Described, TypeId, Value};
use mal_runtime::{
    Attribute, AttributeList, Dialect, Element, ElementList, Encoding, Identifier, v1,
};

use crate::support::{both_ways, codec, header, hex, message};
use crate::typed::List;

type Echo = (Option<u16>, Option<Element>);

/// It knows the area Probe, and not TestArea.
fn ignorant(encoding: Encoding) -> Codec {
    Peer::Esa8.codec(encoding)
}

fn echo() -> Header {
    header(&ECHO_ELEMENT, Stage::Request)
}

/// Its flags follow those of the body in the same bit field.
fn stranger() -> TestComposite {
    TestComposite { string_field: Some("x".into()), double_field: Some(0.5), ..Default::default() }
}

fn sent(encoding: Encoding, element: Element) -> Message {
    message(&codec(encoding, Dialect::ESA_8), &echo(), &(Some(7u16), Some(element)))
}

fn kept(encoding: Encoding, element: Element) -> Element {
    ignorant(encoding).decode_body::<Echo>(&sent(encoding, element)).unwrap().1.unwrap()
}

#[test]
fn an_unknown_type_in_the_last_part_is_kept_and_can_be_downcast() {
    for encoding in Encoding::binary() {
        let element = kept(encoding, Element::new(stranger()));
        let Value::Opaque(opaque) = element.value() else { panic!("{element:?}") };
        assert_eq!((opaque.type_id(), element.type_ref()), (Some(TypeId::new(200, 1, 1, 1)), None));
        assert_eq!(element.downcast(), Some(stranger()));
        assert_eq!(element.downcast::<TestFullComposite>(), None);
        assert_eq!(element.downcast::<TestAbstractComposite>(), None);
        assert_eq!(element.downcast::<Attribute>(), None);

        let subtype = TestFinalCompositeB { int_field: 1, string_field: "b".into() };
        let as_abstract =
            kept(encoding, Element::new(subtype.clone())).downcast::<TestAbstractComposite>();
        assert_eq!(as_abstract, Some(subtype.into()));
        let list = vec![None, Some(stranger())];
        assert_eq!(kept(encoding, Element::new(list.clone())).downcast(), Some(list));
    }
}

#[test]
fn an_opaque_value_is_passed_on_behind_other_flags() {
    for encoding in Encoding::binary() {
        let body = |element| (None::<u16>, Some(element));
        let passed =
            message(&ignorant(encoding), &echo(), &body(kept(encoding, Element::new(stranger()))));
        assert_eq!(
            passed,
            message(&codec(encoding, Dialect::ESA_8), &echo(), &body(Element::new(stranger())))
        );
    }
}

#[test]
fn an_opaque_value_changes_its_format_only_where_its_type_is_known() {
    let element = kept(Encoding::Split, Element::new(stranger()));
    assert_eq!(
        sent(Encoding::Fixed, element.clone()),
        sent(Encoding::Fixed, Element::new(stranger()))
    );
    let refused = ignorant(Encoding::Fixed).encode_body(
        &echo(),
        &(Some(7u16), Some(element)),
        &mut Vec::new(),
    );
    assert!(refused.unwrap_err().to_string().contains("cannot be converted to fixed encoding"));
}

#[test]
fn an_opaque_value_survives_json() {
    let (codec, sent) =
        (ignorant(Encoding::Fixed), sent(Encoding::Fixed, Element::new(stranger())));
    let json = body_to_json(&codec, &echo(), &codec.decode_parts(&sent).unwrap());
    let octets = "0100000001780000013fe0000000000000";
    let expected = serde_json::json!({"type": null, "typeId": 0x00c8_0001_0100_0001u64, "encoding": "fixed", "dialect": "esa-8", "value": octets});
    assert_eq!(json[1], expected);
    assert_eq!(message(&codec, &echo(), &body_from_json(&codec, &echo(), &json)), sent);
}

#[test]
fn an_opaque_value_is_no_attribute() {
    let parts = vec![Some(Value::from(kept(Encoding::Fixed, Element::new(stranger()))))];
    let request = header(&ECHO_ATTRIBUTE, Stage::Request);
    let refused = ignorant(Encoding::Fixed).encode_body(&request, &parts, &mut Vec::new());
    assert!(refused.unwrap_err().to_string().contains("cannot stand here"));
}

#[test]
fn an_unknown_type_before_the_end_is_an_error_that_gives_its_id() {
    let octets = hex("0201 00 03e7000001000001 00");
    let error = Peer::Esa12.codec(Encoding::Fixed).decode::<Holder>(&octets);
    assert_eq!(
        error.unwrap_err().to_string(),
        "Holder.element at octet 11: no registered type has the id 999.0.1.1"
    );
}

#[test]
fn an_unknown_subtype_is_the_variant_other_and_a_known_stranger_is_an_error() {
    let request = |octets| Message::new(header(&ECHO_SHAPE, Stage::Request), hex(octets).into());
    let (codec, unknown) = (ignorant(Encoding::Fixed), request("01 03e7000001000001 aabb"));
    let shape: Option<Shape> = codec.decode_body(&unknown).unwrap();
    assert!(matches!(shape, Some(Shape::Other(_))));
    assert_eq!(message(&codec, unknown.header(), &shape), unknown);

    let error = codec.decode_body::<Option<Shape>>(&request("01 00d2000001000006 01")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "part 1 (value) at octet 9: expected Probe::Shape, found Probe::Colour"
    );
    let error =
        codec.encode(&Shape::Other(Element::new(Colour::Green)), &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "expected Probe::Shape, found Probe::Colour");
}

#[test]
fn updates_of_an_unknown_type_pass_from_a_publish_to_a_notify() {
    for encoding in Encoding::binary() {
        let (headers, labels) =
            (vec![Some(v1::UpdateHeader::default()); 2], List::<String>::from([None, None]));
        let details = ElementList::new(vec![Some(stranger()), None]);
        let (knowing, notify) = (codec(encoding, Dialect::ESA_8), header(&EVENTS, Stage::Notify));
        let body = (headers, labels, details);
        let mut parts = ignorant(encoding)
            .decode_parts(&message(&knowing, &header(&EVENTS, Stage::Publish), &body))
            .unwrap();
        assert!(matches!(parts[2], Some(Value::Opaque(_))));
        parts.insert(0, Some(Identifier::from("s").into()));
        let expected = message(&knowing, &notify, &(Identifier::from("s"), body));
        assert_eq!(message(&ignorant(encoding), &notify, &parts), expected);
    }
}

#[test]
fn a_v1_list_keeps_its_type_when_empty_and_cannot_mix_types() {
    let fixed = ignorant(Encoding::Fixed);
    both_ways(
        &fixed,
        ShapeList::from(List::<probe::lab::Cube>::new()),
        "00d2000301fffffd 00000000",
    );
    let mixed = Element::new(vec![Some(Attribute::Long(1)), Some("a".into())]);
    let error = fixed.encode(&mixed, &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "in MAL v1 all entries of a list have one concrete type");
}

#[test]
fn a_v3_list_in_a_composite_mixes_types_and_has_null_entries_only_if_it_is_abstract() {
    let fixed = Peer::Esa12.codec(Encoding::Fixed);
    let mixed = Mixed {
        attributes: vec![Some("a".into()), None, Some(true.into())],
        elements: None,
        shapes: vec![None],
        composites: None,
    };
    both_ways(
        &fixed,
        mixed,
        "00000003 01 000100000300000f 0000000161 00 01 0001000003000002 01  00 00000001 00 00",
    );
    let error = fixed.encode(&vec![None::<probe3::Point>], &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "[0]: null is not allowed here");
}

#[test]
fn an_element_downcasts_to_its_type_and_its_ancestors_alone() {
    let circle = Circle { id: 1, label: None, radius: 0.5 };
    let element = Element::new(circle.clone());
    assert_eq!(
        (element.type_ref(), element.value().field("id")),
        (Some(Circle::type_ref()), Some(&1u32.into()))
    );
    assert_eq!(element.downcast(), Some(circle.clone()));
    assert_eq!(element.downcast(), Some(Shape::Circle(circle.clone())));
    assert_eq!(element.downcast(), Some(v1::Composite::Other(element.clone())));
    assert_eq!(Element::new(Shape::Circle(circle)), element);
    assert_eq!(
        (element.downcast::<probe::Solid>(), element.downcast::<List<Circle>>()),
        (None, None)
    );

    let number = Element::new(7u8);
    assert_eq!((number.downcast::<u16>(), number.downcast()), (None, Some(Attribute::UOctet(7))));
    assert_eq!(Element::new(Identifier::from("a")).downcast::<String>(), None);
}

#[test]
fn a_rust_value_that_no_mal_type_describes_is_an_error_and_no_panic() {
    let lists = Element::new(vec![AttributeList::Long(vec![Some(1)])]);
    let error = ignorant(Encoding::Fixed).encode(&lists, &mut Vec::new()).unwrap_err();
    assert!(error.to_string().starts_with("this is no MAL value"), "{error}");
    assert!(serde_json::to_string(&lists).is_err());

    let shapes = vec![Some(Shape::Circle(Circle::default()))];
    assert_eq!(Element::new(Box::new(shapes.clone())), Element::new(shapes));
}

#[test]
fn updates_of_an_unknown_type_lose_their_sizes_with_the_publish() {
    let ignorant = codec(Encoding::Varint, Dialect::STANDARD).with_registry(Peer::Esa8.registry());
    let publish = |octets: &str| Message::new(header(&EVENTS, Stage::Publish), hex(octets).into());
    // TestUpdates: {"a"}, null and {null}.
    let known = publish("00 00 00c8000101fffffd 03 0103010161 00 010100");
    let mut parts = ignorant.decode_parts(&known).unwrap();
    let updates = Element::from(parts[2].clone().unwrap()).downcast::<List<TestUpdate>>();
    assert_eq!(updates.unwrap()[0], Some(TestUpdate { string_field: Some("a".into()) }));
    parts.insert(0, Some(Identifier::from("s").into()));
    let notify = message(&ignorant, &header(&EVENTS, Stage::Notify), &parts);
    assert_eq!(notify.body(), &hex("0173 00 00 00c8000101fffffd 03 01010161 00 0100"));

    // From the fuzzer.
    let error =
        ignorant.decode_parts(&publish(&format!("0000 {} 00ff7903db0900", "ff".repeat(66))));
    assert!(error.unwrap_err().to_string().ends_with("the sizes they announce"));
}
