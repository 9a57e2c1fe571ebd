//! The test procedure of MAL/SPP for the patterns other than PUBSUB.

use generated_tests::rig::soon;
use mal_runtime::{
    Element, Handlers, Listen, MalError, StandardError,
    message::Parts,
    schema::{Pattern, Value},
};

use crate::{
    bench::*,
    mo::test_bed::patterns::{self, Script, Step, StepKind, consumer::Consumer},
    octets::Octets,
};

/// Fails at the stage that its script names.
fn scripted() -> Handlers {
    Handlers::dynamic(&patterns::SERVICE, async |call, mut parts: Parts| {
        let script: Script = Element::from(parts.remove(0).unwrap()).downcast().unwrap();
        let kind = script.steps.unwrap()[0].unwrap().kind;
        let fail_at = |stage| match kind == Some(stage) {
            true => Err(MalError::new(mal_runtime::ErrorCode::from_number(
                999,
                mal_runtime::MalVersion::V1,
            ))
            .with_text("no")),
            false => Ok(()),
        };
        let text = |text: &str| vec![Some(Value::from(text.to_string()))];
        fail_at(StepKind::AckError)?;
        let pattern = call.operation().pattern();
        if matches!(pattern, Pattern::Invoke | Pattern::Progress) {
            call.acknowledge(text("ack")).await?;
        }
        if pattern == Pattern::Progress {
            call.update(vec![Some(300i32.into())]).await?;
        }
        fail_at(StepKind::ResponseError)?;
        Ok(if matches!(pattern, Pattern::Send | Pattern::Submit) {
            Vec::new()
        } else {
            text("done")
        })
    })
}

/// Runs the operation with this number to its end.
async fn call(consumer: &Consumer, operation: u16, kind: StepKind) -> Result<(), MalError> {
    let script = Script {
        steps: Some(vec![Some(Step { kind: Some(kind), error: None })]),
        ..Default::default()
    };
    let response = match operation {
        100 => return consumer.tell(script).await,
        101 => return consumer.order(script).await,
        102 => consumer.ask(script).await?,
        103 => consumer.start(script).await?.response().await?,
        _ => {
            let mut progress = consumer.run(script).await?;
            assert_eq!(progress.next_update().await?, Some(Some(300)));
            progress.response().await?
        }
    };
    assert_eq!(response.as_deref(), Some("done"));
    Ok(())
}

#[tokio::test]
async fn every_stage_and_error_of_the_other_patterns_has_its_packet_in_each_pairing() {
    // An operation, how it is to go, and the SDU types of its packets.
    let cases: [(u16, StepKind, &[u8]); 11] = [
        (100, StepKind::Response, &[0]),
        (101, StepKind::Response, &[1, 2]),
        (101, StepKind::AckError, &[1, 2]),
        (102, StepKind::Response, &[3, 4]),
        (102, StepKind::ResponseError, &[3, 4]),
        (103, StepKind::Response, &[5, 6, 7]),
        (103, StepKind::AckError, &[5, 6]),
        (103, StepKind::ResponseError, &[5, 6, 7]),
        (104, StepKind::Response, &[8, 9, 10, 11]),
        (104, StepKind::AckError, &[8, 9]),
        (104, StepKind::ResponseError, &[8, 9, 10, 11]),
    ];
    for pairing in [TC_TC, TC_TM, TM_TC, TM_TM] {
        let mut bench = Bench::new(pairing);
        let provider = (bench.apps.1, Some(1));
        let listen = Listen::new(uri(provider)).authentication_id(PROVIDER_ID);
        bench.remote.serve(listen, scripted()).await.unwrap();
        // The second is unknown in an application that exists.
        for to in [provider, (provider.0, Some(2)), NOWHERE] {
            let consumer =
                Consumer::connect(&bench.local, destination(to, CONSUMER_ID)).await.unwrap();
            for (operation, kind, sdu_types) in cases {
                bench.begin_step();
                let outcome = soon(call(&consumer, operation, kind)).await;
                let expected =
                    Expected::call(sdu_types[0], operation, bench.apps.0, to, CONSUMER_ID);
                let script = |body: Octets| {
                    let body = body.hex("01 000000000000000000 01");
                    body.list(&[kind as u8], |body, kind| body.present().octet(kind).null()).null()
                };
                let request = bench.expect(expected, script).await;
                let replies = &sdu_types[1..];
                if to != provider && operation != 100 {
                    assert!(outcome.unwrap_err().is(StandardError::DestinationUnknown));
                    let expected = Expected::reply(&request, replies[0], CONSUMER_ID).error();
                    bench.expect(expected, |body| body.bare_error(65539)).await;
                    continue;
                }
                assert_eq!(outcome.is_ok(), kind == StepKind::Response, "{outcome:?}");
                for sdu_type in replies {
                    let expected = Expected::reply(&request, *sdu_type, PROVIDER_ID);
                    let is_error = outcome.is_err() && replies.last() == Some(sdu_type);
                    let body = |body: Octets| match sdu_type {
                        _ if is_error => body.uinteger(999).hex("01 000100000100000f").text("no"),
                        2 => body,
                        6 | 9 => body.present().text("ack"),
                        10 => body.present().integer(300),
                        _ => body.present().text("done"),
                    };
                    bench.expect(Expected { is_error, ..expected }, body).await;
                }
            }
        }
        assert_eq!(bench.checked, 27 + 2 * 21);
        bench.finish().await;
    }
}
