//! Raw streams of each binding, and lines of hex.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use mal_runtime::frame::spp::{Mapping, PacketWriter};
use mal_runtime::message::{Header, Message, Stage};
use mal_runtime::{Blob, Limits, MalVersion};
use serde_json::{Value as Json, json};

use crate::{PROBE_V3, Run, command, dissect, hex, octets, recorded};

fn v3(binding: &str, input: impl AsRef<[u8]>) -> Run {
    dissect(&format!("{PROBE_V3} --json --binding {binding}"), input)
}

#[test]
fn a_tcp_stream_is_cut_into_its_frames_and_its_broken_end_is_reported() {
    let lines = recorded("frames-v3-tcp", "progress-ok", "fixed");
    let stream: Vec<u8> = lines.iter().flat_map(octets).collect();
    v3("tcp", &stream).gives(0, &lines);
    let (last, others) = lines.split_last().unwrap();
    let offset = stream.len() - octets(last).len();
    v3("tcp", &stream[..offset + 30])
        .gives(1, others)
        .says(&format!("offset {offset}: it ends in the middle of a frame, after 30 of"));
    v3("tcp", []).gives(0, &[]);
}

#[test]
fn a_stream_that_cannot_be_cut_ends_the_run_with_the_cause() {
    v3("tcp", "hello").gives(1, &[]).says("not the start of a MAL/TCP frame");
    v3("tcp", [0x1e, 0, 0, 0]).gives(1, &[]).says("over the limit --max-message-size");
    v3("zmtp", [2, 0xff, 0, 0, 0, 0, 0, 0, 0]).gives(1, &[]).says("over the limit");
    v3("http", "\x01\x02").gives(1, &[]).says("this is not HTTP/1.1");
    v3("tcp no-such-file", []).gives(1, &[]).says("cannot read no-such-file");
    v3("tcp --framing bare", []).gives(2, &[]).says("only for --binding spp");
}

#[test]
fn a_bad_line_of_hex_does_not_stop_the_next() {
    let lines = recorded("frames-v3-tcp", "request-echo", "fixed");
    let (first, second) = (hex(&lines[0]).to_uppercase(), hex(&lines[1]));
    let input = format!("\u{feff}0x{first}\r\nzz\r\n\r\n{}\r\n{second}", &second[..40]);
    v3("tcp --hex", input).gives(1, &lines).says("error: line 2: ").says("line 4: it ends");
}

fn zmtp_frame(flags: u8, content: &[u8]) -> Vec<u8> {
    [&[flags | 2][..], &(content.len() as u64).to_be_bytes(), content].concat()
}

#[test]
fn zmtp_is_read_after_either_greeting_or_none() {
    let lines = recorded("frames-v3-zmtp", "submit-error", "fixed");
    let (request, response) = (octets(&lines[0]), octets(&lines[1]));
    let traffic = [
        [&[0, request.len() as u8][..], &request].concat(),
        vec![1, 0],
        zmtp_frame(1, &response[..20]),
        zmtp_frame(0, &response[20..]),
    ];
    let hex = |text: &str| Vec::from(text.parse::<Blob>().unwrap());
    let version_3 =
        [hex("ff00000000000000017f 0301"), b"NULL".into(), vec![0; 48], hex("0406 05 5245414459")];
    let greetings = [
        hex("ff00000000000000017f 01 05 0000"),
        hex("ff00000000000000037f 03 05 0002 6964"),
        version_3.concat(),
        Vec::new(),
    ];
    for greeting in greetings {
        v3("zmtp", [greeting, traffic.concat()].concat()).gives(0, &lines);
    }
}

#[test]
fn http_bodies_are_found_by_length_or_in_chunks() {
    let lines = recorded("frames-v3-http", "request-echo", "xml");
    let response = String::from_utf8(octets(&lines[1])).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    let head =
        head.replace(&format!("Content-length: {}", body.len()), "Transfer-Encoding: chunked");
    let (first, rest) = body.split_at(16);
    let chunked = format!("{head}\r\n\r\n10\r\n{first}\r\n{:x}\r\n{rest}\r\n0\r\n\r\n", rest.len());
    let others =
        "HTTP/1.1 204 No Content\r\n\r\nHTTP/1.1 404 Not Found\r\nContent-Length: 2\r\n\r\nno";
    v3("http", [octets(&lines[0]), others.into(), chunked.into()].concat())
        .gives(0, &lines)
        .says("HTTP status 404, which stands for DESTINATION_UNKNOWN");
}

/// The segments of an error that the MAL's own types describe, and that message.
pub(crate) fn segments() -> (Vec<Vec<u8>>, [Json; 1]) {
    let operation = generated_tests::probe_v1::probe::lab::operations::PING.id();
    let mut header = Header::new(MalVersion::V1, operation, Stage::RequestResponse);
    header.set_uri_from("malspp:248/2").set_uri_to("malspp:247/1").set_error(true);
    header.set_timestamp("2024-05-06T07:08:09Z".parse().unwrap()).set_transaction_id(5);
    let text = "x".repeat(100);
    let body = [&[7, 1, 0, 1, 0, 0, 1, 0, 0, 15, 100], text.as_bytes()].concat();
    let mut writer = PacketWriter::new(Mapping::new().with_size_limit(80).into(), &Limits::new());
    let mut packets = Vec::new();
    writer.write_message(&Message::new(header, body.into()), &mut packets).unwrap();
    assert_eq!(packets.len(), 3);
    let expected = json!({"header": {"transactionId": 5}, "body": [7, {"type": "MAL::String", "value": text}]});
    (packets.iter().map(|packet| packet.octets().to_vec()).collect(), [expected])
}

#[test]
fn space_packets_are_joined_in_either_framing_and_any_order() {
    let (mut packets, expected) = segments();
    packets.reverse();
    let spp = |input: Vec<u8>| dissect("--json --binding spp", input);
    let bare = spp(packets.concat());
    assert_eq!(bare.gives(0, &expected).objects()[0]["header"]["uriTo"], "malspp:247/1");
    let qualified =
        spp(packets.iter().flat_map(|packet| [&[1, 0], &packet[..]].concat()).collect());
    assert_eq!(qualified.gives(0, &expected).objects()[0]["header"]["uriTo"], "malspp:256/1");
    spp(packets[..2].concat()).gives(1, &[]).says("1 row of segments made no whole message");
}

#[test]
fn a_message_is_printed_while_the_input_is_open_and_a_closed_output_ends_the_run_quietly() {
    let frame = octets(&recorded("frames-v3-tcp", "request-echo", "fixed")[0]);
    let mut command = command(&format!("{PROBE_V3} --json --binding tcp"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let (mut stdin, mut line) = (child.stdin.take().unwrap(), String::new());
    stdin.write_all(&frame).unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert!(line.starts_with(r#"{"operation":"Probe3::Main::echo","stage":"REQUEST""#), "{line}");
    while stdin.write_all(&frame).is_ok() {}
    assert_eq!(child.wait().unwrap().code(), Some(0));
}
