//! `malc dissect` as a script sees it.

mod captures;
mod streams;
mod trace;
mod vectors;

use std::io::{Seek, Write};
use std::process::Command;

use generated_tests::vectors::{in_repository, load_if};
use mal_runtime::Blob;
use serde_json::Value as Json;

const PROBE_V3: &str = "--spec xml/probe-v3.xml --spec xml/probe-v3-service-types.xml";

#[derive(Debug)]
struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn objects(&self) -> Vec<Json> {
        self.stdout.lines().map(|line| line.parse().unwrap()).collect()
    }

    /// Asserts the status, and that the messages have the transaction ids and bodies of `lines`.
    #[track_caller]
    fn gives(&self, status: i32, lines: &[Json]) -> &Self {
        let essence =
            |message: &Json| (message["header"]["transactionId"].clone(), message["body"].clone());
        let found: Vec<_> = self.objects().iter().map(essence).collect();
        assert_eq!(found, lines.iter().map(essence).collect::<Vec<_>>(), "{}", self.stderr);
        assert_eq!(self.status, status, "{}", self.stderr);
        self
    }

    #[track_caller]
    fn says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "{:?} lacks {text:?}", self.stderr);
        self
    }
}

/// `malc dissect` at the root of the repository, with arguments that hold no spaces.
fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_malc"));
    command.arg("dissect").args(arguments.split_whitespace()).current_dir(in_repository(""));
    command
}

fn dissect(arguments: &str, input: impl AsRef<[u8]>) -> Run {
    run(command(arguments), input)
}

fn run(mut command: Command, input: impl AsRef<[u8]>) -> Run {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_ref()).unwrap();
    stdin.rewind().unwrap();
    let output = command.stdin(stdin).output().unwrap();
    Run {
        status: output.status.code().expect("no signal ends it"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// The recorded frames of one scenario in one encoding.
fn recorded(file: &str, scenario: &str, encoding: &str) -> Vec<Json> {
    let wanted = |line: &Json| line["scenario"] == scenario && line["encoding"] == encoding;
    let lines = load_if(&format!("vectors/{file}.jsonl"), wanted);
    assert!(!lines.is_empty(), "{file} has no {scenario} in {encoding}");
    lines
}

fn hex(line: &Json) -> &str {
    line["hex"].as_str().unwrap()
}

fn octets(line: &Json) -> Vec<u8> {
    hex(line).parse::<Blob>().unwrap().into()
}
