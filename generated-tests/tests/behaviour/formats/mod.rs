//! One process and one broker behind listeners of different encodings and dialects.

mod unread;

use generated_tests::{
    probe_v1::probe::{AllOptional, Colour, lab},
    probe_v3::probe3::{self, Point, main, main::keys::Track},
    rig::{ANY_PORT, Lab, Probe, Script, V1, V3, all_formats, soon},
    test_area_v1, test_area_v3,
};
use mal_runtime::{
    Attribute, Client, Context, Destination, Dialect, Element, Encoding, Endpoint, Filter, KeySet,
    Listen, MalError, MalVersion, Publication, Subscription, Time, Update,
    codec::Format,
    schema::{Area, Pattern},
    v1::EntityKey,
};

use crate::support::{word, words};

pub(crate) fn listen(uri: &str, format: &Format) -> Listen {
    Listen::new(uri).encoding(format.encoding()).dialect(format.dialect().clone())
}

/// A client that knows `TestArea` besides the probe.
pub(crate) async fn connect<P: Probe>(endpoint: &Endpoint, format: &Format) -> Client {
    let context = Context::builder().areas(test_area_v1::AREAS).areas(test_area_v3::AREAS).build();
    let to = Destination::new(endpoint.uri())
        .encoding(format.encoding())
        .dialect(format.dialect().clone());
    Client::connect(&context, P::SERVICE, to).await.unwrap()
}

/// One broker with a listener for each format, and a client at each.
async fn clients<P: Probe>(known: &[&'static Area], formats: &[Format]) -> (Endpoint, Vec<Client>) {
    let broker = Context::builder().areas(known).build().serve_broker(ANY_PORT).await.unwrap();
    let mut clients = Vec::new();
    for format in formats {
        let endpoint = broker.also_listen(listen(ANY_PORT, format)).await.unwrap();
        clients.push(connect::<P>(&endpoint, format).await);
    }
    (broker, clients)
}

async fn one_provider_answers_each_listener_in_its_own_format<P: Probe>() {
    let formats = all_formats(P::VERSION);
    let (endpoint, consumers) = clients::<P>(&[], &formats).await;
    endpoint.add(P::handlers(&Lab::default()));
    for (consumer, format) in consumers.iter().zip(formats) {
        assert_eq!(
            words(P::call(consumer, Pattern::Progress, Script::Succeed, 1).await),
            "ack update response",
            "{format}"
        );
        assert!(
            P::is_declared_error(
                &P::call(consumer, Pattern::Submit, Script::FailFirst, 0).await.failed().1
            ),
            "{format}"
        );
    }
}

#[tokio::test]
async fn one_endpoint_serves_both_versions_and_keeps_their_updates_apart() {
    let broker = Context::new().serve_broker(ANY_PORT).await.unwrap();
    let old = connect::<V1>(&broker, &Format::default_for(MalVersion::V1)).await;
    let new = connect::<V3>(&broker, &Format::default_for(MalVersion::V3)).await;
    let (mut v1, mut v3) =
        (V1::subscribe(&old, None).await.unwrap(), V3::subscribe(&new, None).await.unwrap());
    V1::register(&old).await.unwrap().publish_all([V1::update("a", 1)]).await.unwrap();
    V3::register(&new).await.unwrap().publish_all([V3::update("a", 3)]).await.unwrap();
    assert_eq!(V1::read(&soon(v1.next()).await.unwrap().unwrap()).1, 1);
    assert_eq!(V3::read(&soon(v3.next()).await.unwrap().unwrap()).1, 3);
}

type Event = (Option<String>, Option<Element>);

async fn events(consumer: &Client, name: &str) -> Subscription<EntityKey, Event> {
    lab::consumer::Consumer::from(consumer.clone())
        .events(Filter::all().first_key(name))
        .await
        .unwrap()
}

/// Publishes the keys temp, volt and temp in one PUBLISH, the second with null parts. Gives the
/// bodies, and the error that the broker sent.
async fn publish_events(
    publisher: &Client,
    detail: impl Fn(i32) -> Element,
) -> ([Event; 3], Result<(), MalError>) {
    let mut publication: Publication<_, Event> =
        lab::provider::Publisher::from(publisher.clone()).events(KeySet::all()).await.unwrap();
    let bodies = [(Some("first".into()), Some(detail(1))), (None, None), (None, Some(detail(3)))];
    let updates = ["temp", "volt", "temp"]
        .into_iter()
        .zip(bodies.clone())
        .map(|(key, body)| Update::new(key, body));
    publication.publish_all(updates).await.unwrap();
    (bodies, publication.deregister().await)
}

/// Ends a subscription, and gives all that it got.
async fn drain<K: mal_runtime::Keys, B: mal_runtime::message::Body>(
    mut subscription: Subscription<K, B>,
) -> Vec<B> {
    subscription.deregister().await.unwrap();
    let mut bodies = Vec::new();
    while let Some(update) = subscription.next().await {
        bodies.push(update.unwrap().body);
    }
    bodies
}

/// Values whose octets differ from dialect to dialect.
fn touchy_v1(number: i32) -> [Element; 4] {
    let some = AllOptional {
        a_float: Some(1.5),
        a_boolean: Some(true),
        a_integer: Some(-number),
        a_duration: Some(std::time::Duration::from_secs(25).into()),
        a_time: Some(Time::from_unix_millis(1_700_000_000_000)),
        ..AllOptional::default()
    };
    [
        Element::new(some),
        Element::new(V1::update("a", number).body.unwrap()),
        Element::new(Colour::Blue),
        Element::new(number),
    ]
}

#[tokio::test]
async fn v1_updates_go_from_every_format_to_every_format_in_whole_and_in_part() {
    let formats = all_formats(MalVersion::V1);
    let (_broker, clients) = clients::<V1>(V1::AREAS, &formats).await;
    for (publisher, from) in clients.iter().zip(&formats) {
        let mut subscriptions = Vec::new();
        for consumer in &clients {
            subscriptions.push((events(consumer, "*").await, events(consumer, "temp").await));
        }
        let (mut whole, mut part) = (Vec::new(), Vec::new());
        for kind in 0..4 {
            let (bodies, outcome) =
                publish_events(publisher, |number| touchy_v1(number)[kind].clone()).await;
            assert_eq!(outcome, Ok(()), "from the {from}");
            part.extend([bodies[0].clone(), bodies[2].clone()]);
            whole.extend(bodies);
        }
        for ((all, some), to) in subscriptions.into_iter().zip(&formats) {
            println!("from the {from} to the {to}");
            assert_eq!((&drain(all).await, &drain(some).await), (&whole, &part));
        }
    }
}

async fn publish_track(
    publisher: &Client,
    detail: Element,
) -> ((Point, Option<Element>), Result<(), MalError>) {
    let mut publication =
        main::provider::Publisher::from(publisher.clone()).track(KeySet::all()).await.unwrap();
    let body = (Point { x: 1, y: -2 }, Some(detail));
    publication.publish(track_keys(), body.clone()).await.unwrap();
    (body, publication.deregister().await)
}

fn track_keys() -> Track {
    Track { name: Some("a".into()), level: Some(-3), active: Some(true) }
}

async fn track(
    consumer: &Client,
    filter: Filter<Track>,
) -> Subscription<Track, (Point, Option<Element>)> {
    main::consumer::Consumer::from(consumer.clone()).track(filter).await.unwrap()
}

#[tokio::test]
async fn v3_updates_go_from_every_format_to_every_format_with_all_or_selected_keys() {
    let formats = all_formats(MalVersion::V3);
    let (_broker, clients) = clients::<V3>(V3::AREAS, &formats).await;
    let detail = Element::new(probe3::Nested {
        level: Some(probe3::Sparse::High),
        tag: Some(mal_runtime::v3::NamedValue {
            name: "a".into(),
            value: Some(Attribute::Float(1.5)),
        }),
        ..Default::default()
    });
    for (publisher, from) in clients.iter().zip(&formats) {
        let mut subscriptions = Vec::new();
        for (consumer, to) in clients.iter().zip(&formats) {
            subscriptions.push((track(consumer, Filter::all()).await, track_keys(), to));
            let selected = Filter::all().select(["active", "name"]);
            subscriptions.push((
                track(consumer, selected).await,
                Track { level: None, ..track_keys() },
                to,
            ));
        }
        let (body, outcome) = publish_track(publisher, detail.clone()).await;
        assert_eq!(outcome, Ok(()), "from the {from}");
        for (mut subscription, keys, to) in subscriptions {
            let update = soon(subscription.next()).await.unwrap().unwrap();
            assert_eq!((update.keys, &update.body), (keys, &body), "from the {from} to the {to}");
        }
    }
}

in_both_versions! {
    one_provider_answers_each_listener_in_its_own_format
}
