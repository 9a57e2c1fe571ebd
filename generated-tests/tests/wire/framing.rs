//! MAL/TCP frames of every length, and with every choice of fields.

use bytes::Bytes;
use generated_tests::probe_v1::probe::lab::operations::PING;
use mal_runtime::frame::tcp::{FrameReader, frame_length, write_message};
use mal_runtime::message::{Header, Message, OptionalField, Stage};
use mal_runtime::{Dialect, MalVersion, Time};

use crate::support::hex;

fn full_header(version: MalVersion) -> Header {
    let mut header = Header::new(version, PING.id(), Stage::Request);
    header.set_uri_from("a").set_uri_to("b").set_authentication_id([0xc0]);
    header.set_timestamp(Time::from_unix_millis(1));
    header
        .set_priority(300)
        .set_network_zone("z")
        .set_session_name("s")
        .set_domain(vec!["d".into()]);
    header
}

fn frame(header: &Header, body: &[u8]) -> Vec<u8> {
    let (message, mut frame) = (Message::new(header.clone(), body.to_vec().into()), Vec::new());
    write_message(&message, &Dialect::default_for(header.mal_version()), &mut frame).unwrap();
    frame
}

#[test]
fn frames_of_every_length_and_both_versions_follow_each_other_in_one_stream() {
    let body = |length: usize| vec![length as u8; length];
    let versions = [MalVersion::V1, MalVersion::V3];
    let cases = || (0..=1100).flat_map(|length| versions.map(|version| (version, length)));
    let frames = cases().flat_map(|(version, length)| frame(&full_header(version), &body(length)));
    let (mut stream, mut reader) = (frames.collect::<Bytes>(), FrameReader::default());
    for (version, length) in cases() {
        let frame = stream.split_to(frame_length(&stream).unwrap().unwrap());
        let message = reader.read(frame).unwrap();
        assert_eq!(
            (message.header().mal_version(), &message.body()[..]),
            (version, &body(length)[..])
        );
    }
    assert!(stream.is_empty());
}

#[test]
fn any_fields_may_be_left_out_and_then_read_as_their_defaults() {
    use OptionalField::*;
    // Each with its octets in v1, and in v3 if that has it.
    let fields = [
        (From, "0161", Some("0000000161")),
        (To, "0162", Some("0000000162")),
        (Priority, "ac02", None),
        (Timestamp, "111f00000001", Some("111f00000001")),
        (NetworkZone, "017a", None),
        (SessionName, "0173", None),
        (Domain, "01010164", None),
        (AuthenticationId, "01c0", Some("00000001c0")),
    ];
    // One reader, which must not carry a field over from the frame before.
    let mut reader = FrameReader::default();
    for (flags, version) in (0..=255u8).flat_map(|flags| {
        [(flags, MalVersion::V1), (flags, MalVersion::V1), (flags, MalVersion::V3)]
    }) {
        let (mut header, mut sent_flags, mut optional) = (full_header(version), 0, String::new());
        for (field, in_v1, in_v3) in fields {
            let octets = if version == MalVersion::V1 { Some(in_v1) } else { in_v3 };
            if flags & field as u8 == 0 {
                header.omit(field);
            } else if let Some(octets) = octets {
                (sent_flags, optional) = (sent_flags | field as u8, optional + octets);
            }
        }
        let length = optional.len() / 2 + 1;
        let expected = match version {
            MalVersion::V1 => format!(
                "23 00d2 0003 0005 01 00 0000000000000000 {sent_flags:02x} 00 {length:08x} {optional} 2a"
            ),
            _ => format!(
                "{:08x} 23 00d2 0003 0005 01 11 0000000000000000 {sent_flags:02x} 00 00000000 {optional} 2a",
                27 + length
            ),
        };
        assert_eq!(frame(&header, &[42]), hex(&expected));

        let message = reader.read(hex(&expected).into()).unwrap();
        let read = message.header();
        let at_default = [
            read.uri_from().is_empty(),
            read.uri_to().is_empty(),
            read.priority() == 0,
            read.timestamp() == Time::default(),
            read.network_zone().is_empty(),
            read.session_name().is_empty(),
            read.domain().is_empty(),
            read.authentication_id().is_empty(),
        ];
        assert_eq!(at_default, fields.map(|(field, ..)| sent_flags & field as u8 == 0));
        assert_eq!(at_default, fields.map(|(field, ..)| read.is_omitted(field)));
    }
}

#[test]
fn a_null_part_of_a_domain_is_copied_to_the_reply_and_not_to_a_new_domain() {
    let request = hex("23 00d2 0003 0005 01 00 0000000000000000 02 00 00000004 02 00 0100");
    let message = FrameReader::default().read(request.into()).unwrap();
    assert_eq!(message.header().domain(), ["", ""]);
    let mut reply = message.header().reply(Stage::RequestResponse);
    assert!(frame(&reply, &[]).ends_with(&hex("02 00 0100")));
    assert!(frame(reply.set_domain(vec!["".into(); 2]), &[]).ends_with(&hex("02 0100 0100")));
}

#[test]
fn what_is_no_frame_is_refused_with_its_cause() {
    assert!(
        frame_length(b"GET / HTTP/1.1")
            .unwrap_err()
            .to_string()
            .contains("not the start of a MAL/TCP frame")
    );
    assert!(
        frame_length(&hex("00000016")).unwrap_err().to_string().contains("shorter than its header")
    );
    for (at, octet, message) in [
        (0, 0x36, "header at octet 0: no pattern has this SDU type"),
        (8, 0x40, "header at octet 8: no such QoS level"),
        (8, 0x03, "header at octet 8: no such session type"),
        (24, 0xff, "header.uriFrom at octet 24: invalid UTF-8"),
    ] {
        let mut damaged = frame(&full_header(MalVersion::V1), &[]);
        damaged[at] = octet;
        assert_eq!(FrameReader::default().read(damaged.into()).unwrap_err().to_string(), message);
    }
}
