//! Publishers and their registrations (CCSDS 521.0-B-2, 3.5.6.8).

mod own_side;

use generated_tests::{
    probe_v1::probe::lab::provider::Publisher,
    rig::{Peer, Probe, V1, V3},
};
use mal_runtime::{
    Attribute, Client, Element, Endpoint, KeySet, Publication, StandardError, Update,
    message::{Body, Header, Stage},
    v1::SessionType,
    v3::{self, AttributeType},
};

use crate::{
    actor::{
        Actor, Bodies, domain, key, key_names, key_values, keys, name, request, requests, updates,
    },
    support::{acknowledge, assert_quiet, bare_broker, broker, client, facing_raw, number, word},
};

const UNKNOWN_V1: u32 = 65550;
const UNKNOWN_V3: u32 = 65551;
const NAME_AND_ID: [(&str, AttributeType); 2] =
    [("name", AttributeType::Identifier), ("id", AttributeType::Long)];

/// A publisher that has registered these keys, and a subscriber to all.
async fn offering<P: Bodies>(keys: &impl Body) -> (Endpoint, Actor<P>, Actor<P>) {
    let broker = broker::<P>().await;
    let (mut publisher, subscriber) = (Actor::new(&broker).await, Actor::subscriber(&broker).await);
    publisher.offer(keys).await;
    (broker, publisher, subscriber)
}

async fn p2_a_publish_without_a_registration_gets_incorrect_state<P: Bodies>() {
    let broker = broker::<P>().await;
    let (mut publisher, mut subscriber) =
        (Actor::<P>::new(&broker).await, Actor::<P>::subscriber(&broker).await);
    let expected = number::<P>(StandardError::IncorrectState);
    assert_eq!(publisher.refused(&P::publish("temp", 1)).await, expected);
    publisher.offer(&P::keys()).await;
    publisher.publish("temp", 2).await;
    publisher.ask(Stage::PublishDeregister, 51, &()).await;
    assert_eq!(publisher.refused(&P::publish("temp", 3)).await, expected);
    assert_eq!(subscriber.numbers().await, [2]);
}

#[tokio::test]
async fn p3_a_registered_wildcard_covers_values_and_null() {
    let (_broker, mut publisher, mut subscriber) = offering::<V1>(&keys(&["temp,0"])).await;
    publisher.accepted(&updates(&["temp,7", "temp"], 1)).await;
    assert_eq!(subscriber.numbers().await, [1, 2]);
}

#[tokio::test]
async fn p4_unregistered_keys_are_listed_and_the_whole_publish_is_refused() {
    let (_broker, mut publisher, mut subscriber) = offering::<V1>(&keys(&["temp,0"])).await;
    let error =
        publisher.try_publish(&updates(&["temp,7", "temp,7,9", "volt,1"], 1)).await.unwrap();
    assert_eq!(
        publisher.peer.error(&error),
        (UNKNOWN_V1, Some(Element::new(keys(&["temp,7,9", "volt,1"]))))
    );
    publisher.accepted(&updates(&["temp,7"], 4)).await;
    assert_eq!(subscriber.numbers().await, [4]);
}

#[tokio::test]
async fn p5_a_new_key_list_replaces_the_old_and_keeps_the_first_id() {
    let (_broker, mut publisher, _) = offering::<V1>(&keys(&["temp,0,0,0"])).await;
    publisher.ask(Stage::PublishRegister, 51, &keys(&["volt,0,0,0"])).await;
    publisher.send(Stage::Publish, 51, &updates(&["temp,7"], 1)).await;
    let error = publisher.peer.receive().await;
    assert_eq!(
        (publisher.peer.error(&error).0, error.header().transaction_id()),
        (UNKNOWN_V1, Actor::<V1>::PUBLISHER_ID)
    );
    publisher.accepted(&updates(&["volt,7"], 1)).await;
}

#[tokio::test]
async fn p6_a_registration_covers_its_sub_domains_in_any_zone_and_only_its_session() {
    let broker = broker::<V1>().await;
    let mut publisher = Actor::<V1>::new(&broker).await;
    publisher.header.set_domain(domain("sat1")).set_network_zone("A");
    publisher.offer(&V1::keys()).await;
    let registered = publisher.header.clone();
    for (place, zone, session, session_name, accepted) in [
        ("sat1.eps", "A", SessionType::Live, "LIVE", true),
        ("sat1", "B", SessionType::Live, "LIVE", true),
        ("sat2", "A", SessionType::Live, "LIVE", false),
        ("sat10", "A", SessionType::Live, "LIVE", false),
        ("", "A", SessionType::Live, "LIVE", false),
        ("sat1", "A", SessionType::Replay, "LIVE", false),
        ("sat1", "A", SessionType::Live, "run4", false),
    ] {
        publisher.header = registered.clone();
        publisher
            .header
            .set_domain(domain(place))
            .set_network_zone(zone)
            .set_session(session)
            .set_session_name(session_name);
        let error = publisher.try_publish(&V1::publish("temp", 1)).await;
        assert_eq!(
            error.map(|error| publisher.peer.error(&error).0),
            (!accepted).then_some(65551),
            "{:?}",
            publisher.header
        );
    }
}

#[tokio::test]
async fn a_publish_falls_under_the_registration_of_the_nearest_domain() {
    let (_broker, mut publisher, _) = offering::<V1>(&keys(&["temp"])).await;
    publisher.header.set_domain(domain("sat1"));
    publisher.offer(&keys(&["volt"])).await;
    publisher.header.set_domain(domain("sat1.eps"));
    publisher.publish("volt", 1).await;
    assert_eq!(publisher.refused(&V1::publish("temp", 1)).await, UNKNOWN_V1);
    publisher.header.set_domain(domain("sat2"));
    publisher.publish("temp", 1).await;
}

#[tokio::test]
async fn p7_an_empty_key_list_covers_nothing() {
    let (_broker, mut publisher, _) = offering::<V1>(&keys(&[])).await;
    assert_eq!(publisher.refused(&V1::publish("temp", 1)).await, UNKNOWN_V1);
}

#[tokio::test]
async fn p8_lists_of_unequal_length_get_bad_encoding() {
    let (_broker, mut publisher, mut subscriber) = offering::<V1>(&V1::keys()).await;
    let mut body = updates(&["a", "b", "c"], 1);
    body.1.pop();
    assert_eq!(publisher.refused(&body).await, 65548);
    assert_eq!(subscriber.pending().await, []);
}

#[tokio::test]
async fn p9_key_values_go_by_position_and_may_be_null() {
    let (_broker, mut publisher, mut subscriber) = offering::<V3>(&key_names(&NAME_AND_ID)).await;
    for id in [Some(Attribute::Long(7)), None] {
        let body = (key_values([name("temp"), id]), 1.0);
        publisher.accepted(&body).await;
        assert_eq!(subscriber.notifies().await.pop().unwrap().1, ("s".into(), body));
    }
}

#[tokio::test]
async fn p10_too_few_or_too_many_key_values_get_unknown() {
    let (_broker, mut publisher, mut subscriber) = offering::<V3>(&key_names(&NAME_AND_ID)).await;
    let values = [name("temp"), Some(Attribute::Long(7)), Some(Attribute::Long(1))];
    for count in [1, 3] {
        let error =
            publisher.try_publish(&(key_values(values[..count].to_vec()), 1.0)).await.unwrap();
        assert_eq!(publisher.peer.error(&error), (UNKNOWN_V3, None));
    }
    assert_eq!(subscriber.pending().await, []);
}

#[tokio::test]
async fn p11_new_key_names_replace_the_old() {
    let (_broker, mut publisher, _) = offering::<V3>(&key_names(&NAME_AND_ID)).await;
    publisher.ask(Stage::PublishRegister, 51, &key_names(&NAME_AND_ID[..1])).await;
    assert_eq!(
        publisher.refused(&(key_values([name("temp"), Some(Attribute::Long(7))]), 1.0)).await,
        UNKNOWN_V3
    );
    publisher.accepted(&(key_values([name("temp")]), 1.0)).await;
}

#[tokio::test]
async fn p12_the_types_of_key_values_are_not_checked() {
    let (_broker, mut publisher, mut subscriber) = offering::<V3>(&key_names(&NAME_AND_ID)).await;
    publisher.accepted(&(key_values([name("temp"), Some(String::from("x").into())]), 1.0)).await;
    assert_eq!(subscriber.numbers().await, [1]);
}

#[tokio::test]
async fn p13_no_keys_may_be_null_or_empty_and_go_out_empty() {
    let (_broker, mut publisher, mut subscriber) = offering::<V3>(&key_names(&[])).await;
    for header in [key_values([]), v3::UpdateHeader::default()] {
        publisher.accepted(&(header, 1.0)).await;
        assert_eq!(
            subscriber.notifies().await.pop().unwrap().1,
            ("s".into(), (key_values([]), 1.0))
        );
    }
}

async fn p14_a_publish_deregister_without_a_registration_is_acknowledged<P: Bodies>() {
    let broker = broker::<P>().await;
    let answer = Actor::<P>::new(&broker).await.ask(Stage::PublishDeregister, 1, &()).await;
    assert!(!answer.is_error());
}

async fn a_publisher_that_leaves_tells_no_subscriber<P: Bodies>() {
    let (broker, mut publisher, mut subscriber) = offering::<P>(&P::keys()).await;
    publisher.ask(Stage::PublishDeregister, 51, &()).await;
    assert_eq!(subscriber.pending().await, []);
    Actor::<P>::publisher(&broker).await.publish("temp", 1).await;
    assert_eq!(subscriber.numbers().await, [1]);
}

in_both_versions! {
    p2_a_publish_without_a_registration_gets_incorrect_state
    p14_a_publish_deregister_without_a_registration_is_acknowledged
    a_publisher_that_leaves_tells_no_subscriber
}
