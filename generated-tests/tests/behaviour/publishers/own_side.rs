//! What a `Publication` sends, and what it refuses to.

use super::*;

/// A publication at a raw broker, with the header of its PUBLISH_REGISTER.
async fn at_raw_broker<P: Probe>() -> (Client, Peer, Publication<P::Keys, P::Body>, Header) {
    let (publisher, mut peer) = facing_raw::<P>().await;
    let (publication, first) =
        tokio::join!(P::register(&publisher), acknowledge(&mut peer, Stage::PublishRegister));
    (publisher, peer, publication.unwrap(), first.header().clone())
}

/// Only a refusal leaves a `Publication` without a registration: deregistering consumes it.
async fn p1_publishing_without_a_registration_fails_on_this_side<P: Probe>() {
    let (publisher, mut peer, mut publication, _) = at_raw_broker::<P>().await;
    let refuse = async {
        let second = peer.expect(Stage::PublishRegister).await;
        peer.send_error(&second.header().reply(Stage::PublishRegisterAck), 70001).await;
    };
    assert_eq!(
        word(&tokio::join!(publication.replace(KeySet::all()), refuse).0.unwrap_err()),
        "70001"
    );
    let error = publication.publish_all([P::update("temp", 1)]).await.unwrap_err();
    assert_eq!(
        (word(&error).as_str(), error.extra(), error.is_remote()),
        ("INCORRECT_STATE", None, false)
    );
    drop(publication);
    assert_quiet::<P>(&publisher, &mut peer).await;
}

/// 3.5.6.11.7.3 a and 3.5.6.11.8.3.
async fn a_publish_error_is_delivered_while_a_change_awaits_its_acknowledgement<P: Probe>() {
    let (_publisher, mut peer, mut publication, first) = at_raw_broker::<P>().await;
    let mut refuse_then_acknowledge = async |stage: Stage, number| {
        let change = peer.expect(stage).await;
        peer.send_error(&first.reply(Stage::Publish), number).await;
        peer.send(&change.header().reply(stage.answer().unwrap()), &()).await;
    };
    tokio::join!(
        publication.replace(KeySet::all()),
        refuse_then_acknowledge(Stage::PublishRegister, 70001)
    )
    .0
    .unwrap();
    assert_eq!(word(&publication.next_error().await), "70001");
    let (left, ()) = tokio::join!(
        publication.deregister(),
        refuse_then_acknowledge(Stage::PublishDeregister, 70002)
    );
    assert_eq!(word(&left.unwrap_err()), "70002");
}

async fn publishing_while_a_new_registration_awaits_its_acknowledgement_fails<P: Probe>() {
    let (publisher, mut peer, mut publication, _) = at_raw_broker::<P>().await;
    let second = tokio::select! {
        _ = publication.replace(KeySet::all()) => panic!("nothing has acknowledged it"),
        second = peer.expect(Stage::PublishRegister) => second,
    };
    assert_eq!(
        word(&publication.publish_all([P::update("temp", 1)]).await.unwrap_err()),
        "INCORRECT_STATE"
    );
    peer.send(&second.header().reply(Stage::PublishRegisterAck), &()).await;
    assert_quiet::<P>(&publisher, &mut peer).await;
    publication.publish_all([P::update("temp", 2)]).await.unwrap();
    peer.expect(Stage::Publish).await;
}

/// 3.5.6.4 d, e.
#[tokio::test]
async fn a_key_with_a_wildcard_is_never_published_and_a_broker_takes_one_literally() {
    let (publisher, mut peer, mut publication, _) = at_raw_broker::<V1>().await;
    for wild in ["*", "temp,0", "temp,1,1,0"] {
        let batch = [V1::update("fine", 1), Update::new(key(wild), None)];
        assert_eq!(word(&publication.publish_all(batch).await.unwrap_err()), "UNKNOWN");
    }
    assert_quiet::<V1>(&publisher, &mut peer).await;

    let (_broker, mut publisher, mut subscriber) = offering::<V1>(&V1::keys()).await;
    subscriber.ask(Stage::Register, 101, &requests("t", [request(&["temp,7"])])).await;
    publisher.accepted(&updates(&["*,7", "temp,0"], 1)).await;
    assert_eq!(subscriber.summary().await, ["s 100 [1, 2]"]);
}

/// 4.1.11.
#[tokio::test]
async fn v1_updates_share_a_publish_while_their_domain_and_last_type_stay() {
    let broker = bare_broker().await;
    let events = &generated_tests::probe_v1::probe::lab::operations::EVENTS;
    let mut subscriber = Actor::<V1>::new(&broker).await;
    subscriber.header.set_operation(events.id());
    let mut wide = request(&["*,0,0,0"]);
    wide.sub_domain = Some(vec![Some("*".into())]);
    subscriber.ask(Stage::Register, 1, &requests("s", [wide])).await;
    let mut publication =
        Publisher::from(client::<V1>(broker.uri()).await).events(KeySet::all()).await.unwrap();
    let [number, text] = [Element::new(1u8), Element::new(String::new())]
        .map(|detail| Update::new("a", (None, Some(detail))));
    let batch = [
        number.clone(),
        Update::new("a", (None, None)),
        number,
        text.clone(),
        text.with_domain(["eps"]),
    ];
    publication.publish_all(batch).await.unwrap();
    publication.deregister().await.unwrap();
    let notifies = subscriber.pending().await;
    let count = |notify| match &subscriber.peer.codec.decode_parts(notify).unwrap()[1] {
        Some(mal_runtime::schema::Value::List(headers)) => headers.entries().len(),
        other => panic!("{other:?}"),
    };
    assert_eq!(notifies.iter().map(count).collect::<Vec<_>>(), [3, 1, 1]);
}

in_both_versions! {
    p1_publishing_without_a_registration_fails_on_this_side
    a_publish_error_is_delivered_while_a_change_awaits_its_acknowledgement
    publishing_while_a_new_registration_awaits_its_acknowledgement_fails
}
