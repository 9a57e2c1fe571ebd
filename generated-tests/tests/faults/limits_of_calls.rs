//! The limits on connections and running calls, just under and just over, and all limits at their
//! extremes.

use std::time::Duration;

use generated_tests::probe_v1::probe::lab::operations::INVOKE_PARTS;
use mal_runtime::{Attribute, Element, Handlers};
use tokio::sync::Semaphore;

use crate::support::*;

both_versions!(
    one_connection_too_many_is_closed_until_another_ends,
    dialling_one_connection_too_many_gets_too_many,
    one_transaction_too_many_gets_too_many_from_either_side,
    a_send_over_a_limit_waits_and_is_not_lost,
    handlers_count_after_their_connections_are_gone,
    bodies_and_headers_count_towards_the_memory_of_running_calls,
    all_works_with_every_limit_at_its_greatest,
    a_limit_of_zero_refuses_what_it_counts_and_no_more,
);

async fn one_connection_too_many_is_closed_until_another_ends<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, Limits::new().with_connections(2)).await;
    // The link of a provider's own publisher is no connection.
    let _publication = served.publication::<P>().await;
    let (mut first, mut second) = (served.raw::<P>().await, served.raw::<P>().await);
    serves_raw::<P>(&mut second).await;
    assert_eq!(served.raw::<P>().await.receive_frame().await, None);
    logged("the limit connections").await;
    serves_raw::<P>(&mut first).await;
    tokio::io::AsyncWriteExt::shutdown(&mut first.socket).await.unwrap();
    assert_eq!(first.receive_frame().await, None);
    serves_raw::<P>(&mut served.raw::<P>().await).await;
}

async fn dialling_one_connection_too_many_gets_too_many<P: Probe>() {
    let (first, second) = (Served::tcp::<P>().await, Served::tcp::<P>().await);
    let consumer = first.consumer::<P>(Limits::new().with_connections(1)).await;
    serves::<P>(&connect_in::<P>(consumer.context(), first.endpoint.uri()).await).await;
    let connected = Client::connect(consumer.context(), P::SERVICE, second.endpoint.uri()).await;
    fails(connected, TooMany, "the limit connections");
}

async fn one_transaction_too_many_gets_too_many_from_either_side<P: Probe>() {
    let two = || Limits::new().with_transactions(2);
    for (provider, consumer, is_remote) in
        [(two(), Limits::new(), true), (Limits::new(), two(), false)]
    {
        let served = Served::new::<P>(ANY_PORT, provider).await;
        let consumer = served.consumer::<P>(consumer).await;
        let first = served.hold::<P>(&consumer, Pattern::Request, Script::HoldFirst).await;
        serves::<P>(&consumer).await;
        let _second = served.hold::<P>(&consumer, Pattern::Invoke, Script::HoldResponse).await;
        let error = fails(
            P::echo(&consumer, "").await,
            TooMany,
            if is_remote { "" } else { "the limit transactions" },
        );
        assert_eq!(error.extra(), Some(&Element::from(Attribute::Integer(2))));
        assert_eq!(
            (error.is_remote(), has_logged("the limit transactions")),
            (is_remote, is_remote)
        );
        serves::<P>(&served.consumer::<P>(Limits::new()).await).await;
        served.lab.release(1);
        assert_eq!(first.await.unwrap(), success(Pattern::Request));
        serves::<P>(&consumer).await;
        crate::log::start();
    }
}

async fn a_send_over_a_limit_waits_and_is_not_lost<P: Probe>() {
    tokio::time::pause();
    let limits = Limits::new;
    for limits in [
        limits().with_transactions(1),
        limits().with_transaction_memory(1),
        limits().with_handlers(1),
        limits().with_handler_memory(1),
    ] {
        let served = Served::new::<P>(IN_PROCESS, limits).await;
        let consumer = served.consumer::<P>(Limits::new()).await;
        let _running = served.hold::<P>(&consumer, Pattern::Request, Script::HoldFirst).await;
        P::send(&consumer, "first").await.unwrap();
        P::send(&consumer, "second").await.unwrap();
        pass(10_000).await;
        assert_eq!(served.lab.calls(), 1);
        served.lab.release(1);
        assert_eq!(served.lab.texts(2).await, ["first", "second"]);
    }
}

async fn handlers_count_after_their_connections_are_gone<P: Probe>() {
    let limits = Limits::new().with_handlers(2).with_shutdown_timeout(Duration::ZERO);
    let served = Served::new::<P>(ANY_PORT, limits).await;
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let consumer = connect::<P>(proxy.uri()).await;
    for _ in 0..2 {
        serves::<P>(&consumer).await;
        let call = served.hold::<P>(&consumer, Pattern::Request, Script::HoldFirst).await;
        proxy.cut();
        fails(first_error(call.await.unwrap()), DestinationLost, "");
    }
    fails(P::echo(&consumer, "").await, TooMany, "from the peer");
    logged("the limit handlers").await;
    served.lab.release(1);
    logged("cannot send a reply").await;
    serves::<P>(&consumer).await;
}

async fn bodies_and_headers_count_towards_the_memory_of_running_calls<P: Probe>() {
    const PADDING: usize = 100_000;
    for (limits, name, connections) in [
        (
            Limits::new().with_transaction_memory(2 * PADDING + 1000),
            "the limit transaction_memory",
            1,
        ),
        (Limits::new().with_handler_memory(2 * PADDING + 1000), "the limit handler_memory", 2),
    ] {
        let served = Served::new::<P>(ANY_PORT, limits).await;
        let gate = std::sync::Arc::new(Semaphore::new(0));
        let shared = gate.clone();
        served
            .endpoint
            .add(Handlers::dynamic(P::SERVICE, move |_, parts| {
                let gate = shared.clone();
                async move {
                    Ok(gate
                        .acquire()
                        .await
                        .map(|permit| (permit.forget(), parts).1)
                        .unwrap())
                }
            }));
        let mut peers = [served.raw::<P>().await, served.raw::<P>().await];
        let long_body = echo_request::<P>(&mut peers[0], &"x".repeat(PADDING));
        let over = echo_request::<P>(&mut peers[0], &"x".repeat(1000));
        let mut header = over.header().clone();
        let short = echo_request::<P>(&mut peers[0], "");
        let long_header = peers[0]
            .with_octets(header.set_authentication_id(vec![0; PADDING]), short.body().clone());
        for request in [&long_body, &long_header, &over] {
            peers[0].send_message(request).await;
        }
        expect_refusal(&mut peers[0], TooMany).await;
        logged(name).await;
        if connections == 2 {
            peers[1].send_message(&over).await;
            expect_refusal(&mut peers[1], TooMany).await;
        }
        gate.add_permits(3);
        expect_echo(&mut peers[0], &long_body).await;
        expect_echo(&mut peers[0], &long_header).await;
        serves_raw::<P>(&mut peers[0]).await;
    }
}

#[test]
fn what_a_few_octets_decode_to_counts_towards_transaction_memory() {
    run(async {
        let served =
            Served::new::<V1>(ANY_PORT, Limits::new().with_transaction_memory(1 << 20)).await;
        let mut peer = served.raw::<V1>().await;
        let header = peer.header(&INVOKE_PARTS, Stage::Invoke);
        let nulls = peer
            .message(&header, &(Some(Script::HoldResponse.v1()), Some(vec![None::<i64>; 100_000])));
        assert!(nulls.body().len() < 30);
        peer.send_message(&nulls).await;
        peer.expect(Stage::InvokeAck).await;
        peer.send_message(&nulls).await;
        expect_refusal(&mut peer, TooMany).await;
    });
}

/// The errors of a call of each pattern, and of a subscription that is to get one update.
async fn errors_with<P: Probe>(uri: &str, limits: Limits) -> Vec<MalError> {
    let served = Served::new::<P>(uri, limits.clone()).await;
    let consumer = served.consumer::<P>(limits).await;
    let mut errors = Vec::new();
    for pattern in CALLS {
        match soon(P::call(&consumer, pattern, Script::Succeed, 2)).await {
            seen if seen == success(pattern) => {}
            seen => errors.push(seen.failed().1),
        }
    }
    let relayed = async {
        let mut updates = P::subscribe(&consumer, None).await?;
        let mut publication = P::register(&served.publisher::<P>().await).await?;
        publish::<P>(&mut publication, [1]).await;
        publication.deregister().await?;
        next::<P>(&mut updates).await
    };
    errors.extend(soon(relayed).await.err());
    P::send(&consumer, "last").await.unwrap();
    served.lab.texts(1).await;
    soon(served.context.shutdown()).await;
    errors
}

async fn all_works_with_every_limit_at_its_greatest<P: Probe>() {
    let (most, longest) = (usize::MAX, Duration::MAX);
    let limits = Limits::new()
        .with_message_size(most)
        .with_nesting(most)
        .with_decode_memory_base(most)
        .with_decode_memory_factor(most)
        .with_decode_memory(most)
        .with_connections(most)
        .with_transactions(most)
        .with_transaction_memory(most)
        .with_handlers(most)
        .with_handler_memory(most)
        .with_subscriptions(most)
        .with_publishers(most)
        .with_registration_memory(most)
        .with_publish_matches(most)
        .with_send_queue(most)
        .with_notify_queue(most)
        .with_receive_queue(most)
        .with_receive_queue_memory(most)
        .with_slow_reader_timeout(longest)
        .with_call_timeout(longest)
        .with_frame_timeout(longest)
        .with_shutdown_timeout(longest)
        .with_reassembly_memory(most)
        .with_idle_timeout(longest)
        .with_keep_alive(longest);
    for uri in BOTH_BINDINGS {
        assert_eq!(errors_with::<P>(uri, limits.clone()).await, []);
    }
}

async fn a_limit_of_zero_refuses_what_it_counts_and_no_more<P: Probe>() {
    let limits = || Limits::new().with_slow_reader_timeout(Duration::MAX);
    for (limits, refusals) in [
        (limits().with_transactions(0), CALLS.len()),
        (limits().with_handlers(0), CALLS.len()),
        (limits().with_transaction_memory(0).with_handler_memory(0), 0),
        (limits().with_subscriptions(0), 1),
        (limits().with_publishers(0), 1),
        (limits().with_registration_memory(0), 1),
        (limits().with_publish_matches(0), 1),
        (limits().with_send_queue(0).with_receive_queue(0).with_receive_queue_memory(0), 0),
        (limits().with_notify_queue(0), 0),
        (Limits::new().with_slow_reader_timeout(Duration::ZERO), 0),
        (limits().with_shutdown_timeout(Duration::ZERO).with_keep_alive(Duration::ZERO), 0),
    ] {
        for uri in BOTH_BINDINGS {
            let errors = errors_with::<P>(uri, limits.clone()).await;
            assert!(
                errors.len() == refusals && errors.iter().all(|error| error.is(TooMany)),
                "{errors:?} at {uri} with {limits:?}"
            );
        }
    }
}
