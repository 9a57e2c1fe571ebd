//! Seeded properties of MAL/ZMTP headers.

use fastrand::Rng;
use mal_runtime::frame::zmtp::{Directory, Framing, Layout};
use mal_runtime::message::{Header, Message, OptionalField, Stage};
use mal_runtime::schema::OperationId;
use mal_runtime::v1::{QoSLevel, SessionType};
use mal_runtime::v3::NamedValue;
use mal_runtime::{Attribute, Encoding, MalVersion, Time};

use crate::zmtp_frames::{read, recorded, written};

const KEYS: u32 = 64;

fn known_uri(key: u32) -> String {
    format!("malzmtp://host:{key}/name")
}

/// Every key of one octet is a URI, which makes the two versions hardest to tell apart.
fn framing() -> Framing {
    let directory = (1..=KEYS).try_fold(Directory::new(), |all, key| all.with(key, known_uri(key)));
    Framing::new().directory(directory.unwrap())
}

fn text(rng: &mut Rng) -> String {
    match rng.u8(..4) {
        0 => known_uri(rng.u32(1..=KEYS)),
        _ => (0..rng.usize(..40)).map(|_| rng.char(..)).collect(),
    }
}

fn octets(rng: &mut Rng) -> Vec<u8> {
    let most = if rng.bool() { 1 } else { 200 };
    (0..rng.usize(..most)).map(|_| rng.u8(..)).collect()
}

fn attribute(rng: &mut Rng) -> Option<Attribute> {
    Some(match rng.u8(..7) {
        0 => Attribute::Blob(octets(rng).into()),
        1 => Attribute::Identifier(text(rng).into()),
        2 => Attribute::String(text(rng)),
        3 => Attribute::Uri(text(rng).into()),
        4 => Attribute::Long(rng.i64(..)),
        5 => Attribute::Boolean(rng.bool()),
        _ => return None,
    })
}

fn message(version: MalVersion, rng: &mut Rng) -> Message {
    let mut number = || rng.u16(..) >> rng.u8(..16);
    let (area, service, operation) = (number(), number(), number());
    let operation = OperationId { area, service, operation, area_version: rng.u8(..3) };
    let mut header = Header::new(version, operation, rng.choice(Stage::ALL).unwrap());
    header
        .set_uri_from(known_uri(rng.u32(1..2 * KEYS)))
        .set_uri_to(known_uri(rng.u32(1..2 * KEYS)))
        .set_error(rng.bool())
        .set_transaction_id(rng.i64(..) >> rng.u8(..64));
    let mut set = |field, fill: &dyn Fn(&mut Header, &mut Rng)| {
        use OptionalField::{AuthenticationId, Timestamp};
        let exists = version == MalVersion::V1 || [AuthenticationId, Timestamp].contains(&field);
        if exists && rng.bool() {
            fill(&mut header, rng);
        } else {
            header.omit(field);
        }
    };
    set(OptionalField::AuthenticationId, &|h, rng| _ = h.set_authentication_id(octets(rng)));
    set(OptionalField::Timestamp, &|h, rng| {
        h.set_timestamp(Time::from_unix_millis(rng.i64(0..1 << 42)));
    });
    set(OptionalField::Priority, &|h, rng| _ = h.set_priority(rng.u32(..)));
    set(OptionalField::NetworkZone, &|h, rng| _ = h.set_network_zone(text(rng)));
    set(OptionalField::SessionName, &|h, rng| _ = h.set_session_name(text(rng)));
    set(OptionalField::Domain, &|h, rng| {
        h.set_domain((0..rng.u8(..4)).map(|_| text(rng).into()).collect());
    });
    if version == MalVersion::V1 {
        header.set_qos_level(QoSLevel::ALL[rng.usize(..4)]);
        header.set_session(SessionType::ALL[rng.usize(..3)]);
    } else {
        let count = rng.u8(..6).saturating_sub(2);
        let named = |_| NamedValue { name: text(rng).into(), value: attribute(rng) };
        header.set_supplements((0..count).map(named).collect());
    }
    Message::new(header, octets(rng).into())
}

#[test]
fn any_header_survives_and_its_version_is_told() {
    let (mut rng, framing) = (Rng::with_seed(5), framing());
    for version in [MalVersion::V1, MalVersion::V3].repeat(5000) {
        let encoding = rng.choice([Encoding::Fixed, Encoding::Varint, Encoding::Split]).unwrap();
        let message = message(version, &mut rng).with_encoding(encoding);
        assert_eq!(read(&framing, &written(&framing, &message)), Ok(message));
    }
}

#[test]
fn any_header_survives_the_annex_layout() {
    let (mut rng, framing) = (Rng::with_seed(6), framing().layout(Layout::Annex));
    for _ in 0..2000 {
        let message = message(MalVersion::V1, &mut rng);
        assert_eq!(read(&framing, &written(&framing, &message)), Ok(message));
    }
}

#[test]
fn a_damaged_message_is_refused_with_its_place_or_read_to_something_that_can_be_written() {
    let mut rng = Rng::with_seed(7);
    for (vector, framing) in recorded("vectors") {
        for _ in 0..50 {
            let mut frame = vector.octets.to_vec();
            for _ in 0..rng.u8(1..4) {
                let at = rng.usize(..frame.len().min(120));
                frame[at] = rng.u8(..);
            }
            match read(&framing, &frame) {
                Err(error) => assert!(error.contains(" at octet "), "{error}"),
                Ok(message) => {
                    let framing = framing.clone().only(message.header().mal_version());
                    let again = read(&framing, &written(&framing, &message)).unwrap();
                    assert_eq!(again.body(), message.body());
                    assert_eq!(again.header().uri_to(), message.header().uri_to());
                }
            }
        }
    }
}
