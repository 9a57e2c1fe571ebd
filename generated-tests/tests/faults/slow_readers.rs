//! Subscribers that do not keep up, at the broker and in the consumer's own queue.

use std::time::Duration;

use tokio::{task::spawn_local, time::Instant};

use crate::support::*;

both_versions!(
    a_stalled_socket_loses_its_subscription_and_the_other_gets_every_update,
    a_broker_ends_a_subscription_over_notify_queue_after_slow_reader_timeout,
    one_update_for_many_subscriptions_of_a_link_is_queued_only_so_often,
    a_full_queue_ends_only_its_own_subscription_on_a_shared_link,
    long_headers_count_towards_receive_queue_memory,
    a_reader_that_has_its_link_to_itself_may_pause,
    deregistering_behind_a_full_queue_does_not_wait_for_the_call_timeout,
    a_fast_publisher_is_held_to_the_pace_of_a_steady_subscriber,
    a_fast_publisher_loses_nothing_over_tcp,
);

const GRACE: Duration = Duration::from_secs(5);
/// The octets of a large update, but for a few hundred.
const UPDATE: usize = 10_000;

fn with_grace() -> Limits {
    Limits::new().with_slow_reader_timeout(GRACE)
}

/// A consumer that stops reading its link at the first unread message.
fn stalling() -> Limits {
    Limits::new().with_receive_queue(0).with_slow_reader_timeout(Duration::MAX)
}

async fn publish_large<P: Probe>(
    publication: &mut Publishing<P>,
    numbers: impl Iterator<Item = i32>,
) {
    let updates = numbers.map(|number| large_update::<P>(UPDATE, number));
    for update in updates {
        publication.publish_all([update]).await.unwrap();
    }
}

async fn a_stalled_socket_loses_its_subscription_and_the_other_gets_every_update<P: Probe>() {
    let limits = Limits::new()
        .with_notify_queue(1 << 20)
        .with_slow_reader_timeout(Duration::from_millis(50));
    let served = Served::new::<P>(ANY_PORT, limits).await;
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let consumer = connect::<P>(proxy.uri()).await;
    let mut slow = P::subscribe(&consumer, None).await.unwrap();
    let mut steady = P::subscribe(&served.consumer::<P>(Limits::new()).await, None).await.unwrap();
    let mut publication = served.publication::<P>().await;
    proxy.set_stalled(true);
    let mut count = 0;
    while served.endpoint.subscriptions() == 2 {
        assert!(count < 1000, "the broker has queued 100 MB");
        publication.publish_all([large_update::<P>(100_000, count)]).await.unwrap();
        expect_updates::<P>(&mut steady, [count]).await;
        count += 1;
    }
    logged("the limit notify_queue").await;
    proxy.set_stalled(false);
    expect_updates::<P>(&mut slow, 0..count - 1).await;
    fails(next::<P>(&mut slow).await, TooMany, "from the peer");
    assert!(slow.next().await.is_none());
    serves::<P>(&consumer).await;
}

async fn a_broker_ends_a_subscription_over_notify_queue_after_slow_reader_timeout<P: Probe>() {
    tokio::time::pause();
    let served = Served::new::<P>(IN_PROCESS, with_grace().with_notify_queue(UPDATE * 7 / 2)).await;
    let consumer = served.consumer::<P>(stalling()).await;
    let mut slow = P::subscribe(&consumer, None).await.unwrap();
    let mut publication = served.publication::<P>().await;
    publish_large::<P>(&mut publication, 0..3).await;
    pass(20_000).await;
    publish_large::<P>(&mut publication, 3..4).await;
    pass(4990).await;
    assert_eq!(served.endpoint.subscriptions(), 1);
    pass(20).await;
    assert_eq!(served.endpoint.subscriptions(), 0);
    logged("the limit notify_queue").await;

    // Registering again without reading earns no second wait.
    let _again = spawn_local(async move { P::subscribe(&consumer, None).await });
    pass(1).await;
    assert_eq!(served.endpoint.subscriptions(), 1);
    publish_large::<P>(&mut publication, 4..5).await;
    pass(1).await;
    assert_eq!(served.endpoint.subscriptions(), 0);

    expect_updates::<P>(&mut slow, 0..4).await;
    fails(next::<P>(&mut slow).await, TooMany, "from the peer");
}

async fn one_update_for_many_subscriptions_of_a_link_is_queued_only_so_often<P: Probe>() {
    let limits = Limits::new().with_notify_queue(UPDATE).with_send_queue(0);
    let served = Served::new::<P>(IN_PROCESS, limits).await;
    let consumer = served.consumer::<P>(Limits::new()).await;
    let mut subscriptions = Vec::new();
    for _ in 0..20 {
        subscriptions.push(P::subscribe(&consumer, None).await.unwrap());
    }
    publish_large::<P>(&mut served.publication::<P>().await, 0..1).await;
    for (position, updates) in subscriptions.iter_mut().enumerate() {
        expect_updates::<P>(updates, (position < 8).then_some(0)).await;
        fails(next::<P>(updates).await, TooMany, "from the peer");
    }
}

async fn a_full_queue_ends_only_its_own_subscription_on_a_shared_link<P: Probe>() {
    tokio::time::pause();
    for (limits, name) in [
        (with_grace().with_receive_queue(3), "the limit receive_queue is"),
        (
            with_grace().with_receive_queue_memory(UPDATE * 7 / 2),
            "the limit receive_queue_memory is",
        ),
    ] {
        let served = Served::new::<P>(IN_PROCESS, Limits::new()).await;
        let consumer = served.consumer::<P>(limits).await;
        let mut slow = P::subscribe(&consumer, None).await.unwrap();
        let mut steady = P::subscribe(&consumer, None).await.unwrap();
        let mut publication = served.publication::<P>().await;
        let mut relay = async |numbers: std::ops::Range<i32>| {
            let start = Instant::now();
            for number in numbers {
                publish_large::<P>(&mut publication, number..number + 1).await;
                expect_updates::<P>(&mut steady, [number]).await;
            }
            start.elapsed().as_secs()
        };
        assert_eq!(relay(0..3).await, 0);
        pass(20_000).await;
        // One over the limit holds the link, until the reader is just in time.
        let late = async {
            pass(4990).await;
            expect_updates::<P>(&mut slow, 0..4).await;
        };
        assert_eq!(tokio::join!(relay(3..4), late).0, 4);
        assert_eq!(relay(4..100).await, GRACE.as_secs());
        expect_updates::<P>(&mut slow, 4..8).await;
        assert!(!fails(next::<P>(&mut slow).await, TooMany, name).is_remote());
        serves::<P>(&consumer).await;
        assert_eq!(served.endpoint.subscriptions(), 1);
    }
}

async fn long_headers_count_towards_receive_queue_memory<P: Probe>() {
    tokio::time::pause();
    let served = Served::new::<P>(IN_PROCESS, Limits::new()).await;
    let listen =
        mal_runtime::Listen::new("malinproc://lab/signed").authentication_id(vec![0; UPDATE]);
    let signed = served.endpoint.also_listen(listen).await.unwrap();
    let context = context(&served.space, Limits::new().with_receive_queue_memory(UPDATE * 7 / 2));
    let consumer = connect_in::<P>(&context, signed.uri()).await;
    let mut slow = P::subscribe(&consumer, None).await.unwrap();
    publish::<P>(&mut served.publication::<P>().await, 0..10).await;
    pass(1).await;
    serves::<P>(&consumer).await;
    expect_updates::<P>(&mut slow, 0..4).await;
    fails(next::<P>(&mut slow).await, TooMany, "receive_queue_memory");
}

async fn a_reader_that_has_its_link_to_itself_may_pause<P: Probe>() {
    tokio::time::pause();
    let served = Served::new::<P>(IN_PROCESS, Limits::new()).await;
    let consumer = served.consumer::<P>(Limits::new().with_receive_queue(4)).await;
    let mut updates = P::subscribe(&consumer, None).await.unwrap();
    publish::<P>(&mut served.publication::<P>().await, 0..100).await;
    pass(3_600_000).await;
    expect_updates::<P>(&mut updates, 0..100).await;
}

async fn deregistering_behind_a_full_queue_does_not_wait_for_the_call_timeout<P: Probe>() {
    tokio::time::pause();
    let served = Served::new::<P>(IN_PROCESS, Limits::new()).await;
    let consumer = served.consumer::<P>(Limits::new().with_receive_queue(4)).await;
    let mut updates = P::subscribe(&consumer, None).await.unwrap();
    publish::<P>(&mut served.publication::<P>().await, 0..100).await;
    pass(1).await;
    fails(updates.deregister().await, TooMany, "receive_queue");
    assert_eq!(served.endpoint.subscriptions(), 0);
}

async fn a_fast_publisher_is_held_to_the_pace_of_a_steady_subscriber<P: Probe>() {
    tokio::time::pause();
    let small =
        Limits::new().with_send_queue(4096).with_notify_queue(16_384).with_receive_queue(16);
    let served = Served::new::<P>(IN_PROCESS, small.clone()).await;
    let mut updates = P::subscribe(&served.consumer::<P>(small).await, None).await.unwrap();
    let mut publication = served.publication::<P>().await;
    let publishing = spawn_local(async move { publish::<P>(&mut publication, 0..2000).await });
    for number in 0..2000 {
        assert!(number > 1800 || !publishing.is_finished());
        expect_updates::<P>(&mut updates, [number]).await;
        pass(1).await;
    }
}

async fn a_fast_publisher_loses_nothing_over_tcp<P: Probe>() {
    let small =
        Limits::new().with_send_queue(4096).with_notify_queue(16_384).with_receive_queue(16);
    let small = small.with_slow_reader_timeout(generated_tests::rig::DEADLINE);
    let context = || Context::builder().limits(small.clone()).build();
    let broker = context().serve_broker(ANY_PORT).await.unwrap();
    let consumer = connect_in::<P>(&context(), broker.uri()).await;
    let mut updates = P::subscribe(&consumer, None).await.unwrap();
    let mut publication =
        P::register(&connect_in::<P>(&context(), broker.uri()).await).await.unwrap();
    tokio::join!(
        publish::<P>(&mut publication, 0..10_000),
        expect_updates::<P>(&mut updates, 0..10_000)
    );
    assert_eq!(publication.deregister().await, Ok(()));
}
