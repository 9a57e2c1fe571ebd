//! Calls, errors and publish-subscribe with XML bodies, between contexts on loopback TCP.

use std::time::Duration;

use generated_tests::probe_v3::probe3::main::{consumer::Consumer, keys, provider};
use generated_tests::probe_v3::probe3::{self as p3, errors::REFUSED};
use mal_runtime::{
    Call, Context, Destination, Element, Encoding, Endpoint, Filter, KeySet, Listen, MalError,
    StandardError,
};

const ANY_PORT: &str = "maltcp://127.0.0.1:0/probe";
const POINT: p3::Point = p3::Point { x: 3, y: -4 };

/// The deadline only guards against a hang.
async fn soon(test: impl Future<Output = Result<(), MalError>>) {
    let outcome = tokio::time::timeout(Duration::from_secs(120), test).await;
    outcome.unwrap().unwrap();
}

fn to(endpoint: &Endpoint, encoding: Encoding) -> Destination {
    Destination::new(endpoint.uri().clone()).encoding(encoding)
}

fn listen(encoding: Encoding) -> Listen {
    Listen::new(ANY_PORT).encoding(encoding)
}

struct Echo;

impl provider::Provider for Echo {
    async fn echo(&self, _: Call, text: String) -> Result<String, MalError> {
        match &*text {
            "refuse" => Err(REFUSED.with(POINT)),
            "ring" => Ok("\u{7}".into()),
            _ => Ok(text),
        }
    }
}

#[tokio::test]
async fn calls_and_their_errors_travel_as_xml() {
    soon(async {
        let (context, service) = (Context::new(), provider::service(Echo));
        let endpoint = context.serve(listen(Encoding::Xml), service).await?;
        let consumer = Consumer::connect(&context, to(&endpoint, Encoding::Xml)).await?;
        assert_eq!(consumer.echo("a<b>&").await?, "a<b>&");
        let refused = consumer.echo("refuse").await.unwrap_err();
        assert_eq!(REFUSED.extra(&refused), Some(POINT));
        let unwritable = consumer.echo("ring").await.unwrap_err();
        assert!(unwritable.is_remote(), "{unwritable}");

        let binary = Consumer::connect(&context, to(&endpoint, Encoding::Fixed)).await?;
        let misread = binary.echo("a").await.unwrap_err();
        assert!(misread.is(StandardError::BadEncoding), "{misread}");
        Ok(())
    })
    .await;
}

/// One broker on two listeners: for XML, and for the fixed encoding.
async fn broker(context: &Context) -> Result<[(Endpoint, Encoding); 2], MalError> {
    let xml = context.serve_broker(listen(Encoding::Xml)).await?;
    let fixed = xml.also_listen(listen(Encoding::Fixed)).await?;
    Ok([(xml, Encoding::Xml), (fixed, Encoding::Fixed)])
}

fn track_keys() -> keys::Track {
    keys::Track { name: Some("a&b".into()), level: Some(7), active: None }
}

#[tokio::test]
async fn a_broker_with_the_specification_converts_between_xml_and_binary() {
    soon(async {
        let knowing = Context::builder().areas(&[&p3::AREA]).build();
        let (context, listeners) = (Context::new(), broker(&knowing).await?);
        let mut subscriptions = Vec::new();
        for (endpoint, encoding) in &listeners {
            let consumer = Consumer::connect(&context, to(endpoint, *encoding)).await?;
            subscriptions.push(consumer.track(Filter::all()).await?);
        }
        for (endpoint, encoding) in &listeners {
            let publisher = provider::Publisher::connect(&context, to(endpoint, *encoding)).await?;
            let mut track = publisher.track(KeySet::all()).await?;
            let body = (POINT, Some(Element::new(format!("<from {encoding}>"))));
            track.publish(track_keys(), body.clone()).await?;
            for subscription in &mut subscriptions {
                let update = subscription.next().await.unwrap()?;
                assert_eq!((update.keys, update.body), (track_keys(), body.clone()));
            }
        }
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_broker_without_the_specification_passes_xml_on_and_refuses_to_convert_it() {
    soon(async {
        let (ignorant, context) = (Context::new(), Context::new());
        let [(xml, _), (fixed, _)] = broker(&ignorant).await?;
        let consumer = Consumer::connect(&context, to(&xml, Encoding::Xml)).await?;
        let mut whole = consumer.track(Filter::all()).await?;
        let mut selected = consumer.track(Filter::all().select(["level"])).await?;
        let publisher = provider::Publisher::connect(&context, to(&xml, Encoding::Xml)).await?;
        let mut track = publisher.track(KeySet::all()).await?;
        let body = (POINT, Some(Element::new(p3::Color::Red)));
        track.publish(track_keys(), body.clone()).await?;
        let update = whole.next().await.unwrap()?;
        assert_eq!((update.keys, update.body), (track_keys(), body.clone()));
        let update = selected.next().await.unwrap()?;
        assert_eq!((update.keys.name, update.keys.level), (None, Some(7)));
        assert_eq!(update.body, body);

        let binary = Consumer::connect(&context, to(&fixed, Encoding::Fixed)).await?;
        let _subscription = binary.track(Filter::all()).await?;
        track.publish(track_keys(), body).await?;
        let error = track.next_error().await;
        assert!(error.is(StandardError::BadEncoding), "{error}");
        assert!(error.to_string().contains("specification"), "{error}");
        Ok(())
    })
    .await;
}
