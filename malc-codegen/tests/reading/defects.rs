//! Defects that show when declarations are put together: duplicates, references, inheritance.

use malc_codegen::__model::Loader;
use malc_codegen::Code;

use crate::support::*;

#[test]
fn one_run_reports_the_defects_of_every_pass_in_the_order_of_their_lines() {
    let lines = [
        composite("A", 1, &field("a", "Lab::Absent")),
        composite("B", 0, &extends("Lab::B")),
        composite("C", 1, ""),
        enumeration(""),
    ];
    let loaded = load(types(&lines.join("\n")));
    let found: Vec<_> =
        loaded.diagnostics.iter().map(|found| (found.location().line(), found.code())).collect();
    assert_eq!(
        found,
        [
            (1, Code::UnresolvedType),
            (2, Code::InheritanceCycle),
            (3, Code::DuplicateNumber),
            (4, Code::EmptyEnumeration)
        ]
    );
}

#[test]
fn an_unknown_type_gets_the_nearest_name_as_a_suggestion() {
    for (written, meant) in [
        ("MAL::Uinteger", "MAL::UInteger"),
        ("MAL::Stirng", "MAL::String"),
        ("Lab::Blob", "MAL::Blob"),
    ] {
        error(
            load(probe(&field("a", written))),
            Code::UnresolvedType,
            &format!("{written} in Lab::Probe::a; did you mean {meant}?"),
        );
    }
    let far = error(load(probe(&field("a", "Lab::Zebra"))), Code::UnresolvedType, "Lab::Zebra");
    assert!(!far.message().contains("did you mean") && far.help().count() == 0);
}

#[test]
fn a_missing_dependency_is_one_error_that_names_the_area() {
    let file = probe(&(field("a", "COM::ObjectId") + &field("b", "COM::Archive::Details")));
    let found = error(load(file), Code::MissingArea, "add the file that declares the area COM");
    assert!(found.message().ends_with("(2 in this file)"));
}

#[test]
fn a_broken_file_does_not_make_its_area_look_missing() {
    let files = [probe(&field("a", "COM::ObjectId")), named_area("COM", 2, 1, "<errors>")];
    error(load_with(Loader::default(), &files), Code::MalformedXml, "expected </errors>");
}

#[test]
fn two_areas_cannot_share_a_name_or_a_number_and_version() {
    let with = |other: String| load_with(Loader::default(), &[area(""), other]);
    let found = error(
        with(named_area("Lab", 9, 3, "")),
        Code::DuplicateArea,
        "two areas are named Lab: number 9 version 3 here, and number 9 version 2",
    );
    assert_eq!(found.related().unwrap().file().to_str(), Some("0.xml"));
    error(with(named_area("Ops", 9, 2, "")), Code::DuplicateArea, "and so has area Lab");
    error(with(named_area("Ops", 1, 1, "")), Code::DuplicateArea, "and so has area MAL");
    error(with(named_area("MAL", 7, 1, "")), Code::DuplicateArea, "two areas are named MAL");
    assert_eq!(clean(with(named_area("Ops", 9, 3, ""))).areas.len(), 3);
}

#[test]
fn a_duplicate_shows_both_places() {
    let two = |first: &str, second: &str| format!("{first}\n{second}");
    let bench = r#"<service name="Bench" number="1"/>"#;
    let keys = two(&field("k", "MAL::Long"), &field("k", "MAL::Long"));
    let pubsub = format!(
        r#"<pubsubIP name="p" number="1"><messages><subscriptionKeys>{keys}</subscriptionKeys><publishNotify/></messages></pubsubIP>"#
    );
    for (file, code, text) in [
        (area(&two(bench, &bench.replace('1', "2"))), Code::DuplicateName, "service Lab::Bench"),
        (
            area(&two(bench, &bench.replace("Bench", "Rack"))),
            Code::DuplicateNumber,
            "service number 1 of Lab::Rack",
        ),
        (
            operations(&two(&send("a", 1, ""), &send("a", 2, ""))),
            Code::DuplicateName,
            "operation Lab::Bench::a",
        ),
        (
            probe(&two(&field("a", "MAL::Long"), &field("a", "MAL::Blob"))),
            Code::DuplicateName,
            "field Lab::Probe::a",
        ),
        (
            types(&enumeration(&two(
                r#"<item value="ON" nvalue="1"/>"#,
                r#"<item value="ON" nvalue="2"/>"#,
            ))),
            Code::DuplicateName,
            "item Lab::Mode::ON",
        ),
        (operations(&pubsub), Code::DuplicateName, "subscription key Lab::Bench::p::k"),
    ] {
        let found = error(load(file), code, text);
        assert_eq!((found.location().line(), found.related().unwrap().line()), (2, 1));
    }
}

#[test]
fn an_inheritance_cycle_is_one_error_that_names_its_members() {
    let file = composite("Leaf", 1, &extends("Lab::A"))
        + &composite("A", 0, &extends("Lab::B"))
        + &composite("B", 0, &extends("Lab::A"));
    error(
        load(types(&file)),
        Code::InheritanceCycle,
        "inheritance cycle: Lab::A extends Lab::B extends Lab::A",
    );
}

#[test]
fn a_composite_can_extend_only_a_composite() {
    error(
        load(probe(&extends("MAL::URI"))),
        Code::ExtendsAttribute,
        "Lab::Probe extends the attribute MAL::URI",
    );
    error(
        load(probe(&extends("MAL::QoSLevel"))),
        Code::InvalidExtends,
        "the enumeration MAL::QoSLevel",
    );
    error(load(probe(&extends("MAL::Element"))), Code::InvalidExtends, "extend MAL::Composite");
    error(
        load(probe(r#"<extends><type area="MAL" name="Composite" list="1"/></extends>"#)),
        Code::InvalidExtends,
        "a list of",
    );
}

#[test]
fn extending_a_concrete_composite_warns_and_inherits_its_fields() {
    let model = warning(load(probe(&extends("MAL::Pair"))), Code::ExtendsConcrete, "MAL::Pair");
    assert_eq!(find_composite(&model, "Lab::Probe").all_fields.len(), 2);
    assert!(find_composite(&model, "MAL::Pair").concrete_descendants.is_empty());
}

#[test]
fn a_composite_that_must_hold_itself_can_have_no_value() {
    let next = field("next", "Lab::Probe");
    warning(load(probe(&next)), Code::NoValue, "Lab::Probe can have no value: its field next");
    clean(load(probe(&next.replace("false", "true"))));
    clean(load(probe(&next.replace("<type", r#"<type list="true""#))));
    clean(load(probe(&next.replace("<type", r#"<type objectRef="true""#))));
    let mutual =
        composite("A", 1, &field("b", "Lab::B")) + &composite("B", 2, &field("a", "Lab::A"));
    assert_eq!(codes(&load(types(&mutual))), [Code::NoValue; 2]);
}

#[test]
fn an_undeclared_list_name_is_a_list_but_a_declared_one_is_itself() {
    let model =
        warning(load(probe(&field("a", "MAL::BlobList"))), Code::ListByName, "MAL::Blob with list");
    let list = find_composite(&model, "Lab::Probe").all_fields[0].ty;
    assert_eq!((model.type_name(list.base).as_str(), list.list), ("MAL::Blob", true));

    let model = clean(load(types(
        &(composite("Probe", 1, &field("a", "Lab::ProbeList")) + &composite("ProbeList", 2, "")),
    )));
    let declared = find_composite(&model, "Lab::Probe").all_fields[0].ty;
    assert_eq!((model.type_name(declared.base).as_str(), declared.list), ("Lab::ProbeList", false));
}

#[test]
fn faults_of_com_objects_are_warnings() {
    let objects = |content: &str| {
        load(service(&format!("<com:features><com:objects>{content}</com:objects></com:features>")))
    };
    let object = |content: &str| {
        objects(&format!(r#"<com:object name="A" number="1">{content}</com:object>"#))
    };
    let model = warning(
        object(&format!("<com:objectType>{}</com:objectType>", ty("Lab::Zebra"))),
        Code::UnresolvedComReference,
        "no body type",
    );
    assert!(model.services[0].com_objects[0].body.is_none());
    let link = r#"<com:sourceObject><com:objectType area="COM" service="Event" number="4"/></com:sourceObject>"#;
    warning(object(link), Code::UnresolvedComReference, "the area COM");
    warning(
        objects(r#"<com:object name="A" number="1"/><com:object name="B" number="1"/>"#),
        Code::DuplicateNumber,
        "COM object number 1",
    );
}
