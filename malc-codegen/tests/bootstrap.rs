//! The MAL areas in `mal-runtime` are generated, and checked in.

use std::{env, fs};

use malc_codegen::{__model::runtime_area, MalVersion};

#[test]
fn the_mal_areas_of_the_runtime_are_current() {
    for version in [MalVersion::V1, MalVersion::V3] {
        let path = format!(
            "{}/../mal-runtime/src/types/v{}.rs",
            env!("CARGO_MANIFEST_DIR"),
            version.number()
        );
        let generated = runtime_area(version);
        if env::var_os("UPDATE_GENERATED").is_some() {
            fs::write(&path, &generated).unwrap();
        }
        assert!(
            fs::read_to_string(&path).unwrap().lines().eq(generated.lines()),
            "{path} is out of date: run this test with UPDATE_GENERATED=1"
        );
    }
}
