//! Our broker gets the frames of the peer's subscribers and publishers, octet for octet.

use generated_tests::rig::{Peer, soon};
use mal_runtime::{
    Client, Context, Endpoint, KeySet,
    message::{Parts, Stage},
};

use crate::{
    departures::{as_we_send, refused_with, with_our_broker},
    recording::{Conversation, Frame, Role, name_in},
    stand_in::{assert_nothing_follows, context},
    updates::{Recorded, subscription_id},
};

pub(crate) async fn replay<K: Recorded>(conversation: &Conversation) {
    let (context, mut listen) = (context(conversation), conversation.listen());
    if conversation.scenario == "pubsub-example-broker" {
        listen = listen.notify_without_subscription_id();
    }
    let is_private = name_in(conversation.frames[0].header.uri_to()).ends_with("InternalBroker");
    let endpoint = soon(context.serve_broker(listen)).await.unwrap();
    let mut subscriber = Peer::connect(endpoint.uri(), conversation.format()).await;
    let mut publisher = Peer::connect(endpoint.uri(), conversation.format()).await;

    let frames = with_our_broker(conversation);
    let notifies = |frame: &Frame| frame.header.stage() == Stage::Notify;
    for run in
        frames.chunk_by(|one, next| notifies(one) && notifies(next) && !next.header.is_error())
    {
        let frame = &run[0];
        let peer = match Role::Subscriber.takes_part_in(frame.header.stage()) {
            true => &mut subscriber,
            false => &mut publisher,
        };
        match (frame.is_call(), refused_with(conversation)) {
            (true, refused) => {
                peer.send_octets(&frame.vector.octets).await;
                if let Some(number) = refused {
                    frame.refusal(number).unwrap().assert_is(&peer.receive().await);
                }
            }
            (false, Some(_)) => {}
            _ if !notifies(frame) => as_we_send(frame).assert_is(&peer.receive().await),
            // The recorded error is SHUTDOWN, after which no broker is left to deregister from.
            _ if frame.header.is_error() => {
                soon(endpoint.close()).await;
                return frame.assert_is(&peer.receive().await);
            }
            _ => {
                if is_private {
                    publish_locally::<K>(&context, &endpoint, run, &frames[0]).await;
                }
                expect_notifies(peer, run, &frames).await;
            }
        }
    }
    assert_nothing_follows(publisher).await;
    assert_nothing_follows(subscriber).await;
}

/// What a provider gives its private broker is on no wire, so it is taken from the NOTIFYs.
async fn publish_locally<K: Recorded>(
    context: &Context,
    endpoint: &Endpoint,
    notifies: &[Frame],
    register: &Frame,
) {
    let destination = register.destination(endpoint.uri());
    let client = Client::connect_publisher(context, register.service(), destination);
    let client = soon(client).await.unwrap();
    for notify in notifies {
        let publication = client.register_publisher::<K, Parts>(notify.operation(), KeySet::all());
        let mut publication = soon(publication).await.unwrap();
        soon(publication.publish_all(K::updates(notify, register))).await.unwrap();
        soon(publication.deregister()).await.unwrap();
    }
}

/// One PUBLISH notifies its subscriptions in any order.
async fn expect_notifies(peer: &mut Peer, notifies: &[Frame], all: &[Frame]) {
    let mut expected: Vec<Frame> = notifies.iter().map(as_we_send).collect();
    for notify in &mut expected {
        // ESA gives the id of the consumer's first REGISTER, and malc's example that of the PUBLISH.
        // Ours is that of the subscription's own (CCSDS 521.0-B-2, 3.5.6.10.2 b).
        let id = subscription_id(notify);
        let register = all.iter().find(|frame| id.is_none() || subscription_id(frame) == id);
        notify.header.set_transaction_id(register.unwrap().header.transaction_id());
    }
    while !expected.is_empty() {
        let ours = peer.receive().await;
        let id = ours.header().transaction_id();
        let index = expected.iter().position(|frame| frame.header.transaction_id() == id);
        expected.remove(index.unwrap_or(0)).assert_is(&ours);
    }
}
