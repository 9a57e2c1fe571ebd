//! `malc check` as a script sees it: streams, JSON and exit status.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

const TEST_AREA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../xml/TestArea.xml");

const MISSPELT: &str = r#"<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
<area name="Lab" number="9" version="1"><dataTypes>
<composite name="Probe" shortFormPart="1"><field name="count">
  <type area="MAL" name="Uinteger"/>
</field></composite></dataTypes></area></specification>"#;

fn malc(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_malc"));
    command.current_dir(folder).arg("check").args(arguments);
    command
}

fn folder_with(text: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("lab.xml"), text).unwrap();
    folder
}

/// The status, standard output and standard error of a check in a folder where `lab.xml` is `text`.
fn check(text: &str, arguments: &[&str]) -> (i32, String, String) {
    let Output { status, stdout, stderr } =
        malc(folder_with(text).path(), arguments).output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

#[test]
fn json_gives_the_version_and_the_counts_of_each_area() {
    let (status, stdout, stderr) = check("", &[TEST_AREA, "--json"]);
    let area = json!({"name": "TestArea", "number": 200, "version": 1, "services": 1, "operations": 7, "composites": 6, "enumerations": 1, "errors": 0});
    assert_eq!(
        serde_json::from_str::<Value>(&stdout).unwrap(),
        json!({"mal": 1, "areas": [area], "diagnostics": []})
    );
    assert!(stderr.starts_with("using MAL v1 (the default"), "{stderr}");
    assert_eq!(status, 0);
}

#[test]
fn json_places_an_error_and_still_counts_the_area() {
    let (status, stdout, _) = check(MISSPELT, &["lab.xml", "--json", "--mal", "3"]);
    let report: Value = serde_json::from_str(&stdout).unwrap();
    let place =
        ["severity", "code", "file", "line", "column"].map(|key| &report["diagnostics"][0][key]);
    assert_eq!(json!(place), json!(["error", "unresolved-type", "lab.xml", 4, 3]));
    assert_eq!(json!([report["mal"], report["areas"][0]["composites"]]), json!([3, 1]));
    assert_eq!(status, 1);
}

#[test]
fn diagnostics_go_to_standard_error_without_colour_in_a_pipe() {
    let (status, stdout, stderr) = check(MISSPELT, &["lab.xml"]);
    assert!(stderr.starts_with("error[unresolved-type]: unknown type MAL::Uinteger"), "{stderr}");
    assert!(stderr.ends_with("1 error, 0 warnings\n") && !stderr.contains('\x1b'), "{stderr}");
    assert!(stdout.starts_with("Lab (area 9, version 1): 0 services"), "{stdout}");
    assert_eq!(status, 1);
}

#[test]
fn warnings_leave_the_status_zero() {
    let (status, _, stderr) = check(MISSPELT, &["lab.xml", "--lenient"]);
    assert!(stderr.starts_with("warning[unresolved-type]"), "{stderr}");
    assert_eq!(status, 0);
}

#[test]
fn wrong_usage_is_status_two_and_a_missing_file_status_one() {
    assert_eq!(check("", &[]).0, 2);
    assert_eq!(check("", &[TEST_AREA, "--mal", "2"]).0, 2);
    assert_eq!(check("", &["absent.xml"]).0, 1);
}

#[test]
fn each_limit_has_an_option_that_its_error_names() {
    for option in
        ["--max-file-size", "--max-element-depth", "--max-name-length", "--max-inherited-entries"]
    {
        let (status, _, stderr) = check("", &[TEST_AREA, option, "3"]);
        assert!(stderr.contains("error[limit-exceeded]") && stderr.contains(option), "{stderr}");
        assert_eq!(status, 1);
    }
}

#[test]
fn control_characters_in_names_reach_neither_stream() {
    let text = MISSPELT.replace("Lab", "L\u{9b}2J\u{7f}b");
    for arguments in [&["lab.xml"][..], &["lab.xml", "--json"]] {
        let (_, stdout, stderr) = check(&text, arguments);
        assert!(stdout.contains("2J"));
        assert!(!(stdout + &stderr).contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn closed_pipes_do_not_change_the_status() {
    let folder = folder_with(MISSPELT);
    for (spec, expected) in [(TEST_AREA, 0), ("lab.xml", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = malc(folder.path(), &[spec])
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(expected));
    }
}

#[test]
fn a_name_that_gets_a_suffix_in_rust_is_a_warning() {
    let (status, _, stderr) =
        check(include_str!("../../xml/naming/repeated_inherited_field.xml"), &["lab.xml"]);
    assert!(stderr.starts_with("warning[renamed]: the field x is `x_2` in Rust"), "{stderr}");
    assert_eq!(status, 0);
}
