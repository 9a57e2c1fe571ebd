use generated_tests::rig::{ANY_PORT, Lab, Listener, Peer, Probe, Seen, SeenBy};
use mal_runtime::{
    Client, Context, Destination, Endpoint, Listen, MalError, MalVersion, StandardError,
    codec::Format,
    message::{Message, Stage},
    schema::Pattern,
};

/// Makes a test for each MAL version of functions that are generic over the probe.
macro_rules! in_both_versions {
    ($($test:ident)*) => {$(
        mod $test {
            use generated_tests::rig::{V1, V3, soon};

            #[tokio::test]
            async fn v1() {
                soon(super::$test::<V1>()).await;
            }

            #[tokio::test]
            async fn v3() {
                soon(super::$test::<V3>()).await;
            }
        }
    )*};
}

/// The patterns whose calls are answered.
pub(crate) const ANSWERED: [Pattern; 4] =
    [Pattern::Submit, Pattern::Request, Pattern::Invoke, Pattern::Progress];

pub(crate) fn first_stage(pattern: Pattern) -> Stage {
    Stage::new(pattern, 1).unwrap()
}

pub(crate) fn is_v1<P: Probe>() -> bool {
    P::VERSION == MalVersion::V1
}

pub(crate) fn number<P: Probe>(error: StandardError) -> u32 {
    error.number(P::VERSION)
}

/// A standard error's name, or another's number.
pub(crate) fn word(error: &MalError) -> String {
    error.code().to_string().replace("error ", "")
}

pub(crate) fn words(seen: SeenBy) -> String {
    let words = seen.0.iter().map(|seen| match seen {
        Seen::Ack => "ack".into(),
        Seen::Update(_) => "update".into(),
        Seen::Response => "response".into(),
        Seen::Error(error) => word(error),
    });
    words.collect::<Vec<String>>().join(" ")
}

pub(crate) async fn serve<P: Probe>(
    context: &Context,
    listen: impl Into<Listen>,
) -> (Endpoint, Lab) {
    let lab = Lab::default();
    (context.serve(listen, P::handlers(&lab)).await.unwrap(), lab)
}

/// A shared broker that knows the probe's areas.
pub(crate) async fn broker<P: Probe>() -> Endpoint {
    Context::builder().areas(P::AREAS).build().serve_broker(ANY_PORT).await.unwrap()
}

/// A shared broker that knows no specification.
pub(crate) async fn bare_broker() -> Endpoint {
    Context::new().serve_broker(ANY_PORT).await.unwrap()
}

/// A consumer or publisher in a context of its own.
pub(crate) async fn client<P: Probe>(destination: impl Into<Destination>) -> Client {
    Client::connect(&Context::new(), P::SERVICE, destination).await.unwrap()
}

pub(crate) async fn raw<P: Probe>(endpoint: &Endpoint) -> Peer {
    Peer::connect(endpoint.uri(), Format::default_for(P::VERSION)).await
}

/// A consumer or publisher, and the raw peer that it takes for its provider and broker.
pub(crate) async fn facing_raw<P: Probe>() -> (Client, Peer) {
    facing_raw_with::<P>(&Context::new(), |destination| destination).await
}

pub(crate) async fn facing_raw_with<P: Probe>(
    context: &Context,
    configure: impl FnOnce(Destination) -> Destination,
) -> (Client, Peer) {
    let listener = Listener::bind(Format::default_for(P::VERSION)).await;
    let client = Client::connect(context, P::SERVICE, configure(listener.uri().into())).await;
    (client.unwrap(), listener.accept().await)
}

/// Takes the next message, which must be this stage, and acknowledges it.
pub(crate) async fn acknowledge(peer: &mut Peer, stage: Stage) -> Message {
    let message = peer.expect(stage).await;
    peer.send(&message.header().reply(stage.answer().unwrap()), &()).await;
    message
}

/// Proves that a client has sent nothing that `peer` has not taken, and has taken all that it was sent.
pub(crate) async fn assert_quiet<P: Probe>(client: &Client, peer: &mut Peer) {
    let (seen, _) =
        tokio::join!(P::call_empty(client, Pattern::Submit), acknowledge(peer, Stage::Submit));
    assert_eq!(words(seen), "ack");
}
