//! Each repair: an error that offers it, and with the option a warning and a repaired model.

use malc_codegen::__model::{MessageKind, Model, TypeKind};
use malc_codegen::Code;

use crate::support::*;

#[track_caller]
fn repaired(file: &str, code: Code, cost: &str) -> Model {
    error(load(file), code, "--lenient would repair this");
    warning(load_leniently(file), code, cost)
}

fn first_field_type(model: &Model, composite: &str) -> String {
    model.type_name(find_composite(model, composite).all_fields[0].ty.base)
}

#[test]
fn a_unique_match_ignoring_case_is_taken() {
    for written in ["MAL::Uinteger", "mal::UInteger", "UInteger"] {
        let code =
            if written.contains("::") { Code::UnresolvedType } else { Code::MissingAttribute };
        let model = repaired(&probe(&field("a", written)), code, "taken as MAL::UInteger");
        assert_eq!(first_field_type(&model, "Lab::Probe"), "MAL::UInteger");
    }
}

#[test]
fn the_only_type_of_its_name_in_the_area_is_taken() {
    let both = composite("Probe", 1, &field("a", "Lab::Tip")) + &composite("Tip", 2, "");
    let model = repaired(
        &service(&format!("<dataTypes>{both}</dataTypes>")),
        Code::UnresolvedType,
        "other bytes",
    );
    assert_eq!(first_field_type(&model, "Lab::Bench::Probe"), "Lab::Bench::Tip");
}

#[test]
fn an_object_reference_that_lost_its_area_finds_its_target() {
    let model = repaired(
        &probe(&field("a", "MAL::ObjectRef&lt;Probe&gt;")),
        Code::UnresolvedType,
        "taken as Lab::Probe",
    );
    assert_eq!(first_field_type(&model, "Lab::Probe"), "MAL::ObjectRef");
}

#[test]
fn an_ambiguous_or_merely_similar_name_is_not_repaired() {
    let file = types(
        &(composite("Probe", 1, &field("a", "Lab::tip"))
            + &composite("Tip", 2, "")
            + &composite("TIP", 3, "")),
    );
    error(load_leniently(&file), Code::UnresolvedType, "did you mean Lab::Tip or Lab::TIP?");
    error(load_leniently(&probe(&field("a", "MAL::Stirng"))), Code::UnresolvedType, "MAL::String");
    error(load_leniently(&probe(&field("a", "COM::String"))), Code::MissingArea, "COM");
}

#[test]
fn types_with_one_short_form_part_both_stay_and_the_earlier_wins() {
    let model = repaired(
        &types(&(composite("A", 7, "") + &composite("B", 7, ""))),
        Code::DuplicateNumber,
        "decoded as the first",
    );
    let (a, b) = (find(&model, "Lab::A"), find(&model, "Lab::B"));
    assert_eq!((a.type_id, a.shadowed_by), (b.type_id, None));
    assert_eq!(model.type_name(b.shadowed_by.unwrap()), "Lab::A");
}

#[test]
fn items_with_one_value_both_stay_and_the_earlier_wins() {
    let file = types(&enumeration(r#"<item value="A" nvalue="1"/><item value="B" nvalue="1"/>"#));
    let model = repaired(&file, Code::DuplicateNumber, "both items stay");
    let TypeKind::Enumeration(items) = &find(&model, "Lab::Mode").kind else {
        panic!("no enumeration")
    };
    assert_eq!(items.iter().map(|item| item.shadowed).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn the_later_of_two_types_with_one_name_is_left_out() {
    let model = repaired(
        &types(&(composite("A", 1, "") + &composite("A", 2, ""))),
        Code::DuplicateName,
        "left out",
    );
    assert_eq!((model.areas[1].types.len(), find(&model, "Lab::A").short_form_part), (1, Some(1)));
}

#[test]
fn the_later_of_two_operations_with_one_number_is_left_out() {
    let model = repaired(
        &operations(&(send("a", 1, "") + &send("b", 1, ""))),
        Code::DuplicateNumber,
        "neither called nor served",
    );
    assert_eq!((model.operations.len(), model.operations[0].name.as_str()), (1, "a"));
}

#[test]
fn errors_may_share_a_number_but_not_a_name() {
    let with = |second: &str| {
        area(&format!(r#"<errors><error name="A" number="1"/><error {second}/></errors>"#))
    };
    assert_eq!(
        repaired(&with(r#"name="B" number="1""#), Code::DuplicateNumber, "both errors stay").areas
            [1]
        .errors
        .len(),
        2
    );
    assert_eq!(
        repaired(&with(r#"name="A" number="2""#), Code::DuplicateName, "left out").areas[1]
            .errors
            .len(),
        1
    );
}

#[test]
fn an_operation_ends_with_exactly_the_messages_of_its_pattern() {
    let invoke = |messages: &str| {
        operations(&format!(
            r#"<invokeIP name="a" number="1"><messages><response/><invoke/>{messages}</messages></invokeIP>"#
        ))
    };
    let extra = format!("<acknowledgement/><update>{STRING}</update>");
    for model in [
        repaired(&invoke(""), Code::MissingMessage, "taken as empty"),
        repaired(&invoke(&extra), Code::UnexpectedMessage, "neither sent nor received"),
    ] {
        let kinds: Vec<_> =
            model.operations[0].messages.iter().map(|message| message.kind).collect();
        assert_eq!(
            kinds,
            [MessageKind::Invoke, MessageKind::Acknowledgement, MessageKind::Response]
        );
    }
}

#[test]
fn a_misspelt_or_unprefixed_element_is_dropped_only_on_request() {
    for element in [r#"<feild name="a"/>"#, r#"<field xmlns="" name="a"/>"#] {
        let model = repaired(
            &probe(element),
            Code::UnexpectedElement,
            "missing from the code and from the wire",
        );
        assert!(find_composite(&model, "Lab::Probe").all_fields.is_empty());
    }
}
