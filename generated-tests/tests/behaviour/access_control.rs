//! The access control hook (CCSDS 521.0-B-2, 3.6).

use std::sync::{Arc, Mutex};

use generated_tests::rig::{ANY_PORT, Probe, Script};
use mal_runtime::{
    Checked, Client, Context, Destination,
    Direction::{self, Incoming, Outgoing},
    Element, MalError, StandardError,
    message::Stage,
    schema::Pattern,
};

use crate::{
    actor::{Actor, Bodies},
    support::{
        ANSWERED, acknowledge, assert_quiet, broker, client, facing_raw_with, first_stage, is_v1,
        serve, words,
    },
};

/// The two errors of access control, which have the same numbers in both versions.
const REFUSALS: [(StandardError, u32); 2] =
    [(StandardError::AuthenticationFailed, 65542), (StandardError::AuthorisationFailed, 65543)];

type Log = Arc<Mutex<Vec<(Direction, Stage)>>>;

fn reason() -> Element {
    Element::new(String::from("not today"))
}

/// A context whose hook notes every message, and refuses those that `refuses` picks.
fn hooked(
    error: StandardError,
    refuses: impl Fn(Direction, Stage) -> bool + Send + Sync + 'static,
) -> (Context, Log) {
    let log = Log::default();
    let noted = log.clone();
    let hook = move |message: &mut Checked<'_>| {
        let (direction, stage) = (message.direction(), message.header().stage());
        noted.lock().unwrap().push((direction, stage));
        match refuses(direction, stage) {
            true => Err(MalError::new(error).with_extra(reason())),
            false => Ok(()),
        }
    };
    (Context::builder().access_control(hook).build(), log)
}

fn refusing(direction: Direction, stage: Stage) -> (Context, Log) {
    hooked(StandardError::AuthorisationFailed, move |way, seen| (way, seen) == (direction, stage))
}

fn take(log: &Log) -> Vec<(Direction, Stage)> {
    std::mem::take(&mut log.lock().unwrap())
}

async fn the_hook_runs_once_for_each_message_on_both_sides<P: Probe>() {
    use Stage::*;
    let [(consumers, theirs), (providers, ours)] =
        [(); 2].map(|()| hooked(StandardError::Internal, |_, _| false));
    let (endpoint, lab) = serve::<P>(&providers, ANY_PORT).await;
    let consumer = Client::connect(&consumers, P::SERVICE, endpoint.uri()).await.unwrap();
    let calls: [&[Stage]; 5] = [
        &[Send],
        &[Submit, SubmitAck],
        &[Request, RequestResponse],
        &[Invoke, InvokeAck, InvokeResponse],
        &[Progress, ProgressAck, ProgressUpdate, ProgressUpdate, ProgressResponse],
    ];
    for stages in calls {
        match stages[0].pattern() {
            Pattern::Send => P::send(&consumer, "a").await.unwrap(),
            pattern => drop(P::call(&consumer, pattern, Script::Succeed, 2).await),
        }
        lab.started(1).await;
        let ways = |first, rest| {
            stages
                .iter()
                .map(|stage| (if stage.is_initial() { first } else { rest }, *stage))
                .collect::<Vec<_>>()
        };
        assert_eq!(take(&theirs), ways(Outgoing, Incoming));
        assert_eq!(take(&ours), ways(Incoming, Outgoing));
    }
}

async fn a_broker_s_hook_sees_each_publish_and_notify<P: Bodies>() {
    let (context, log) = hooked(StandardError::Internal, |_, _| false);
    let broker = context.serve_broker(ANY_PORT).await.unwrap();
    let (mut subscriber, mut publisher) =
        (Actor::<P>::subscriber(&broker).await, Actor::<P>::publisher(&broker).await);
    publisher.send(Stage::Publish, 1, &P::publish("temp", 1)).await;
    subscriber.peer.expect(Stage::Notify).await;
    let expected = [
        (Incoming, Stage::Register),
        (Outgoing, Stage::RegisterAck),
        (Incoming, Stage::PublishRegister),
        (Outgoing, Stage::PublishRegisterAck),
        (Incoming, Stage::Publish),
        (Outgoing, Stage::Notify),
    ];
    assert_eq!(take(&log), expected);
}

fn rewriting() -> Context {
    let hook = |message: &mut Checked<'_>| {
        if message.header().authentication_id()[..] == [0x0a, 0x0b] {
            message.header_mut().set_authentication_id([0x0b, 0x0a]);
        }
        Ok(())
    };
    Context::builder().access_control(hook).build()
}

async fn the_header_that_the_hook_leaves_is_the_one_used<P: Bodies>() {
    let (consumer, mut peer) =
        facing_raw_with::<P>(&rewriting(), |to| to.authentication_id([0x0a, 0x0b])).await;
    let answer = async {
        let register = acknowledge(&mut peer, Stage::Register).await;
        assert_eq!(register.header().authentication_id()[..], [0x0b, 0x0a]);
        let mut header = register.header().reply(Stage::Notify);
        let id = P::subscription_id(peer.body(&register));
        peer.send(header.set_authentication_id([0x0a, 0x0b]), &P::notify(&id, 1)).await;
    };
    let (subscription, ()) = tokio::join!(P::subscribe(&consumer, None), answer);
    let update = subscription.unwrap().next().await.unwrap().unwrap();
    assert_eq!(update.header().unwrap().authentication_id()[..], [0x0b, 0x0a]);

    let (endpoint, lab) = serve::<P>(&rewriting(), ANY_PORT).await;
    let consumer =
        client::<P>(Destination::new(endpoint.uri()).authentication_id([0x0a, 0x0b])).await;
    P::echo(&consumer, "a").await.unwrap();
    assert_eq!(lab.last_header().authentication_id()[..], [0x0b, 0x0a]);
}

async fn a_call_that_its_own_hook_refuses_fails_and_is_not_sent<P: Probe>() {
    for (refusal, _) in REFUSALS {
        let (context, _) = hooked(refusal, |_, stage| stage.pattern() != Pattern::Submit);
        let (consumer, mut peer) = facing_raw_with::<P>(&context, |plain| plain).await;
        let mut errors = vec![
            P::send(&consumer, "a").await.unwrap_err(),
            P::subscribe(&consumer, None).await.unwrap_err(),
            P::register(&consumer).await.unwrap_err(),
        ];
        for pattern in &ANSWERED[1..] {
            errors.push(P::call_empty(&consumer, *pattern).await.failed().1);
        }
        for error in errors {
            assert_eq!(
                (error.code(), error.extra(), error.is_remote()),
                (refusal.into(), Some(&reason()), false)
            );
        }
        assert_quiet::<P>(&consumer, &mut peer).await;
    }
}

async fn a_publish_that_its_own_hook_refuses_fails_and_is_not_sent<P: Probe>() {
    let (publisher, mut peer) =
        facing_raw_with::<P>(&refusing(Outgoing, Stage::Publish).0, |plain| plain).await;
    let (publication, _) =
        tokio::join!(P::register(&publisher), acknowledge(&mut peer, Stage::PublishRegister));
    let mut publication = publication.unwrap();
    let error = publication.publish_all([P::update("temp", 1)]).await.unwrap_err();
    assert_eq!(error.extra(), Some(&reason()));
    assert_quiet::<P>(&publisher, &mut peer).await;
}

/// The hook refuses all, so the errors that arrive have not been checked (3.6.1.8.3.4 b).
async fn a_call_that_the_provider_s_hook_refuses_gets_that_error_and_runs_no_handler<P: Bodies>() {
    for (refusal, number) in REFUSALS {
        let (context, log) = hooked(refusal, |_, _| true);
        let (endpoint, lab) = serve::<P>(&context, ANY_PORT).await;
        let mut actor = Actor::<P>::new(&endpoint).await;
        actor.start(Pattern::Send, Script::Succeed).await;
        let mut stages = Vec::new();
        for pattern in ANSWERED {
            actor.start(pattern, Script::Succeed).await;
            stages.push(first_stage(pattern));
        }
        actor.send(Stage::Register, 1, &P::subscription("s", None)).await;
        actor.send(Stage::PublishRegister, 2, &P::keys()).await;
        actor.send(Stage::Publish, 2, &P::publish("temp", 1)).await;
        stages.extend([Stage::Register, Stage::PublishRegister, Stage::Publish]);
        for stage in stages {
            let reply = actor.peer.receive().await;
            assert_eq!(Some(reply.header().stage()), stage.answer());
            assert_eq!(actor.peer.error(&reply), (number, Some(reason())));
        }
        assert_eq!((lab.calls(), endpoint.subscriptions()), (0, 0));
        assert!(take(&log).iter().all(|(direction, _)| *direction == Incoming));
    }
}

const REFUSED_REPLIES: [(Stage, &str); 7] = [
    (Stage::SubmitAck, "AUTHORISATION_FAIL"),
    (Stage::RequestResponse, "AUTHORISATION_FAIL"),
    (Stage::InvokeAck, "AUTHORISATION_FAIL"),
    (Stage::InvokeResponse, "ack AUTHORISATION_FAIL"),
    (Stage::ProgressAck, "AUTHORISATION_FAIL"),
    (Stage::ProgressUpdate, "ack AUTHORISATION_FAIL"),
    (Stage::ProgressResponse, "ack update update AUTHORISATION_FAIL"),
];

async fn a_reply_that_either_hook_refuses_ends_the_call_with_that_error<P: Probe>() {
    for (stage, expected) in REFUSED_REPLIES {
        let at_consumer = (Context::new(), refusing(Incoming, stage).0);
        let at_provider = (refusing(Outgoing, stage).0, Context::new());
        for (providers, consumers) in [at_consumer, at_provider] {
            let (endpoint, _) = serve::<P>(&providers, ANY_PORT).await;
            let consumer = Client::connect(&consumers, P::SERVICE, endpoint.uri()).await.unwrap();
            assert_eq!(
                words(P::call(&consumer, stage.pattern(), Script::Succeed, 2).await),
                expected,
                "{stage}"
            );
        }
    }
}

async fn a_notify_that_the_subscriber_s_hook_refuses_ends_the_subscription<P: Bodies>() {
    let broker = broker::<P>().await;
    let consumer = Client::connect(&refusing(Incoming, Stage::Notify).0, P::SERVICE, broker.uri())
        .await
        .unwrap();
    let mut subscription = P::subscribe(&consumer, None).await.unwrap();
    Actor::<P>::publisher(&broker).await.publish("temp", 1).await;
    assert_eq!(subscription.next().await.unwrap().unwrap_err().extra(), Some(&reason()));
    assert!(subscription.next().await.is_none());
    let _later = P::subscribe(&consumer, None).await.unwrap();
    assert_eq!(broker.subscriptions(), 1, "the first is deregistered");
}

/// 3.6.1.3 c, d.
async fn a_broker_s_hook_keeps_a_notify_from_one_subscriber<P: Bodies>() {
    let hook = |message: &mut Checked<'_>| {
        let header = message.header();
        match header.stage() == Stage::Notify && header.uri_to().ends_with("guest") {
            true => Err(StandardError::AuthorisationFailed.into()),
            false => Ok(()),
        }
    };
    let broker =
        Context::builder().access_control(hook).build().serve_broker(ANY_PORT).await.unwrap();
    let mut guest = Actor::<P>::new(&broker).await;
    guest.header.set_uri_from(format!("{}guest", guest.peer.uri));
    guest.subscribe(1, "s", None).await;
    let mut member = Actor::<P>::subscriber(&broker).await;
    Actor::<P>::publisher(&broker).await.publish("temp", 1).await;
    assert_eq!((guest.numbers().await, member.numbers().await), (vec![], vec![1]));
    assert_eq!(broker.subscriptions(), 2);
}

async fn only_its_own_provider_publishes_to_a_private_broker<P: Bodies>() {
    let (endpoint, _) = serve::<P>(&Context::new(), ANY_PORT).await;
    let mut stranger = Actor::<P>::new(&endpoint).await;
    stranger.send(Stage::PublishRegister, 1, &P::keys()).await;
    assert_eq!(stranger.peer.expect_error(Stage::PublishRegisterAck).await, 65543);
    let incorrect_state = if is_v1::<P>() { 65551 } else { 65552 };
    assert_eq!(stranger.refused(&P::publish("temp", 1)).await, incorrect_state);
}

in_both_versions! {
    the_hook_runs_once_for_each_message_on_both_sides
    a_broker_s_hook_sees_each_publish_and_notify
    the_header_that_the_hook_leaves_is_the_one_used
    a_call_that_its_own_hook_refuses_fails_and_is_not_sent
    a_publish_that_its_own_hook_refuses_fails_and_is_not_sent
    a_call_that_the_provider_s_hook_refuses_gets_that_error_and_runs_no_handler
    a_reply_that_either_hook_refuses_ends_the_call_with_that_error
    a_notify_that_the_subscriber_s_hook_refuses_ends_the_subscription
    a_broker_s_hook_keeps_a_notify_from_one_subscriber
    only_its_own_provider_publishes_to_a_private_broker
}
