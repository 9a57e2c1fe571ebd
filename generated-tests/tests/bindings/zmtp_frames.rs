//! MAL/ZMTP messages, as the peers wrote them and as malc's annex prints them.

use generated_tests::vectors::{FrameVector, Peer, body_to_json, load};
use mal_runtime::frame::zmtp::{Directory, Framing, Layout};
use mal_runtime::message::{Header, Message, OptionalField, Stage};
use mal_runtime::schema::OperationId;
use mal_runtime::v1::{QoSLevel, SessionType};
use mal_runtime::{Blob, Encoding, Identifier, Limits, MalVersion, Time, Uri};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, from_value, json};

pub(crate) fn hex(text: &str) -> Vec<u8> {
    text.parse::<Blob>().unwrap().into()
}

pub(crate) fn read(framing: &Framing, octets: &[u8]) -> Result<Message, String> {
    let message = framing.read(octets.to_vec().into(), &Limits::new());
    message.map_err(|error| error.to_string())
}

pub(crate) fn written(framing: &Framing, message: &Message) -> Blob {
    let mut octets = Vec::new();
    framing.write_message(message, &mut octets).unwrap();
    octets.into()
}

/// The messages in a folder, each with what its ends had agreed on.
pub(crate) fn recorded(folder: &str) -> Vec<(FrameVector, Framing)> {
    let files = ["v1", "v3", "malc"].map(|name| format!("{folder}/frames-{name}-zmtp.jsonl"));
    let lines = files.iter().flat_map(|file| load::<Json>(file));
    let prepare = |mut line: Json| {
        if let Some(parts) = line["hex"].as_array() {
            line["hex"] = parts.iter().filter_map(Json::as_str).collect::<String>().into();
        }
        if line["id"].as_str().unwrap().starts_with("esa8-zmtp-split-mdk") {
            line["mappingDirectory"] = json!({
                "1": "malzmtp://127.0.0.1:41060/probe", "2": "ground", "64": "LIVE", "65": "esa",
            });
        }
        let entries = line["mappingDirectory"].as_object().into_iter().flatten();
        let directory = entries.fold(Directory::new(), |directory, (key, text)| {
            directory.with(key.parse().unwrap(), text.as_str().unwrap()).unwrap()
        });
        let mut framing = Framing::new().directory(directory);
        if let Some(id @ 3..) = line["header"]["encodingId"].as_u64() {
            framing = framing.extended_encoding_id(id.try_into().unwrap());
        }
        (from_value(line).unwrap(), framing)
    };
    lines.map(prepare).collect()
}

/// The header that a vector's JSON describes.
fn described(vector: &FrameVector) -> Header {
    fn field<T: DeserializeOwned + Default>(vector: &FrameVector, key: &str) -> T {
        from_value::<Option<T>>(vector.header[key].clone()).unwrap().unwrap_or_default()
    }
    let operation = OperationId {
        area: field(vector, "serviceArea"),
        service: field(vector, "service"),
        operation: field(vector, "operation"),
        area_version: field(vector, "areaVersion"),
    };
    let stage = Stage::ALL.into_iter().find(|stage| stage.name() == vector.stage).unwrap();
    let mut header = Header::new(vector.peer.dialect().mal_version(), operation, stage);
    let domain: Vec<Option<Identifier>> = field(vector, "domain");
    header
        .set_uri_from(field::<Uri>(vector, "uriFrom"))
        .set_uri_to(field::<Uri>(vector, "uriTo"))
        .set_authentication_id(field::<Blob>(vector, "authenticationId"))
        .set_timestamp(field(vector, "timestamp"))
        .set_error(field(vector, "isErrorMessage"))
        .set_transaction_id(field(vector, "transactionId"))
        .set_qos_level(field(vector, "qosLevel"))
        .set_priority(field(vector, "priority"))
        .set_domain(domain.into_iter().map(Option::unwrap_or_default).collect())
        .set_network_zone(field::<Identifier>(vector, "networkZone"))
        .set_session(field(vector, "session"))
        .set_session_name(field::<Identifier>(vector, "sessionName"))
        .set_supplements(field(vector, "supplements"));
    let optional = [
        ("priority", OptionalField::Priority),
        ("timestamp", OptionalField::Timestamp),
        ("networkZone", OptionalField::NetworkZone),
        ("sessionName", OptionalField::SessionName),
        ("domain", OptionalField::Domain),
        ("authenticationId", OptionalField::AuthenticationId),
    ];
    for (_, absent) in optional.into_iter().filter(|(key, _)| vector.header[key].is_null()) {
        header.omit(absent);
    }
    // The recordings of ESA 12.2 turn both flags on, or neither.
    if vector.peer == Peer::Esa12 && header.is_omitted(OptionalField::Timestamp) {
        header.omit(OptionalField::AuthenticationId);
    }
    header
}

fn assert_exact(vectors: &[(FrameVector, Framing)]) {
    for (vector, framing) in vectors {
        let (id, codec) = (&vector.id, vector.codec());
        let message = read(framing, &vector.octets).expect(id);
        assert_eq!(written(framing, &message), vector.octets, "{id}");
        let mut header = message.header().clone();
        if vector.header["domain"].as_array().is_some_and(|parts| parts.contains(&Json::Null)) {
            assert_eq!(
                json!(header.nullable_domain().collect::<Vec<_>>()),
                vector.header["domain"]
            );
            header.set_domain(header.domain().to_vec());
        }
        assert_eq!(header, described(vector), "{id}");
        let named = match vector.header["encodingId"].as_u64() {
            Some(0) => Some(Encoding::Fixed),
            Some(3..) => None,
            _ => Some(vector.encoding),
        };
        assert_eq!(message.encoding(), named, "{id}");
        let message = message.with_format(codec.format().clone());
        let parts = codec.decode_parts(&message).expect(id);
        assert_eq!(body_to_json(&codec, &header, &parts), vector.body, "{id}");
        if !vector.has_quirk("notify-without-subscription-id") {
            let mut body = Vec::new();
            codec.encode_body(&header, &parts, &mut body).expect(id);
            assert_eq!(body, message.body()[..], "{id}");
        }
    }
}

#[test]
fn the_selected_messages_decode_and_encode_exactly() {
    let vectors = recorded("vectors");
    assert!(vectors.len() > 150);
    assert_exact(&vectors);
}

#[test]
#[ignore = "needs ../shared"]
fn all_recorded_messages_decode_and_encode_exactly() {
    let vectors = recorded("../shared/vectors");
    assert_eq!(vectors.len(), 312 + 208 + 276);
    assert_exact(&vectors);
}

#[test]
fn every_truncated_header_is_an_error_with_an_offset() {
    for (vector, framing) in recorded("vectors") {
        let body = read(&framing, &vector.octets).unwrap().body().len();
        let framing = framing.only(vector.peer.dialect().mal_version());
        for length in 0..vector.octets.len() - body {
            let error = read(&framing, &vector.octets[..length]).expect_err(&vector.id);
            assert!(error.starts_with("header") && error.contains(" at octet "), "{error}");
        }
    }
}

#[test]
fn an_unknown_key_is_named_with_its_field() {
    let vectors = recorded("vectors");
    let (vector, _) =
        vectors.iter().find(|(vector, _)| vector.id == "malc-zmtp-split-mdk-request-0").unwrap();
    let entries = [(1, "malzmtp://a:1/b"), (2, "malzmtp://c:2/d"), (64, "zone")];
    let directory =
        entries.into_iter().try_fold(Directory::new(), |all, (key, text)| all.with(key, text));
    assert_eq!(
        read(&Framing::new().directory(directory.unwrap()), &vector.octets).unwrap_err(),
        "header.sessionName at octet 29: the mapping directory has no key 100000"
    );
    let v3 = hex("23 00 00d3 0007 0006 01 00000000 11 77cded604fdb0009 00 8101 01");
    assert_eq!(
        read(&Framing::new(), &v3).unwrap_err(),
        "header.uriFrom at octet 23: the mapping directory has no key 65"
    );
}

#[test]
fn a_directory_takes_each_key_from_1_to_the_largest_integer_once() {
    let with = |key| Directory::new().with(key, "a");
    assert!(with(1).is_ok() && with(i32::MAX as u32).is_ok());
    assert!(with(0).is_err() && with(1 << 31).is_err());
    let twice = with(7).unwrap().with(7, "b").unwrap_err();
    assert_eq!(twice.to_string(), "the mapping directory key 7 is given twice");
}

#[test]
fn counts_that_the_message_cannot_hold_are_refused_at_once() {
    let domain = hex("23 00c8 0001 0003 01 11 0000000000000056 02 00 00 ffffffff0f");
    let supplements = hex("23 00 00d3 0007 0006 01 ffffffff");
    for (version, frame) in [(MalVersion::V1, domain), (MalVersion::V3, supplements)] {
        let error = read(&Framing::new().only(version), &frame).unwrap_err();
        assert!(error.contains("over the limit decode_memory"), "{error}");
    }
}

#[test]
fn keys_cannot_blow_a_header_up_past_the_decode_memory() {
    let framing = Framing::new().directory(Directory::new().with(1, "x".repeat(1 << 20)).unwrap());
    let mut frame = hex("23 00c8 0001 0003 01 11 0000000000000056 02 00 00 64");
    frame.extend([1, 1].repeat(100));
    assert!(read(&framing, &frame).unwrap_err().contains("over the limit decode_memory"));
}

fn annex_message() -> Message {
    let operation = OperationId { area: 200, service: 1, operation: 3, area_version: 1 };
    let mut header = Header::new(MalVersion::V1, operation, Stage::RequestResponse);
    header
        .set_error(true)
        .set_qos_level(QoSLevel::Queued)
        .set_session(SessionType::Simulation)
        .set_transaction_id(0x0102)
        .set_priority(300)
        .set_uri_from("z:a")
        .set_uri_to("z:bc")
        .set_timestamp("2024-05-06T07:08:09.123Z".parse::<Time>().unwrap())
        .set_network_zone("zone")
        .set_session_name("s")
        .set_domain(vec!["esa".into()])
        .set_authentication_id(hex("a1b2"));
    Message::new(header, hex("beef").into())
}

/// 001 00100 is version 1 and SDU type 4; 1 010 0001 is an error, QUEUED and SIMULATION.
const ANNEX_START: &str = "24 00c8 0001 0003 01 a1 0000000000000102";

#[test]
fn the_annex_layout_has_two_spare_bits_and_the_priority_before_the_uris() {
    let octets = hex(&format!(
        "{ANNEX_START} 3f ac02 06 7a3a61 08 7a3a6263 5ea80187fc23 08 7a6f6e65 02 73 \
         01 01 06 657361 02 a1b2 beef"
    ));
    let framing = Framing::new().layout(Layout::Annex);
    let split = annex_message().with_encoding(Encoding::Split);
    assert_eq!(written(&framing, &split), octets.clone().into());
    assert_eq!(read(&framing, &octets), Ok(annex_message()));
}

#[test]
fn omitted_fields_are_left_out_but_the_uris_never() {
    use OptionalField::*;
    let fields = [From, To, Priority, NetworkZone, SessionName, Domain, AuthenticationId];
    for (layout, flags) in [(Layout::Annex, "10"), (Layout::Usual, "90")] {
        let framing = fields.into_iter().fold(Framing::new().layout(layout), Framing::omit);
        let octets = hex(&format!("{ANNEX_START} {flags} 06 7a3a61 08 7a3a6263 5ea80187fc23 beef"));
        let split = annex_message().with_encoding(Encoding::Split);
        assert_eq!(written(&framing, &split), octets.into());
    }
}
