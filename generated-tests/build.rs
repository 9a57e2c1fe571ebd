//! Generates each module of `src/lib.rs`.

use malc_codegen::{Builder, Error, MalVersion, Sides};

fn main() -> Result<(), Error> {
    let v1 = |name: &str| {
        Builder::new()
            .name(name)
            .serde(true)
            .sides(Sides::TypesOnly)
            .mal_version(MalVersion::V1)
    };
    let v3 = |name: &str| v1(name).mal_version(MalVersion::V3);
    v1("test_area_v1").compile(["../xml/TestArea.xml"])?;
    v3("test_area_v3").compile(["../xml/TestArea.xml"])?;
    v1("probe_v1").compile(["../xml/probe-v1.xml"])?;
    v3("probe_v3").compile(["../xml/probe-v3.xml", "../xml/probe-v3-service-types.xml"])
}
