//! The same rules as `Filter` and `Update` state them.

use super::*;

#[tokio::test]
async fn a_filter_and_an_update_say_all_this_through_a_private_broker() {
    let context = Context::new();
    let (provider, _) = serve::<V1>(&context, ANY_PORT).await;
    let to =
        Destination::new(provider.uri()).domain(["sat1"]).session(SessionType::Simulation, "run4");
    let filter = Filter::all()
        .pattern(key("temp"))
        .first_key("amp")
        .sub_domain(["eps", "*"])
        .only_on_change();
    let consumer = client::<V1>(to.clone()).await;
    let mut subscription =
        consumer.subscribe::<_, <V1 as Probe>::Body>(&operations::SAMPLES, filter).await.unwrap();
    let publisher = Client::connect_publisher(&context, V1::SERVICE, to).await.unwrap();
    let mut publication = V1::register(&publisher).await.unwrap();
    let change = |name, number, place| {
        V1::update(name, number).with_update_type(UpdateType::Deletion).with_domain(domain(place))
    };
    let time = Time::from_unix_millis(5);
    let batch = [
        change("volt", 1, "sat1.eps"),
        change("temp", 2, "sat1.obc"),
        V1::update("temp", 3).with_domain(["sat1", "eps"]),
        change("amp", 4, "sat1.eps.bat").with_timestamp(time).with_source("sensor"),
        change("temp", 5, "sat1.eps"),
    ];
    publication.publish_all(batch).await.unwrap();
    let update = subscription.next().await.unwrap().unwrap();
    assert_eq!(V1::read(&update), ("amp".into(), 4));
    assert_eq!(
        (update.domain(), update.timestamp(), update.source(), update.update_type()),
        (&domain("sat1.eps.bat")[..], Some(time), Some("sensor"), UpdateType::Deletion)
    );
    assert_eq!(V1::read(&subscription.next().await.unwrap().unwrap()).1, 5);
}

#[tokio::test]
async fn a_subscription_to_all_operations_reads_their_bodies_as_parts() {
    let broker = bare_broker().await;
    let client = client::<V1>(broker.uri()).await;
    let wide = || Filter::requests([EntityRequest { all_operations: true, ..any_key() }]);
    let mut untyped =
        client.subscribe::<EntityKey, Parts>(&operations::SAMPLES, wide()).await.unwrap();
    let mut typed =
        client.subscribe::<_, <V1 as Probe>::Body>(&operations::SAMPLES, wide()).await.unwrap();
    let mut events = Publisher::from(client.clone()).events(KeySet::all()).await.unwrap();
    events.publish("door", ("open", Element::new(7u8))).await.unwrap();
    V1::register(&client).await.unwrap().publish_all([V1::update("temp", 1)]).await.unwrap();
    let update = untyped.next().await.unwrap().unwrap();
    assert_eq!(update.header().unwrap().operation(), operations::EVENTS.id());
    assert_eq!(update.body, [Some(String::from("open").into()), Some(7u8.into())]);
    assert_eq!(word(&typed.next().await.unwrap().unwrap_err()), "BAD_ENCODING");
    assert_eq!(V1::read(&typed.next().await.unwrap().unwrap()).1, 1);
}
