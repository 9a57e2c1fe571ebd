//! Real specifications.

use serde_json::Value;

use crate::workspace::{Workspace, repository};

/// Defective sets that their owners build.
const REPAIRED: [&str; 4] = ["nanosat", "nanosat-v5", "mc-v2", "malgo"];

#[test]
#[ignore = "needs ../shared"]
fn every_usable_set_becomes_a_package_without_warnings() {
    let specs = repository().join("../shared/specs");
    let manifest = std::fs::read(specs.join("manifest.json")).expect("needs ../shared");
    let manifest: Value = serde_json::from_slice(&manifest).unwrap();
    let workspace = Workspace::new("corpus");
    workspace.package("set-annex", &[&specs.join("annex")]);
    for (name, set) in manifest["sets"].as_object().unwrap() {
        let (package, path, mal) =
            (format!("set-{name}"), specs.join(name), set["mal"].to_string());
        if REPAIRED.contains(&name.as_str()) {
            workspace.package(&package, &[&path, &"--mal", &mal, &"--lenient"]);
        } else if set["status"] != "defective" && mal == "1" {
            workspace.package(&package, &[&path, &"--mal", &mal, &"--sync-provider"]);
        } else if set["status"] != "defective" {
            workspace.package(&package, &[&path, &"--mal", &mal]);
        }
    }
    assert_eq!(workspace.root.join("members").read_dir().unwrap().count(), 1 + 23 + REPAIRED.len());
    workspace.assert_lints_pass("--all-features");
    workspace.assert_docs_pass_and_hold_no_test();
}
