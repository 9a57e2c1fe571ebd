//! How the time to generate grows with the specification.
//!
//! `cargo bench -p malc-codegen --profile dev`, since Cargo does not optimise build scripts either.

use std::error::Error;
use std::fs;
use std::time::Instant;

use malc_codegen::Builder;

const AREA: &str = include_str!("../../xml/probe-v1.xml");

fn main() -> Result<(), Box<dyn Error>> {
    // `cargo test --all-targets` runs this too, without the flag.
    let is_bench = std::env::args().any(|argument| argument == "--bench");
    let (head, rest) =
        AREA.split_once(r#"area name="Probe" number=""#).ok_or("the area has changed")?;
    let rest = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    for copies in if is_bench { vec![10, 100] } else { vec![2] } {
        let folder = tempfile::tempdir()?;
        for number in 1000..1000 + copies {
            let copy = format!(r#"{head}area name="Probe{number}" number="{number}{rest}"#);
            let copy = copy.replace(r#"area="Probe""#, &format!(r#"area="Probe{number}""#));
            fs::write(folder.path().join(format!("{number}.xml")), copy)?;
        }
        let start = Instant::now();
        Builder::new().generate([&folder])?.write(folder.path().join("out"))?;
        println!(
            "{copies} areas, {} kB of XML: {:.2?}",
            copies * AREA.len() / 1000,
            start.elapsed()
        );
    }
    Ok(())
}
