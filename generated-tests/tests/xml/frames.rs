//! The MAL/HTTP messages, and the MAL/TCP frames with XML bodies, that ESA wrote.

use std::collections::BTreeMap;

use bytes::Bytes;
use generated_tests::vectors::{
    FrameVector, Peer, body_from_json, body_to_json, load_if, load_xml,
};
use mal_runtime::codec::Codec;
use mal_runtime::frame::{http, tcp};
use mal_runtime::message::{Header, Message, Stage};
use mal_runtime::{Dialect, Encoding, Limits};
use serde_json::{Value as Json, json};

use crate::support::{octets, text};
use crate::typed_bodies::through_types;

/// Asserts that a body decodes to `parts`, and that they encode to it, by descriptors and by types.
fn check_body(codec: &Codec, message: &Message, parts: &[Json], id: &str) {
    let header = message.header();
    let decoded = codec.decode_parts(message);
    let decoded = decoded.unwrap_or_else(|error| panic!("{id}: {error}"));
    assert_eq!(body_to_json(codec, header, &decoded), parts, "{id}");

    let (body, mut octets) = (body_from_json(codec, header, parts), Vec::new());
    codec.encode_body(header, &body, &mut octets).unwrap();
    assert_eq!(text(&octets), text(message.body()), "{id}");

    if !parts.is_empty() {
        let passed = through_types(codec, message).unwrap().unwrap();
        assert_eq!(passed.json, parts, "{id}");
        assert_eq!(passed.octets.unwrap(), *message.body(), "{id}");
    }
}

#[test]
fn xml_bodies_in_tcp_frames_go_both_ways() {
    let vectors: Vec<FrameVector> = load_xml("vectors/frames-v3-tcp.jsonl");
    assert_eq!(vectors.len(), 4);
    for vector in vectors {
        let message = vector.message();
        check_body(&vector.codec(), &message, &vector.body, &vector.id);
        let (message, mut frame) = (message.with_encoding(Encoding::Xml), Vec::new());
        tcp::write_message(&message, &Dialect::ESA_12, &mut frame).unwrap();
        assert_eq!(frame, *vector.octets);
    }
}

/// A recorded request or response.
struct Recorded {
    /// The path of a request, or the status of a response.
    target: String,
    /// By their names in lower case.
    fields: BTreeMap<String, String>,
    body: Bytes,
}

impl Recorded {
    fn new(line: &Json) -> Self {
        let octets = Bytes::from(octets(line));
        let end = octets.windows(4).position(|at| at == b"\r\n\r\n").unwrap();
        let head = text(&octets[..end]);
        let mut lines = head.lines();
        let target = lines.next().unwrap().split(' ').nth(1).unwrap().into();
        let fields = lines.map(|line| line.split_once(": ").unwrap());
        let fields = fields.map(|(name, value)| (name.to_lowercase(), value.into()));
        Self { target, fields: fields.collect(), body: octets.slice(end + 4..) }
    }

    fn message(&self) -> Message {
        let fields = self.fields.iter();
        let fields = fields.map(|(name, value)| (&**name, value.as_bytes()));
        http::read_message(fields, self.body.clone(), &Dialect::ESA_12, &Limits::new()).unwrap()
    }
}

fn header_json(header: &Header) -> Json {
    let (stage, id) = (header.stage(), header.operation());
    json!({
        "uriFrom": header.uri_from(),
        "uriTo": header.uri_to(),
        "authenticationId": header.authentication_id(),
        "timestamp": header.timestamp(),
        "supplements": header.supplements(),
        "interactionType": stage.pattern().name(),
        "interactionStage": stage.number(),
        "transactionId": header.transaction_id(),
        "serviceArea": id.area,
        "service": id.service,
        "operation": id.operation,
        "areaVersion": id.area_version,
        "isErrorMessage": header.is_error(),
    })
}

/// Gives the number of MAL messages.
fn check_http(path: &str) -> usize {
    let (mut posted, mut count) = (Vec::<Stage>::new(), 0);
    for line in load_if::<Json>(path, |_| true) {
        let (recorded, id) = (Recorded::new(&line), line["id"].as_str().unwrap());
        if !http::is_message(recorded.fields.keys().map(String::as_str)) {
            assert_eq!((&*recorded.target, &line["stage"]), ("204", &Json::Null));
            let unanswered = |stage: &Stage| http::answer_status(*stage) == http::NO_CONTENT;
            let post = posted.iter().rposition(unanswered);
            posted.remove(post.unwrap_or_else(|| panic!("{id} answers no POST")));
            continue;
        }
        let message = recorded.message();
        let (header, encoding) = (message.header(), message.encoding().unwrap());
        assert_eq!(header_json(header), line["header"], "{id}");
        assert_eq!(encoding.name(), line["encoding"], "{id}");
        match http::response_status(header.stage()) {
            Some(status) => assert_eq!(status.to_string(), recorded.target, "{id}"),
            None => {
                assert_eq!(http::path_of(header.uri_to()), recorded.target, "{id}");
                posted.push(header.stage());
            }
        }

        let codec = Peer::Esa12.codec(encoding);
        let ours = http::header_fields(header, codec.format()).unwrap();
        let ours = ours.into_iter();
        let ours = ours.map(|(name, value)| (name.to_lowercase(), value));
        let mut theirs = recorded.fields;
        theirs.retain(|name, _| name.starts_with("x-mal-") || name == "content-type");
        assert_eq!(ours.collect::<BTreeMap<_, _>>(), theirs, "{id}");

        check_body(&codec, &message, line["body"].as_array().unwrap(), id);
        count += 1;
    }
    count
}

#[test]
fn the_selected_http_messages_go_both_ways() {
    assert_eq!(check_http("vectors/frames-v3-http.jsonl"), 63);
}

#[test]
#[ignore = "needs ../shared"]
fn all_recorded_http_messages_go_both_ways() {
    assert_eq!(check_http("../shared/vectors/frames-v3-http.jsonl"), 198);
}
