//! The socket that stands in for a recorded peer.

use generated_tests::rig::{ANY_PORT, Listener, Peer, soon};
use mal_runtime::{
    Client, Context, Endpoint, Uri,
    message::{Header, Message},
};
use tokio::io::AsyncWriteExt;

use crate::recording::{Conversation, Frame, name_in};

/// A context that knows the areas of the recording.
pub(crate) fn context(conversation: &Conversation) -> Context {
    let registry = conversation.peer.registry();
    Context::builder().areas(registry.areas()).build()
}

/// Ends our half of a connection, and proves that nothing more was sent on the other.
pub(crate) async fn assert_nothing_follows(mut peer: Peer) {
    soon(peer.socket.shutdown()).await.unwrap();
    let message = peer.try_receive().await;
    assert!(message.is_none(), "the recording has no {message:?}");
}

/// The connection on which a peer answers.
#[derive(Clone, Copy)]
pub(crate) enum Replies {
    SameConnection,
    /// One that the peer opens to the source of the call.
    OwnConnection,
}

/// The provider or broker of a recording, for a client of ours.
pub(crate) struct StandIn {
    pub(crate) client: Client,
    pub(crate) peer: Peer,
    uri: Uri,
    way_back: Option<(Endpoint, Peer)>,
}

impl StandIn {
    /// Connects a client that is set up to send this frame's header.
    pub(crate) async fn new(conversation: &Conversation, first: &Frame, replies: Replies) -> Self {
        let listener = Listener::bind(conversation.format()).await;
        let uri: Uri = listener.uri().replace("raw", name_in(first.header.uri_to())).into();
        let context = context(conversation);
        let (mut destination, mut way_back) = (first.destination(&uri), None);
        if let Replies::OwnConnection = replies {
            let endpoint = soon(context.listen(ANY_PORT)).await.unwrap();
            destination = destination.reply_to(&endpoint);
            let peer = Peer::connect(endpoint.uri(), conversation.format()).await;
            way_back = Some((endpoint, peer));
        }
        let client = Client::connect(&context, first.service(), destination);
        let client = soon(client).await.unwrap();
        Self { client, peer: listener.accept().await, uri, way_back }
    }

    /// Takes our next frame, which must be like this one but for its addresses and its id.
    pub(crate) async fn expect(&mut self, frame: &Frame) -> Header {
        let (ours, mut frame) = (self.peer.receive().await, frame.clone());
        (frame.header)
            .set_uri_from(ours.header().uri_from().clone())
            .set_uri_to(self.uri.clone())
            .set_transaction_id(ours.header().transaction_id());
        frame.assert_is(&ours);
        ours.header().clone()
    }

    /// Sends a recorded frame with the source and the id of a call of ours.
    pub(crate) async fn answer(&mut self, call: &Header, frame: &Frame) {
        let mut header = frame.header.clone();
        header.set_uri_to(call.uri_from().clone()).set_transaction_id(call.transaction_id());
        let body = frame.vector.message().body().clone();
        let peer = match &mut self.way_back {
            Some((endpoint, peer)) => {
                let address = endpoint.uri().strip_suffix(name_in(endpoint.uri())).unwrap();
                assert!(call.uri_from().starts_with(address), "{call:?} names another address");
                header.set_uri_from(self.uri.clone());
                peer
            }
            None => &mut self.peer,
        };
        peer.send_message(&Message::new(header, body)).await;
    }

    /// Plays a call that has one answer.
    pub(crate) async fn exchange(&mut self, call: &Frame, answer: &Frame) -> Header {
        let ours = self.expect(call).await;
        self.answer(&ours, answer).await;
        ours
    }
}
