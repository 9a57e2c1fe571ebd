//! Generates the probes of both MAL versions, types only.

use malc_codegen::{Builder, Error, Sides};

fn main() -> Result<(), Error> {
    let builder = Builder::new()
        .sides(Sides::TypesOnly)
        .serde(cfg!(feature = "serde"));
    builder
        .clone()
        .name("probe_v1")
        .compile(["../../xml/probe-v1.xml"])?;
    builder
        .clone()
        .name("probe_v3")
        .compile(["../../xml/probe-v3.xml"])?;
    builder.compile(["../../xml/TestArea.xml"])
}
