//! How the MAL version is chosen.

use malc_codegen::__model::{Loaded, Loader, VersionReason};
use malc_codegen::Code;
use malc_codegen::MalVersion::{V1, V3};

use crate::support::*;

fn mal_area(version: u8) -> String {
    named_area("MAL", 1, version, "")
}

fn in_v3_namespace(file: &str) -> String {
    file.replace("/ServiceSchema", "/ServiceSchema-v003")
}

fn with_keys(keys: &str) -> String {
    operations(&format!(
        r#"<pubsubIP name="p" number="1"><messages><subscriptionKeys>{keys}</subscriptionKeys><publishNotify/></messages></pubsubIP>"#
    ))
}

fn v3_only() -> [String; 4] {
    [
        with_keys(&field("k", "MAL::Long")),
        probe(&extends("MAL::Object")),
        probe(&field("a", "Lab::ObjectRef(Probe)")),
        operations(&send("a", 1, &ty("MAL::ServiceId"))),
    ]
}

#[test]
fn without_evidence_the_version_is_one() {
    let mal = clean(load(named_area("Lab", 9, 3, ""))).mal;
    assert!(matches!((mal.version, mal.reason), (V1, VersionReason::Default)));
}

#[test]
fn what_only_one_version_has_chooses_it() {
    let v3 = v3_only().into_iter().chain([in_v3_namespace(&area(""))]).map(|file| (file, V3));
    for (file, version) in v3.chain([(probe(&field("a", "MAL::EntityKey")), V1)]) {
        let mal = clean(load(&file)).mal;
        assert!(
            mal.version == version && matches!(mal.reason, VersionReason::Marker { .. }),
            "{mal}: {file}"
        );
    }
}

#[test]
fn a_file_with_the_mal_area_chooses_the_version_and_is_replaced() {
    let loaded = load_with(Loader::default(), &[area(""), mal_area(3)]);
    assert_eq!(loaded.areas.len(), 1);
    let model = clean(loaded);
    assert_eq!(model.mal.to_string(), "MAL v3 (the version of the MAL area at 1.xml:1:116)");
    assert_eq!(model.areas.iter().map(|area| area.builtin).collect::<Vec<_>>(), [true, false]);
    assert_eq!(find(&model, "MAL::String").type_id, Some(0x0001_0000_0300_000f));
}

#[test]
fn the_option_wins_with_a_warning() {
    let chosen = |loaded: Loaded, text| warning(loaded, Code::VersionConflict, text).mal.version;
    assert_eq!(
        chosen(
            load_for(V3, &mal_area(1)),
            "the area of MAL v1, but the run is for MAL v3 (chosen by option)"
        ),
        V3
    );
    assert_eq!(chosen(load_for(V1, &in_v3_namespace(&area(""))), "the namespace of MAL v3"), V1);
    assert_eq!(chosen(load_for(V1, &in_v3_namespace(&mal_area(3))), "the area of MAL v3"), V1);
}

#[test]
fn both_mal_areas_need_the_option() {
    let files = [mal_area(1), mal_area(3)];
    error(load_with(Loader::default(), &files), Code::VersionConflict, "choose with --mal");
    warning(
        load_with(Loader { mal: Some(V3), ..Loader::default() }, &files),
        Code::VersionConflict,
        "MAL v1",
    );
}

#[test]
fn a_mal_area_of_another_version_is_no_evidence() {
    assert_eq!(
        warning(load(mal_area(2)), Code::VersionConflict, "neither 1 nor 3").mal.version,
        V1
    );
}

#[test]
fn a_construct_of_the_other_version_is_an_error_that_names_the_option() {
    for file in v3_only() {
        error(load_for(V1, &file), Code::WrongMalVersion, "pass --mal 3");
    }
    error(
        load_for(V3, &probe(&field("a", "MAL::EntityKey"))),
        Code::WrongMalVersion,
        "the type MAL::EntityKey, which only MAL v1 has",
    );
    assert!(clean(load_for(V1, &with_keys(""))).operations[0].subscription_keys.is_none());
}

#[test]
fn a_list_in_an_update_is_one_entry_under_v1_and_a_list_under_v3() {
    let part = r#"<type area="MAL" name="Long" list="true"/>"#;
    let file = operations(&format!(
        r#"<pubsubIP name="p" number="1"><messages><publishNotify>{part}</publishNotify></messages></pubsubIP>"#
    ));
    let v1 = warning(load_for(V1, &file), Code::ListInUpdate, "Lab::Bench::p has one MAL::Long");
    let is_list = [v1, clean(load_for(V3, &file))]
        .map(|model| model.operations[0].messages[0].parts[0].ty.list);
    assert_eq!(is_list, [false, true]);
}
