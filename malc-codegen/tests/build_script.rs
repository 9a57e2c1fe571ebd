//! `compile` as a build script calls it.

use std::env;
use std::path::Path;
use std::process::Command;

use malc_codegen::{Builder, compile};

const TEST: &str = "a_second_output_of_one_name_is_refused_and_the_first_stays";

#[test]
fn a_second_output_of_one_name_is_refused_and_the_first_stays() {
    let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build-script");
    // Only a new process can be given an environment without `unsafe`.
    if env::var_os("OUT_DIR").is_none_or(|folder| folder != out) {
        let mut script = Command::new(env::current_exe().unwrap());
        let run = script.arg(TEST).env("OUT_DIR", &out).output().unwrap();
        let report = String::from_utf8_lossy(&run.stdout);
        assert!(report.contains("ok. 1 passed"), "{report}");
        return;
    }
    let (first, second) = (["../xml/TestArea.xml"], ["../xml/naming/recursion.xml"]);
    compile(["absent.xml"]).unwrap_err();
    compile(first).unwrap();
    let error = compile(second).unwrap_err().to_string();
    assert!(error.contains("its own `Builder::name`"), "{error}");
    let code = std::fs::read_to_string(out.join("mal_areas.rs")).unwrap();
    assert!(code.contains("pub mod test_area"));

    Builder::new().name("lab").compile(second).unwrap();
    let error = Builder::new().name("Lab").compile(first).unwrap_err();
    assert!(error.to_string().contains("already generated Lab.rs"));
}
