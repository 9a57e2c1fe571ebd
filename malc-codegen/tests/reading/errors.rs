//! The errors that an operation declares.

use malc_codegen::__model::Model;
use malc_codegen::{Code, MalVersion};

use crate::support::*;

fn extra(path: &str) -> String {
    format!("<extraInformation>{}</extraInformation>", ty(path))
}

fn error_ref(path: &str, content: &str) -> String {
    format!("<errorRef>{}{content}</errorRef>", ty(path))
}

/// An operation with these errors, in a service that declares `BUSY` with a `Long`.
fn raising(errors: &str) -> String {
    let operation = format!(
        r#"<submitIP name="a" number="1"><messages><submit/></messages><errors>{errors}</errors></submitIP>"#
    );
    let busy = format!(
        r#"<errors><error name="BUSY" number="70000">{}</error></errors>"#,
        extra("MAL::Long")
    );
    service(&(capability_set(&operation) + &busy))
}

/// Each error of the operation, as `name number extra`.
fn listed(model: &Model) -> Vec<String> {
    let describe = |entry: &malc_codegen::__model::OperationError| {
        let extra = entry
            .extra_information
            .as_ref()
            .map_or("-".into(), |extra| model.type_name(extra.ty.base));
        format!("{} {} {extra}", model.error_name(entry.error), model[entry.error].number)
    };
    model.operations[0].errors.iter().map(describe).collect()
}

#[test]
fn the_extra_information_is_that_of_the_reference_else_that_of_the_error() {
    assert_eq!(
        listed(&clean(load(raising(&error_ref("Lab::Bench::BUSY", ""))))),
        ["Lab::Bench::BUSY 70000 MAL::Long"]
    );
    let own = error_ref("Lab::Bench::BUSY", &extra("MAL::Blob"));
    assert_eq!(listed(&clean(load(raising(&own)))), ["Lab::Bench::BUSY 70000 MAL::Blob"]);
}

#[test]
fn an_error_defined_in_an_operation_belongs_to_its_service() {
    let model = clean(load(raising(r#"<error name="Out Of Fuel" number="1"/>"#)));
    assert_eq!(listed(&model), ["Lab::Bench::Out Of Fuel 1 -"]);
    assert_eq!(model.services[0].errors.len(), 2);
}

#[test]
fn an_error_listed_twice_counts_once_and_admits_both_kinds_of_extra_information() {
    let busy = error_ref("Lab::Bench::BUSY", "");
    assert_eq!(
        listed(&clean(load(raising(&busy.repeat(2))))),
        ["Lab::Bench::BUSY 70000 MAL::Long"]
    );
    let first = busy.replace("<errorRef", r#"<errorRef comment="Warming up.""#);
    let second = error_ref("Lab::Bench::BUSY", &extra("MAL::Blob"))
        .replace("<errorRef", r#"<errorRef comment="In use.""#);
    let model = clean(load(raising(&(first + &second))));
    assert_eq!(listed(&model), ["Lab::Bench::BUSY 70000 MAL::Element"]);
    assert_eq!(
        model.operations[0].errors[0].docs.comment.as_deref(),
        Some("Warming up.\n\nIn use.")
    );
}

#[test]
fn a_standard_error_has_the_number_of_the_run_under_either_spelling() {
    for names in [["TOO_MANY", "UNSUPPORTED_VERSION"], ["Too Many", "Unsupported Area Version"]] {
        let file = raising(&names.map(|name| error_ref(&format!("MAL::{name}"), "")).concat());
        assert_eq!(
            listed(&clean(load_for(MalVersion::V1, &file))),
            ["MAL::TOO_MANY 65552 -", "MAL::UNSUPPORTED_VERSION 65547 -"]
        );
        assert_eq!(
            listed(&clean(load_for(MalVersion::V3, &file))),
            ["MAL::Too Many 65553 -", "MAL::Unsupported Area Version 65546 -"]
        );
    }
}

#[test]
fn a_reference_without_its_service_or_area_finds_the_error_with_a_warning() {
    for (written, code) in [("Lab::BUSY", Code::ServiceOmitted), ("BUSY", Code::MissingAttribute)] {
        let model =
            warning(load(raising(&error_ref(written, ""))), code, "taken as Lab::Bench::BUSY");
        assert_eq!(listed(&model), ["Lab::Bench::BUSY 70000 MAL::Long"]);
    }
}

#[test]
fn an_unknown_error_is_left_out_with_a_warning() {
    for (written, advice) in
        [("Lab::Bench::BUZY", "did you mean Lab::Bench::BUSY?"), ("COM::INVALID", "the area COM")]
    {
        assert!(
            listed(&warning(load(raising(&error_ref(written, ""))), Code::UnresolvedError, advice))
                .is_empty()
        );
    }
}

#[test]
fn extra_information_of_an_unknown_type_may_be_any_element() {
    let file = raising(&error_ref("Lab::Bench::BUSY", &extra("Lab::Zebra")));
    let model = warning(load(file), Code::UnresolvedExtraInformation, "may be any element");
    assert_eq!(listed(&model), ["Lab::Bench::BUSY 70000 MAL::Element"]);
}
