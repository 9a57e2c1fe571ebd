//! What the MAL asks of a transport (CCSDS 521.0-B-2, 3.7), seen from one that a test controls.

use std::{
    net::SocketAddr,
    sync::{Arc, Mutex},
};

use generated_tests::rig::Probe;
use mal_runtime::{
    Client, Context, Dialect, MalError, StandardError, Uri,
    message::{Message, Outgoing, Stage},
    schema::Pattern,
    transport::{Attached, Backlog, BoxFuture, Inbox, Link, Receiver, Transport},
};

use crate::{
    errors::NUMBERS,
    support::{ANSWERED, first_stage, words},
};

/// Fails as it is told to, or else hands over all replies before its `send` returns.
struct Instant {
    address: Uri,
    backlog: Backlog,
    receiver: Mutex<Option<Receiver>>,
    sent: Mutex<Vec<Stage>>,
    failure: Mutex<Option<MalError>>,
}

struct Binding(Arc<Instant>);

impl Transport for Binding {
    fn scheme(&self) -> &str {
        "instant"
    }

    fn listen<'a>(
        &'a self,
        _: &'a Uri,
        _: Option<SocketAddr>,
        _: Inbox,
    ) -> BoxFuture<'a, Result<Uri, MalError>> {
        Box::pin(async { Err(StandardError::Internal.into()) })
    }

    fn connect<'a>(
        &'a self,
        _: &'a Uri,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Attached, MalError>> {
        Box::pin(async move {
            let receiver = inbox.attach(self.0.clone())?;
            Ok(self.0.receiver.lock().unwrap().insert(receiver).attached())
        })
    }
}

impl Link for Instant {
    fn send(&self, message: &Outgoing<'_>) -> Result<(), MalError> {
        let header = message.header();
        self.sent.lock().unwrap().push(header.stage());
        self.failure.lock().unwrap().clone().map_or(Ok(()), Err)?;
        let stages = match header.stage() {
            Stage::Invoke => vec![Stage::InvokeAck, Stage::InvokeResponse],
            Stage::Progress => {
                vec![Stage::ProgressAck, Stage::ProgressUpdate, Stage::ProgressResponse]
            }
            Stage::Publish => vec![],
            stage => stage.answer().into_iter().collect(),
        };
        if let Some(receiver) = &mut *self.receiver.lock().unwrap() {
            for stage in stages {
                assert!(
                    receiver
                        .deliver(Message::new(header.reply(stage), Default::default()))
                        .is_none()
                );
            }
        }
        Ok(())
    }

    fn backlog(&self) -> &Backlog {
        &self.backlog
    }

    fn source_uri(&self, number: u64, _: &Dialect) -> Uri {
        format!("instant://here/{number}").into()
    }

    fn remote_address(&self) -> &Uri {
        &self.address
    }

    fn close(&self) {}
}

async fn connect<P: Probe>() -> (Client, Arc<Instant>) {
    let link = Arc::new(Instant {
        address: "instant://there".into(),
        backlog: Backlog::default(),
        receiver: Mutex::default(),
        sent: Mutex::default(),
        failure: Mutex::default(),
    });
    let context = Context::builder().transport(Binding(link.clone())).build();
    (Client::connect(&context, P::SERVICE, "instant://there/probe").await.unwrap(), link)
}

async fn replies_that_come_before_the_send_returns_are_not_lost<P: Probe>() {
    let (consumer, _link) = connect::<P>().await;
    for (pattern, expected) in
        ANSWERED.into_iter().zip(["ack", "response", "ack response", "ack update response"])
    {
        assert_eq!(words(P::call_empty(&consumer, pattern).await), expected);
    }
    P::subscribe(&consumer, None).await.unwrap().deregister().await.unwrap();
    P::register(&consumer).await.unwrap().deregister().await.unwrap();
}

/// Begins each of the six patterns, and gives the errors.
async fn begin_all<P: Probe>(consumer: &Client) -> Vec<MalError> {
    let mut errors: Vec<_> = P::send(consumer, "a").await.err().into_iter().collect();
    for pattern in ANSWERED {
        if let Some(generated_tests::rig::Seen::Error(error)) =
            P::call_empty(consumer, pattern).await.0.pop()
        {
            errors.push(error);
        }
    }
    errors.extend(P::subscribe(consumer, None).await.map(std::mem::forget).err());
    errors
}

async fn each_pattern_begins_with_one_send<P: Probe>() {
    let (consumer, link) = connect::<P>().await;
    assert_eq!(begin_all::<P>(&consumer).await, []);
    let patterns = [Pattern::Send].into_iter().chain(ANSWERED).chain([Pattern::PubSub]);
    assert_eq!(*link.sent.lock().unwrap(), patterns.map(first_stage).collect::<Vec<_>>());
}

async fn each_error_of_the_transport_reaches_the_caller<P: Probe>() {
    let (consumer, link) = connect::<P>().await;
    for (standard, ..) in NUMBERS {
        let error = MalError::new(standard).with_text("from the transport");
        *link.failure.lock().unwrap() = Some(error.clone());
        assert_eq!(begin_all::<P>(&consumer).await, vec![error; 6]);
    }
}

in_both_versions! {
    replies_that_come_before_the_send_returns_are_not_lost
    each_pattern_begins_with_one_send
    each_error_of_the_transport_reaches_the_caller
}
