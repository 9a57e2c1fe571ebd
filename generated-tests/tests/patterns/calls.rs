//! SEND, SUBMIT, REQUEST, INVOKE and PROGRESS.

use generated_tests::rig::{
    Probe, Script,
    Seen::{self, Ack, Response, Update},
};
use mal_runtime::{
    StandardError,
    message::Stage,
    schema::Pattern::{self, Invoke, Progress, Request, Submit},
};

use crate::{binding::Binding, pair::Pair};

async fn succeeds<P: Probe>(
    pair: &Pair<impl Binding, P>,
    pattern: Pattern,
    steps: u8,
) -> Vec<Seen> {
    P::call(&pair.consumer().await, pattern, Script::Succeed, steps).await.0
}

/// Checks that the declared error comes at `stage`, and gives what came before it.
async fn fails_at<P: Probe>(
    pair: &Pair<impl Binding, P>,
    stage: Stage,
    script: Script,
) -> Vec<Seen> {
    let consumer = pair.consumer().await;
    let (before, error) = P::call(&consumer, stage.pattern(), script, 2).await.failed();
    assert!(P::is_declared_error(&error) && error.is_remote(), "{error}");
    assert_eq!(P::echo(&consumer, "next").await.unwrap(), "next");
    assert_eq!(pair.error_stages(), [stage]);
    before
}

pub(crate) async fn sends_arrive_in_order<P: Probe>(pair: &Pair<impl Binding, P>) {
    let consumer = pair.consumer().await;
    let texts: Vec<_> = (0..50).map(|number| format!("text {number}")).collect();
    for text in &texts {
        P::send(&consumer, text).await.unwrap();
    }
    assert_eq!(pair.lab.texts(texts.len()).await, texts);
}

pub(crate) async fn submit_is_acknowledged(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(succeeds(pair, Submit, 0).await, [Ack]);
}

pub(crate) async fn submit_fails_at_its_acknowledgement(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(fails_at(pair, Stage::SubmitAck, Script::FailFirst).await, []);
}

pub(crate) async fn request_gets_its_response(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(succeeds(pair, Request, 0).await, [Response]);
}

pub(crate) async fn request_fails_at_its_response(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(fails_at(pair, Stage::RequestResponse, Script::FailFirst).await, []);
}

pub(crate) async fn invoke_gets_its_acknowledgement_and_response(
    pair: &Pair<impl Binding, impl Probe>,
) {
    assert_eq!(succeeds(pair, Invoke, 0).await, [Ack, Response]);
}

pub(crate) async fn invoke_fails_at_its_acknowledgement(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(fails_at(pair, Stage::InvokeAck, Script::FailFirst).await, []);
}

pub(crate) async fn invoke_fails_at_its_response(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(fails_at(pair, Stage::InvokeResponse, Script::FailResponse).await, [Ack]);
}

pub(crate) async fn progress_gets_its_updates_in_order(pair: &Pair<impl Binding, impl Probe>) {
    let expected = [Ack].into_iter().chain((1..=255).map(Update)).chain([Response]);
    assert_eq!(succeeds(pair, Progress, 255).await, expected.collect::<Vec<_>>());
}

pub(crate) async fn progress_may_have_no_updates(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(succeeds(pair, Progress, 0).await, [Ack, Response]);
}

pub(crate) async fn progress_fails_at_its_acknowledgement(pair: &Pair<impl Binding, impl Probe>) {
    assert_eq!(fails_at(pair, Stage::ProgressAck, Script::FailFirst).await, []);
}

pub(crate) async fn progress_fails_at_an_update(pair: &Pair<impl Binding, impl Probe>) {
    let before = fails_at(pair, Stage::ProgressUpdate, Script::FailUpdate).await;
    assert_eq!(before, [Ack, Update(1), Update(2)]);
}

pub(crate) async fn progress_fails_at_its_response(pair: &Pair<impl Binding, impl Probe>) {
    let before = fails_at(pair, Stage::ProgressResponse, Script::FailResponse).await;
    assert_eq!(before, [Ack, Update(1), Update(2)]);
}

pub(crate) async fn bodies_may_have_no_parts<P: Probe>(pair: &Pair<impl Binding, P>) {
    let consumer = pair.consumer().await;
    assert_eq!(P::call_empty(&consumer, Submit).await.0, [Ack]);
    assert_eq!(P::call_empty(&consumer, Request).await.0, [Response]);
    assert_eq!(P::call_empty(&consumer, Invoke).await.0, [Ack, Response]);
    assert_eq!(P::call_empty(&consumer, Progress).await.0, [Ack, Update(1), Response]);
}

pub(crate) async fn a_held_call_is_overtaken<P: Probe>(pair: &Pair<impl Binding, P>) {
    let consumer = pair.consumer().await;
    let overtake = async {
        pair.lab.started(1).await;
        assert_eq!(P::echo(&consumer, "first").await.unwrap(), "first");
        pair.lab.release(1);
    };
    let (held, ()) = tokio::join!(P::call(&consumer, Invoke, Script::HoldResponse, 0), overtake);
    assert_eq!(held.0, [Ack, Response]);
}

pub(crate) async fn a_large_body_goes_there_and_back<B: Binding, P: Probe>(pair: &Pair<B, P>) {
    // The length of the piece is prime, so segments that change places show.
    let piece: String =
        (0..1009).map(|index| char::from(b'!' + (index * index % 89) as u8)).collect();
    let text = piece.repeat(B::LARGE_BODY / piece.len());
    let echoed = P::echo(&pair.consumer().await, &text).await.unwrap();
    assert!(echoed == text, "{} octets of {} came back", echoed.len(), text.len());
}

pub(crate) async fn an_unimplemented_operation_is_unsupported<P: Probe>(
    pair: &Pair<impl Binding, P>,
) {
    let error = P::call_unimplemented(&pair.consumer().await).await.unwrap_err();
    assert!(error.is(StandardError::UnsupportedOperation) && error.is_remote(), "{error}");
}

pub(crate) async fn an_unknown_endpoint_is_an_unknown_destination<P: Probe>(
    pair: &Pair<impl Binding, P>,
) {
    let unknown = pair.binding.unknown_endpoint(pair.serve().await.uri());
    let consumer = pair.connect(&unknown).await;
    for pattern in [Submit, Request, Invoke, Progress] {
        let (before, error) = P::call(&consumer, pattern, Script::Succeed, 0).await.failed();
        assert!(before.is_empty() && error.is(StandardError::DestinationUnknown), "{error}");
    }
    let error = P::subscribe(&consumer, None).await.unwrap_err();
    assert!(error.is(StandardError::DestinationUnknown), "{error}");
    assert_eq!(pair.lab.calls(), 0);
}
