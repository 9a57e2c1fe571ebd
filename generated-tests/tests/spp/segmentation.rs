//! Segmentation and reassembly, on a clock that the tests move. The seeds are fixed.

use std::time::Duration;

use fastrand::Rng;
use mal_runtime::{
    Limits, StandardError,
    frame::spp::{Mapping, Mappings, Packet, Reassembler, Segment},
    message::{Header, Message, OptionalField::*, Stage},
};

use crate::{support::*, vectors::selected};

/// Its secondary headers have 23 octets, and 27 with a counter.
pub(crate) fn terse(limit: u16) -> Mappings {
    let fields = [Priority, Timestamp, NetworkZone, SessionName, Domain, AuthenticationId];
    let off = |mapping: Mapping, field| mapping.with_flag(field, false);
    fields.into_iter().fold(Mapping::new().with_size_limit(limit), off).into()
}

fn bodies(messages: &[Message]) -> Vec<Vec<u8>> {
    messages.iter().map(|message| message.body().to_vec()).collect()
}

fn cut(mappings: &Mappings, transaction_id: i64, body: &[u8]) -> Vec<Packet> {
    packets(&mut writer(mappings), &request(transaction_id, body.to_vec())).unwrap()
}

#[test]
fn a_message_is_cut_only_past_the_limit_and_into_full_packets() {
    let lengths = |limit, body: usize| {
        cut(&terse(limit), 1, &vec![7; body])
            .iter()
            .map(|packet| packet.octets().len() - 6)
            .collect::<Vec<_>>()
    };
    assert_eq!(lengths(33, 10), [33]);
    assert_eq!(lengths(33, 11), [33, 32]);
    assert_eq!(lengths(33, 12), [33, 33]);
    assert_eq!(lengths(33, 13), [33, 33, 28]);
    assert_eq!(lengths(0, 65513), [65536]);
    assert_eq!(lengths(0, 65514), [65536, 32]);
    assert_eq!(lengths(0, 200_000), [65536, 65536, 65536, 3500]);
}

#[test]
fn a_header_that_leaves_no_room_is_an_internal_error() {
    for (limit, body, count) in [
        (27, 2, Some(1)),
        (27, 4, Some(1)),
        (27, 6, None),
        (28, 6, Some(6)),
        (24, 0, Some(1)),
        (23, 0, None),
    ] {
        match packets(&mut writer(&terse(limit)), &request(1, vec![7; body])) {
            Ok(packets) => assert_eq!(Some(packets.len()), count),
            Err(error) => {
                assert!(count.is_none() && error.is(StandardError::Internal), "{error}");
                assert_says(&error, &format!("PACKET_DATA_FIELD_SIZE_LIMIT of 248/2 ({limit})"));
            }
        }
    }
}

#[test]
fn the_sequence_count_and_the_segment_counter_wrap_round() {
    let (mappings, message) = (terse(28), request(1, vec![1, 2, 3, 4, 5, 6]));
    let mut writer = writer(&mappings);
    writer.resume(message.header(), 16382, u32::MAX - 2).unwrap();
    let sent = packets(&mut writer, &message).unwrap();
    let counts: Vec<_> = sent
        .iter()
        .map(seen)
        .map(|seen| (seen.sequence_count, seen.segment_counter.unwrap()))
        .collect();
    assert_eq!(counts[1..4], [(16383, u32::MAX - 1), (0, u32::MAX), (1, 0)]);
    let read = Joiner::new(&mappings, &Limits::new()).add(sent.iter().rev(), 0);
    assert_eq!(bodies(&read), bodies(&[message]));
}

#[test]
fn each_field_of_the_key_gives_a_counter_of_its_own_and_no_other_field_does() {
    type Change = fn(&mut Header) -> &mut Header;
    let changes: [(Change, bool); 13] = [
        (|header| header.set_stage(Stage::Submit), true),
        (|header| header.set_transaction_id(2), true),
        (|header| header.set_uri_from("malspp:247/1"), true),
        (|header| header.set_uri_to("malspp:248/3/1"), true),
        (|header| header.set_session(mal_runtime::v1::SessionType::Replay), true),
        (|header| header.set_session_name("x"), true),
        (|header| header.set_network_zone("x"), true),
        (|header| header.set_domain(vec!["".into()]), true),
        (|header| header.set_operation(crate::mo::test_bed::patterns::operations::ASK.id()), true),
        (|header| header.set_stage(Stage::RequestResponse), false),
        (|header| header.set_priority(1), false),
        (|header| header.set_error(true), false),
        (|header| header.set_authentication_id([1]), false),
    ];
    let mappings = Mappings::from(Mapping::new().with_size_limit(100));
    for (index, (change, is_key)) in changes.into_iter().enumerate() {
        let (mut writer, first) = (writer(&mappings), request(1, vec![1; 100]));
        let second = Message::new(change(&mut first.header().clone()).clone(), vec![2; 100].into());
        let [a, b] = [&first, &second].map(|message| packets(&mut writer, message).unwrap());
        assert_eq!(seen(&b[0]).segment_counter, Some(if is_key { 0 } else { 2 }), "change {index}");
        let read = Joiner::new(&mappings, &Limits::new()).add([&a[0], &b[1], &b[0], &a[1]], 0);
        assert_eq!(bodies(&read), [[2; 100], [1; 100]], "change {index}");
    }
}

#[test]
fn the_counter_of_a_subscription_outlasts_those_of_finished_calls() {
    let mut writer =
        mal_runtime::frame::spp::PacketWriter::new(terse(30), &Limits::new().with_transactions(2));
    let mut counter = |transaction_id, stage| {
        let mut header = request(transaction_id, Vec::new()).header().clone();
        let message = Message::new(header.set_stage(stage).clone(), vec![0; 9].into());
        seen(&packets(&mut writer, &message).unwrap()[0]).segment_counter.unwrap()
    };
    assert_eq!(counter(0, Stage::Notify), 0);
    (1..100).for_each(|id| assert_eq!(counter(id, Stage::RequestResponse), 0));
    assert_eq!(counter(0, Stage::Notify), 3);
    assert_eq!(counter(1, Stage::RequestResponse), 0, "no more are kept than the limit");
}

#[test]
fn a_segment_may_be_late_by_the_time_out_and_no_more() {
    let (mappings, limits) = (terse(30), Limits::new().with_frame_timeout(Duration::from_secs(5)));
    let sent = cut(&mappings, 1, &[7; 9]);
    for (late, count) in [(2000, 1), (5000, 1), (5001, 0), (8000, 0)] {
        let mut joiner = Joiner::new(&mappings, &limits);
        assert!(joiner.add([&sent[0], &sent[2]], 1000).is_empty());
        assert_eq!(joiner.0.next_expiry(), Some(Duration::from_secs(6)));
        assert_eq!(joiner.add([&sent[1]], 1000 + late).len(), count, "{late} ms");
        joiner.0.expire(Duration::from_secs(20));
        assert_eq!((joiner.0.memory(), joiner.0.next_expiry()), (0, None));
    }
}

#[test]
fn a_slow_message_is_kept_as_long_as_it_grows() {
    let (mappings, limits) = (terse(28), Limits::new().with_frame_timeout(Duration::from_secs(5)));
    let mut joiner = Joiner::new(&mappings, &limits);
    let sent = cut(&mappings, 1, &[7; 50]);
    let read = sent.iter().zip(0..).flat_map(|(packet, turn)| joiner.add([packet], turn * 4000));
    assert_eq!(bodies(&read.collect::<Vec<_>>()), [[7; 50]]);
}

#[test]
fn a_lost_segment_costs_only_its_own_message() {
    let mappings = terse(30);
    for lost in 3..6 {
        let mut writer = writer(&mappings);
        let mut sent: Vec<_> = (1..=3)
            .flat_map(|fill| packets(&mut writer, &request(1, vec![fill; 9])).unwrap())
            .collect();
        sent.remove(lost);
        assert_eq!(bodies(&Joiner::new(&mappings, &Limits::new()).add(&sent, 0)), [[1; 9], [3; 9]]);
    }
}

#[test]
fn a_sender_that_starts_each_message_at_zero_is_understood_even_after_a_loss() {
    let mappings = terse(30);
    let mut joiner = Joiner::new(&mappings, &Limits::new());
    assert!(joiner.add(&cut(&mappings, 1, &[1; 9])[..2], 0).is_empty());
    for fill in [2, 3] {
        assert_eq!(bodies(&joiner.add(&cut(&mappings, 1, &[fill; 9]), 0)), [[fill; 9]]);
    }
}

#[test]
fn random_messages_survive_any_order_and_repetition_of_their_segments() {
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let limit = random.u16(60..200);
        let mappings =
            Mappings::from(Mapping::new().with_size_limit(limit).with_varints(random.bool()));
        let (mut writer, mut sent, mut messages) = (writer(&mappings), Vec::new(), Vec::new());
        writer.resume(request(0, Vec::new()).header(), 0, u32::MAX - random.u32(..40)).unwrap();
        for _ in 0..random.usize(1..12) {
            let body = (0..random.usize(..1500)).map(|_| random.u8(..)).collect();
            let message = request(random.i64(0..3), body);
            let own = packets(&mut writer, &message).unwrap();
            assert!(own.iter().all(|packet| packet.octets().len() <= usize::from(limit) + 6));
            // A message that comes twice in full is delivered twice, so one segment is not repeated.
            let once = random.usize(..own.len());
            for (index, packet) in own.into_iter().enumerate() {
                sent.extend(vec![packet; if index == once { 1 } else { random.usize(1..3) }]);
            }
            messages.push(message);
        }
        random.shuffle(&mut sent);
        let read = Joiner::new(&mappings, &Limits::new()).add(&sent, 0);
        let [read, messages] = [read, messages].map(|mut all| {
            all.sort_by_key(|message| (message.body().clone(), message.header().transaction_id()));
            all.into_iter()
                .map(|message| (message.header().clone(), message.body().clone()))
                .collect::<Vec<_>>()
        });
        assert_eq!(read, messages, "seed {seed}");
    }
}

#[test]
fn under_random_loss_and_little_memory_only_intact_messages_are_delivered() {
    let (mappings, limits) = (terse(60), Limits::new().with_reassembly_memory(20_000));
    let (mut joiner, mut writer, mut random) =
        (Joiner::new(&mappings, &limits), writer(&mappings), Rng::with_seed(1));
    for fill in (0..=255).cycle().take(3000) {
        let body = vec![fill; random.usize(..400)];
        let mut sent = packets(&mut writer, &request(random.i64(0..20), body.clone())).unwrap();
        let count = sent.len();
        sent.retain(|_| random.u8(..20) > 0);
        random.shuffle(&mut sent);
        let read = bodies(&joiner.add(&sent, 0));
        assert_eq!(read, if sent.len() == count { vec![body] } else { Vec::new() });
        assert!(joiner.0.memory() <= 20_000);
    }
    assert!(joiner.0.dropped() > 500);
}

#[test]
fn damaged_recorded_packets_are_read_or_refused_and_hold_little_memory() {
    let (mut random, limits) = (Rng::with_seed(2), Limits::new().with_reassembly_memory(50_000));
    let (mut reassembler, mut refused) = (Reassembler::new(&limits), 0);
    for vector in selected("frames-spp") {
        let mappings = vector.mappings();
        for packet in vector.packets().iter().cycle().take(100) {
            let mut octets = packet.octets().to_vec();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..octets.len().min(70));
                octets[at] = random.u8(..);
            }
            match Segment::read(&Packet::new(packet.qualifier(), octets), &mappings, &limits) {
                Ok(segment) => drop(reassembler.add(segment, Duration::ZERO)),
                Err(error) => refused += usize::from(error.offset().is_some()),
            }
            assert!(reassembler.memory() <= 50_000);
        }
    }
    assert!(refused > 1000 && reassembler.dropped() > 0);
}
