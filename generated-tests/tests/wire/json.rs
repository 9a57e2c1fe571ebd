//! The corners of the JSON form.

use generated_tests::probe_v1::probe::{AllOptional, Circle, Colour, Shape};
use generated_tests::probe_v3::probe3::{Holder, Lists};
use generated_tests::probe_v3::probe3_s::local::Item;
use generated_tests::vectors::Peer;
use mal_runtime::{Attribute, Element, Encoding, v1, v3};
use serde::de::DeserializeOwned;
use serde_json::{from_str, to_string};

use crate::support::{encoded, hex};

fn error<T: DeserializeOwned>(text: &str) -> String {
    from_str::<T>(text).err().expect(text).to_string()
}

#[test]
fn inherited_fields_come_first_and_a_float_has_its_shortest_digits() {
    let shape = Shape::Circle(Circle { id: 1, label: None, radius: 0.1 });
    assert_eq!(
        to_string(&shape).unwrap(),
        r#"{"type":"Probe::Circle","value":{"id":1,"label":null,"radius":0.1}}"#
    );
}

#[test]
fn numbers_keep_their_full_precision() {
    for text in [
        r#"{"type":"MAL::ULong","value":18446744073709551615}"#,
        r#"{"type":"MAL::Long","value":-9223372036854775807}"#,
        r#"{"type":"MAL::Double","value":-0.0}"#,
        r#"{"type":"MAL::Float","value":7.038531e-26}"#,
        r#"{"type":"MAL::Duration","value":"-Infinity"}"#,
        r#"{"type":"MAL::FineTime","value":"2024-05-06T07:08:09.000000000001Z"}"#,
    ] {
        assert_eq!(to_string(&from_str::<Attribute>(text).unwrap()).unwrap(), text);
    }
}

#[test]
fn what_would_be_changed_or_lost_is_refused() {
    for (text, message) in [
        (
            r#"{"aOctet": 128}"#,
            "AllOptional.aOctet: expected MAL::Octet, an integer from -128 to 127, found 128",
        ),
        (r#"{"aULong": -1}"#, "an integer from 0 to 18446744073709551615, found -1"),
        (r#"{"aLong": 1.5}"#, "found 1.5"),
        (r#"{"aFloat": 1e39}"#, "expected a number in the range of MAL::Float"),
        (r#"{"aBlob": "abc"}"#, "AllOptional.aBlob: octet 1 has only one hex digit"),
        (r#"{"aTime": "2024-05-06T07:08:09"}"#, "RFC 3339 time with its zone"),
        (r#"{"aString": "a", "aString": "b"}"#, r#"the key "aString" is repeated"#),
        (r#"{"a_string": "a"}"#, r#"has no field "a_string""#),
    ] {
        assert!(error::<AllOptional>(text).contains(message), "{}", error::<AllOptional>(text));
    }
    assert!(
        error::<Colour>(r#""Red""#).contains("an item of Probe::Colour (RED, GREEN, BLUE, BLACK)")
    );
    assert!(
        error::<Shape>(r#"{"type": "Probe::Solid", "value": {}}"#)
            .contains("Probe::Solid is abstract")
    );
    assert!(
        error::<Holder>(r#"{"attribute": 1}"#)
            .contains(r#"MAL::Attribute as {"type": ..., "value": ...}"#)
    );
    assert!(
        error::<Lists>(r#"{"flags": [null]}"#)
            .contains("Lists.flags[0]: expected true or false, found null")
    );
}

#[test]
fn an_element_on_its_own_takes_its_mal_version_when_it_is_used() {
    let text = r#"{"type":"MAL::NamedValue","value":{"name":"n","value":null}}"#;
    let element: Element = from_str(text).unwrap();
    assert_eq!(to_string(&element).unwrap(), text);
    assert_eq!(element.downcast(), Some(v1::NamedValue { name: Some("n".into()), value: None }));
    assert_eq!(element.downcast(), Some(v3::NamedValue { name: "n".into(), value: None }));
    assert_eq!(
        encoded(&Peer::Esa8.codec(Encoding::Fixed), &element),
        hex("000100000100001d 01 000000016e 00")
    );

    let of_abstract: Element = from_str(r#"{"type":"MAL::Composite","value":{}}"#).unwrap();
    let refused = Peer::Esa8.codec(Encoding::Fixed).encode(&of_abstract, &mut Vec::new());
    assert_eq!(refused.unwrap_err().to_string(), "MAL::Composite is abstract");
}

#[test]
fn a_type_from_elsewhere_is_kept_as_json() {
    let text = r#"{"grade":"A","shared":null,"payload":{"type":"Far::Away","value":[1]}}"#;
    let item: Item = from_str(text).unwrap();
    assert_eq!(to_string(&item).unwrap(), text);
    let refused = Peer::Esa12.codec(Encoding::Fixed).encode(&item, &mut Vec::new());
    assert!(refused.unwrap_err().to_string().contains(r#""Far::Away") cannot stand here"#));
}
