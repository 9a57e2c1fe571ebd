//! Defects of a single element or attribute.

use malc_codegen::Code;

use crate::support::*;

#[test]
fn numbers_must_be_decimal_and_fit_the_wire() {
    let numbered =
        |number: &str| load(spec(&format!(r#"<area name="Lab" number="{number}" version="1"/>"#)));
    for number in ["0", "-1", "65536", "99999999999999999999999"] {
        error(numbered(number), Code::NumberOutOfRange, "of area Lab is outside 1..65535");
    }
    error(numbered("0x10"), Code::InvalidValue, "not a decimal integer");
    error(numbered(""), Code::MissingAttribute, "area Lab has no `number`");
    assert_eq!(clean(numbered(" +065535 ")).areas[1].number, 65535);
    error(load(types(&composite("Probe", 1 << 23, ""))), Code::NumberOutOfRange, "1..8388607");
}

#[test]
fn a_boolean_that_is_neither_true_nor_false_is_not_guessed() {
    error(
        load(probe(&field("a", "MAL::Long").replace("false", "no"))),
        Code::InvalidValue,
        r#"canBeNull="no" of field a"#,
    );
}

#[test]
fn required_parts_of_a_declaration_are_named_when_absent() {
    error(load(probe(r#"<field name="a"/>"#)), Code::MissingElement, "field a has no <type>");
    error(
        load(probe(&format!("<field>{STRING}</field>"))),
        Code::MissingAttribute,
        "<field> has no `name`",
    );
    error(load(probe(&field("a", "Zebra"))), Code::MissingAttribute, "has no `area` attribute");
    error(load(types(&enumeration(""))), Code::EmptyEnumeration, "enumeration Mode has no item");
}

#[test]
fn only_the_mal_area_declares_attributes() {
    error(
        load(types(r#"<attribute name="Angle" shortFormPart="1"/>"#)),
        Code::UnexpectedElement,
        "only the MAL area",
    );
}

#[test]
fn an_unknown_attribute_is_ignored_with_one_warning_for_the_file() {
    let fields =
        (field("a", "MAL::Long") + &field("b", "MAL::Long")).replace("canBeNull", "nullable");
    let model = warning(
        load(probe(&fields)),
        Code::UnknownAttribute,
        "did you mean `canBeNull`? (2 in this file)",
    );
    assert!(find_composite(&model, "Lab::Probe").all_fields[0].nullable);
}

#[test]
fn what_cannot_change_the_bytes_is_a_warning() {
    warning(load(probe("stray")), Code::UnexpectedText, "text in <composite>");
    warning(
        load(probe(r#"<x:note xmlns:x="urn:x"><field/></x:note>"#)),
        Code::UnexpectedElement,
        "urn:x",
    );
    warning(
        load(service("<capabilitySet/>")),
        Code::MissingAttribute,
        "a capability set of Lab::Bench",
    );
    warning(load(spec("")), Code::EmptyFile, "declares no area");
    let submit = r#"<submitIP name="a" number="1"><messages><submit/><acknowledgement/></messages></submitIP>"#;
    let model = warning(load(operations(submit)), Code::UnexpectedMessage, "it is empty");
    assert_eq!(model.operations[0].messages.len(), 1);
}

#[test]
fn a_message_cannot_be_declared_twice() {
    error(
        load(operations(&send("a", 1, "</send><send>"))),
        Code::UnexpectedMessage,
        "a second <send>",
    );
}

#[test]
fn an_operation_with_a_part_typed_in_xml_schema_is_left_out() {
    let part =
        r#"<xsd:element xmlns:xsd="http://www.w3.org/2001/XMLSchema" name="p" type="t:Thing"/>"#;
    let model = warning(
        load(operations(&(send("a", 1, part) + &send("b", 2, "")))),
        Code::ForeignBodyPart,
        "Lab::Bench::a",
    );
    assert_eq!(model.operations.iter().map(|operation| &operation.name).collect::<Vec<_>>(), ["b"]);
}
