//! Limits and bad input, as far as the two bindings are alike.

use generated_tests::rig::{Probe, V3};
use mal_runtime::frame::zmtp::Framing;
use mal_runtime::{Client, Context, Destination, Encoding, Limits, StandardError};

use crate::raw::{HOME, Http, LONG, Listener, Raw};
use crate::support::{
    Binding, SHORT, Served, assert_is, assert_says, connect, echo, register, send, until,
};
use crate::zmtp_frames::written;

for_both! {
    a_message_at_the_size_limit_is_taken_and_one_octet_more_is_refused
    a_message_over_the_limit_of_either_side_fails_only_its_call
    a_connection_over_the_limit_is_closed_until_there_is_room
    a_peer_that_says_nothing_or_stops_half_way_is_cut_off
    random_octets_stop_no_listener
    a_subscriber_that_does_not_read_is_removed_and_holds_up_no_other
}

async fn a_message_at_the_size_limit_is_taken_and_one_octet_more_is_refused(binding: Binding) {
    const LIMIT: usize = 5000;
    let served = Served::limited(binding, Limits::new().with_message_size(LIMIT)).await;
    let source = Listener::bind(binding, HOME).await;
    let empty = send(&source.uri, served.uri(), "");
    let room = LIMIT
        - match binding {
            Binding::Http => empty.body().len(),
            Binding::Zmtp => written(&Framing::new(), &empty).len(),
        };
    let mut raw = Raw::connect(binding, served.uri()).await;
    let over = send(&source.uri, served.uri(), &"x".repeat(room + 1));
    match binding {
        Binding::Http => assert_eq!(raw.exchange(&Http::post(&over)).await.status(), 400),
        Binding::Zmtp => drop(raw.send(&over).await),
    }
    raw.send(&send(&source.uri, served.uri(), &"x".repeat(room))).await;
    assert_eq!(served.lab.texts(1).await, ["x".repeat(room)]);
}

async fn a_message_over_the_limit_of_either_side_fails_only_its_call(binding: Binding) {
    let (small, usual) = (Limits::new().with_message_size(5000), Limits::new());
    for (provider, consumer) in [(small.clone(), usual.clone()), (usual, small)] {
        let served = Served::limited(binding, provider).await;
        let consumer = connect(&Context::builder().limits(consumer).build(), served.uri()).await;
        let error = V3::echo(&consumer, &"x".repeat(500_000)).await.unwrap_err();
        assert_is(&error, StandardError::BadEncoding);
        assert_says(&error, "message_size");
        assert_eq!(V3::echo(&consumer, "hi").await.unwrap(), "hi");
    }
}

async fn a_connection_over_the_limit_is_closed_until_there_is_room(binding: Binding) {
    let served = Served::limited(binding, Limits::new().with_connections(2)).await;
    let (source, mut taken) = (Listener::bind(binding, HOME).await, Vec::new());
    for count in 1..=2 {
        let mut raw = Raw::connect(binding, served.uri()).await;
        raw.send(&send(&source.uri, served.uri(), "")).await;
        served.lab.texts(count).await;
        taken.push(raw);
    }
    Raw::silent(binding, served.uri()).await.closed().await;
    drop(taken);
    until(async || format!("{:?}", served.context).contains("links: 0")).await;
    served.assert_serves().await;
}

async fn a_peer_that_says_nothing_or_stops_half_way_is_cut_off(binding: Binding) {
    let served = Served::limited(binding, Limits::new().with_frame_timeout(SHORT * 10)).await;
    let silent = Raw::silent(binding, served.uri()).await;
    let mut slow = Raw::connect(binding, served.uri()).await;
    let long = echo(&"name".into(), served.uri(), &"x".repeat(4000));
    let octets = match binding {
        Binding::Http => Http::post(&long).octets(),
        Binding::Zmtp => [&[LONG][..], &4000_u64.to_be_bytes(), &[0; 4000]].concat(),
    };
    slow.write(&octets[..octets.len() - 1]).await;
    tokio::join!(silent.closed(), slow.closed());
    assert_eq!(served.lab.calls(), 0);
}

async fn random_octets_stop_no_listener(binding: Binding) {
    let (served, mut rng) = (Served::new(binding).await, fastrand::Rng::with_seed(9));
    for round in 0..200 {
        let mut raw = match round % 2 {
            0 => Raw::silent(binding, served.uri()).await,
            _ => Raw::connect(binding, served.uri()).await,
        };
        let octets: Vec<_> = (0..rng.usize(..300)).map(|_| rng.u8(..) >> rng.u8(..8)).collect();
        raw.try_write(&octets).await;
    }
    until(async || format!("{:?}", served.context).contains("links: 0")).await;
    served.assert_serves().await;
}

async fn a_subscriber_that_does_not_read_is_removed_and_holds_up_no_other(binding: Binding) {
    let served = Served::limited(binding, Limits::new().with_notify_queue(1 << 20)).await;
    let (source, mut raw) =
        (Listener::bind(binding, HOME).await, Raw::connect(binding, served.uri()).await);
    raw.send(&register(&source.uri, served.uri())).await;
    let _unread = source.accept().await;
    let destination = Destination::new(served.uri()).encoding(Encoding::Fixed);
    let consumer = Client::connect(&Context::new(), V3::SERVICE, destination).await.unwrap();
    let mut subscription = V3::subscribe(&consumer, None).await.unwrap();
    let mut publication = V3::register(&served.publisher().await).await.unwrap();
    let (name, mut number) = ("x".repeat(100_000), 0);
    while served.endpoint.subscriptions() == 2 {
        number += 1;
        assert!(number < 1000, "100 MB have gone to a peer that does not read");
        publication.publish_all([V3::update(&name, number)]).await.unwrap();
        assert_eq!(V3::read(&subscription.next().await.unwrap().unwrap()).1, number);
    }
    assert!(number > 10);
    assert_eq!(served.endpoint.subscriptions(), 1);
}
