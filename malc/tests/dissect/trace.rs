//! The trace for people, and what is said of a body that does not decode.

use generated_tests::vectors::in_repository;
use serde_json::json;

use crate::{PROBE_V3, Run, dissect, hex, recorded};

fn lines(scenario: &str, encoding: &str, options: &str) -> Run {
    let lines = recorded("frames-v3-tcp", scenario, encoding);
    let input: Vec<_> = lines.iter().map(hex).collect();
    dissect(&format!("{PROBE_V3} --binding tcp --hex {options}"), input.join("\n"))
}

#[track_caller]
fn assert_in_manual(text: &str) {
    let manual = std::fs::read_to_string(in_repository("docs/cli.md")).unwrap();
    assert!(manual.contains(&format!("```text\n{}\n```", text.trim_end())), "\n{text}");
}

#[test]
fn the_trace_is_as_the_manual_shows_it() {
    let run = lines("submit-error", "fixed", "");
    assert_eq!(run.status, 0);
    assert_in_manual(&run.stdout);
}

#[test]
fn a_long_value_has_a_line_for_each_field() {
    let trace = lines("request-all-required", "fixed", "").stdout;
    assert!(
        trace.contains("\n    required:\n      aBlob: \"00ff10\"\n      aBoolean: true\n"),
        "{trace}"
    );
}

#[test]
fn a_wrong_encoding_shows_the_field_and_the_right_one_and_the_run_goes_on() {
    let frames = [("send-parts", "varint"), ("request-echo", "fixed")];
    let frames = frames.map(|(scenario, encoding)| recorded("frames-v3-tcp", scenario, encoding));
    let input = format!("{}\n{}", hex(&frames[0][0]), hex(&frames[1][0]));
    let run = dissect(&format!("{PROBE_V3} --binding tcp --hex"), input);
    assert_eq!(run.status, 1);
    let (first, second) = run.stdout.split_once("\n\n").unwrap();
    assert_in_manual(first);
    assert!(second.contains("text: \"hi\""), "{second}");

    let run = lines("send-parts", "varint", "--json");
    let message = &run.says("error: line 1: part 1 (text) at octet 4").objects()[0];
    let varint =
        ["esa-11", "esa-12"].map(|dialect| json!({"encoding": "varint", "dialect": dialect}));
    assert_eq!(
        (&message["body"], &message["problem"]["hex"]),
        (&json!(null), &json!("0568656c6c6f0101010203"))
    );
    assert_eq!(message["problem"]["decodesAs"], json!(varint));
}

#[test]
fn a_wrong_encoding_that_seems_to_decode_draws_a_warning() {
    let run = lines("request-echo", "fixed", "--encoding varint");
    assert_eq!(run.status, 0);
    for text in
        ["text: \"\"", "goes on after the value", "--encoding fixed --dialect esa-11 or esa-12"]
    {
        assert!(run.stdout.contains(text), "{}", run.stdout);
    }
}

#[test]
fn a_message_of_the_other_version_says_so() {
    let frame = &recorded("frames-v3-tcp", "request-echo", "fixed")[0];
    let run = dissect("--binding tcp --hex --json", hex(frame));
    run.says("the message is of MAL v3, and the specifications were read for MAL v1");
}

#[test]
fn text_from_the_wire_cannot_steer_the_terminal() {
    let frame = &recorded("frames-v3-tcp", "request-echo", "fixed")[0];
    // "hi" becomes the C1 control CSI, and "cons" in the source's URI an escape sequence.
    let frame = hex(frame).replace("026869", "02c29b").replace("636f6e73", "1b5b324a");
    for options in ["", "--json"] {
        let run = dissect(&format!("{PROBE_V3} --binding tcp --hex {options}"), &frame);
        assert!(run.stdout.contains("\\u009b") && run.stdout.contains("\\u001b[2J"), "{run:?}");
        assert!(!run.stdout.contains(|c: char| c.is_control() && c != '\n'));
    }
}
