//! A program of edition 2021 whose build script generates code into private modules.

use std::fs;

use crate::packages::hazards;
use crate::workspace::{Workspace, repository, text};

fn program(name: &str, build: &str, main: &str) -> Workspace {
    let workspace = Workspace::new(name);
    let [runtime, codegen] =
        ["mal-runtime", "malc-codegen"].map(|package| repository().join(package));
    let manifest = format!(
        "[package]\nname = {name:?}\nedition = \"2021\"\n\
         [dependencies]\nmal-runtime = {{ path = {runtime:?}, features = [\"serde\"] }}\n\
         [build-dependencies]\nmalc-codegen.path = {codegen:?}\n"
    );
    workspace.write("members/program/Cargo.toml", &manifest);
    let build = format!(
        "//! Generates.\nfn main() -> Result<(), malc_codegen::Error> {{ {build} Ok(()) }}"
    );
    workspace.write("members/program/build.rs", &build);
    workspace.write(
        "members/program/src/main.rs",
        &format!("//! Uses nothing.\n{main}\nfn main() {{}}"),
    );
    workspace
}

#[test]
#[ignore = "needs minutes: it runs Cargo"]
fn unused_code_in_private_modules_draws_no_warning_in_edition_2021() {
    let (mut build, mut main) = (String::new(), String::new());
    for (name, path) in hazards() {
        build += &format!(
            "malc_codegen::Builder::new().name({name:?}).serde(true).compile([{path:?}])?;\n"
        );
        main += &format!("mod {name} {{ ::mal_runtime::include_areas!({name:?}); }}\n");
    }
    let workspace =
        program("private-modules", &build, &format!("{main}#[rustfmt::skip] mod checked_in;"));
    let spec = repository().join("xml/probe-v3.xml");
    workspace.generate(&[&spec, &"--out", &"members/program/src/checked_in", &"--serde"]);
    workspace.assert_lints_pass("--all-features");
    workspace.cargo("doc --no-deps --document-private-items");
}

#[test]
#[ignore = "needs minutes: it runs Cargo"]
fn a_build_runs_again_only_when_a_specification_changes() {
    let build = r#"malc_codegen::compile(["spécs à moi/hen.xml", "spécs à moi/egg.xml"])?;"#;
    let workspace = program("second-build", build, "mod mo { mal_runtime::include_areas!(); }");
    let original = |name| {
        fs::read_to_string(
            repository().join("xml/naming/two_files_that_hold_each_other").join(name),
        )
    };
    let save = |name: &str, text: &str| {
        workspace.write(&format!("members/program/spécs à moi/{name}"), text)
    };
    let egg = original("egg.xml").unwrap();
    save("hen.xml", &original("hen.xml").unwrap());
    save("egg.xml", &egg);
    let builds = || workspace.cargo("check --all-features").contains("Compiling second-build");
    assert!(builds());
    assert!(!builds());
    save("notes.txt", "unrelated");
    assert!(!builds());

    save("egg.xml", &egg.replace("canBeNull", "nullable"));
    let report = workspace.cargo("check --all-features");
    assert!(report.contains("warning: second-build@0.0.0: [unknown-attribute]"), "{report}");

    save("egg.xml", &egg.replace(r#"name="Hen""#, r#"name="hen""#));
    let report = text(&workspace.command("check --all-features").output().unwrap());
    assert!(report.contains("\n  error[unresolved-type]: unknown type Coop::hen"), "{report}");
    assert!(report.contains("spécs à moi/egg.xml:7:"), "{report}");
}
