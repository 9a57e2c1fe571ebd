//! `malc check` on real specifications, against the counts and defects in their manifest.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

/// True findings that the manifest does not list: set, code and how many.
const UNLISTED: [(&str, &str, usize); 2] = [
    // `comments=` on an operation.
    ("file-management", "unknown-attribute", 1),
    // A composite that must hold itself, and two that must hold it.
    ("mosdl-imports", "no-value", 3),
];

fn specs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/specs")
}

fn sets() -> serde_json::Map<String, Value> {
    let manifest = std::fs::read(specs().join("manifest.json")).expect("needs ../shared");
    serde_json::from_slice::<Value>(&manifest).unwrap()["sets"].as_object().unwrap().clone()
}

/// The exit status and the report. File names in it have no folder.
fn check(set: &str, mal: u64, options: &[&str]) -> (i32, Value) {
    let output = Command::new(env!("CARGO_BIN_EXE_malc"))
        .args(["check", "--json", "--mal", &mal.to_string()])
        .args(options)
        .arg(specs().join(set))
        .output()
        .unwrap();
    let mut report: Value = serde_json::from_slice(&output.stdout).unwrap();
    for diagnostic in report["diagnostics"].as_array_mut().unwrap() {
        diagnostic["file"] =
            json!(Path::new(diagnostic["file"].as_str().unwrap()).file_name().unwrap().to_str());
    }
    (output.status.code().unwrap(), report)
}

/// One set is for a draft between the versions, and has v3's object references.
fn mal_of(set: &Value) -> u64 {
    set["mal"].as_u64().unwrap_or(3)
}

fn entries<'a>(value: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> {
    value[key].as_array().unwrap().iter()
}

#[test]
#[ignore = "needs ../shared"]
fn every_set_has_the_areas_status_and_defects_of_the_manifest() {
    let sets = sets();
    assert_eq!(sets.len(), 35);
    for (name, set) in &sets {
        let (status, report) = check(name, mal_of(set), &[]);
        assert_eq!(status, i32::from(set["status"] == "defective"), "{name}");
        assert_eq!(report["mal"], mal_of(set), "{name}");

        let mut areas: Vec<_> = entries(set, "files")
            .flat_map(|file| entries(file, "areas"))
            .filter(|area| area["name"] != "MAL")
            .collect();
        areas.sort_by_key(|area| area["number"].as_u64());
        assert_eq!(report["areas"], json!(areas), "{name}");

        let mut found: Vec<_> = entries(&report, "diagnostics").collect();
        for file in entries(set, "files") {
            for defect in entries(file, "defects") {
                let wanted = [&defect["severity"], &defect["kind"], &file["file"], &defect["line"]];
                let position = found.iter().position(|ours| {
                    ["severity", "code", "file", "line"].map(|key| &ours[key]) == wanted
                });
                let ours = found
                    .remove(position.unwrap_or_else(|| panic!("{name}: not reported: {defect}")));
                assert_same_advice(defect, ours);
            }
        }

        let mut unlisted: Vec<_> = UNLISTED
            .iter()
            .filter(|(set, ..)| set == name)
            .flat_map(|&(_, code, count)| vec![code; count])
            .collect();
        if set["mal_area_file_version"] != mal_of(set) {
            unlisted.push("version-conflict");
        }
        assert_eq!(
            found.iter().map(|ours| ours["code"].as_str().unwrap()).collect::<Vec<_>>(),
            unlisted,
            "{name}: {found:#?}"
        );
    }
}

/// Where the manifest has a suggestion or the other place of a duplicate, so do we.
fn assert_same_advice(defect: &Value, ours: &Value) {
    let theirs = defect["diagnostic"].as_str().unwrap();
    if let Some((_, suggestion)) = theirs.split_once("did you mean ") {
        let message = ours["message"].as_str().unwrap();
        assert!(
            suggestion.trim_end_matches('?').split(" or ").any(|name| message.contains(name)),
            "{theirs} / {message}"
        );
    }
    if theirs.contains("already used by") {
        assert!(theirs.ends_with(&format!(":{})", ours["related"]["line"])), "{theirs} / {ours}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn lenient_repairs_the_sets_that_their_owners_build() {
    let sets = sets();
    for name in ["nanosat", "nanosat-v5", "mc-v2", "malgo"] {
        let (_, strict) = check(name, mal_of(&sets[name]), &[]);
        let (status, lenient) = check(name, mal_of(&sets[name]), &["--lenient"]);
        assert_eq!(status, 0, "{name}");
        assert_eq!(
            entries(&strict, "diagnostics").count(),
            entries(&lenient, "diagnostics").count()
        );
        for (before, after) in entries(&strict, "diagnostics").zip(entries(&lenient, "diagnostics"))
        {
            let was_error = before["severity"] == "error";
            assert_eq!(before["help"].to_string().contains("--lenient"), was_error, "{before}");
            assert_eq!(
                after["message"].as_str().unwrap().contains("repaired"),
                was_error,
                "{after}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_annex_of_malc_passes_with_a_warning_for_each_repair() {
    let (status, report) = check("annex", 1, &[]);
    let found: Vec<_> =
        entries(&report, "diagnostics").map(|ours| [&ours["code"], &ours["line"]]).collect();
    assert_eq!(json!(found), json!([["undeclared-prefix", 32], ["end-tag-prefix", 39]]));
    assert_eq!(status, 0);
}
