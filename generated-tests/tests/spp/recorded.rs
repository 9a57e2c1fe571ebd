//! The recorded packets that follow the standard.

use std::collections::HashSet;

use generated_tests::vectors::{in_repository, load};
use mal_runtime::{
    Limits,
    frame::spp::{Packet, Segment, packet_length},
    message::{Message, Stage},
    schema::Registry,
};
use malc_codegen::__model::Loader;

use crate::{
    support::{Joiner, Raw, context, echo, packets, writer},
    vectors::{Vector, our_registry, printable, selected},
};

fn all() -> Vec<Vector> {
    load("../shared/vectors/frames-spp.jsonl")
}

/// Gives the number of those that were decoded, and of those that were encoded too.
fn both_ways(vectors: &[Vector], registry: &Registry) -> (usize, usize) {
    vectors.iter().for_each(|vector| vector.assert_decodes(registry));
    let exact = vectors.iter().filter(|vector| vector.exact);
    exact.clone().for_each(|vector| vector.assert_encodes(registry));
    (vectors.len(), exact.count())
}

#[test]
fn the_selected_messages_decode_and_the_exact_ones_encode() {
    assert_eq!(both_ways(&selected("frames-spp"), &our_registry()), (211, 201));
}

#[test]
#[ignore = "needs ../shared"]
fn all_recorded_messages_decode_and_the_exact_ones_encode() {
    let loaded = Loader::default().load(&[in_repository("../shared/specs/testbed-v1")]);
    let registry = crate::schema::registry(&loaded.model.unwrap()).unwrap();
    assert_eq!(both_ways(&all(), &registry), (1242, 986));
}

#[test]
#[ignore = "needs ../shared"]
fn our_specification_has_the_layout_of_the_test_beds() {
    let (registry, mut operations) = (our_registry(), HashSet::new());
    for vector in all().iter().filter(|vector| vector.exact) {
        let (codec, message, mut body) = (vector.codec(&registry), vector.message(), Vec::new());
        let parts = codec.decode_parts(&message).expect(&vector.id);
        codec.encode_body(message.header(), &parts, &mut body).expect(&vector.id);
        assert_eq!(body, *message.body(), "{}", vector.id);
        operations.insert(message.header().operation());
    }
    assert_eq!(operations.len(), 41);
}

#[test]
fn segment_counters_run_on_from_message_to_message_as_dlrs_do() {
    let mut vectors = selected("frames-spp");
    vectors.retain(|vector| {
        vector.scenario == "segment-counter-selection" && vector.stage == "PROGRESS_UPDATE"
    });
    assert_eq!(vectors.len(), 5);
    let mut writer = writer(&vectors[0].mappings());
    writer.resume(vectors[0].message().header(), 12, 0).unwrap();
    for vector in vectors {
        let ours = packets(&mut writer, &vector.message()).unwrap();
        assert_eq!(printable(&ours), printable(&vector.packets()), "{}", vector.id);
    }
}

/// The pages on attributes, varints, time codes, elements, composites and lists, through a context.
#[tokio::test]
async fn a_provider_gives_each_recorded_value_back_in_the_peers_octets() {
    let is_echo = |message: &Message| {
        (message.header().operation().service, message.header().stage()) == (2, Stage::Request)
    };
    let mut vectors = selected("frames-spp");
    vectors.retain(|vector| vector.exact && is_echo(&vector.message()));
    assert!(vectors.len() > 80, "{}", vectors.len());
    for vector in vectors {
        let (request, mappings) = (vector.message(), vector.mappings());
        let (raw, spp) = Raw::new("1/1", &mappings);
        let context = context(spp).build();
        context.serve(request.header().uri_to(), echo()).await.expect(&vector.id);
        raw.put(&vector.packets()).await;
        let mut joiner = Joiner::new(&mappings, &Limits::new());
        let response = loop {
            if let Some(message) = joiner.add([&raw.packet().await], 0).pop() {
                break message;
            }
        };
        assert_eq!(response.body(), request.body(), "{}", vector.id);
        assert_eq!(response.header().uri_to(), request.header().uri_from(), "{}", vector.id);
    }
}

#[test]
fn every_truncated_header_is_an_error_with_an_offset() {
    for vector in selected("frames-spp") {
        let (mappings, packet) = (vector.mappings(), vector.packets().remove(0));
        let read = |octets| {
            Segment::read(&Packet::new(packet.qualifier(), octets), &mappings, &Limits::new())
        };
        let whole = packet.octets().to_vec();
        assert_eq!(packet_length(&whole), Some(whole.len()));
        for length in 0..whole.len() - read(whole.clone()).unwrap().data().len() {
            let mut cut = whole[..length].to_vec();
            assert!(read(cut.clone()).is_err(), "{}", vector.id);
            if let Some(field) = length.checked_sub(7) {
                cut[4..6].copy_from_slice(&(field as u16).to_be_bytes());
                let error = read(cut).expect_err(&vector.id);
                assert!(error.offset().is_some_and(|at| at <= length), "{}: {error}", vector.id);
            }
        }
    }
}
