//! `malc encode` and `malc decode` as a script sees them.

mod arguments;
mod limits;
mod lines;
mod vectors;

use std::io::{Seek, Write};
use std::process::Command;

/// Areas that fit either MAL version.
const LAB: &str = r#"<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
<area name="Lab" number="9" version="1"><dataTypes>
<composite name="Empty" shortFormPart="1"/>
<composite name="Base"><field name="id" canBeNull="false"><type area="MAL" name="UOctet"/></field></composite>
<composite name="Again" shortFormPart="2"><extends><type area="Lab" name="Base"/></extends>
  <field name="id"><type area="MAL" name="String"/></field>
  <field name="a"><type area="Lab" name="Again"/></field>
</composite></dataTypes></area></specification>"#;

#[derive(Debug)]
struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    #[track_caller]
    fn prints(&self, stdout: &str) {
        assert_eq!((self.status, &*self.stdout), (0, stdout), "{self:?}");
    }

    #[track_caller]
    fn fails(&self, status: i32, message: &str) {
        assert_eq!(self.status, status, "{self:?}");
        assert!(self.stderr.contains(message), "{self:?}");
    }
}

/// `malc` with arguments that hold no spaces.
fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_malc"));
    command.args(arguments.split(' '));
    command
}

fn malc(arguments: &str, input: impl AsRef<[u8]>) -> Run {
    run(command(arguments), "", input)
}

/// Runs in a folder that has `lab.xml`, and `config` with the given text.
fn run(mut command: Command, config: &str, input: impl AsRef<[u8]>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lab.xml"), LAB).unwrap();
    std::fs::write(folder.path().join("config"), config).unwrap();
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_ref()).unwrap();
    stdin.rewind().unwrap();
    let output = command.current_dir(&folder).stdin(stdin).output().unwrap();
    Run {
        status: output.status.code().expect("no signal ends it"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}
