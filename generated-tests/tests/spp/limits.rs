//! Each limit, just under and just over.

use std::{collections::HashSet, time::Duration};

use generated_tests::rig::soon;
use mal_runtime::{
    Context, Dialect, Filter, Limits, StandardError,
    frame::spp::{Mapping, Mappings, Reassembled},
    transport::spp::MemoryLink,
};

use crate::{mo::test_bed::patterns::consumer::Consumer, segmentation::terse, support::*};

/// A consumer's context and a provider's.
async fn pair(mappings: &Mappings, limits: [Limits; 2]) -> [Context; 2] {
    let ((near, far), [ours, theirs]) = (MemoryLink::pair(), limits);
    let side = |application, link, limits| {
        context(spp(application, link).mappings(mappings.clone())).limits(limits).build()
    };
    let contexts = [side("247/1", near, ours), side("248/2", far, theirs)];
    contexts[1].serve(PROVIDER, echo()).await.unwrap();
    contexts
}

#[tokio::test]
async fn a_message_over_message_size_is_refused_by_whichever_side_has_the_limit() {
    // The headers take 29 octets, and the Blob's presence and length 3.
    let (small, fitting) = (Limits::new().with_message_size(1000), 1000 - 32);
    for mappings in [terse(0), terse(100)] {
        for (limits, is_remote) in
            [([small.clone(), Limits::new()], false), ([Limits::new(), small.clone()], true)]
        {
            let contexts = pair(&mappings, limits).await;
            let client = connect(&contexts[0], PROVIDER).await.unwrap();
            for length in [fitting + 1, 50_000] {
                let error = echo_blob(&client, length).await.unwrap_err();
                assert_says(&error, "message_size (1000)");
                assert_eq!(error.is_remote(), is_remote, "{error}");
                echo_blob(&client, fitting).await.unwrap();
            }
        }
    }
}

#[test]
fn a_message_that_is_too_long_is_refused_once_in_any_order_and_leaves_nothing() {
    let mappings = terse(60);
    let by_size = (Limits::new().with_message_size(2029), "message_size");
    for (limits, name) in
        [by_size, (Limits::new().with_reassembly_memory(2029), "reassembly_memory")]
    {
        for (length, backwards) in
            [(2000, false), (2000, true), (2001, false), (2001, true), (9000, false), (9000, true)]
        {
            let mut sent = packets(&mut writer(&mappings), &request(1, vec![7; length])).unwrap();
            if backwards {
                sent.reverse();
            }
            let mut joiner = Joiner::new(&mappings, &limits);
            let outcomes = sent.iter().filter_map(|packet| match joiner.outcome(packet, 0) {
                Reassembled::Incomplete => None,
                Reassembled::Whole(message) => Some(Ok(message.body().len())),
                Reassembled::Refused(_, error) => Some(Err(error.limit())),
            });
            let expected = if length == 2000 { Ok(2000) } else { Err(Some(name)) };
            assert_eq!(outcomes.collect::<Vec<_>>(), [expected]);
            assert_eq!(joiner.0.memory(), 0);
        }
    }
}

#[test]
fn over_reassembly_memory_the_oldest_message_gives_way() {
    let mappings = terse(30);
    let sent =
        [1, 2, 3].map(|id| packets(&mut writer(&mappings), &request(id, vec![7; 8])).unwrap());
    let (firsts, rests) =
        (sent.iter().map(|own| &own[0]), sent.iter().rev().flat_map(|own| own[1..].iter().rev()));
    let mut roomy = Joiner::new(&mappings, &Limits::new());
    roomy.add(firsts.clone(), 0);
    for (limit, dropped) in [(roomy.0.memory(), 0), (roomy.0.memory() - 1, 1)] {
        let mut joiner = Joiner::new(&mappings, &Limits::new().with_reassembly_memory(limit));
        joiner.add(firsts.clone(), 0);
        assert_eq!(joiner.0.dropped(), dropped);
        let read = joiner.add(rests.clone(), 0);
        let ids: Vec<_> = read.iter().map(|message| message.header().transaction_id()).collect();
        assert!(ids.starts_with(&[3, 2]) && ids.len() == 2, "{ids:?}");
    }
}

#[tokio::test]
async fn under_opssat_a_length_is_at_most_65535() {
    let mappings = Mappings::from(Mapping::for_dialect(Dialect::OPSSAT));
    let contexts = pair(&mappings, Default::default()).await;
    let client = connect(&contexts[0], PROVIDER).await.unwrap();
    echo_blob(&client, 65535).await.unwrap();
    assert_says(&echo_blob(&client, 65536).await.unwrap_err(), "a length must fit a UShort");
}

#[tokio::test]
async fn the_256_ids_are_shared_without_collision_and_come_back_when_dropped() {
    let (raw, spp) = Raw::new("247/1", &Mappings::default());
    let context = context(spp).build();
    context.serve("malspp:247/1/200", echo()).await.unwrap();
    let (mut consumers, mut ids) = (Vec::new(), HashSet::from([200]));
    let source_id = async |consumer: &Consumer| {
        consumer.tell(None).await.unwrap();
        raw.next().await.source_id.unwrap()
    };
    for apid in (2..4).cycle().take(255) {
        let consumer = Consumer::connect(&context, format!("malspp:248/{apid}/1")).await.unwrap();
        assert!(ids.insert(source_id(&consumer).await));
        consumers.push(consumer);
    }
    let for_a_subscription = soon(consumers[0].watch(Filter::all())).await.unwrap_err();
    for error in [connect(&context, PROVIDER).await.unwrap_err(), for_a_subscription] {
        assert!(error.is(StandardError::TooMany), "{error}");
        assert_says(&error, "all 256 ids of malspp:247/1 are in use");
    }
    let freed = source_id(&consumers.swap_remove(77)).await;
    assert_eq!(source_id(&Consumer::connect(&context, PROVIDER).await.unwrap()).await, freed);
}

#[tokio::test]
async fn subscriptions_give_their_ids_back() {
    let contexts = pair(&Mappings::default(), Default::default()).await;
    let broker = contexts[1].serve_broker("malspp:248/2/2").await.unwrap();
    let consumer = Consumer::connect(&contexts[0], broker.uri()).await.unwrap();
    for _ in 0..3 {
        let mut held = Vec::new();
        for _ in 0..255 {
            held.push(soon(consumer.watch(Filter::all())).await.unwrap());
        }
        assert_eq!(broker.subscriptions(), 255);
    }
}

#[tokio::test]
async fn a_link_that_takes_nothing_for_frame_timeout_ends_its_calls() {
    let (_unread, spp) = Raw::new("247/1", &terse(100));
    let limits = Limits::new()
        .with_frame_timeout(Duration::from_millis(50))
        .with_call_timeout(Duration::from_secs(600));
    let client = connect(&context(spp).limits(limits).build(), PROVIDER).await.unwrap();
    let error = echo_blob(&client, 100_000).await.unwrap_err();
    assert!(error.is(StandardError::DestinationLost), "{error}");
    assert_says(&error, "took nothing for the limit frame_timeout");
}

#[tokio::test]
async fn a_subscriber_that_does_not_read_does_not_hold_up_calls_to_other_applications() {
    use crate::mo::test_bed::patterns::{Reading, provider::Publisher};
    let limits =
        Limits::new().with_receive_queue(4).with_slow_reader_timeout(Duration::from_millis(20));
    let contexts = pair(&Mappings::default(), [limits, Limits::new()]).await;
    let broker = contexts[1].serve_broker("malspp:248/3/1").await.unwrap();
    let client = connect(&contexts[0], PROVIDER).await.unwrap();
    let consumer = Consumer::connect(&contexts[0], broker.uri()).await.unwrap();
    let mut unread = consumer.watch(Filter::all()).await.unwrap();
    let publisher = Publisher::connect(&contexts[1], broker.uri()).await.unwrap();
    let mut publication = publisher.watch(mal_runtime::KeySet::all()).await.unwrap();
    for _ in 0..20 {
        publication.publish("a", Reading::default()).await.unwrap();
    }
    publication.deregister().await.unwrap();
    echo_blob(&client, 1).await.unwrap();
    let error = loop {
        if let Err(error) = soon(unread.next()).await.unwrap() {
            break error;
        }
    };
    assert_says(&error, "receive_queue");
}

#[tokio::test]
async fn a_transport_joins_segments_in_any_order_unless_they_are_late_by_frame_timeout() {
    let late = Duration::from_millis(50);
    for (timeout, answered) in [(Duration::MAX, 1), (late, 3)] {
        let (mut raw, spp) = Raw::new("248/2", &Mappings::default());
        let limits = Limits::new().with_frame_timeout(timeout);
        let context = context(spp).limits(limits).build();
        context.serve(PROVIDER, echo()).await.unwrap();
        let long = request(1, [hex("01 64"), vec![7; 100]].concat());
        let short_packets = Mapping::new().with_size_limit(80).into();
        let sent = packets(&mut writer(&short_packets), &long).unwrap();
        raw.put(sent[1..].iter().rev()).await;
        // Once this is answered, the segments have arrived and are ageing.
        raw.send(&request(2, vec![0])).await;
        assert_eq!(raw.next().await.transaction, 2);
        tokio::time::sleep(2 * late).await;
        raw.put(&sent[..1]).await;
        raw.send(&request(3, vec![0])).await;
        assert_eq!(raw.next().await.transaction, answered);
    }
}
