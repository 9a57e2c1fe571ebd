//! What one connection can do to another's state by copying its ids and URIs.

use mal_runtime::{Identifier, message::Header};
use tokio::task::spawn_local;

use crate::support::*;

both_versions!(
    a_copy_of_a_call_neither_ends_it_nor_gets_its_replies,
    a_reply_on_another_connection_is_dropped,
    copies_of_registrations_neither_end_nor_take_over_the_originals,
    a_reply_at_a_listener_needs_both_uris_the_operation_and_the_id,
    a_provider_never_dials_a_source_uri,
);

fn at_stage(message: &Message, stage: Stage) -> Header {
    message.header().clone().set_stage(stage).clone()
}

async fn a_copy_of_a_call_neither_ends_it_nor_gets_its_replies<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let consumer = connect::<P>(proxy.uri()).await;
    let call = served.hold::<P>(&consumer, Pattern::Progress, Script::HoldResponse).await;
    let (mut other, copy) = (served.raw::<P>().await, proxy.sent().remove(0));
    for stage in [Stage::Progress, Stage::ProgressUpdate, Stage::ProgressResponse] {
        other.send_error(&at_stage(&copy, stage), 1).await;
        other.send_error(&copy.header().reply(stage), 1).await;
    }
    other.send_message(&other.with_octets(copy.header(), vec![0xff])).await;
    expect_refusal(&mut other, BadEncoding).await;
    served.lab.release(1);
    assert_eq!(call.await.unwrap(), success(Pattern::Progress));
    serves_raw::<P>(&mut other).await;
}

async fn a_reply_on_another_connection_is_dropped<P: Probe>() {
    // The consumer's context has both a listener and a second dialled connection.
    let own = Served::tcp::<P>().await;
    let listeners = [Listener::bind(format::<P>()).await, Listener::bind(format::<P>()).await];
    let consumer = connect_in::<P>(&own.context, listeners[0].uri()).await;
    let _second = connect_in::<P>(&own.context, listeners[1].uri()).await;
    let mut provider = listeners[0].accept().await;
    let call = spawn_local(async move { P::echo(&consumer, "").await });
    let request = provider.receive().await;
    for mut other in [listeners[1].accept().await, own.raw::<P>().await] {
        other.send_message(&echo_response(&other, &request, "forged")).await;
        logged("dropped a reply that nobody awaits").await;
        other.send_error(&request.header().reply(Stage::RequestResponse), 1).await;
        logged("dropped a reply that nobody awaits").await;
    }
    provider.send_message(&echo_response(&provider, &request, "true")).await;
    assert_eq!(call.await.unwrap().unwrap(), "true");
}

async fn copies_of_registrations_neither_end_nor_take_over_the_originals<P: Probe>() {
    let broker = Context::new().serve_broker(ANY_PORT).await.unwrap();
    let proxy = Proxy::to(broker.uri()).await;
    let client = connect::<P>(proxy.uri()).await;
    let mut updates = P::subscribe(&client, None).await.unwrap();
    let mut publication = P::register(&client).await.unwrap();
    publish::<P>(&mut publication, [1]).await;
    expect_updates::<P>(&mut updates, [1]).await;
    let [register, publish_register, update] = proxy.sent().try_into().unwrap();
    let ids: Vec<Identifier> = vec![updates.id().clone()];

    let mut other = Peer::connect(broker.uri(), format::<P>()).await;
    other.send_message(&update).await;
    expect_refusal(&mut other, IncorrectState).await;
    other.send(&at_stage(&register, Stage::Deregister), &ids).await;
    other.expect(Stage::DeregisterAck).await;
    other.send(&at_stage(&publish_register, Stage::PublishDeregister), &()).await;
    other.expect(Stage::PublishDeregisterAck).await;
    // A registration that is refused ends the one that it would have replaced.
    other.send_message(&other.with_octets(publish_register.header(), vec![0xff])).await;
    expect_refusal(&mut other, BadEncoding).await;
    publish::<P>(&mut publication, [2]).await;
    expect_updates::<P>(&mut updates, [2]).await;

    other.send_message(&register).await;
    other.expect(Stage::RegisterAck).await;
    other.send_message(&publish_register).await;
    other.expect(Stage::PublishRegisterAck).await;
    assert_eq!(broker.subscriptions(), 2);
    drop(other);
    until(|| broker.subscriptions() == 1).await;
    publish::<P>(&mut publication, [3]).await;
    expect_updates::<P>(&mut updates, [3]).await;
    assert_eq!(publication.deregister().await, Ok(()));
}

async fn a_reply_at_a_listener_needs_both_uris_the_operation_and_the_id<P: Probe>() {
    let (own, listener) = (Served::tcp::<P>().await, Listener::bind(format::<P>()).await);
    let destination = Destination::new(listener.uri()).reply_to(&own.endpoint);
    let consumer = connect_in::<P>(&own.context, destination).await;
    let (mut provider, mut returning) = (listener.accept().await, own.raw::<P>().await);
    let mut ids = Vec::new();
    for _ in 0..2 {
        let consumer = consumer.clone();
        let call = spawn_local(async move { P::echo(&consumer, "").await });
        let request = provider.receive().await;
        assert_eq!(socket_of(request.header().uri_from()), socket_of(own.endpoint.uri()));
        let forged = echo_response(&returning, &request, "forged");
        let (right, another) = (forged.header(), P::operation(Pattern::Request).id());
        for wrong in [
            right.clone().set_uri_from(format!("{}x", right.uri_from())),
            right.clone().set_uri_to(format!("{}x", right.uri_to())),
            right.clone().set_operation(another),
            right.clone().set_operation(another).set_stage(Stage::Notify),
            right.clone().set_transaction_id(right.transaction_id() ^ 1),
        ] {
            returning.send_message(&returning.with_octets(wrong, forged.body().clone())).await;
            logged("dropped a reply that nobody awaits").await;
        }
        returning.send_message(&echo_response(&returning, &request, "true")).await;
        assert_eq!(call.await.unwrap().unwrap(), "true");
        ids.push(right.transaction_id());
    }
    // Random ids are this close once in 2^42 runs.
    assert!(ids[0].abs_diff(ids[1]) > 1 << 20, "{ids:?}");
}

async fn a_provider_never_dials_a_source_uri<P: Probe>() {
    let (served, bait) = (Served::tcp::<P>().await, Listener::bind(format::<P>()).await);
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let consumer = connect::<P>(proxy.uri()).await;
    let mut updates = P::subscribe(&consumer, None).await.unwrap();
    let call = served.hold::<P>(&consumer, Pattern::Invoke, Script::HoldResponse).await;

    let mut peer = served.raw::<P>().await;
    for (message, answer) in proxy.sent().iter().zip([Stage::RegisterAck, Stage::InvokeAck]) {
        let mut header = message.header().clone();
        peer.send_message(
            &peer.with_octets(header.set_uri_from(bait.uri()), message.body().clone()),
        )
        .await;
        assert_eq!(*peer.expect(answer).await.header().uri_to(), bait.uri());
    }
    // The response and the update now have no connection on which to return.
    drop(peer);
    until(|| served.endpoint.subscriptions() == 1).await;
    served.lab.release(2);
    publish::<P>(&mut served.publication::<P>().await, [1]).await;
    expect_updates::<P>(&mut updates, [1]).await;
    assert_eq!(call.await.unwrap(), success(Pattern::Invoke));
    served.context.shutdown().await;

    let witness = Peer::connect(&bait.uri(), format::<P>()).await;
    let first = bait.accept().await.socket.peer_addr().unwrap();
    assert_eq!(first, witness.socket.local_addr().unwrap());
}
