//! A raw peer that plays a consumer, subscriber or publisher of the probe services.

mod bodies;

pub(crate) use bodies::*;

use std::marker::PhantomData;

use generated_tests::{
    probe_v1::probe::lab::Sample,
    rig::{Peer, Probe, Script, V1, V3},
};
use mal_runtime::{
    Attribute, Endpoint, Identifier, Time,
    message::{Body, Header, Message, Parts, Stage},
    schema::Pattern,
    v1::{self, EntityKey, EntityRequest},
    v3,
};

use crate::support::{first_stage, is_v1, raw};

/// A raw consumer, subscriber or publisher.
pub(crate) struct Actor<P> {
    pub(crate) peer: Peer,
    /// What its PUBSUB messages say, but for stage and transaction id. Their bodies are those of
    /// the probe's operation, whichever this names.
    pub(crate) header: Header,
    probe: PhantomData<P>,
}

impl<P: Bodies> Actor<P> {
    /// The transaction id of [`publisher`](Self::publisher)'s registration.
    pub(crate) const PUBLISHER_ID: i64 = 50;

    pub(crate) async fn new(endpoint: &Endpoint) -> Self {
        let mut peer = raw::<P>(endpoint).await;
        let mut header = peer.header(P::operation(Pattern::PubSub), Stage::Register);
        if is_v1::<P>() {
            header.set_session_name("LIVE");
        }
        Self { peer, header, probe: PhantomData }
    }

    /// One that has subscribed to all updates, with the id `s`.
    pub(crate) async fn subscriber(endpoint: &Endpoint) -> Self {
        let mut actor = Self::new(endpoint).await;
        actor.subscribe(100, "s", None).await;
        actor
    }

    /// One that has registered for any keys.
    pub(crate) async fn publisher(endpoint: &Endpoint) -> Self {
        let mut actor = Self::new(endpoint).await;
        actor.offer(&P::keys()).await;
        actor
    }

    /// Begins a call, and gives its header.
    pub(crate) async fn start(&mut self, pattern: Pattern, script: Script) -> Header {
        let header = self.peer.header(P::operation(pattern), first_stage(pattern));
        self.peer.send(&header, &P::start(pattern, script)).await;
        header
    }

    pub(crate) async fn send(&mut self, stage: Stage, id: i64, body: &impl Body) -> Header {
        let mut header = self.header.clone();
        header.set_stage(stage).set_transaction_id(id);
        let octets = self.peer.message(&as_probe::<P>(&header), body).body().clone();
        self.peer.send_message(&self.peer.with_octets(&header, octets)).await;
        header
    }

    /// Sends a message, and gives the header of its acknowledgement, which must come next and
    /// have its transaction id.
    pub(crate) async fn ask(&mut self, stage: Stage, id: i64, body: &impl Body) -> Header {
        self.send(stage, id, body).await;
        let answer = self.peer.expect(stage.answer().unwrap()).await;
        assert_eq!((answer.header().transaction_id(), answer.body().len()), (id, 0));
        answer.header().clone()
    }

    pub(crate) async fn subscribe(
        &mut self,
        transaction: i64,
        id: &str,
        name: Option<&str>,
    ) -> Header {
        self.ask(Stage::Register, transaction, &P::subscription(id, name)).await
    }

    pub(crate) async fn deregister(&mut self, transaction: i64, ids: &[&str]) -> Header {
        let ids: Vec<Identifier> = ids.iter().map(|id| (*id).into()).collect();
        self.ask(Stage::Deregister, transaction, &ids).await
    }

    pub(crate) async fn offer(&mut self, keys: &impl Body) -> Header {
        self.ask(Stage::PublishRegister, Self::PUBLISHER_ID, keys).await
    }

    /// Sends a PUBLISH, and gives the error that refuses it.
    pub(crate) async fn try_publish(&mut self, body: &P::Publish) -> Option<Message> {
        self.send(Stage::Publish, Self::PUBLISHER_ID, body).await;
        let mut errors = self.pending().await;
        let error = errors.pop().inspect(|error| {
            assert_eq!((error.header().stage(), error.is_error()), (Stage::Publish, true));
        });
        assert_eq!(errors, []);
        error
    }

    /// Sends a PUBLISH that must be refused, and gives the error's number.
    pub(crate) async fn refused(&mut self, body: &P::Publish) -> u32 {
        let error = self.try_publish(body).await.expect("it was accepted");
        self.peer.error(&error).0
    }

    /// Sends a PUBLISH that must be accepted, and waits until the broker has dealt with it.
    pub(crate) async fn accepted(&mut self, body: &P::Publish) {
        let error = self.try_publish(body).await;
        assert_eq!(error.map(|error| self.peer.error(&error)), None);
    }

    pub(crate) async fn publish(&mut self, name: &str, number: i32) {
        self.accepted(&P::publish(name, number)).await;
    }

    /// All that the other side has sent so far: what comes before the answer to an empty DEREGISTER.
    pub(crate) async fn pending(&mut self) -> Vec<Message> {
        let header = self.peer.header(P::operation(Pattern::PubSub), Stage::Deregister);
        self.peer.send(&header, &Vec::<Identifier>::new()).await;
        let mut messages = Vec::new();
        loop {
            match self.peer.receive().await {
                fence if fence.header().stage() == Stage::DeregisterAck => return messages,
                message => messages.push(message),
            }
        }
    }

    /// The pending messages, which must be NOTIFYs.
    pub(crate) async fn notifies(&mut self) -> Vec<(Header, P::Notify)> {
        let messages = self.pending().await;
        let read = |message: &Message| {
            assert_eq!((message.header().stage(), message.is_error()), (Stage::Notify, false));
            let probe = Message::new(as_probe::<P>(message.header()), message.body().clone());
            (message.header().clone(), self.peer.body(&probe))
        };
        messages.iter().map(read).collect()
    }

    /// The numbers of the pending updates.
    pub(crate) async fn numbers(&mut self) -> Vec<i32> {
        self.notifies().await.into_iter().flat_map(|(_, body)| P::notified(body).1).collect()
    }

    /// The pending NOTIFYs, sorted, each as its subscription id, transaction id and updates:
    /// `s 100 [1, 2]`.
    pub(crate) async fn summary(&mut self) -> Vec<String> {
        let line = |(header, body): (Header, _)| {
            let (id, numbers) = P::notified(body);
            format!("{id} {} {numbers:?}", header.transaction_id())
        };
        let mut lines: Vec<_> = self.notifies().await.into_iter().map(line).collect();
        lines.sort();
        lines
    }
}

fn as_probe<P: Probe>(header: &Header) -> Header {
    header.clone().set_operation(P::operation(Pattern::PubSub).id()).clone()
}
