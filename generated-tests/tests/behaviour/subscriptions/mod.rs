//! Subscriptions as a broker keeps them (CCSDS 521.0-B-2, 3.5.6.3 and 3.5.6.10).

mod delivery;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::Duration,
};

use generated_tests::rig::{ANY_PORT, V1};
use mal_runtime::{
    Checked, Client, Context, Destination, Endpoint, Limits, StandardError, message::Stage,
    schema::OperationId, v1::SessionType,
};

use crate::{
    actor::{Actor, Bodies, domain, request, requests, updates},
    support::{bare_broker, broker, client, number, serve, word},
};

/// A broker with a registered publisher, and a consumer that has not subscribed yet.
async fn scene<P: Bodies>() -> (Endpoint, Actor<P>, Actor<P>) {
    let broker = broker::<P>().await;
    let (publisher, consumer) = (Actor::publisher(&broker).await, Actor::new(&broker).await);
    (broker, publisher, consumer)
}

async fn s1_a_register_before_any_publisher_is_acknowledged<P: Bodies>() {
    let broker = broker::<P>().await;
    let mut subscriber = Actor::<P>::subscriber(&broker).await;
    Actor::<P>::publisher(&broker).await.publish("temp", 1).await;
    assert_eq!(subscriber.summary().await, ["s 100 [1]"]);
}

async fn s2_two_consumers_may_use_the_same_id<P: Bodies>() {
    let (broker, mut publisher, mut shared) = scene::<P>().await;
    shared.subscribe(100, "s", None).await;
    shared.header.set_uri_from(format!("{}2", shared.peer.uri));
    shared.subscribe(101, "s", None).await;
    let mut apart = Actor::<P>::subscriber(&broker).await;
    publisher.publish("temp", 1).await;
    assert_eq!(shared.summary().await, ["s 100 [1]", "s 101 [1]"]);
    assert_eq!(apart.summary().await, ["s 100 [1]"]);
}

async fn s3_a_second_register_replaces_the_first_and_keeps_its_transaction_id<P: Bodies>() {
    let (_broker, mut publisher, mut subscriber) = scene::<P>().await;
    subscriber.subscribe(100, "s", Some("temp")).await;
    subscriber.subscribe(101, "s", Some("volt")).await;
    publisher.publish("temp", 1).await;
    publisher.publish("volt", 2).await;
    assert_eq!(subscriber.summary().await, ["s 100 [2]"]);
}

async fn s4_each_subscription_has_the_transaction_id_of_its_own_register<P: Bodies>() {
    let (_broker, mut publisher, mut subscriber) = scene::<P>().await;
    subscriber.subscribe(100, "s", None).await;
    subscriber.subscribe(101, "t", None).await;
    publisher.publish("temp", 1).await;
    assert_eq!(subscriber.summary().await, ["s 100 [1]", "t 101 [1]"]);
}

async fn s5_after_a_deregister_the_next_register_is_the_first<P: Bodies>() {
    let (_broker, mut publisher, mut subscriber) = scene::<P>().await;
    subscriber.subscribe(100, "s", None).await;
    subscriber.deregister(101, &["s"]).await;
    subscriber.subscribe(102, "s", None).await;
    publisher.publish("temp", 1).await;
    assert_eq!(subscriber.summary().await, ["s 102 [1]"]);
}

async fn s6_a_deregister_leaves_the_other_subscriptions<P: Bodies>() {
    let (_broker, mut publisher, mut subscriber) = scene::<P>().await;
    subscriber.subscribe(100, "s", None).await;
    subscriber.subscribe(101, "t", None).await;
    subscriber.deregister(102, &["s"]).await;
    publisher.publish("temp", 1).await;
    assert_eq!(subscriber.summary().await, ["t 101 [1]"]);
}

async fn s7_a_deregister_of_an_unknown_id_or_of_none_is_acknowledged<P: Bodies>() {
    let (broker, _, mut subscriber) = scene::<P>().await;
    subscriber.subscribe(100, "s", None).await;
    subscriber.deregister(101, &["other"]).await;
    subscriber.deregister(102, &[]).await;
    assert_eq!(broker.subscriptions(), 1);
    subscriber.deregister(103, &["other", "s"]).await;
    assert_eq!(broker.subscriptions(), 0);
}

async fn s10_a_refused_registration_ends_the_one_that_it_would_have_replaced<P: Bodies>() {
    let refusing = Arc::new(AtomicBool::new(false));
    let switch = refusing.clone();
    let hook = move |_: &mut Checked<'_>| match switch.load(SeqCst) {
        true => Err(StandardError::AuthorisationFailed.into()),
        false => Ok(()),
    };
    let broker =
        Context::builder().access_control(hook).build().serve_broker(ANY_PORT).await.unwrap();
    let (mut subscriber, mut publisher) =
        (Actor::<P>::subscriber(&broker).await, Actor::<P>::publisher(&broker).await);
    subscriber.subscribe(101, "t", None).await;
    refusing.store(true, SeqCst);
    subscriber.send(Stage::Register, 102, &P::subscription("s", None)).await;
    assert_eq!(subscriber.peer.expect_error(Stage::RegisterAck).await, 65543);
    publisher.send(Stage::PublishRegister, 51, &P::keys()).await;
    assert_eq!(publisher.peer.expect_error(Stage::PublishRegisterAck).await, 65543);
    refusing.store(false, SeqCst);
    assert_eq!(
        publisher.refused(&P::publish("temp", 1)).await,
        number::<P>(StandardError::IncorrectState)
    );
    publisher.offer(&P::keys()).await;
    publisher.publish("temp", 2).await;
    assert_eq!(subscriber.summary().await, ["t 101 [2]"]);
}

async fn s11_a_lost_subscriber_loses_all_its_subscriptions_and_the_publisher_is_not_told<
    P: Bodies,
>() {
    let (broker, mut publisher, mut lost) = scene::<P>().await;
    lost.subscribe(100, "s", None).await;
    lost.subscribe(101, "t", None).await;
    let mut other = Actor::<P>::subscriber(&broker).await;
    drop(lost);
    for number in 0.. {
        publisher.publish("temp", number).await;
        assert_eq!(other.numbers().await, [number]);
        if broker.subscriptions() == 1 {
            break;
        }
    }
}

async fn s12_a_subscription_that_is_dropped_does_not_stay_at_the_broker<P: Bodies>() {
    let (endpoint, _) = serve::<P>(&Context::new(), ANY_PORT).await;
    let consumer = client::<P>(endpoint.uri()).await;
    let subscription = P::subscribe(&consumer, None).await.unwrap();
    assert_eq!(endpoint.subscriptions(), 1);
    drop(subscription);
    P::echo(&consumer, "after the DEREGISTER").await.unwrap();
    assert_eq!(endpoint.subscriptions(), 0);
}

async fn s13_the_same_id_on_another_operation_replaces_the_first<P: Bodies>() {
    let broker = bare_broker().await;
    let (mut subscriber, mut publisher) =
        (Actor::<P>::subscriber(&broker).await, Actor::<P>::publisher(&broker).await);
    let other = OperationId { operation: 999, ..subscriber.header.operation() };
    subscriber.header.set_operation(other);
    subscriber.subscribe(101, "s", None).await;
    publisher.publish("temp", 1).await;
    publisher.header.set_operation(other);
    publisher.offer(&P::keys()).await;
    publisher.publish("temp", 2).await;
    assert_eq!(subscriber.summary().await, ["s 100 [2]"]);
}

#[tokio::test]
async fn s13_the_same_id_in_another_domain_or_session_replaces_the_first() {
    for (place, session) in [("sat1", SessionType::Live), ("", SessionType::Replay)] {
        let (broker, mut publisher, mut subscriber) = scene::<V1>().await;
        subscriber.subscribe(100, "s", None).await;
        subscriber.header.set_domain(domain(place)).set_session(session);
        subscriber.subscribe(101, "s", None).await;
        publisher.publish("temp", 1).await;
        publisher.header.set_domain(domain(place)).set_session(session);
        publisher.offer(&V1::keys()).await;
        publisher.publish("temp", 2).await;
        assert_eq!((subscriber.numbers().await, broker.subscriptions()), (vec![2], 1));
    }
}

/// The subscriber reads nothing until it has fallen behind, which makes the NOTIFY error.
async fn s14_a_register_that_crosses_a_notify_error_does_not_revive_the_subscription<P: Bodies>() {
    let limits =
        Limits::new().with_notify_queue(1 << 10).with_slow_reader_timeout(Duration::from_millis(1));
    let broker = Context::builder().limits(limits).build().serve_broker(ANY_PORT).await.unwrap();
    let (mut subscriber, mut publisher) =
        (Actor::<P>::subscriber(&broker).await, Actor::<P>::publisher(&broker).await);
    let large = P::publish(&"x".repeat(1 << 20), 1);
    while broker.subscriptions() > 0 {
        publisher.accepted(&large).await;
    }
    subscriber.send(Stage::Register, 100, &P::subscription("s", None)).await;
    let last = subscriber.pending().await.pop().unwrap();
    assert_eq!(
        (last.header().stage(), subscriber.peer.error(&last).0),
        (Stage::Notify, number::<P>(StandardError::TooMany))
    );
    assert_eq!(broker.subscriptions(), 0);
    subscriber.subscribe(101, "s", None).await;
    assert_eq!(broker.subscriptions(), 1, "a new transaction id makes a new subscription");
}

in_both_versions! {
    s1_a_register_before_any_publisher_is_acknowledged
    s2_two_consumers_may_use_the_same_id
    s3_a_second_register_replaces_the_first_and_keeps_its_transaction_id
    s4_each_subscription_has_the_transaction_id_of_its_own_register
    s5_after_a_deregister_the_next_register_is_the_first
    s6_a_deregister_leaves_the_other_subscriptions
    s7_a_deregister_of_an_unknown_id_or_of_none_is_acknowledged
    s10_a_refused_registration_ends_the_one_that_it_would_have_replaced
    s11_a_lost_subscriber_loses_all_its_subscriptions_and_the_publisher_is_not_told
    s12_a_subscription_that_is_dropped_does_not_stay_at_the_broker
    s13_the_same_id_on_another_operation_replaces_the_first
    s14_a_register_that_crosses_a_notify_error_does_not_revive_the_subscription
}
