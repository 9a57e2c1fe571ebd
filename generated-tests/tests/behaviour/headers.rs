//! The headers of calls and their replies (CCSDS 521.0-B-2, 3.5).

use std::{collections::HashSet, time::Duration};

use generated_tests::rig::{ANY_PORT, Probe, Script, V1, V3};
use mal_runtime::{
    Attribute, Blob, Context, Destination, Listen, StandardError, Time,
    message::{Header, OptionalField, Stage},
    schema::Pattern,
    v1::{QoSLevel, SessionType},
    v3::NamedValue,
};

use crate::{
    actor::{Actor, Bodies, domain},
    support::{
        ANSWERED, client, facing_raw, facing_raw_with, first_stage, is_v1, number, raw, serve,
        words,
    },
};

pub(crate) const LONG_AGO: Time = Time::from_unix_millis(1_000_000_000_000);
const OWN_ID: [u8; 2] = [0xb0, 0x0b];

fn supplement(name: &str, value: impl Into<Attribute>) -> NamedValue {
    NamedValue { name: name.into(), value: Some(value.into()) }
}

/// An endpoint with an authentication id and a supplement of its own.
pub(crate) fn with_identity() -> Listen {
    Listen::new(ANY_PORT).authentication_id(OWN_ID).supplement("site", 7u8)
}

/// Gives each field of a version a value that is not its default.
pub(crate) fn fill<P: Probe>(header: &mut Header) {
    header.set_authentication_id([0x0a, 0x0b]).set_timestamp(LONG_AGO);
    if is_v1::<P>() {
        header
            .set_qos_level(QoSLevel::Queued)
            .set_priority(9)
            .set_domain(domain("esa.sat1"))
            .set_network_zone("ground")
            .set_session(SessionType::Replay)
            .set_session_name("run4");
    } else {
        use OptionalField::{Domain, NetworkZone, Priority, SessionName};
        header.set_supplements(vec![supplement("user", true)]);
        header.omit(Priority).omit(Domain).omit(NetworkZone).omit(SessionName);
    }
}

/// Checks that an endpoint [`with_identity`] has sent `actual` since `start`, to the sender of
/// `copied` and with all its other fields.
#[track_caller]
pub(crate) fn assert_answers<P: Probe>(
    actual: &Header,
    copied: &Header,
    (stage, is_error): (Stage, bool),
    start: Time,
) {
    assert!((start..=Time::now()).contains(&actual.timestamp()), "{actual:?}");
    let mut expected = copied.clone();
    expected
        .set_uri_from(copied.uri_to().clone())
        .set_uri_to(copied.uri_from().clone())
        .set_authentication_id(OWN_ID)
        .set_timestamp(actual.timestamp())
        .set_stage(stage)
        .set_error(is_error);
    if !is_v1::<P>() {
        expected.set_supplements(vec![supplement("site", 7u8)]);
    }
    assert_eq!(*actual, expected);
}

async fn a_reply_copies_the_header_but_for_addresses_identity_and_time<P: Bodies>() {
    use Stage::*;
    let calls: [(Script, &[Stage], bool); 11] = [
        (Script::Succeed, &[SubmitAck], false),
        (Script::FailFirst, &[SubmitAck], true),
        (Script::Succeed, &[RequestResponse], false),
        (Script::FailFirst, &[RequestResponse], true),
        (Script::Succeed, &[InvokeAck, InvokeResponse], false),
        (Script::FailFirst, &[InvokeAck], true),
        (Script::FailResponse, &[InvokeAck, InvokeResponse], true),
        (Script::Succeed, &[ProgressAck, ProgressUpdate, ProgressUpdate, ProgressResponse], false),
        (Script::FailFirst, &[ProgressAck], true),
        (Script::FailUpdate, &[ProgressAck, ProgressUpdate, ProgressUpdate, ProgressUpdate], true),
        (
            Script::FailResponse,
            &[ProgressAck, ProgressUpdate, ProgressUpdate, ProgressResponse],
            true,
        ),
    ];
    let (endpoint, lab) = serve::<P>(&Context::new(), with_identity()).await;
    let (mut peer, start) = (raw::<P>(&endpoint).await, Time::now());
    let variants = QoSLevel::ALL
        .iter()
        .flat_map(|level| SessionType::ALL.iter().map(move |session| (*level, *session)));
    for (level, session) in variants.take(if is_v1::<P>() { 12 } else { 1 }) {
        for (script, stages, fails) in calls {
            let pattern = stages[0].pattern();
            let mut call = peer.header(P::operation(pattern), first_stage(pattern));
            fill::<P>(&mut call);
            if is_v1::<P>() {
                call.set_qos_level(level).set_session(session);
            }
            peer.send(&call, &P::start(pattern, script)).await;
            for (index, stage) in stages.iter().enumerate() {
                let is_error = fails && index + 1 == stages.len();
                assert_answers::<P>(
                    peer.receive().await.header(),
                    &call,
                    (*stage, is_error),
                    start,
                );
            }
            assert_eq!(lab.last_header(), call);
        }
    }
}

#[tokio::test]
async fn a_v1_consumer_sends_its_quality_of_service_priority_session_zone_and_domain() {
    let configure = |destination: Destination| {
        destination
            .authentication_id([0x0a, 0x0b])
            .qos_level(QoSLevel::Queued)
            .priority(9)
            .domain(["esa", "sat1"])
            .network_zone("ground")
            .session(SessionType::Replay, "run4")
    };
    sends_the_filled_header::<V1>(configure).await;
}

#[tokio::test]
async fn a_v3_consumer_sends_its_supplements() {
    sends_the_filled_header::<V3>(|to| to.authentication_id([0x0a, 0x0b]).supplement("user", true))
        .await;
}

async fn sends_the_filled_header<P: Probe>(configure: fn(Destination) -> Destination) {
    let (consumer, mut peer) = facing_raw_with::<P>(&Context::new(), configure).await;
    let start = Time::now();
    P::send(&consumer, "a").await.unwrap();
    let actual = peer.expect(Stage::Send).await.header().clone();
    assert!((start..=Time::now()).contains(&actual.timestamp()));
    assert!(!actual.uri_from().is_empty());
    let mut expected = Header::new(P::VERSION, P::operation(Pattern::Send).id(), Stage::Send);
    fill::<P>(&mut expected);
    expected
        .set_uri_from(actual.uri_from().clone())
        .set_uri_to(consumer.uri().clone())
        .set_timestamp(actual.timestamp())
        .set_transaction_id(actual.transaction_id());
    assert_eq!(actual, expected);
}

#[tokio::test]
async fn supplements_of_each_kind_reach_the_handler_and_are_not_echoed() {
    let values: [Attribute; 6] = [
        Blob::from([1, 2]).into(),
        1.5f32.into(),
        (-7i64).into(),
        String::from("text").into(),
        LONG_AGO.into(),
        Attribute::Uri("maltcp://a:1/b".into()),
    ];
    let (endpoint, lab) = serve::<V3>(&Context::new(), ANY_PORT).await;
    let mut peer = raw::<V3>(&endpoint).await;
    let mut sent: Vec<_> = values.into_iter().map(|value| supplement("a", value)).collect();
    sent.push(NamedValue { name: "null".into(), value: None });
    let mut call = peer.header(V3::operation(Pattern::Submit), Stage::Submit);
    peer.send(call.set_supplements(sent.clone()), &V3::start(Pattern::Submit, Script::Succeed))
        .await;
    assert_eq!(peer.expect(Stage::SubmitAck).await.header().supplements(), []);
    assert_eq!(lab.last_header().supplements(), sent);
}

async fn the_authentication_id_is_empty_until_it_is_set<P: Probe>() {
    let (endpoint, lab) = serve::<P>(&Context::new(), ANY_PORT).await;
    let consumer = client::<P>(endpoint.uri()).await;
    P::echo(&consumer, "a").await.unwrap();
    assert!(lab.last_header().authentication_id().is_empty());
    consumer.clone().set_authentication_id([1, 2, 3]);
    P::echo(&consumer, "a").await.unwrap();
    assert_eq!(lab.last_header().authentication_id()[..], [1, 2, 3]);
}

/// Two contexts stand for two runs of a program.
async fn each_call_has_a_transaction_id_of_its_own<P: Probe>() {
    let mut ids = HashSet::new();
    for _ in 0..2 {
        let (consumer, mut peer) = facing_raw::<P>().await;
        for pattern in ANSWERED.repeat(2) {
            P::send(&consumer, "a").await.unwrap();
            let answer = async {
                assert!(ids.insert(peer.expect(Stage::Send).await.header().transaction_id()));
                let call = peer.expect(first_stage(pattern)).await.header().clone();
                assert!(ids.insert(call.transaction_id()));
                peer.send_error(&call.reply(call.stage().answer().unwrap()), 1).await;
            };
            assert_eq!(words(tokio::join!(P::call_empty(&consumer, pattern), answer).0), "1");
        }
    }
}

/// ESA's transports send such errors.
async fn an_error_may_come_from_another_address_than_was_called<P: Probe>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let answer = async {
        let mut header = peer.expect(Stage::Submit).await.header().reply(Stage::SubmitAck);
        header.set_uri_from(format!("{}Other", consumer.uri()));
        peer.send_error(&header, 65539).await;
    };
    let (seen, ()) = tokio::join!(P::call_empty(&consumer, Pattern::Submit), answer);
    assert_eq!(words(seen), "DESTINATION_UNKNOWN");
}

const AN_HOUR: Duration = Duration::from_secs(3600);

async fn a_message_that_has_outlived_its_time_to_live_is_not_dispatched<P: Bodies>() {
    let (endpoint, lab) =
        serve::<P>(&Context::new(), Listen::new(ANY_PORT).time_to_live(AN_HOUR)).await;
    let mut actor = Actor::<P>::new(&endpoint).await;
    let timed_out = number::<P>(StandardError::DeliveryTimedOut);
    for pattern in [Pattern::Send].into_iter().chain(ANSWERED) {
        let mut call = actor.peer.header(P::operation(pattern), first_stage(pattern));
        actor.peer.send(call.set_timestamp(LONG_AGO), &P::start(pattern, Script::Succeed)).await;
        if let Some(stage) = call.stage().answer() {
            assert_eq!(actor.peer.expect_error(stage).await, timed_out);
        }
    }
    actor.header.set_timestamp(LONG_AGO);
    actor.send(Stage::Register, 1, &P::subscription("s", None)).await;
    assert_eq!(actor.peer.expect_error(Stage::RegisterAck).await, timed_out);
    assert_eq!((lab.calls(), endpoint.subscriptions()), (0, 0));
    actor.start(Pattern::Submit, Script::Succeed).await;
    actor.peer.expect(Stage::SubmitAck).await;
}

async fn a_reply_that_has_outlived_its_time_to_live_ends_the_call<P: Probe>() {
    let (consumer, mut peer) =
        facing_raw_with::<P>(&Context::new(), |to| to.time_to_live(AN_HOUR)).await;
    let answer = async {
        let call = peer.expect(Stage::Invoke).await.header().clone();
        peer.send(call.reply(Stage::InvokeAck).set_timestamp(Time::now()), &()).await;
        peer.send(call.reply(Stage::InvokeResponse).set_timestamp(LONG_AGO), &()).await;
    };
    let (seen, ()) = tokio::join!(P::call_empty(&consumer, Pattern::Invoke), answer);
    assert_eq!(words(seen), "ack DELIVERY_TIMEDOUT");
}

in_both_versions! {
    a_reply_copies_the_header_but_for_addresses_identity_and_time
    the_authentication_id_is_empty_until_it_is_set
    each_call_has_a_transaction_id_of_its_own
    an_error_may_come_from_another_address_than_was_called
    a_message_that_has_outlived_its_time_to_live_is_not_dispatched
    a_reply_that_has_outlived_its_time_to_live_ends_the_call
}
