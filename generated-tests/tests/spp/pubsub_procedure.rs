//! The PubSub test procedure of MAL/SPP, in its twelve steps and its four pairings of TC and TM.
//!
//! The consumers and the shared broker are local. The providers, their private broker and the error
//! broker are remote. The runtime's broker has no way to be told to fail, so the test plays the error
//! broker on the frame layer.

use generated_tests::rig::soon;
use mal_runtime::{
    Element, Filter, KeySet, Listen, MalError, StandardError,
    message::Stage,
    v1::{EntityKey, EntityRequest},
};

use crate::{
    bench::*,
    by_hand::ByHand,
    mo::test_bed::patterns::{
        Reading,
        consumer::Consumer,
        provider::{self, Publisher},
    },
    octets::{Key, Octets},
    pubsub_orders::{Driver, acknowledged, entity_key},
    pubsub_remote::Driven,
    reader::Seen,
    support::writer,
};

const A: Key = ("A", None);
const COUNTS: [usize; 4] = [1, 2, 3, 4];
const SIZED_IN_SET_A: &str = "04 01020102 01020104 01020106 01020108";
const SIZED_IN_SET_B: &str =
    "00000004 01000000050100000001 01000000050100000002 01000000050100000003 01000000050100000004";

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_pubsub_procedure_passes_with_tc_both_ways() {
    procedure(TC_TC).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_pubsub_procedure_passes_with_tc_out_and_tm_back() {
    procedure(TC_TM).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_pubsub_procedure_passes_with_tm_out_and_tc_back() {
    procedure(TM_TC).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_pubsub_procedure_passes_with_tm_both_ways() {
    procedure(TM_TM).await;
}

async fn procedure(pairing: Pairing) {
    let mut owned = Bench::new(pairing);
    let (bench, [Side { app: local, .. }, Side { app: remote, .. }]) = (&mut owned, pairing);
    let (shared, private, sharing) = ((local, Some(0)), (remote, Some(1)), (remote, Some(2)));
    let listen = |end, id| Listen::new(uri(end)).authentication_id(id);
    bench.local.serve_broker(listen(shared, BROKER_ID)).await.unwrap();
    for (provider, broker) in [(private, private), (sharing, shared)] {
        let endpoint = bench.remote.listen(listen(provider, PROVIDER_ID)).await.unwrap();
        let publisher = Publisher::connect(&bench.remote, destination(broker, PROVIDER_ID)).await;
        endpoint.add(provider::service(Driven::new(publisher.unwrap(), provider == broker)));
    }
    steps_1_to_6_with_the_private_broker(bench, private).await;
    steps_1_to_6_with_the_shared_broker(bench, sharing, shared).await;
    steps_7_to_9_with_the_error_broker(bench, sharing).await;
    steps_10_and_11_with_abstract_updates(bench, sharing, shared).await;
    step_12_with_an_unknown_uri(bench).await;
    assert_eq!(bench.checked, 13 + 15 + 9 + 2 * 11 + 8);
    owned.finish().await;
}

fn filter(id: &str, keys: &[Key]) -> Filter<EntityKey> {
    let request = |key: &Key| EntityRequest {
        entity_keys: vec![Some(entity_key(*key))],
        ..Default::default()
    };
    Filter::requests(keys.iter().map(request)).id(id)
}

fn subscription(body: Octets, id: &str, keys: &[Key]) -> Octets {
    body.text(id).list(keys, |body, key| body.null().hex("00 00 00 00").list(&[key], Octets::key))
}

fn reading(count: usize) -> Reading {
    Reading { count: Some(count as i32) }
}

#[track_caller]
fn assert_remote(error: &MalError, code: StandardError) {
    assert!(error.is(code) && error.is_remote() && error.extra().is_none(), "{error}");
}

async fn steps_1_to_6_with_the_private_broker(bench: &mut Bench, provider: End) {
    let driver = Driver::new(bench, provider, provider, false).await;
    bench.begin_step();
    let order = driver.register(bench, A).await;
    acknowledged(bench, &order).await;

    bench.begin_step();
    let mut updates = soon(driver.consumer.watch(filter("sub1", &[A]))).await.unwrap();
    let expected = Expected::call(12, 105, bench.apps.0, provider, CONSUMER_ID);
    let register = bench.expect(expected, |body| subscription(body, "sub1", &[A])).await;
    bench.expect_empty(Expected::reply(&register, 13, PROVIDER_ID)).await;

    bench.begin_step();
    let order = driver.publish(bench, A, 4).await;
    let notify = |body: Octets| {
        let fixed = "00000004 010100000001 010100000002 010100000003 010100000004";
        driver.headers(body.text("sub1"), A, 4).either("04 010102 010104 010106 010108", fixed)
    };
    bench.expect(Expected::reply(&register, 17, PROVIDER_ID), notify).await;
    acknowledged(bench, &order).await;
    for count in COUNTS {
        assert_eq!(soon(updates.next()).await.unwrap().unwrap().body, Some(reading(count)));
    }

    bench.begin_step();
    let order = driver.publish(bench, ("B", None), 1).await;
    acknowledged(bench, &order).await;

    bench.begin_step();
    soon(updates.deregister()).await.unwrap();
    let ids = |body: Octets| body.either("01 01 04 73756231", "00000001 01 00000004 73756231");
    let deregister = bench.expect(Expected::after(&register, 18), ids).await;
    bench.expect_empty(Expected::reply(&deregister, 19, PROVIDER_ID)).await;
    assert!(updates.next().await.is_none());

    bench.begin_step();
    let order = driver.deregister(bench).await;
    acknowledged(bench, &order).await;
}

/// Has a provider register at the shared broker. Gives the PUBLISH_REGISTER.
async fn publisher_registers(bench: &mut Bench, driver: &Driver, broker: End, key: Key) -> Seen {
    bench.begin_step();
    let order = driver.register(bench, key).await;
    let operation = if driver.with_any { 118 } else { 105 };
    let expected = Expected::call(14, operation, bench.apps.1, broker, PROVIDER_ID);
    let register = bench.expect(expected, |body| body.list(&[key], Octets::key)).await;
    bench.expect_empty(Expected::reply(&register, 15, BROKER_ID)).await;
    acknowledged(bench, &order).await;
    register
}

async fn publisher_deregisters(bench: &mut Bench, driver: &Driver, register: &Seen) {
    bench.begin_step();
    let order = driver.deregister(bench).await;
    // The procedure leaves its transaction id open. The runtime repeats that of the registration.
    let expected = Expected { sdu_type: 20, ..publish(register) };
    let deregister = bench.expect_empty(expected).await;
    bench.expect_empty(Expected::reply(&deregister, 21, BROKER_ID)).await;
    acknowledged(bench, &order).await;
}

fn publish(register: &Seen) -> Expected {
    Expected { transaction: Some(register.transaction), ..Expected::after(register, 16) }
}

async fn steps_1_to_6_with_the_shared_broker(bench: &mut Bench, provider: End, broker: End) {
    let driver = Driver::new(bench, provider, broker, false).await;
    let register = publisher_registers(bench, &driver, broker, A).await;

    // The subscriber and the broker have one transport, so no packet leaves it.
    let mut updates = soon(driver.consumer.watch(filter("sub1", &[A]))).await.unwrap();

    bench.begin_step();
    let order = driver.publish(bench, A, 4).await;
    let body = |body| driver.headers(body, A, 4).either(SIZED_IN_SET_A, SIZED_IN_SET_B);
    bench.expect(publish(&register), body).await;
    acknowledged(bench, &order).await;
    for count in COUNTS {
        let update = soon(updates.next()).await.unwrap().unwrap();
        assert_eq!((update.body, update.source()), (Some(reading(count)), Some(&*uri(provider))));
    }

    bench.begin_step();
    let b = ("B", None);
    let order = driver.publish(bench, b, 1).await;
    bench
        .expect(publish(&register), |body| driver.headers(body, b, 1).sized(&[1], Octets::reading))
        .await;
    let unknown = |body: Octets| {
        body.either("8e8004", "0001000e").hex("01 0001000001ffffe7").list(&[b], Octets::key)
    };
    bench.expect(Expected::reply(&register, 16, BROKER_ID).error(), unknown).await;
    acknowledged(bench, &order).await;

    soon(updates.deregister()).await.unwrap();
    assert!(updates.next().await.is_none());
    publisher_deregisters(bench, &driver, &register).await;
}

async fn steps_7_to_9_with_the_error_broker(bench: &mut Bench, provider: End) {
    let (local, end) = (bench.apps.0, (bench.apps.1, Some(BY_HAND)));
    let (tap, writer) = (bench.taps.1.clone(), writer(&bench.mappings));
    let mut broker = ByHand { tap, writer, end, authentication_id: BROKER_ID };
    let driver = Driver::new(bench, provider, end, false).await;
    let call = |sdu_type| Expected::call(sdu_type, 105, local, end, CONSUMER_ID);

    bench.begin_step();
    let id = "subscriptionRaisingError";
    let (refused, ()) = tokio::join!(soon(driver.consumer.watch(filter(id, &[]))), async {
        let register = bench.expect(call(12), |body| subscription(body, id, &[])).await;
        broker.fail(bench, &register, Stage::RegisterAck, 13).await;
    });
    assert_remote(&refused.unwrap_err(), StandardError::Internal);

    bench.begin_step();
    let id = "subscription";
    let (updates, register) = tokio::join!(soon(driver.consumer.watch(filter(id, &[]))), async {
        let register = bench.expect(call(12), |body| subscription(body, id, &[])).await;
        broker.send(Stage::RegisterAck, register.from(), register.transaction, false, &()).await;
        bench.expect_empty(Expected::reply(&register, 13, BROKER_ID)).await;
        register
    });
    let order = driver.publish(bench, A, 0).await;
    acknowledged(bench, &order).await;
    broker.fail(bench, &register, Stage::Notify, 17).await;
    assert_remote(
        &soon(updates.unwrap().next()).await.unwrap().unwrap_err(),
        StandardError::Internal,
    );

    bench.begin_step();
    let publisher = Publisher::connect(&bench.local, destination(end, CONSUMER_ID)).await.unwrap();
    let (refused, ()) = tokio::join!(soon(publisher.watch(KeySet::patterns([]))), async {
        let register = bench.expect(call(14), |body| body.uinteger(0)).await;
        broker.fail(bench, &register, Stage::PublishRegisterAck, 15).await;
    });
    assert_remote(&refused.unwrap_err(), StandardError::Internal);
}

async fn steps_10_and_11_with_abstract_updates(bench: &mut Bench, provider: End, broker: End) {
    let (driver, any_second) = (Driver::new(bench, provider, broker, true).await, ("A", Some(0)));
    for key in [A, ("A", Some(1))] {
        let register = publisher_registers(bench, &driver, broker, any_second).await;
        let mut updates =
            soon(driver.consumer.watch_any(filter("sub1", &[any_second]))).await.unwrap();

        bench.begin_step();
        let order = driver.publish(bench, key, 4).await;
        let body = |body| {
            let body = driver.headers(body, key, 4).either(SIZED_IN_SET_A, SIZED_IN_SET_B);
            match key.1 {
                None => body.hex("0064000101fffff8").either(SIZED_IN_SET_A, SIZED_IN_SET_B),
                Some(_) => body.hex("0001000001fffff5").sized(&COUNTS, Octets::integer),
            }
        };
        bench.expect(publish(&register), body).await;
        acknowledged(bench, &order).await;
        for count in COUNTS {
            let any =
                if key == A { Element::new(reading(count)) } else { Element::new(count as i32) };
            let update = soon(updates.next()).await.unwrap().unwrap();
            assert_eq!(update.body, (Some(reading(count)), Some(any)));
        }

        soon(updates.deregister()).await.unwrap();
        publisher_deregisters(bench, &driver, &register).await;
    }
}

async fn step_12_with_an_unknown_uri(bench: &mut Bench) {
    async fn refused(bench: &mut Bench, request: Seen) {
        let expected = Expected::reply(&request, request.sdu_type + 1, CONSUMER_ID).error();
        bench.expect(expected, |body| body.either("83800400", "0001000300")).await;
    }
    bench.begin_step();
    let (local, nowhere) = (bench.apps.0, || destination(NOWHERE, CONSUMER_ID));
    let call = |sdu_type| Expected::call(sdu_type, 105, local, NOWHERE, CONSUMER_ID);

    let consumer = Consumer::connect(&bench.local, nowhere()).await.unwrap();
    let error = soon(consumer.watch(filter("sub1", &[A]))).await.unwrap_err();
    assert_remote(&error, StandardError::DestinationUnknown);
    let request = bench.expect(call(12), |body| subscription(body, "sub1", &[A])).await;
    refused(bench, request).await;

    let publisher = Publisher::connect(&bench.local, nowhere()).await.unwrap();
    let error = soon(publisher.watch(KeySet::patterns([entity_key(A)]))).await.unwrap_err();
    assert_remote(&error, StandardError::DestinationUnknown);
    let request = bench.expect(call(14), |body| body.list(&[A], Octets::key)).await;
    refused(bench, request).await;

    // A consumer of the runtime deregisters only what has been registered.
    let (tap, writer, end) =
        (bench.taps.0.clone(), writer(&bench.mappings), (local, Some(BY_HAND)));
    let mut caller = ByHand { tap, writer, end, authentication_id: CONSUMER_ID };
    caller.send(Stage::PublishDeregister, NOWHERE, 1, false, &()).await;
    let request = bench.expect_empty(Expected { from: end, ..call(20) }).await;
    refused(bench, request).await;

    caller
        .send(Stage::Deregister, NOWHERE, 2, false, &vec![mal_runtime::Identifier::from("sub1")])
        .await;
    let ids = |body: Octets| body.list(&["sub1"], Octets::text);
    let request = bench.expect(Expected { from: end, ..call(18) }, ids).await;
    refused(bench, request).await;
}
