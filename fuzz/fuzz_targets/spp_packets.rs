//! Reassembly keeps to its memory and frees it all, and a message survives being cut again.

#![no_main]

use std::time::Duration;

use bytes::Bytes;
use libfuzzer_sys::fuzz_target;
use mal_fuzz::{MAPPINGS, choose};
use mal_runtime::Limits;
use mal_runtime::frame::spp::*;
use mal_runtime::message::Message;

const MEMORY: usize = 1 << 17;

fuzz_target!(|input: &[u8]| {
    let [choice, stream @ ..] = input else { return };
    let mappings = choose(&*MAPPINGS, choice & 3);
    // Small enough for an input to pass them.
    let limits = match choice >> 2 & 3 {
        0 => Limits::new().with_message_size(300),
        1 => Limits::new().with_reassembly_memory(2000),
        _ => Limits::new().with_reassembly_memory(MEMORY),
    };
    let (mut stream, mut reassembler) = (Bytes::copy_from_slice(stream), Reassembler::new(&limits));
    let mut now = Duration::ZERO;
    while let Some(length) = packet_length(&stream) {
        let packet = Packet::new(247, stream.split_to(length.min(stream.len())));
        let Ok(segment) = Segment::read(&packet, mappings, &limits) else {
            continue;
        };
        now += Duration::from_secs((segment.sequence_count() >> 8).into());
        if let Reassembled::Whole(message) = reassembler.add(segment, now) {
            assert!(message.body().len() <= limits.message_size());
            cut_and_join(&message, mappings);
        }
        // The newest segments stay even if they alone are over the limit.
        assert!(reassembler.memory() <= limits.reassembly_memory().max(MEMORY));
    }
    reassembler.expire(Duration::MAX);
    assert_eq!((reassembler.memory(), reassembler.next_expiry()), (0, None));
});

fn cut_and_join(message: &Message, mappings: &Mappings) {
    let (limits, mut packets) = (Limits::new(), Vec::new());
    let mut writer = PacketWriter::new(mappings.clone(), &limits);
    if let Err(error) = writer.write_message(message, &mut packets) {
        let text = error.to_string();
        let causes = ["leaves no room", "range of the time code"];
        return assert!(causes.iter().any(|cause| text.contains(cause)), "{text}");
    }
    let mut reassembler = Reassembler::new(&limits);
    let mut add = |packet| {
        let segment = Segment::read(packet, mappings, &limits).unwrap();
        reassembler.add(segment, Duration::ZERO)
    };
    let (first, others) = packets.split_first().unwrap();
    assert!(others.iter().rev().all(|packet| matches!(add(packet), Reassembled::Incomplete)));
    let Reassembled::Whole(again) = add(first) else { panic!("{message:?} is incomplete") };
    let [a, b] = [message, &again].map(|message| {
        let header = message.header();
        let (from, to) = (header.uri_from().clone(), header.uri_to().clone());
        let numbers = (header.transaction_id(), header.operation(), header.stage());
        (from, to, numbers, header.nullable_domain().collect::<Vec<_>>(), message.body())
    });
    assert_eq!(a, b);
}
