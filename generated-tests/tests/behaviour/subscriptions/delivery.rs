//! When NOTIFYs go out, how updates are grouped in them, and from which broker.

use super::*;

async fn a_late_subscriber_gets_nothing_old<P: Bodies>() {
    let (_broker, mut publisher, mut late) = scene::<P>().await;
    publisher.publish("temp", 1).await;
    late.subscribe(100, "s", None).await;
    publisher.publish("temp", 2).await;
    assert_eq!(late.numbers().await, [2]);
}

/// 3.5.6.3 c and 3.5.6.7: each NOTIFY lies between the two acknowledgements, and none is missing.
async fn under_a_stream_of_updates_replacing_leaves_no_gap_and_deregistering_no_straggler<
    P: Bodies,
>() {
    let (_broker, mut publisher, mut subscriber) = scene::<P>().await;
    let done = AtomicBool::new(false);
    let publish = async {
        for number in (0..).take_while(|_| !done.load(SeqCst)) {
            publisher.publish("temp", number).await;
        }
    };
    let subscribe = async {
        subscriber.subscribe(100, "s", None).await;
        let mut numbers = Vec::new();
        for round in 0..50 {
            subscriber
                .send(
                    Stage::Register,
                    100,
                    &P::subscription("s", Some("temp").filter(|_| round % 2 == 0)),
                )
                .await;
            while numbers.len() <= round {
                let messages = subscriber.pending().await;
                let notifies =
                    messages.iter().filter(|message| message.header().stage() == Stage::Notify);
                numbers.extend(
                    notifies.flat_map(|notify| P::notified(subscriber.peer.body(notify)).1),
                );
            }
        }
        assert!(numbers.windows(2).all(|pair| pair[1] == pair[0] + 1), "{numbers:?}");
        subscriber.send(Stage::Deregister, 101, &vec![mal_runtime::Identifier::from("s")]).await;
        while subscriber.peer.receive().await.header().stage() != Stage::DeregisterAck {}
        done.store(true, SeqCst);
    };
    tokio::join!(publish, subscribe);
    assert_eq!(subscriber.pending().await, []);
}

/// 3.5.6.8 r to v.
#[tokio::test]
async fn a_v1_publish_gives_each_subscription_one_notify_with_its_updates_in_order() {
    let (_broker, mut publisher, mut subscriber) = scene::<V1>().await;
    let twice = [request(&["temp", "temp,0"]), request(&["temp,0,0,0"])];
    subscriber.ask(Stage::Register, 100, &requests("s", twice)).await;
    subscriber.subscribe(101, "t", None).await;
    subscriber.subscribe(102, "u", Some("amp")).await;
    let (headers, values) = updates(&["temp", "volt", "temp"], 1);
    for _ in 0..2 {
        publisher.accepted(&(headers.clone(), values.clone())).await;
    }
    let mut bodies: Vec<_> =
        subscriber.notifies().await.into_iter().map(|(_, body)| body).collect();
    bodies.sort_by_key(|(id, _)| id.clone());
    let s = (
        "s".into(),
        (vec![headers[0].clone(), headers[2].clone()], vec![values[0].clone(), values[2].clone()]),
    );
    let t = ("t".into(), (headers, values));
    assert_eq!(bodies, [s.clone(), s, t.clone(), t]);
}

async fn a_consumer_subscribes_at_its_broker_and_calls_its_provider<P: Bodies>() {
    let ((provider, lab), broker) =
        (serve::<P>(&Context::new(), ANY_PORT).await, broker::<P>().await);
    let consumer = client::<P>(Destination::new(provider.uri()).broker(broker.uri())).await;
    let _subscription = P::subscribe(&consumer, None).await.unwrap();
    P::echo(&consumer, "a").await.unwrap();
    assert_eq!((provider.subscriptions(), broker.subscriptions(), lab.calls()), (0, 1, 1));
    assert_eq!(
        word(&P::echo(&client::<P>(broker.uri()).await, "a").await.unwrap_err()),
        "UNSUPPORTED_AREA"
    );
}

async fn a_private_broker_has_its_provider_s_identity_also_under_esa_s_name<P: Bodies>() {
    let context = Context::new();
    let (provider, _) =
        serve::<P>(&context, mal_runtime::Listen::new(ANY_PORT).authentication_id([7])).await;
    let name = format!("{}InternalBroker", provider.uri());
    let consumer = client::<P>(Destination::new(provider.uri()).broker(name.clone())).await;
    let mut subscription = P::subscribe(&consumer, None).await.unwrap();
    let publisher = Client::connect_publisher(&context, P::SERVICE, provider.uri()).await.unwrap();
    P::register(&publisher).await.unwrap().publish_all([P::update("temp", 1)]).await.unwrap();
    let update = subscription.next().await.unwrap().unwrap();
    let header = update.header().unwrap();
    assert_eq!(
        (header.uri_from().as_str(), &header.authentication_id()[..]),
        (name.as_str(), &[7][..])
    );
}

in_both_versions! {
    a_late_subscriber_gets_nothing_old
    under_a_stream_of_updates_replacing_leaves_no_gap_and_deregistering_no_straggler
    a_consumer_subscribes_at_its_broker_and_calls_its_provider
    a_private_broker_has_its_provider_s_identity_also_under_esa_s_name
}
