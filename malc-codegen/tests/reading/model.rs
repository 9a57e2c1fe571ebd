//! What a clean specification becomes.

use malc_codegen::__model::{ComKind, ComTarget, Loader, Model, ServiceIndex};
use malc_codegen::MalVersion;

use crate::support::*;

fn field_names(model: &Model, name: &str) -> Vec<String> {
    find_composite(model, name).all_fields.iter().map(|field| field.name.clone()).collect()
}

/// The ids are those that ESA's Java MAL 12.2 sends for the probe.
#[test]
fn a_type_id_holds_area_service_version_and_short_form_part() {
    let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../xml/probe-v3");
    let model =
        clean(Loader::default().load([format!("{root}.xml"), format!("{root}-service-types.xml")]));
    assert_eq!(find(&model, "Probe3::Point").type_id, Some(0x00d3_0000_0100_000c));
    assert_eq!(find(&model, "Probe3::Point").list_type_id(), Some(0x00d3_0000_01ff_fff4));
    assert_eq!(find(&model, "Probe3S::Local::Grade").type_id, Some(0x00d4_0005_0200_0002));
}

#[test]
fn inheritance_goes_forward_and_across_files_in_any_order() {
    let lab = types(
        &(composite("Leaf", 1, &(extends("Lab::Middle") + &field("a", "MAL::Blob")))
            + &composite("Middle", 0, &(extends("Ops::Root") + &field("b", "MAL::Long")))),
    );
    let ops = named_area(
        "Ops",
        5,
        1,
        &format!("<dataTypes>{}</dataTypes>", composite("Root", 0, &field("a", "MAL::Long"))),
    );
    let model = clean(load_with(Loader::default(), &[&lab, &ops]));
    assert_eq!(field_names(&model, "Lab::Leaf"), ["a", "b", "a"]);
    let root = find_composite(&model, "Ops::Root");
    assert_eq!(
        root.concrete_descendants.iter().map(|&index| model.type_name(index)).collect::<Vec<_>>(),
        ["Lab::Leaf"]
    );
    assert_eq!(root.parent, model.mal_type("Composite"));
    assert_eq!(
        model.areas.iter().map(|area| &area.name).collect::<Vec<_>>(),
        ["MAL", "Ops", "Lab"]
    );
    assert_eq!(content(&model), content(&clean(load_with(Loader::default(), &[&ops, &lab]))));
}

#[test]
fn an_mo_object_starts_with_its_identity() {
    let model = clean(load(probe(&(extends("MAL::Object") + &field("a", "MAL::Long")))));
    assert_eq!(field_names(&model, "Lab::Probe"), ["objectIdentity", "a"]);
    let identity = &find_composite(&model, "Lab::Probe").all_fields[0];
    assert_eq!(
        (Some(identity.ty.base), identity.nullable),
        (model.mal_type("ObjectIdentity"), false)
    );
}

#[test]
fn every_spelling_of_an_object_reference_is_the_attribute_with_its_target() {
    for (attributes, target, abstract_slot) in [
        (r#"area="Lab" name="Probe" objectRef="true""#, Some("Lab::Probe"), false),
        (r#"area="MAL" name="Element" objectRef="true""#, Some("MAL::Element"), true),
        (r#"area="MAL" name="ObjectRef(Element)""#, Some("MAL::Element"), false),
        (r#"area="Lab" name="ObjectRef&lt;Probe&gt;""#, Some("Lab::Probe"), false),
        (r#"area="MAL" name="ObjectRef""#, None, false),
    ] {
        let model = clean(load(probe(&format!(
            r#"<field name="a"><type list="true" {attributes}/></field>"#
        ))));
        let ty = find_composite(&model, "Lab::Probe").all_fields[0].ty;
        let object_ref = ty.object_ref.unwrap();
        assert_eq!((Some(ty.base), ty.list), (model.mal_type("ObjectRef"), true));
        assert_eq!(
            (
                object_ref.target.map(|index| model.type_name(index)).as_deref(),
                object_ref.abstract_slot
            ),
            (target, abstract_slot)
        );
    }
}

#[test]
fn a_body_part_can_refuse_null_only_under_v3() {
    let file = operations(&send("a", 1, &(field("first", "MAL::Long") + STRING)));
    for (version, nullable) in [(MalVersion::V1, true), (MalVersion::V3, false)] {
        let model = clean(load_for(version, &file));
        let parts: Vec<_> = model.operations[0].messages[0]
            .parts
            .iter()
            .map(|part| (part.name.as_deref(), part.nullable))
            .collect();
        assert_eq!(parts, [(Some("first"), nullable), (None, true)]);
    }
}

#[test]
fn comments_and_documentation_keep_their_text_and_diagrams_are_skipped() {
    let inside = r#"<documentation name="Use" order="2"> a &lt; b<![CDATA[ & <c>]]> </documentation>
        <diagram name="d"><svg xmlns="urn:svg" width="1">text<service/></svg></diagram>"#;
    let model = clean(load(area(inside).replace("<area", "<area comment=' one&#10;two\nthree '")));
    let docs = &model.areas[1].docs;
    assert_eq!(docs.comment.as_deref(), Some("one\ntwo three"));
    let sections: Vec<_> = docs
        .sections
        .iter()
        .map(|section| (section.title.as_str(), section.order, section.text.as_str()))
        .collect();
    assert_eq!(sections, [("Use", Some(2), "a < b & <c>")]);
}

#[test]
fn com_objects_and_events_have_their_body_and_links() {
    let model = clean(load(service(&format!(
        r#"<com:features>
          <com:objects><com:object name="Setup" number="1"><com:objectType>{STRING}</com:objectType></com:object></com:objects>
          <com:events><com:event name="Done" number="2">
            <com:relatedObject><com:objectType area="Lab" service="Bench" number="1"/></com:relatedObject><com:sourceObject/>
          </com:event></com:events>
        </com:features>"#
    ))));
    let [setup, done] = &model.services[0].com_objects[..] else { panic!("expected two") };
    assert_eq!(
        (setup.kind, setup.body.map(|body| body.base)),
        (ComKind::Object, model.mal_type("String"))
    );
    assert_eq!((done.kind, done.number, done.body), (ComKind::Event, 2, None));
    let targets = [&setup.related, &done.related, &done.source]
        .map(|link| link.as_ref().map(|link| link.target));
    assert_eq!(
        targets,
        [None, Some(Some(ComTarget { service: ServiceIndex(0), number: 1 })), Some(None)]
    );
}
