//! Who gets which update in MAL v3, and with which keys.

use generated_tests::{
    probe_v3::probe3::main::{consumer::Consumer, keys::Watch, operations},
    rig::{ANY_PORT, Probe, V3},
};
use mal_runtime::{
    Attribute::{self, Integer, Long, UInteger},
    Context, Destination, Endpoint, Filter, KeySet, Listen, NamedKeys,
    message::Stage,
    schema::{AttributeKind, OperationId},
    v3::{AttributeType, Subscription, SubscriptionFilter, UpdateHeader},
};

use crate::{
    actor::{Actor, Bodies, domain, key_names, key_values, name},
    support::{bare_broker, broker, client, word},
};

fn text(value: &str) -> Option<Attribute> {
    Some(Attribute::String(value.into()))
}

fn all() -> Subscription {
    V3::subscription("s", None)
}

/// A publisher of the keys `name`, `id` and `unit`, and a consumer that has not subscribed yet.
async fn actors(broker: &Endpoint) -> (Actor<V3>, Actor<V3>) {
    let mut publisher = Actor::new(broker).await;
    let keys = [
        ("name", AttributeType::Identifier),
        ("id", AttributeType::Long),
        ("unit", AttributeType::String),
    ];
    publisher.offer(&key_names(&keys)).await;
    (publisher, Actor::new(broker).await)
}

/// The updates a to d.
fn four_updates() -> [UpdateHeader; 4] {
    [("temp", 7, text("K")), ("temp", 8, text("C")), ("volt", 7, None), ("volt", 0, text("V"))]
        .map(|(first, id, unit)| key_values([name(first), Some(Long(id)), unit]))
}

/// The letters of the updates that a subscription gets.
async fn gets(broker: &Endpoint, subscription: Subscription, updates: &[UpdateHeader]) -> String {
    let (mut publisher, mut subscriber) = actors(broker).await;
    subscriber.ask(Stage::Register, 1, &subscription).await;
    for (header, letter) in updates.iter().zip(b'a'..) {
        publisher.accepted(&(header.clone(), letter.into())).await;
    }
    subscriber.numbers().await.into_iter().map(|letter| char::from(letter as u8)).collect()
}

fn filtering(filters: &[(&str, &[Option<Attribute>])]) -> Subscription {
    let filter = |(name, values): &(&str, &[_])| SubscriptionFilter {
        name: (*name).into(),
        values: values.to_vec(),
    };
    Subscription { filters: Some(filters.iter().map(filter).collect()), ..all() }
}

#[tokio::test]
async fn a_star_is_any_number_of_parts_at_either_end_of_a_domain_and_one_inside() {
    let places = ["sat1", "sat1.eps", "sat1.eps.bat", "sat2.eps", "sat10", "eps"].map(Some);
    let in_domain = |place: Option<&str>| UpdateHeader {
        domain: place.map(domain),
        ..four_updates()[0].clone()
    };
    let updates: Vec<_> = [None].into_iter().chain(places).map(in_domain).collect();
    let broker = bare_broker().await;
    for (pattern, expected) in [
        (None, "abcdefg"),
        (Some(""), "bcdefg"),
        (Some("*"), "bcdefg"),
        (Some("sat1"), "b"),
        (Some("sat1.*"), "bcd"),
        (Some("*.eps"), "ceg"),
        (Some("*.eps.*"), "cdeg"),
        (Some("sat1.*.bat"), "d"),
    ] {
        let subscription = Subscription { domain: pattern.map(domain), ..all() };
        assert_eq!(gets(&broker, subscription, &updates).await, expected, "{pattern:?}");
    }
}

#[tokio::test]
async fn filters_are_anded_and_the_values_of_one_are_ored() {
    let broker = bare_broker().await;
    let (temp, volt) = ([name("temp")], [name("volt")]);
    for (subscription, expected) in [
        (all(), "abcd"),
        (filtering(&[]), "abcd"),
        (filtering(&[("name", &[])]), "abcd"),
        (filtering(&[("name", &temp)]), "ab"),
        (filtering(&[("name", &[text("temp")])]), "ab"),
        (filtering(&[("name", &[Some(Attribute::Uri("temp".into()))])]), "ab"),
        (filtering(&[("name", &temp), ("id", &[Some(Long(7))])]), "a"),
        (
            filtering(&[
                ("name", &[name("temp"), name("volt")]),
                ("id", &[Some(Long(7)), Some(Long(8))]),
            ]),
            "abc",
        ),
        (filtering(&[("unit", &[text("K")])]), "a"),
        (filtering(&[("unit", &[None])]), ""),
        (filtering(&[("name", &[name("Temp")])]), ""),
        (filtering(&[("name", &temp), ("name", &volt)]), ""),
        (filtering(&[("id", &[Some(Integer(7))])]), ""),
        (filtering(&[("id", &[Some(UInteger(7))])]), ""),
        (filtering(&[("colour", &[name("red")])]), "abcd"),
        (filtering(&[("colour", &[name("red")]), ("name", &volt)]), "cd"),
        (filtering(&[("id", &[Some(Long(0))])]), "d"),
        (filtering(&[("name", &[name("*")])]), ""),
    ] {
        assert_eq!(
            gets(&broker, subscription.clone(), &four_updates()).await,
            expected,
            "{subscription:?}"
        );
    }
}

#[tokio::test]
async fn a_broker_can_take_the_wildcards_of_v1_and_a_subscriber_then_filters_again() {
    let broker =
        Context::new().serve_broker(Listen::new(ANY_PORT).v1_wildcards_in_filters()).await.unwrap();
    for wild in [filtering(&[("id", &[Some(Long(0))])]), filtering(&[("name", &[name("*")])])] {
        assert_eq!(gets(&broker, wild, &four_updates()).await, "abcd");
    }
    let client = client::<V3>(broker.uri()).await;
    let mut subscription = V3::subscribe(&client, Some("*")).await.unwrap();
    V3::register(&client)
        .await
        .unwrap()
        .publish_all([V3::update("temp", 1), V3::update("*", 2)])
        .await
        .unwrap();
    assert_eq!(V3::read(&subscription.next().await.unwrap().unwrap()).1, 2);
}

#[tokio::test]
async fn area_service_and_operation_must_be_equal_and_the_area_version_need_not() {
    let broker = bare_broker().await;
    let (mut publisher, mut subscriber) =
        (Actor::<V3>::new(&broker).await, Actor::<V3>::subscriber(&broker).await);
    let own = subscriber.header.operation();
    let others = [
        OperationId { area: 9, ..own },
        OperationId { service: 9, ..own },
        OperationId { operation: 9, ..own },
        OperationId { area_version: 9, ..own },
    ];
    for (operation, number) in others.into_iter().zip(1..) {
        publisher.header.set_operation(operation);
        publisher.offer(&V3::keys()).await;
        publisher.publish("temp", number).await;
    }
    assert_eq!(subscriber.numbers().await, [4]);
}

#[tokio::test]
async fn selected_keys_trim_and_reorder_the_values_after_filtering() {
    let broker = bare_broker().await;
    let (mut publisher, mut subscriber) = actors(&broker).await;
    let placed = |header| UpdateHeader {
        source: Some("sensor".into()),
        domain: Some(domain("sat1")),
        ..header
    };
    for (selected, values) in [
        (None, vec![name("temp"), Some(Long(7)), text("K")]),
        (Some("id"), vec![Some(Long(7))]),
        (Some("unit.name"), vec![text("K"), name("temp")]),
        (Some(""), vec![]),
        (Some("colour.id"), vec![None, Some(Long(7))]),
    ] {
        let subscription = Subscription {
            selected_keys: selected.map(domain),
            ..filtering(&[("unit", &[text("K")])])
        };
        subscriber.ask(Stage::Register, 1, &subscription).await;
        for header in four_updates() {
            publisher.accepted(&(placed(header), 1.5)).await;
        }
        let bodies: Vec<_> =
            subscriber.notifies().await.into_iter().map(|(_, (_, body))| body).collect();
        assert_eq!(bodies, [(placed(key_values(values)), 1.5)], "{selected:?}");
    }
}

#[tokio::test]
async fn selecting_a_key_that_the_operation_is_known_to_lack_is_refused() {
    let broker = broker::<V3>().await;
    let consumer = Consumer::from(client::<V3>(broker.uri()).await);
    assert_eq!(
        word(&consumer.watch(Filter::all().select(["colour"])).await.unwrap_err()),
        "UNKNOWN"
    );
    assert_eq!(broker.subscriptions(), 0);
}

#[tokio::test]
async fn declared_keys_filter_and_select_by_their_constants() {
    let broker = broker::<V3>().await;
    let client = client::<V3>(Destination::new(broker.uri()).domain(["sat1", "eps"])).await;
    let filter =
        Filter::all().key_in(Watch::NAME, ["temp", "amp"]).domain(["*", "eps"]).select(["index"]);
    let mut subscription = Consumer::from(client.clone()).watch(filter).await.unwrap();
    let batch = [
        V3::update("volt", 1),
        V3::update("temp", 2).with_domain(["sat1"]),
        V3::update("amp", 3).with_source("sensor"),
    ];
    V3::register(&client).await.unwrap().publish_all(batch).await.unwrap();
    let update = subscription.next().await.unwrap().unwrap();
    assert_eq!((update.source(), update.domain()), (Some("sensor"), &domain("sat1.eps")[..]));
    assert_eq!((update.keys, update.body), (Watch { name: None, index: Some(1) }, 3.0));
}

#[tokio::test]
async fn keys_that_are_not_declared_go_by_name() {
    let broker = bare_broker().await;
    let client = client::<V3>(broker.uri()).await;
    let filter = Filter::<NamedKeys>::all().key("id", 8i64).select(["unit", "name"]);
    let mut subscription = client.subscribe::<_, f64>(&operations::WATCH, filter).await.unwrap();
    let keys = KeySet::named([
        ("name", AttributeKind::Identifier),
        ("id", AttributeKind::Long),
        ("unit", AttributeKind::String),
    ]);
    let mut publication =
        client.register_publisher::<_, f64>(&operations::WATCH, keys).await.unwrap();
    assert_eq!(
        word(&publication.publish(NamedKeys::new().with("colour", "red"), 0.0).await.unwrap_err()),
        "UNKNOWN"
    );
    for id in [7i64, 8] {
        publication
            .publish(NamedKeys::new().with("id", id).with("name", "temp"), id as f64)
            .await
            .unwrap();
    }
    let update = subscription.next().await.unwrap().unwrap();
    assert_eq!((update.keys.values(), update.body), (&[None, name("temp")][..], 8.0));
    assert_eq!(update.keys.get("name"), name("temp").as_ref());
}
