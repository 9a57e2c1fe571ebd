//! A provider's state machine (CCSDS 521.0-B-2, 3.3.4).

use generated_tests::{
    probe_v1::probe::lab::provider,
    rig::{ANY_PORT, Probe, Script, V1},
};
use mal_runtime::{
    Context, DynamicCall, Handlers, Limits, MalError, StandardError,
    message::{Message, Parts, Stage},
    schema::{Operation, Pattern},
};
use tokio::sync::mpsc;

use crate::{
    actor::{Actor, Bodies},
    support::{ANSWERED, first_stage, number, serve, word},
};

/// Each message as its stage without the pattern, and an error with `!` and its name or number.
fn stages<P: Bodies>(actor: &Actor<P>, messages: &[Message]) -> String {
    let describe = |message: &Message| {
        let stage = message.header().stage().name().split_once('_').unwrap().1;
        if !message.is_error() {
            return stage.to_owned();
        }
        let (number, extra) = actor.peer.error(message);
        let standard = StandardError::from_number(number, P::VERSION);
        assert!(standard.is_none() || extra.is_none(), "details went out: {extra:?}");
        format!("{stage}!{}", standard.map_or("declared", StandardError::name))
    };
    messages.iter().map(describe).collect::<Vec<_>>().join(" ")
}

/// Takes messages up to the one that ends a call, and then proves that no more follow.
async fn until_the_end<P: Bodies>(actor: &mut Actor<P>) -> String {
    let mut messages = Vec::new();
    while messages.last().is_none_or(|last: &Message| {
        let goes_on = [Stage::InvokeAck, Stage::ProgressAck, Stage::ProgressUpdate];
        goes_on.contains(&last.header().stage()) && !last.is_error()
    }) {
        messages.push(actor.peer.receive().await);
    }
    messages.extend(actor.pending().await);
    stages(actor, &messages)
}

async fn a_failing_handler_sends_its_error_at_the_stage_that_is_due<P: Bodies>() {
    use Pattern::{Invoke, Progress, Request, Submit};
    let (endpoint, _) = serve::<P>(&Context::new(), ANY_PORT).await;
    let mut actor = Actor::<P>::new(&endpoint).await;
    for (pattern, script, expected) in [
        (Submit, Script::Succeed, "ACK"),
        (Submit, Script::FailFirst, "ACK!declared"),
        (Submit, Script::PanicFirst, "ACK!INTERNAL"),
        (Request, Script::Succeed, "RESPONSE"),
        (Request, Script::FailFirst, "RESPONSE!declared"),
        (Request, Script::PanicFirst, "RESPONSE!INTERNAL"),
        (Invoke, Script::Succeed, "ACK RESPONSE"),
        (Invoke, Script::FailFirst, "ACK!declared"),
        (Invoke, Script::PanicFirst, "ACK!INTERNAL"),
        (Invoke, Script::FailResponse, "ACK RESPONSE!declared"),
        (Invoke, Script::PanicResponse, "ACK RESPONSE!INTERNAL"),
        (Progress, Script::Succeed, "ACK UPDATE UPDATE RESPONSE"),
        (Progress, Script::FailFirst, "ACK!declared"),
        (Progress, Script::PanicFirst, "ACK!INTERNAL"),
        (Progress, Script::FailUpdate, "ACK UPDATE UPDATE UPDATE!declared"),
        (Progress, Script::FailResponse, "ACK UPDATE UPDATE RESPONSE!declared"),
        (Progress, Script::PanicResponse, "ACK UPDATE UPDATE RESPONSE!INTERNAL"),
    ] {
        actor.start(pattern, script).await;
        assert_eq!(until_the_end(&mut actor).await, expected, "{pattern}, {script:?}");
    }
}

async fn a_send_gets_no_reply_even_if_its_handler_fails<P: Bodies>() {
    let (ran, mut runs) = mpsc::unbounded_channel();
    let handlers = Handlers::dynamic(P::SERVICE, move |_, _| {
        ran.send(()).unwrap();
        async { Err(P::declared_error()) }
    });
    let endpoint = Context::new().serve(ANY_PORT, handlers).await.unwrap();
    let mut actor = Actor::<P>::new(&endpoint).await;
    actor.start(Pattern::Send, Script::Succeed).await;
    runs.recv().await.unwrap();
    assert_eq!(actor.pending().await, []);
}

async fn a_repeated_first_message_runs_twice<P: Bodies>() {
    let (endpoint, lab) = serve::<P>(&Context::new(), ANY_PORT).await;
    let mut actor = Actor::<P>::new(&endpoint).await;
    let header = actor.start(Pattern::Submit, Script::HoldFirst).await;
    actor.peer.send(&header, &P::start(Pattern::Submit, Script::FailFirst)).await;
    actor.peer.expect_error(Stage::SubmitAck).await;
    lab.release(1);
    let held = actor.peer.expect(Stage::SubmitAck).await;
    assert_eq!((held.header().transaction_id(), lab.calls()), (header.transaction_id(), 2));
}

async fn a_reply_a_notify_or_an_error_is_never_answered<P: Bodies>() {
    let (endpoint, lab) = serve::<P>(&Context::new(), ANY_PORT).await;
    let mut actor = Actor::<P>::new(&endpoint).await;
    for destination in [endpoint.uri().to_string(), format!("{}0", endpoint.uri())] {
        for stage in Stage::ALL {
            let mut header = actor.peer.header(P::operation(stage.pattern()), stage);
            header.set_uri_to(destination.clone());
            actor.peer.send_error(&header, number::<P>(StandardError::Internal)).await;
            if !stage.is_initial() {
                actor.peer.send_message(&actor.peer.with_octets(&header, vec![0xff; 3])).await;
            }
        }
    }
    assert_eq!((actor.pending().await, lab.calls()), (vec![], 0));
}

#[tokio::test]
async fn an_update_after_the_response_fails_and_sends_nothing() {
    struct Leaky(mpsc::UnboundedSender<provider::ProgressEmptyRunning>);
    impl provider::Provider for Leaky {
        async fn progress_empty(&self, call: provider::ProgressEmpty) -> Result<(), MalError> {
            self.0.send(call.acknowledge().await?).unwrap();
            Ok(())
        }
    }
    let (leak, mut leaked) = mpsc::unbounded_channel();
    let endpoint = Context::new().serve(ANY_PORT, provider::service(Leaky(leak))).await.unwrap();
    let mut actor = Actor::<V1>::new(&endpoint).await;
    let header = actor.peer.header(empty::<V1>(Pattern::Progress), Stage::Progress);
    actor.peer.send(&header, &()).await;
    assert_eq!(until_the_end(&mut actor).await, "ACK RESPONSE");
    let late = leaked.recv().await.unwrap().update().await;
    assert_eq!(word(&late.unwrap_err()), "INCORRECT_STATE");
    assert_eq!(actor.pending().await, []);
}

fn empty<P: Probe>(pattern: Pattern) -> &'static Operation {
    let is_empty = |operation: &&&Operation| {
        operation.pattern() == pattern && operation.name().ends_with("Empty")
    };
    P::SERVICE.operations().iter().find(is_empty).unwrap()
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Acknowledge,
    Update,
    Respond,
    Fail,
    FailUpdate,
}

/// A call's transaction id is the seed of what its handler does.
fn steps(seed: i64) -> Vec<Step> {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    let mut steps = vec![Step::Acknowledge; random.usize(..2)];
    for _ in 0..random.usize(..4) {
        steps.push(if random.u8(..4) == 0 { Step::Acknowledge } else { Step::Update });
    }
    steps.push([Step::Respond, Step::Fail, Step::FailUpdate][random.usize(..3)]);
    steps
}

/// What the consumer must get, and whether each acknowledgement and update succeeds.
fn model(pattern: Pattern, steps: &[Step]) -> (String, Vec<bool>) {
    let staged = matches!(pattern, Pattern::Invoke | Pattern::Progress);
    let (mut sent, mut results, mut ended) = (Vec::<String>::new(), Vec::new(), false);
    for step in steps {
        let acknowledged = !sent.is_empty();
        let due = if pattern == Pattern::Request || acknowledged { "RESPONSE" } else { "ACK" };
        let updating = pattern == Pattern::Progress && acknowledged;
        let message = match step {
            Step::Acknowledge if staged && !acknowledged => "ACK".into(),
            Step::Update if updating => "UPDATE".into(),
            Step::FailUpdate if updating => "UPDATE!declared".into(),
            // An acknowledgement without parts is sent for the handler.
            Step::Respond if staged && !acknowledged => "ACK RESPONSE".into(),
            Step::Respond => due.into(),
            Step::Fail => format!("{due}!declared"),
            _ => format!("{due}!INCORRECT_STATE"),
        };
        let failed = message.contains('!');
        if !ended {
            sent.push(message);
        }
        ended |= failed;
        results.push(!ended);
    }
    results.pop();
    (sent.join(" "), results)
}

/// The limit of one call at a time makes one that is not freed fail the next.
async fn any_order_of_stages_gives_a_legal_conversation_and_leaves_no_state<P: Bodies>() {
    let (report, mut reports) = mpsc::unbounded_channel();
    let handlers = Handlers::dynamic(P::SERVICE, move |call: DynamicCall, _| {
        let report = report.clone();
        async move {
            let (steps, mut results) = (steps(call.header().transaction_id()), Vec::new());
            for step in &steps {
                let result = match step {
                    Step::Acknowledge => call.acknowledge(Parts::new()).await,
                    Step::Update => call.update(Parts::new()).await,
                    _ => break,
                };
                let result = result.inspect_err(|error| assert_eq!(word(error), "INCORRECT_STATE"));
                results.push(result.is_ok());
                tokio::task::yield_now().await;
            }
            let outcome = match steps.last() {
                Some(Step::Fail) => Err(P::declared_error()),
                Some(Step::FailUpdate) => Err(call.fail_update(P::declared_error()).await),
                _ => Ok(Parts::new()),
            };
            report.send(results).unwrap();
            outcome
        }
    });
    let context = Context::builder().limits(Limits::new().with_transactions(1)).build();
    let endpoint = context.serve(ANY_PORT, handlers).await.unwrap();
    let mut actor = Actor::<P>::new(&endpoint).await;
    for seed in 0..400 {
        let pattern = ANSWERED[(seed % 6).min(3) as usize];
        let mut header = actor.peer.header(empty::<P>(pattern), first_stage(pattern));
        actor.peer.send(header.set_transaction_id(seed), &()).await;
        let results = reports.recv().await.unwrap();
        let sent = until_the_end(&mut actor).await;
        assert_eq!((sent, results), model(pattern, &steps(seed)), "{pattern}: {:?}", steps(seed));
    }
}

async fn a_response_without_an_acknowledgement_that_has_parts_ends_the_call<P: Bodies>() {
    let handlers =
        Handlers::dynamic(P::SERVICE, |_, _| async { Ok(vec![None, Some(true.into())]) });
    let endpoint = Context::new().serve(ANY_PORT, handlers).await.unwrap();
    let mut actor = Actor::<P>::new(&endpoint).await;
    actor.start(Pattern::Invoke, Script::Succeed).await;
    assert_eq!(until_the_end(&mut actor).await, "ACK!INCORRECT_STATE");
}

in_both_versions! {
    a_failing_handler_sends_its_error_at_the_stage_that_is_due
    a_send_gets_no_reply_even_if_its_handler_fails
    a_repeated_first_message_runs_twice
    a_reply_a_notify_or_an_error_is_never_answered
    any_order_of_stages_gives_a_legal_conversation_and_leaves_no_state
    a_response_without_an_acknowledgement_that_has_parts_ends_the_call
}
