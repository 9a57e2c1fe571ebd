//! The standard errors (CCSDS 521.0-B-2, table 5-1; for v3, the MAL area's definition).

use generated_tests::rig::{ANY_PORT, Probe, Script, V1};
use mal_runtime::{
    Checked, Context, Element, ErrorCode, Handlers, Limits, MalError,
    StandardError::{self, *},
    message::{Header, Stage},
    schema::{OperationId, Pattern},
};

use crate::{
    actor::{Actor, Bodies},
    support::{ANSWERED, broker, client, facing_raw, first_stage, is_v1, number, serve},
};

/// Each error with its numbers in v1 and v3.
pub(crate) const NUMBERS: [(StandardError, Option<u32>, u32); 20] = [
    (DeliveryFailed, Some(65536), 65536),
    (DeliveryTimedOut, Some(65537), 65537),
    (DeliveryDelayed, Some(65538), 65538),
    (DestinationUnknown, Some(65539), 65539),
    (DestinationTransient, Some(65540), 65540),
    (DestinationLost, Some(65541), 65541),
    (AuthenticationFailed, Some(65542), 65542),
    (AuthorisationFailed, Some(65543), 65543),
    (EncryptionFailed, Some(65544), 65544),
    (UnsupportedArea, Some(65545), 65545),
    (UnsupportedAreaVersion, Some(65547), 65546),
    (UnsupportedService, None, 65547),
    (UnsupportedOperation, Some(65546), 65548),
    (BadEncoding, Some(65548), 65549),
    (Internal, Some(65549), 65550),
    (Unknown, Some(65550), 65551),
    (IncorrectState, Some(65551), 65552),
    (TooMany, Some(65552), 65553),
    (Shutdown, Some(65553), 65554),
    (TransactionTimeout, None, 65555),
];

/// The standard errors of a version, and some numbers that are none, with their numbers.
fn codes<P: Probe>() -> Vec<(ErrorCode, u32)> {
    let standard = NUMBERS
        .into_iter()
        .filter_map(|(error, v1, v3)| Some((error.into(), if is_v1::<P>() { v1? } else { v3 })));
    standard
        .chain([0, 65535, 65556, 70002, u32::MAX].map(|number| (number.into(), number)))
        .collect()
}

/// A provider that fails with the error at the place that its caller's authentication id gives.
fn thrower<P: Probe>(codes: Vec<ErrorCode>) -> Handlers {
    Handlers::dynamic(P::SERVICE, move |call, _| {
        let code = codes[usize::from(call.header().authentication_id()[0])];
        async move {
            Err(MalError::new(code).with_extra(Element::new(7u16)).with_cause("for the log only"))
        }
    })
}

async fn thrown<P: Bodies>(codes: Vec<ErrorCode>) -> Vec<u32> {
    let count = codes.len() as u8;
    let endpoint = Context::new().serve(ANY_PORT, thrower::<P>(codes)).await.unwrap();
    let (mut peer, mut numbers) = (Actor::<P>::new(&endpoint).await.peer, Vec::new());
    for place in 0..count {
        let mut call = peer.header(P::operation(Pattern::Submit), Stage::Submit);
        peer.send(call.set_authentication_id([place]), &P::start(Pattern::Submit, Script::Succeed))
            .await;
        let reply = peer.receive().await;
        let (number, extra) = peer.error(&reply);
        assert_eq!(extra, Some(Element::new(7u16)));
        numbers.push(number);
    }
    numbers
}

async fn a_provider_sends_each_error_with_the_number_of_its_version<P: Bodies>() {
    let (codes, numbers): (_, Vec<_>) = codes::<P>().into_iter().unzip();
    assert_eq!(thrown::<P>(codes).await, numbers);
}

#[tokio::test]
async fn the_errors_that_v1_lacks_go_out_as_their_nearest() {
    assert_eq!(
        thrown::<V1>(vec![UnsupportedService.into(), TransactionTimeout.into()]).await,
        [65546, 65537]
    );
}

async fn a_consumer_reads_each_number_as_the_error_of_its_version<P: Probe>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    for (code, number) in codes::<P>() {
        let answer = async {
            let call = peer.expect(Stage::Submit).await;
            peer.send_error(&call.header().reply(Stage::SubmitAck), number).await;
        };
        let (_, error) = tokio::join!(P::call_empty(&consumer, Pattern::Submit), answer).0.failed();
        assert_eq!((error.code(), error.extra(), error.is_remote()), (code, None, true));
    }
}

async fn each_error_of_a_provider_reaches_the_consumer_unchanged<P: Probe>() {
    let codes: Vec<_> = codes::<P>().into_iter().map(|(code, _)| code).collect();
    let endpoint = Context::new().serve(ANY_PORT, thrower::<P>(codes.clone())).await.unwrap();
    let consumer = client::<P>(endpoint.uri()).await;
    for (place, code) in (0u8..).zip(codes) {
        consumer.set_authentication_id([place]);
        let error = P::echo(&consumer, "a").await.unwrap_err();
        assert_eq!((error.code(), error.extra()), (code, Some(&Element::new(7u16))));
        assert!(!error.to_string().contains("for the log only"));
    }
}

/// All is wrong with the first message, and each further one mends what was reported.
async fn checks_run_in_the_order_endpoint_access_area_version_service_operation_body<P: Bodies>() {
    let hook = |message: &mut Checked<'_>| match message.header().authentication_id()[..] {
        [0xba, 0xd0] => Err(AuthenticationFailed.into()),
        _ => Ok(()),
    };
    let (endpoint, lab) =
        serve::<P>(&Context::builder().access_control(hook).build(), ANY_PORT).await;
    let mut peer = Actor::<P>::new(&endpoint).await.peer;
    let numbers = match is_v1::<P>() {
        true => [65539, 65542, 65545, 65547, 65546, 65546, 65548],
        false => [65539, 65542, 65545, 65546, 65547, 65548, 65549],
    };
    for pattern in [Pattern::Send, Pattern::PubSub].into_iter().chain(ANSWERED) {
        let right = peer.header(P::operation(pattern), first_stage(pattern));
        for (mended, expected) in numbers.into_iter().enumerate() {
            let (mut header, id): (Header, _) = (right.clone(), right.operation());
            let unless = |step: usize, wrong: u16| if mended > step { 0 } else { wrong };
            header.set_operation(OperationId {
                area: id.area + unless(2, 50),
                area_version: id.area_version + unless(3, 50) as u8,
                service: id.service + unless(4, 50),
                operation: id.operation + unless(5, 500),
            });
            if mended < 1 {
                header.set_uri_to(format!("{}0", endpoint.uri()));
            }
            if mended < 2 {
                header.set_authentication_id([0xba, 0xd0]);
            }
            peer.send_message(&peer.with_octets(&header, Vec::new())).await;
            if let Some(stage) = header.stage().answer() {
                assert_eq!(peer.expect_error(stage).await, expected, "{pattern}, {mended} mended");
            }
        }
    }
    assert_eq!(lab.calls(), 0);
}

async fn an_operation_in_another_pattern_is_unsupported<P: Bodies>() {
    let (provider, _) = serve::<P>(&Context::new(), ANY_PORT).await;
    for (endpoint, pattern, stage) in [
        (provider.clone(), Pattern::Submit, Stage::Request),
        (provider.clone(), Pattern::PubSub, Stage::Submit),
        (provider, Pattern::Submit, Stage::Register),
        (broker::<P>().await, Pattern::Submit, Stage::PublishRegister),
    ] {
        let mut peer = Actor::<P>::new(&endpoint).await.peer;
        let header = peer.header(P::operation(pattern), stage);
        peer.send_message(&peer.with_octets(&header, Vec::new())).await;
        assert_eq!(
            peer.expect_error(stage.answer().unwrap()).await,
            number::<P>(UnsupportedOperation)
        );
    }
}

async fn each_pubsub_message_to_an_unknown_endpoint_is_answered<P: Bodies>() {
    use Stage::{Deregister, Publish, PublishDeregister, PublishRegister, Register};
    let broker = broker::<P>().await;
    let mut actor = Actor::<P>::new(&broker).await;
    actor.header.set_uri_to(format!("{}0", broker.uri()));
    for stage in [Register, PublishRegister, Publish, Deregister, PublishDeregister] {
        let message = actor.peer.with_octets(actor.header.set_stage(stage), Vec::new());
        actor.peer.send_message(&message).await;
        assert_eq!(actor.peer.expect_error(stage.answer().unwrap()).await, 65539);
    }
}

/// CCSDS 521.0-B-2, 3.5.6.11.3.3 and 3.5.6.11.6.3.
async fn too_many_registrations_are_told_the_limit<P: Bodies>() {
    let limits = Limits::new().with_subscriptions(1).with_publishers(1);
    let broker = Context::builder().limits(limits).build().serve_broker(ANY_PORT).await.unwrap();
    let _first = (Actor::<P>::subscriber(&broker).await, Actor::<P>::publisher(&broker).await);
    let mut second = Actor::<P>::new(&broker).await;
    second.send(Stage::Register, 1, &P::subscription("s", None)).await;
    second.send(Stage::PublishRegister, 2, &P::keys()).await;
    for stage in [Stage::RegisterAck, Stage::PublishRegisterAck] {
        let reply = second.peer.receive().await;
        assert_eq!(reply.header().stage(), stage);
        assert_eq!(second.peer.error(&reply), (number::<P>(TooMany), Some(Element::new(1i32))));
    }
}

/// CCSDS 521.0-B-2, 3.5.6.11. A held call keeps the endpoint closing.
async fn a_closing_broker_answers_registrations_and_publish_with_shutdown<P: Bodies>() {
    let (broker, lab) = (broker::<P>().await, generated_tests::rig::Lab::default());
    broker.add(P::handlers(&lab));
    let mut actor = Actor::<P>::publisher(&broker).await;
    actor.start(Pattern::Submit, Script::HoldFirst).await;
    lab.started(1).await;
    let meanwhile = async {
        actor.send(Stage::Publish, 1, &P::publish("temp", 1)).await;
        actor.send(Stage::Register, 2, &P::subscription("s", None)).await;
        actor.send(Stage::PublishRegister, 3, &P::keys()).await;
        for stage in [Stage::Publish, Stage::RegisterAck, Stage::PublishRegisterAck] {
            assert_eq!(actor.peer.expect_error(stage).await, number::<P>(Shutdown));
        }
        lab.release(1);
        actor.peer.expect(Stage::SubmitAck).await;
    };
    tokio::join!(biased; broker.close(), meanwhile);
}

in_both_versions! {
    a_provider_sends_each_error_with_the_number_of_its_version
    a_consumer_reads_each_number_as_the_error_of_its_version
    each_error_of_a_provider_reaches_the_consumer_unchanged
    checks_run_in_the_order_endpoint_access_area_version_service_operation_body
    an_operation_in_another_pattern_is_unsupported
    each_pubsub_message_to_an_unknown_endpoint_is_answered
    too_many_registrations_are_told_the_limit
    a_closing_broker_answers_registrations_and_publish_with_shutdown
}
