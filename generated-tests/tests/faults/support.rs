use std::{
    fmt::Debug,
    pin::pin,
    task::{Poll, Waker},
    time::Duration,
};

pub(crate) use generated_tests::rig::{
    ANY_PORT, Lab, Listener, Peer, Probe, Proxy, Script, Seen, SeenBy, V1, V3, socket_of, soon,
};
use generated_tests::{probe_v1::probe::lab, probe_v3::probe3::main};
use mal_runtime::{
    Attribute, Publication, Subscription, Update, codec::Format, transport::InProcess,
};
pub(crate) use mal_runtime::{
    Client, Context, Destination, Endpoint, Limits, MalError, MalVersion,
    StandardError::{self, *},
    message::{Message, Stage},
    schema::Pattern,
};
use tokio::task::{JoinHandle, spawn_local};

pub(crate) use crate::log::{has_logged, logged};

/// Makes a test for each MAL version of each function.
macro_rules! both_versions {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn v1() {
                $crate::support::run(super::$name::<$crate::support::V1>());
            }

            #[test]
            fn v3() {
                $crate::support::run(super::$name::<$crate::support::V3>());
            }
        }
    )*};
}

pub(crate) fn run(test: impl Future<Output = ()>) {
    crate::log::start();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    tokio::task::LocalSet::new().block_on(&runtime.unwrap(), test);
}

pub(crate) const IN_PROCESS: &str = "malinproc://lab/probe";
pub(crate) const BOTH_BINDINGS: [&str; 2] = [ANY_PORT, IN_PROCESS];
pub(crate) const CALLS: [Pattern; 4] =
    [Pattern::Submit, Pattern::Request, Pattern::Invoke, Pattern::Progress];

pub(crate) type Updates<P> = Subscription<<P as Probe>::Keys, <P as Probe>::Body>;
pub(crate) type Publishing<P> = Publication<<P as Probe>::Keys, <P as Probe>::Body>;

/// A lab that is served in a context of its own.
pub(crate) struct Served {
    pub(crate) lab: Lab,
    pub(crate) context: Context,
    pub(crate) endpoint: Endpoint,
    pub(crate) space: InProcess,
}

impl Served {
    pub(crate) async fn new<P: Probe>(uri: &str, limits: Limits) -> Self {
        Self::within::<P>(InProcess::new(), uri, limits).await
    }

    pub(crate) async fn tcp<P: Probe>() -> Self {
        Self::new::<P>(ANY_PORT, Limits::new()).await
    }

    pub(crate) async fn within<P: Probe>(space: InProcess, uri: &str, limits: Limits) -> Self {
        let (lab, context) = (Lab::default(), context(&space, limits));
        let endpoint = context.serve(uri, P::handlers(&lab)).await.unwrap();
        Self { lab, context, endpoint, space }
    }

    /// A consumer with a context and a connection of its own.
    pub(crate) async fn consumer<P: Probe>(&self, limits: Limits) -> Client {
        connect_in::<P>(&context(&self.space, limits), self.endpoint.uri()).await
    }

    pub(crate) async fn raw<P: Probe>(&self) -> Peer {
        Peer::connect(self.endpoint.uri(), format::<P>()).await
    }

    pub(crate) async fn publisher<P: Probe>(&self) -> Client {
        let connected = Client::connect_publisher(&self.context, P::SERVICE, self.endpoint.uri());
        connected.await.unwrap()
    }

    pub(crate) async fn publication<P: Probe>(&self) -> Publishing<P> {
        P::register(&self.publisher::<P>().await).await.unwrap()
    }

    /// Starts a call, and waits until its handler runs.
    pub(crate) async fn hold<P: Probe>(
        &self,
        consumer: &Client,
        pattern: Pattern,
        script: Script,
    ) -> JoinHandle<SeenBy> {
        let (before, consumer) = (self.lab.calls(), consumer.clone());
        let call = spawn_local(async move { P::call(&consumer, pattern, script, 2).await });
        self.lab.started(before + 1).await;
        call
    }
}

pub(crate) fn context(space: &InProcess, limits: Limits) -> Context {
    Context::builder().transport(space.clone()).limits(limits).build()
}

pub(crate) fn format<P: Probe>() -> Format {
    Format::default_for(P::VERSION)
}

pub(crate) async fn connect<P: Probe>(to: impl Into<Destination>) -> Client {
    connect_in::<P>(&Context::new(), to).await
}

pub(crate) async fn connect_in<P: Probe>(context: &Context, to: impl Into<Destination>) -> Client {
    Client::connect(context, P::SERVICE, to).await.unwrap()
}

/// Proves that a provider answers.
pub(crate) async fn serves<P: Probe>(consumer: &Client) {
    assert_eq!(P::echo(consumer, "still there").await.unwrap(), "still there");
}

/// All that a call with two updates gives if it succeeds.
pub(crate) fn success(pattern: Pattern) -> SeenBy {
    SeenBy(match pattern {
        Pattern::Submit => vec![Seen::Ack],
        Pattern::Request => vec![Seen::Response],
        Pattern::Invoke => vec![Seen::Ack, Seen::Response],
        _ => vec![Seen::Ack, Seen::Update(1), Seen::Update(2), Seen::Response],
    })
}

/// The REQUEST of [`Probe::echo`].
pub(crate) fn echo_request<P: Probe>(peer: &mut Peer, text: &str) -> Message {
    let operation = match P::VERSION {
        MalVersion::V1 => &lab::operations::ECHO_ATTRIBUTE,
        _ => &main::operations::ECHO,
    };
    let header = peer.header(operation, Stage::Request);
    with_text(peer, &header, text)
}

pub(crate) fn echo_response(peer: &Peer, request: &Message, text: &str) -> Message {
    with_text(peer, &request.header().reply(Stage::RequestResponse), text)
}

fn with_text(peer: &Peer, header: &mal_runtime::message::Header, text: &str) -> Message {
    match header.mal_version() {
        MalVersion::V1 => peer.message(header, &Some(Attribute::String(text.into()))),
        _ => peer.message(header, &text.to_owned()),
    }
}

pub(crate) async fn expect_echo(peer: &mut Peer, request: &Message) {
    let response = peer.expect(Stage::RequestResponse).await;
    assert_eq!(response.header().transaction_id(), request.header().transaction_id());
    assert_eq!(response.body(), request.body());
}

/// Proves that a provider answers, and has dealt with all that was sent before.
pub(crate) async fn serves_raw<P: Probe>(peer: &mut Peer) {
    let request = echo_request::<P>(peer, "still there");
    peer.send_message(&request).await;
    expect_echo(peer, &request).await;
}

/// The text of the next message, which must be this error.
pub(crate) async fn expect_refusal(peer: &mut Peer, expected: StandardError) -> String {
    let message = peer.receive().await;
    let (number, extra) = peer.error(&message);
    assert_eq!(number, expected.number(message.header().mal_version()), "{extra:?}");
    extra.and_then(|extra| extra.downcast()).unwrap_or_default()
}

/// An update whose message has a little more than so many octets.
pub(crate) fn large_update<P: Probe>(octets: usize, number: i32) -> Update<P::Keys, P::Body> {
    let copies_of_the_name = if P::VERSION == MalVersion::V1 { 2 } else { 1 };
    P::update(&"n".repeat(octets / copies_of_the_name), number)
}

pub(crate) async fn publish<P: Probe>(
    publication: &mut Publishing<P>,
    numbers: impl IntoIterator<Item = i32>,
) {
    for number in numbers {
        publication.publish_all([P::update("a", number)]).await.unwrap();
    }
}

pub(crate) async fn next<P: Probe>(updates: &mut Updates<P>) -> Result<i32, MalError> {
    let update = soon(updates.next()).await.expect("the subscription has ended");
    update.map(|update| P::read(&update).1)
}

pub(crate) async fn expect_updates<P: Probe>(
    updates: &mut Updates<P>,
    numbers: impl IntoIterator<Item = i32>,
) {
    for number in numbers {
        assert_eq!(next::<P>(updates).await, Ok(number));
    }
}

/// Checks an error's code, and that it prints these words.
#[track_caller]
pub(crate) fn fails<T: Debug>(
    outcome: Result<T, MalError>,
    code: StandardError,
    words: &str,
) -> MalError {
    let error = outcome.unwrap_err();
    assert!(error.is(code) && error.to_string().contains(words), "{error}");
    error
}

/// The outcome of a call that gets no further than an error.
pub(crate) fn first_error(seen: SeenBy) -> Result<(), MalError> {
    let (before, error) = seen.failed();
    assert_eq!(before, []);
    Err(error)
}

/// Polls once, and lets no other task run.
pub(crate) fn at_once<F: Future>(step: F) -> Poll<F::Output> {
    let step = pin!(tokio::task::coop::unconstrained(step));
    step.poll(&mut std::task::Context::from_waker(Waker::noop()))
}

/// Waits for a state that no event announces.
pub(crate) async fn until(reached: impl Fn() -> bool) {
    soon(async {
        while !reached() {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    })
    .await;
}

/// On a paused clock: lets all tasks come to rest, and this many milliseconds pass.
pub(crate) async fn pass(milliseconds: u64) {
    tokio::time::sleep(Duration::from_millis(milliseconds)).await;
}

/// Moves a running clock on. A paused one would jump while a socket is awaited.
pub(crate) async fn skip(time: Duration) {
    tokio::time::pause();
    tokio::time::advance(time).await;
    tokio::time::resume();
}
