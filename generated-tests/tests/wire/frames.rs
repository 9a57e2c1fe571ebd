//! MAL/TCP frames, as the peers wrote them.

use generated_tests::vectors::{FrameVector, Peer, body_from_json, body_to_json};
use mal_runtime::frame::tcp::{FrameReader, frame_length, write_message};
use mal_runtime::message::{Header, Message, OptionalField, Stage};
use mal_runtime::{Blob, Encoding, Identifier, MalVersion};
use serde_json::{Value as Json, json};

use crate::support::{hex, message};
use crate::typed_bodies::through_types;

fn vectors() -> Vec<FrameVector> {
    let vectors = Peer::ALL.map(Peer::frames);
    assert_eq!(vectors.each_ref().map(Vec::len), [537, 268, 250, 137]);
    vectors.concat()
}

/// The quirks that are plain bugs. We read those bodies, and a test below says what we write.
const BUGS: [&str; 3] =
    ["notify-without-subscription-id", "error-extra-without-type-id", "error-flag-on-success-ack"];

fn sound_vectors() -> Vec<FrameVector> {
    let mut vectors = vectors();
    vectors.retain(|vector| !BUGS.iter().any(|bug| vector.has_quirk(bug)));
    assert_eq!(vectors.len(), 1192 - 7);
    vectors
}

fn with_bug(bug: &str, count: usize) -> Vec<FrameVector> {
    let mut vectors = vectors();
    vectors.retain(|vector| vector.has_quirk(bug));
    assert_eq!(vectors.len(), count);
    vectors
}

fn header_json(header: &Header) -> Json {
    let sent = |field, value: Json| {
        if header.is_omitted(field) { Json::Null } else { value }
    };
    let (stage, id) = (header.stage(), header.operation());
    json!({
        "uriFrom": sent(OptionalField::From, json!(header.uri_from())),
        "uriTo": sent(OptionalField::To, json!(header.uri_to())),
        "authenticationId": sent(OptionalField::AuthenticationId, json!(header.authentication_id())),
        "timestamp": sent(OptionalField::Timestamp, json!(header.timestamp())),
        "priority": sent(OptionalField::Priority, json!(header.priority())),
        "domain": sent(OptionalField::Domain, json!(header.nullable_domain().collect::<Vec<_>>())),
        "networkZone": sent(OptionalField::NetworkZone, json!(header.network_zone())),
        "sessionName": sent(OptionalField::SessionName, json!(header.session_name())),
        "qosLevel": header.qos_level(),
        "session": header.session(),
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

/// The recorded header, with each peer's way of noting an absent field made one.
fn recorded_header(vector: &FrameVector, header: &Header) -> Json {
    let mut recorded =
        header_json(&Header::new(header.mal_version(), header.operation(), header.stage()));
    for key in [
        "uriFrom",
        "uriTo",
        "authenticationId",
        "timestamp",
        "priority",
        "domain",
        "networkZone",
        "sessionName",
    ] {
        recorded[key] = Json::Null;
    }
    for (key, value) in vector.header.as_object().unwrap() {
        let empty_in_v3 = vector.peer == Peer::Esa12 && key == "authenticationId" && value == "";
        if key != "encodingId" && !value.is_null() && !empty_in_v3 {
            recorded[key] = value.clone();
        }
    }
    recorded
}

#[test]
fn every_frame_decodes_to_its_header_and_body() {
    // One reader for all, since it reuses what the last header had.
    let mut reader = FrameReader::default();
    for mut vector in vectors() {
        if vector.has_quirk("error-extra-without-type-id") {
            vector.body[1] = json!({"type": "MAL::String", "value": vector.body[1]});
        }
        let (codec, id) = (vector.codec(), &vector.id);
        assert_eq!(frame_length(&vector.octets), Ok(Some(vector.octets.len())), "{id}");
        let message = reader.read(vector.octets.clone().into()).expect(id);
        let header = message.header();
        assert_eq!(header_json(header), recorded_header(&vector, header), "{id}");
        assert_eq!(
            (header.stage().name(), header.is_error()),
            (&*vector.stage, vector.error),
            "{id}"
        );
        let parts = codec.decode_parts(&message).expect(id);
        assert_eq!(body_to_json(&codec, header, &parts), vector.body, "{id}");
    }
}

#[test]
fn every_frame_is_written_back_from_its_header_and_body() {
    for vector in vectors() {
        let mut frame = Vec::new();
        write_message(&vector.message(), &vector.peer.dialect(), &mut frame).expect(&vector.id);
        assert_eq!(Blob::from(frame), vector.octets, "{}", vector.id);
    }
}

#[test]
fn every_body_is_encoded_from_its_json() {
    for vector in sound_vectors() {
        let (codec, recorded) = (vector.codec(), vector.message());
        let parts = body_from_json(&codec, recorded.header(), &vector.body);
        assert_eq!(
            message(&codec, recorded.header(), &parts).body(),
            recorded.body(),
            "{}",
            vector.id
        );
    }
}

#[test]
fn every_body_goes_both_ways_as_its_generated_types() {
    for vector in sound_vectors() {
        let (message, id) = (vector.message(), &vector.id);
        let passed = through_types(&vector.codec(), &message).expect(id).expect(id);
        assert_eq!(passed.json, vector.body, "{id}");
        assert_eq!(passed.octets.as_deref(), Ok(&message.body()[..]), "{id}");
    }
}

#[test]
fn every_truncated_header_is_an_error_with_an_offset() {
    let mut reader = FrameReader::default();
    for vector in vectors() {
        let (frame, id) = (bytes::Bytes::from(vector.octets.clone()), &vector.id);
        for length in 0..frame.len() - vector.message().body().len() {
            let error = reader.read(frame.slice(..length)).expect_err(id);
            assert!(error.offset().is_some_and(|offset| offset <= length), "{id}: {error}");
            assert!(error.to_string().starts_with("header"), "{id}: {error}");
            assert!(
                frame_length(&frame[..length]).unwrap().is_none_or(|known| known == frame.len())
            );
        }
    }
}

#[test]
fn every_truncated_body_is_an_error_with_its_part_and_offset() {
    for vector in sound_vectors() {
        let (codec, whole, id) = (vector.codec(), vector.message(), &vector.id);
        // Without its body, malc's PUBLISH_DEREGISTER is the standard's, and an error in place of
        // a deregistration's acknowledgement is malgo's acknowledgement.
        let may_be_empty = whole.header().stage().number() >= 8;
        for length in usize::from(may_be_empty)..whole.body().len() {
            let cut = Message::new(whole.header().clone(), whole.body().slice(..length));
            let error = codec.decode_parts(&cut).expect_err(id);
            let text = error.to_string();
            assert!(error.offset().is_some_and(|offset| offset <= length), "{id}: {text}");
            assert!(text.starts_with("part ") || text.starts_with("the bit field"), "{id}: {text}");
            assert_eq!(through_types(&codec, &cut).expect(id).err(), Some(error), "{id}");
        }
    }
}

#[test]
fn a_notify_is_written_with_the_subscription_id_that_malcs_example_broker_leaves_out() {
    for vector in with_bug("notify-without-subscription-id", 3) {
        let (codec, recorded) = (vector.codec(), vector.message());
        let mut parts = codec.decode_parts(&recorded).unwrap();
        assert!(codec.encode_body(recorded.header(), &parts, &mut Vec::new()).is_err());

        parts.insert(0, Some(Identifier::from("sub1").into()));
        let (at, id) = match vector.encoding {
            Encoding::Fixed => (0, "00000004 73756231"),
            Encoding::Varint => (0, "04 73756231"),
            _ => (1 + usize::from(recorded.body()[0]), "04 73756231"),
        };
        let (before, after) = recorded.body().split_at(at);
        assert_eq!(
            message(&codec, recorded.header(), &parts).body(),
            &[before, &hex(id), after].concat()
        );
    }
}

#[test]
fn extra_information_is_written_with_the_type_id_that_malgos_broker_leaves_out() {
    for vector in with_bug("error-extra-without-type-id", 1) {
        let (codec, recorded) = (vector.codec(), vector.message());
        let parts = codec.decode_parts(&recorded).unwrap();
        let (number_and_flag, text) = recorded.body().split_at(6);
        let expected = [number_and_flag, &hex("0001 0000 01 00000f"), text].concat();
        assert_eq!(message(&codec, recorded.header(), &parts).body(), &expected);
    }
}

#[test]
fn the_error_flag_on_malgos_acknowledgement_of_a_deregistration_is_no_error() {
    for vector in with_bug("error-flag-on-success-ack", 3) {
        let message = vector.message();
        assert!(message.header().is_error() && !message.is_error());
        let request = Header::new(MalVersion::V1, message.header().operation(), Stage::Deregister);
        assert!(!request.reply(Stage::DeregisterAck).is_error());
    }
}

/// ESA sends 0 for every encoding, and so does malc unless its application sets the id.
#[test]
fn the_true_encoding_id_is_written_where_peers_send_zero() {
    let vector = Peer::Esa8.frames().swap_remove(0);
    assert_eq!(
        (vector.encoding, vector.octets[18], vector.message().encoding()),
        (Encoding::Split, 0, None)
    );
    let (mut ours, mut expected) = (Vec::new(), vector.octets.to_vec());
    expected[18] = 2;
    write_message(
        &vector.message().with_encoding(Encoding::Split),
        &vector.peer.dialect(),
        &mut ours,
    )
    .unwrap();
    assert_eq!(ours, expected);
}
