//! What the recorded documents do not show: awkward text, other writers' habits, and bad input.

use generated_tests::probe_v3::probe3::{self as p3, main::operations};
use mal_runtime::codec::{Codec, Format};
use mal_runtime::message::{Header, Message, Stage};
use mal_runtime::{
    Attribute, Dialect, Duration, Element, Encoding, FineTime, Limits, MalVersion, Time,
};

use crate::support::{END, START, codec, document, read, text, written};

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T, impl ToString>, cause: &str) {
    let error = result.map_err(|error| error.to_string()).unwrap_err();
    assert!(error.contains(cause), "{error:?} lacks {cause:?}");
}

/// The text of the leaf in a value's element.
fn leaf(value: &impl mal_runtime::codec::Encode) -> String {
    let written = written(value).unwrap();
    written.split(['<', '>']).nth(4).unwrap().into()
}

#[test]
fn markup_and_white_space_in_text_stay_text() {
    let awkward = String::from(" </String><a b='&amp;'>]]>\r\n\t\u{85} ");
    assert_eq!(leaf(&awkward), " &lt;/String&gt;&lt;a b='&amp;amp;'&gt;]]&gt;&#13;\n\t\u{85} ");
    assert_eq!(read(&written(&awkward).unwrap()), Ok(awkward));
}

#[test]
fn a_character_that_xml_cannot_hold_is_refused_with_its_field() {
    let tree = p3::Tree { label: "bell\u{7}".into(), ..Default::default() };
    assert_eq!(written(&tree).unwrap_err(), "Tree.label: XML cannot hold the character U+0007");
    refused(written(&String::from("\u{ffff}")), "U+FFFF");
    refused(read::<String>("<a><b>&#1;</b></a>"), "U+0001");
    refused(read::<String>("<a><b>\u{1}</b></a>"), "U+0001");
}

#[test]
fn floats_are_laid_out_as_java_documents_it() {
    let cases = [
        (0.0, "0.0"),
        (-0.0, "-0.0"),
        (0.001, "0.001"),
        (0.000_999, "9.99E-4"),
        (9_999_999.0, "9999999.0"),
        (1e7, "1.0E7"),
        (f64::MAX, "1.7976931348623157E308"),
        (f64::NEG_INFINITY, "-Infinity"),
    ];
    for (value, expected) in cases {
        assert_eq!(leaf(&value), expected);
    }
}

#[test]
fn durations_are_iso_8601_to_the_nanosecond() {
    let cases = [
        (0.0, "PT0S"),
        (60.0, "PT1M"),
        (3600.5, "PT1H0.5S"),
        (-0.25, "PT-0.25S"),
        (-3661.0, "PT-1H-1M-1S"),
        (1e-9, "PT0.000000001S"),
    ];
    for (seconds, expected) in cases {
        let duration = Duration::from_secs(seconds);
        assert_eq!(leaf(&duration), expected);
        assert_eq!(read(&written(&duration).unwrap()), Ok(duration));
    }
    assert_eq!(leaf(&Duration::from_secs(0.1 + 0.2)), "PT0.3S");
    let with_days = read("<a><b>-P1DT1S</b></a>");
    assert_eq!(with_days, Ok(Duration::from_secs(-86_401.0)));
    for seconds in [f64::NAN, f64::INFINITY, 1e19] {
        let written = written(&Duration::from_secs(seconds));
        refused(written, "XML cannot hold a Duration");
    }
    for wrong in ["P", "PT", "P1Y", "PT1S1M", "1.5", "PT1.-5S"] {
        let duration = read::<Duration>(&format!("<a><b>{wrong}</b></a>"));
        refused(duration, "expected MAL::Duration");
    }
}

#[test]
fn a_fine_time_keeps_its_picoseconds_and_a_zone_is_read() {
    let time: FineTime = "2024-05-06T07:08:09.123456789012Z".parse().unwrap();
    assert_eq!(leaf(&time), "2024-05-06T07:08:09.123456789012");
    let zoned = read::<Time>("<a><b>2024-05-06T09:08:09.123+02:00</b></a>");
    assert_eq!(zoned, Ok(time.to_time()));
}

#[test]
fn a_list_has_nvalues_in_esa_12_and_positions_in_esa_11() {
    let items = vec![p3::Sparse::High];
    assert_eq!(leaf(&items), "128");
    let (older, mut octets) = (Format::new(Encoding::Xml, Dialect::ESA_11), Vec::new());
    Codec::new(older).encode(&items, &mut octets).unwrap();
    assert!(text(&octets).contains("<UOctet>3</UOctet>"));
}

#[test]
fn indentation_comments_cdata_and_a_byte_order_mark_are_read() {
    let pretty = "\u{feff}<?xml version='1.0'?>\r\n<!-- c --><Body>\n <Tree>\n  <label>\n   \
        <String><![CDATA[<a>]]>&#x62;<!-- c -->c</String>\n  </label>\n  <next xsi:nil='1'></next>\n  \
        <TreeList/>\n </Tree>\n</Body>\n";
    let expected = p3::Tree { label: "<a>bc".into(), next: None, children: Some(Vec::new()) };
    assert_eq!(codec().decode(pretty.as_bytes()), Ok(expected));
}

#[test]
fn no_dtd_and_no_entity_is_read() {
    let with_dtd = r#"<!DOCTYPE Body [<!ENTITY e "text">]><Body><a><b>&e;</b></a></Body>"#;
    let decoded = codec().decode::<String>(with_dtd.as_bytes());
    refused(decoded, "at octet 0: a DTD is not read");
    refused(read::<String>("<a><b>&e;</b></a>"), "an entity that XML");
    refused(read::<String>("<a c='&e;'><b/></a>"), "not well-formed");
}

#[test]
fn a_wrong_value_is_refused_with_its_field_and_offset() {
    let good = written(&p3::Point { x: 1, y: 2 }).unwrap();
    let offset = START.len() + good.find("<Integer>2").unwrap();
    assert_eq!(
        read::<p3::Point>(&good.replace(">2<", ">two<")).unwrap_err(),
        format!("Point.y at octet {offset}: expected MAL::Integer, found \"two\"")
    );
    let short = good.replace("<y><Integer>2</Integer></y>", "");
    refused(read::<p3::Point>(&short), "1 children, and its type needs 2");
    let null = good.replace("<y>", "<y xsi:nil='true'>");
    refused(read::<p3::Point>(&null), "null is not allowed");
    refused(read::<p3::Tree>(&good), "found Probe3::Point");
    refused(read::<p3::Shape>(&good), "expected Probe3::Shape");
    refused(read::<Attribute>("<a><b>1</b></a>"), "no malxml:type");
    refused(read::<u8>("<a><b>256</b></a>"), "expected MAL::UOctet");
    refused(read::<p3::Color>("<a><b>PINK</b></a>"), "an item of Probe3");
    refused(read::<Vec<p3::Color>>("<a><b>9</b></a>"), "has no item 9");
    refused(read::<p3::Point>(""), "the document ends before this value");
    refused(read::<p3::Point>(&good.repeat(2)), "goes on after the value");
}

#[test]
fn every_cut_of_a_document_is_refused() {
    let whole = document(&written(&p3::Point { x: 1, y: 2 }).unwrap());
    for length in 0..whole.len() {
        assert!(codec().decode::<p3::Point>(&whole[..length]).is_err());
    }
    let twice = [&whole[..], b"<Body/>"].concat();
    refused(codec().decode::<p3::Point>(&twice), "a second root");
    refused(codec().decode::<u32>(&[0, 0, 0, 1]), "not an XML document");
}

fn chain(length: usize) -> p3::Tree {
    (1..length).fold(p3::Tree::default(), |next, _| p3::Tree {
        next: Some(Box::new(next)),
        ..Default::default()
    })
}

#[test]
fn the_limits_hold() {
    let deepest = written(&chain(64)).unwrap();
    assert_eq!(read(&deepest), Ok(chain(64)));
    refused(written(&chain(65)), "over the limit nesting (64)");
    let levels = 100_000;
    let opening = "<t><l><s/></l>".repeat(levels);
    let deep = opening + "<t/>" + &"<c/></t>".repeat(levels);
    refused(read::<p3::Tree>(&deep), "over the limit nesting (64)");

    let many = document(&format!("<l>{}</l>", "<s/>".repeat(10_000)));
    assert_eq!(codec().decode::<Vec<String>>(&many).unwrap().len(), 10_000);
    let small = codec().with_limits(Limits::new().with_decode_memory(100_000));
    refused(small.decode::<Vec<String>>(&many), "limit decode_memory");
    let short = codec().with_limits(Limits::new().with_message_size(200));
    refused(short.decode::<Vec<String>>(&many), "limit message_size");
    refused(short.encode(&chain(1), &mut Vec::new()), "message_size");
}

#[test]
fn mal_v1_has_no_xml() {
    let codec = Codec::new(Format::new(Encoding::Xml, Dialect::ESA_8));
    refused(codec.encode(&1u8, &mut Vec::new()), "only for MAL v3");
    refused(codec.decode::<u8>(&document("")), "only for MAL v3");
}

#[test]
fn an_unknown_type_in_the_last_part_is_kept_and_can_be_sent_on() {
    let point = p3::Point { x: 3, y: -4 };
    let id = operations::ECHO.id();
    let mut header = Header::new(MalVersion::V3, id, Stage::RequestResponse);
    header.set_error(true);
    let (body, mut octets) = ((70_001u32, Some(Element::new(point))), Vec::new());
    codec().encode_body(&header, &body, &mut octets).unwrap();

    let ignorant = Codec::new(codec().format().clone());
    let message = Message::new(header.clone(), octets.clone().into());
    let kept: (u32, Option<Element>) = ignorant.decode_body(&message).unwrap();
    assert_eq!(kept.1.as_ref().unwrap().value().type_ref(), None);
    let mut again = Vec::new();
    ignorant.encode_body(&header, &kept, &mut again).unwrap();
    assert_eq!(text(&again), text(&octets));
    assert!(again.ends_with(END.as_bytes()));

    let binary = Codec::new(Format::default_for(MalVersion::V3));
    let converted = binary.encode_body(&header, &kept, &mut Vec::new());
    refused(converted, "its type is not registered");
    assert_eq!(kept.1.unwrap().downcast(), Some(point));
}
