//! The recorded packets that depart from the standard, and what becomes of each kind.

use generated_tests::rig::soon;
use mal_runtime::{
    Checked, Destination, Dialect, Filter, Limits, Time,
    frame::spp::{Mapping, Mappings, Packet, Segment},
    message::{Message, Stage},
};
use serde_json::json;

use crate::{
    mo::test_bed::patterns::consumer::Consumer,
    support::*,
    vectors::{Vector, our_registry, printable, selected},
};

const KINDS: [(&str, usize); 7] = [
    ("opssat", 10),
    ("padded-last-segment", 16),
    ("wrong-time-value", 26),
    ("java-time-origin", 4),
    ("float-as-varint", 4),
    ("cds-binary-fraction", 2),
    ("transaction-id-32-bit", 1),
];

fn with(deviation: &str) -> Vec<Vector> {
    let mut vectors = selected("frames-spp-deviant");
    assert_eq!(vectors.len(), KINDS.iter().map(|(_, count)| count).sum::<usize>());
    vectors.retain(|vector| vector.deviations == [deviation]);
    assert!(KINDS.contains(&(deviation, vectors.len())));
    vectors
}

#[test]
fn opssats_packets_go_both_ways_under_its_dialect() {
    for vector in with("opssat") {
        vector.assert_decodes(&our_registry());
        vector.assert_encodes(&our_registry());
    }
}

#[test]
fn opssats_packets_are_refused_under_the_standard() {
    for vector in with("opssat") {
        let mappings = mappings(vector.config.clone());
        let error = Segment::read(&vector.packets()[0], &mappings, &Limits::new()).unwrap_err();
        assert_says(&error, "header.domain at octet");
    }
}

#[test]
fn any_flipped_bit_of_an_opssat_packet_past_its_primary_header_fails_the_crc() {
    let vector = with("opssat").remove(0);
    let (mappings, whole) = (vector.mappings(), vector.packets()[0].octets().to_vec());
    for bit in 48..whole.len() * 8 {
        let mut octets = whole.clone();
        octets[bit / 8] ^= 1 << (bit % 8);
        let error =
            Segment::read(&Packet::new(247, octets), &mappings, &Limits::new()).unwrap_err();
        assert_says(&error, "at octet 63: the packet's CRC is");
    }
}

#[test]
fn opssat_has_a_crc_for_just_its_apids() {
    let mut writer = writer(&Mapping::for_dialect(Dialect::OPSSAT).into());
    let mut length = |apid: u16| {
        let mut header = request(1, Vec::new()).header().clone();
        header.set_uri_to(format!("malspp:247/{apid}/1"));
        packets(&mut writer, &Message::new(header, [][..].into())).unwrap()[0].octets().len()
    };
    let bare = length(0);
    let checked: Vec<_> = (0..2047).filter(|apid| length(*apid) == bare + 2).collect();
    assert_eq!(checked, [10, 100].into_iter().chain(1024..1536).collect::<Vec<_>>());
}

#[tokio::test]
async fn with_the_defaults_of_opssat_a_provider_answers_in_its_very_octets() {
    let parameters = json!({"packetType": "TM"});
    let (raw, spp) =
        Raw::new("247/100", &Mappings::from_parameters(&parameters, &Dialect::OPSSAT).unwrap());
    let recorded_time = |message: &mut Checked<'_>| {
        message.header_mut().set_timestamp("2024-05-06T07:08:09.123Z".parse().unwrap());
        Ok(())
    };
    let context = context(spp).access_control(recorded_time).build();
    context.serve("malspp:247/100/1", echo()).await.unwrap();
    for pair in with("opssat")[..8].chunks(2) {
        raw.put(&pair[0].packets()).await;
        for expected in pair[1].packets() {
            assert_eq!(printable(&[raw.packet().await]), printable(&[expected]), "{}", pair[1].id);
        }
    }
}

#[test]
fn the_zeros_that_fill_cness_last_segment_are_ignored_and_not_written() {
    for vector in with("padded-last-segment") {
        vector.assert_decodes(&our_registry());
        let (ours, theirs) = (vector.written(&our_registry()), vector.packets());
        let [ours, theirs] = [ours, theirs].map(|packets| packets.last().unwrap().octets().len());
        assert!(ours < theirs, "{}", vector.id);
    }
}

#[tokio::test]
async fn a_broker_passes_on_a_publish_that_is_filled_with_zeros() {
    let mut vectors = with("padded-last-segment");
    vectors.retain(|vector| vector.stage == "PUBLISH");
    assert_eq!(vectors.len(), 2);
    for vector in vectors {
        let mut header = vector.message().header().clone();
        let (mut raw, spp) = Raw::new("1/1", &vector.mappings());
        // Without the areas, so that the broker cuts the update lists by their sizes.
        let context = mal_runtime::Context::builder().transport(spp).build();
        context.serve_broker(header.uri_to()).await.unwrap();
        let broker = Destination::new(header.uri_to()).domain(["Test", "Domain1"]);
        let consumer = Consumer::connect(&context, broker).await.unwrap();
        let mut subscription = consumer.watch(Filter::all()).await.unwrap();

        let any_key =
            json!([[{"firstSubKey": "*", "secondSubKey": 0, "thirdSubKey": 0, "fourthSubKey": 0}]]);
        let (codec, mut body) = (vector.codec(&our_registry()), Vec::new());
        header.set_stage(Stage::PublishRegister);
        let keys =
            generated_tests::vectors::body_from_json(&codec, &header, any_key.as_array().unwrap());
        codec.encode_body(&header, &keys, &mut body).unwrap();
        raw.send(&Message::new(header, body.into())).await;
        raw.put(&vector.packets()).await;
        for count in 1..=4 {
            let update = soon(subscription.next()).await.unwrap().unwrap();
            assert_eq!(update.body.unwrap().count, Some(count));
        }
    }
}

/// The value was spoilt before it was written, and no reader can tell.
#[test]
fn a_wrong_time_value_reads_as_the_packet_has_it() {
    with("wrong-time-value").iter().for_each(|vector| vector.assert_decodes(&our_registry()));
}

#[test]
fn times_from_javas_origin_read_29_seconds_early() {
    let early: Time = "2024-05-06T07:07:40.123Z".parse().unwrap();
    for vector in with("java-time-origin") {
        assert_eq!(vector.body, json!(["2024-05-06T07:08:09.123Z"]));
        assert_eq!(vector.read_body(&our_registry()), Ok(json!([early])), "{}", vector.id);
        assert_eq!(vector.message().header().timestamp(), early, "{}", vector.id);
    }
}

#[test]
fn a_float_as_a_varint_is_refused_for_the_octets_that_are_left() {
    for vector in with("float-as-varint") {
        let error = vector.read_body(&our_registry()).expect_err(&vector.id);
        assert_says(&error, "the input goes on after the value");
    }
}

#[test]
fn submilliseconds_as_a_binary_fraction_are_refused_as_out_of_range() {
    for vector in with("cds-binary-fraction") {
        let error = vector.read_body(&our_registry()).expect_err(&vector.id);
        assert_says(&error, "submilliseconds make a millisecond or more");
    }
}

#[tokio::test]
async fn transaction_ids_can_be_kept_to_the_32_bits_that_cnes_sends_back() {
    with("transaction-id-32-bit")[0].assert_decodes(&our_registry());

    let (raw, spp) = Raw::new("247/1", &Mappings::default());
    let context = context(spp.short_transaction_ids()).build();
    let client = connect(&context, PROVIDER).await.unwrap();
    let answer = async {
        let request =
            Segment::read(&raw.packet().await, &Mappings::default(), &Limits::new()).unwrap();
        let mut header = request.header().reply(Stage::RequestResponse);
        header.set_transaction_id((header.transaction_id() as i32).into());
        let response = Message::new(header, request.data().clone());
        raw.put(&packets(&mut writer(&Mappings::default()), &response).unwrap()).await;
    };
    tokio::join!(echo_blob(&client, 3), answer).0.unwrap();
}
