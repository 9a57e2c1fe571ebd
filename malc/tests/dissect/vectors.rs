//! Every recorded frame, through `--hex --json`.

use std::collections::BTreeMap;

use generated_tests::vectors::load_if;
use mal_runtime::message::Stage;
use mal_runtime::{FineTime, Time};
use serde_json::{Value as Json, json};

use crate::{PROBE_V3, command, run};

const BOTH_VERSIONS: [&str; 12] = [
    "uriFrom",
    "uriTo",
    "authenticationId",
    "timestamp",
    "interactionType",
    "interactionStage",
    "transactionId",
    "serviceArea",
    "service",
    "operation",
    "areaVersion",
    "isErrorMessage",
];
const OF_V1: [&str; 6] =
    ["qosLevel", "priority", "domain", "networkZone", "session", "sessionName"];

/// A peer's faults that no dialect reads as the peer meant them. The message is still reported.
const MISREAD: [&str; 3] = ["float-as-varint", "cds-binary-fraction", "java-time-origin"];

fn deviates(line: &Json, how: &str) -> bool {
    let marks = ["deviations", "quirks"].map(|key| line[key].as_array());
    marks.into_iter().flatten().flatten().any(|mark| mark == how)
}

/// The arguments for a line, and the option that takes its configuration.
fn arguments(line: &Json) -> (String, Option<(&'static str, String)>) {
    let text = |key: &str| line[key].as_str().unwrap();
    let specification = match text("peer") {
        "esa-8.0" => "--spec xml/probe-v1.xml",
        "esa-12.2" => PROBE_V3,
        "malc-5b73581" => "--spec xml/TestArea.xml --dialect cnes-c",
        "malgo-7c8058c" => "--spec xml/TestArea.xml --dialect cnes-go",
        _ => "--spec ../shared/specs/testbed-v1/MALPrototype.xml --lenient",
    };
    // HTTP names its encoding, and the configuration of SPP has it.
    let more = match text("binding") {
        "spp" if deviates(line, "opssat") => "--dialect opssat".into(),
        "spp" | "http" => String::new(),
        _ => format!("--encoding {}", text("encoding")),
    };
    let files = [("--config", "config"), ("--mapping-directory", "mappingDirectory")];
    let file = files.iter().find_map(|(option, key)| Some((*option, line.get(key)?.to_string())));
    (format!("--hex --json --binding {} {specification} {more}", text("binding")), file)
}

/// The recorded header with the keys of `--json`, where each peer notes an absent field in its own way.
fn expected_header(line: &Json) -> Json {
    let keys =
        BOTH_VERSIONS.iter().chain(if line["mal"] == 1 { &OF_V1[..] } else { &["supplements"] });
    let mut header: Json = keys.map(|key| (*key, line["header"][key].clone())).collect();
    if header["interactionStage"].is_null() {
        let mut stages = Stage::ALL.into_iter();
        let stage = stages.find(|stage| line["stage"] == stage.name()).unwrap();
        header["interactionStage"] = stage.number().into();
    }
    if line["peer"] == "esa-12.2" && line["binding"] == "tcp" && header["authenticationId"] == "" {
        header["authenticationId"] = Json::Null;
    }
    let config = &line["config"];
    let stand_ins = [
        ("timestamp", "TIMESTAMP"),
        ("priority", "PRIORITY"),
        ("domain", "DOMAIN"),
        ("networkZone", "NETWORK_ZONE"),
        ("sessionName", "SESSION_NAME"),
        ("authenticationId", "AUTHENTICATION_ID"),
    ];
    for (key, parameter) in stand_ins {
        if config[format!("{parameter}_FLAG")] == false && config[parameter].is_null() {
            header[key] = Json::Null;
        }
    }
    header
}

/// Equal, but that the recordings of MAL/SPP round times to the nanosecond.
fn alike(found: &Json, expected: &Json) -> bool {
    match (found, expected) {
        (Json::Array(a), Json::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| alike(a, b))
        }
        (Json::Object(a), Json::Object(b)) => {
            a.keys().eq(b.keys()) && a.iter().all(|(key, a)| alike(a, &b[key]))
        }
        (Json::String(a), Json::String(b)) if a.parse::<Time>().is_ok() && a != b => {
            let picos = |text: &str| text.parse().map_or(0, FineTime::unix_picos);
            picos(a).abs_diff(picos(b)) < 1000
        }
        _ => found == expected,
    }
}

/// Gives how many messages were read as recorded, and how many are known to be misread.
fn check(folder: &str, file: &str) -> (usize, usize) {
    let mut groups = BTreeMap::<_, Vec<Json>>::new();
    for mut line in load_if::<Json>(&format!("{folder}/frames-{file}.jsonl"), |_| true) {
        // The lines of ESA 8.0 do not carry their directory, and name an operation that is none.
        if line["peer"] == "esa-8.0" {
            let provider = "malzmtp://127.0.0.1:41060/probe";
            if line["binding"] == "zmtp" {
                line["mappingDirectory"] =
                    json!({"1": provider, "2": "ground", "64": "LIVE", "65": "esa"});
            }
            if line["operation"] == "Probe::Lab::unknown99" {
                line["operation"] = Json::Null;
            }
        }
        groups.entry(arguments(&line)).or_default().push(line);
    }
    let (mut read, mut misread) = (0, 0);
    for ((arguments, file), mut lines) in groups {
        let (mut command, config) = (command(&arguments), tempfile::NamedTempFile::new().unwrap());
        if let Some((option, text)) = file {
            std::fs::write(&config, text).unwrap();
            command.arg(option).arg(config.path());
        }
        let frames = lines.iter().flat_map(|line| match &line["hex"] {
            Json::Array(frames) => frames.as_slice(),
            frame => std::slice::from_ref(frame),
        });
        let run = run(
            command,
            frames.map(|frame| format!("{}\n", frame.as_str().unwrap())).collect::<String>(),
        );
        lines.retain(|line| !line["stage"].is_null());
        let (objects, mut status) = (run.objects(), 0);
        assert_eq!(objects.len(), lines.len(), "{arguments}: {}", run.stderr);
        for (found, mut line) in objects.iter().zip(lines) {
            if deviates(&line, "error-extra-without-type-id") {
                line["body"][1] = json!({"type": "MAL::String", "value": line["body"][1]});
            }
            line["header"] = expected_header(&line);
            let differs = |key: &&str| !alike(&found[key], &line[key]);
            match ["operation", "stage", "error", "header", "body"].into_iter().find(differs) {
                None => read += 1,
                Some("header" | "body") if MISREAD.iter().any(|how| deviates(&line, how)) => {
                    misread += 1
                }
                Some(key) => panic!("{}: {found} has not the {key} {}", line["id"], line[key]),
            }
            status |= i32::from(found["body"].is_null());
        }
        assert_eq!(run.status, status, "{arguments}: {}", run.stderr);
    }
    (read, misread)
}

#[test]
fn the_tcp_frames_of_all_peers_are_read() {
    let counts = ["v1-tcp", "v3-tcp", "malc-tcp", "malgo-tcp"].map(|file| check("vectors", file));
    assert_eq!(counts, [(537, 0), (272, 0), (250, 0), (137, 0)]);
}

#[test]
fn the_zmtp_and_http_messages_in_the_repository_are_read() {
    for file in ["v1-zmtp", "v3-zmtp", "malc-zmtp", "v3-http"] {
        assert!(matches!(check("vectors", file), (20.., 0)), "{file}");
    }
}

/// Our own specification has the test bed's numbers under other names, so only headers are compared.
#[test]
fn the_space_packets_of_the_publish_subscribe_procedure_are_read() {
    let wanted = |line: &Json| line["scenario"].as_str().unwrap().starts_with("pubsub/");
    let lines: Vec<Json> = load_if("vectors/frames-spp.jsonl", wanted);
    assert!(lines.len() >= 10);
    for line in lines.into_iter().step_by(5) {
        let config = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&config, line["config"].to_string()).unwrap();
        let mut command = command("--hex --json --binding spp --spec xml/test-bed.xml --config");
        command.arg(config.path());
        let run = run(command, crate::hex(&line));
        let found = &run.objects()[0];
        assert_eq!((run.status, &found["header"]), (0, &expected_header(&line)), "{run:?}");
        assert_eq!(found["body"].as_array().map(Vec::len), line["body"].as_array().map(Vec::len));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_recorded_frame_is_read() {
    let expected = [
        ("v1-tcp", 537),
        ("v3-tcp", 272),
        ("malc-tcp", 250),
        ("malgo-tcp", 137),
        ("v1-zmtp", 312),
        ("v3-zmtp", 208),
        ("malc-zmtp", 276),
        ("v3-http", 198),
        ("spp", 1242),
    ];
    for (file, count) in expected {
        assert_eq!(check("../shared/vectors", file), (count, 0), "{file}");
    }
    assert_eq!(check("../shared/vectors", "spp-deviant"), (53, 10));
}
