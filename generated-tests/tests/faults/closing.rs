//! Shutting down, closing and dropping.

use std::{sync::Arc, time::Duration};

use mal_runtime::Handlers;
use tokio::{net::TcpListener, runtime::Handle, task::spawn_local, time::Instant};

use crate::support::*;

both_versions!(
    running_calls_end_and_new_ones_get_shutdown,
    queued_updates_arrive_before_the_shutdown_error,
    queued_sends_leave_before_a_shutdown_ends,
    the_address_is_free_afterwards,
    a_shutdown_ends_its_own_calls_without_waiting_for_their_handlers,
    a_shutdown_that_times_out_on_a_stalled_connection_ends_its_calls,
    a_shutdown_waits_for_running_calls_up_to_shutdown_timeout,
    closing_one_endpoint_drops_its_provider_and_leaves_the_others,
    dropping_the_contexts_drops_the_providers_and_ends_all_tasks,
    a_shutdown_drops_a_provider_that_holds_its_own_context,
    dropping_a_future_frees_its_transaction_or_subscription,
);

#[derive(Clone, Copy, Debug)]
enum Ending {
    Shutdown,
    Close,
}

fn endings() -> impl Iterator<Item = (&'static str, Ending)> {
    BOTH_BINDINGS.into_iter().flat_map(|uri| [(uri, Ending::Shutdown), (uri, Ending::Close)])
}

fn end(served: &Served, ending: Ending) -> impl Future<Output = ()> + use<> {
    let (context, endpoint) = (served.context.clone(), served.endpoint.clone());
    async move {
        match ending {
            Ending::Shutdown => context.shutdown().await,
            Ending::Close => endpoint.close().await,
        }
    }
}

/// A provider that holds a clone of `token` for as long as it lives.
fn holding<P: Probe>(token: &Arc<()>) -> Handlers {
    let token = token.clone();
    Handlers::dynamic(P::SERVICE, move |_, parts| {
        let _held = &token;
        async { Ok(parts) }
    })
}

async fn running_calls_end_and_new_ones_get_shutdown<P: Probe>() {
    for (uri, ending) in endings() {
        let served = Served::new::<P>(uri, Limits::new()).await;
        let consumer = served.consumer::<P>(Limits::new()).await;
        let mut running = Vec::new();
        for pattern in CALLS {
            running.push((pattern, served.hold::<P>(&consumer, pattern, Script::HoldFirst).await));
        }
        let mut ending = Box::pin(end(&served, ending));
        assert!(at_once(&mut ending).is_pending());
        for consumer in [&consumer, &served.consumer::<P>(Limits::new()).await] {
            for pattern in CALLS {
                fails(
                    first_error(P::call_empty(consumer, pattern).await),
                    Shutdown,
                    "from the peer",
                );
            }
            fails(P::subscribe(consumer, None).await, Shutdown, "from the peer");
        }
        served.lab.release(CALLS.len());
        soon(ending).await;
        for (pattern, call) in running {
            assert_eq!(call.await.unwrap(), success(pattern));
        }
    }
}

async fn queued_updates_arrive_before_the_shutdown_error<P: Probe>() {
    for (uri, ending) in endings() {
        let served = Served::new::<P>(uri, Limits::new()).await;
        let mut updates =
            P::subscribe(&served.consumer::<P>(Limits::new()).await, None).await.unwrap();
        let mut publication = served.publication::<P>().await;
        assert!(at_once(publish::<P>(&mut publication, 0..1000)).is_ready());
        soon(end(&served, ending)).await;
        expect_updates::<P>(&mut updates, 0..1000).await;
        fails(next::<P>(&mut updates).await, Shutdown, "from the peer");
    }
}

async fn queued_sends_leave_before_a_shutdown_ends<P: Probe>() {
    for uri in BOTH_BINDINGS {
        let served = Served::new::<P>(uri, Limits::new()).await;
        let consumer = served.consumer::<P>(Limits::new()).await;
        let texts: Vec<_> = (0..1000).map(|number| number.to_string()).collect();
        for text in &texts {
            assert_eq!(at_once(P::send(&consumer, text)), Ok(()).into());
        }
        soon(consumer.context().shutdown()).await;
        assert!(!fails(P::send(&consumer, "late").await, Shutdown, "").is_remote());
        assert_eq!(served.lab.texts(texts.len()).await, texts);
    }
}

async fn the_address_is_free_afterwards<P: Probe>() {
    for (uri, ending) in endings() {
        let served = Served::new::<P>(uri, Limits::new()).await;
        let consumer = served.consumer::<P>(Limits::new()).await;
        serves::<P>(&consumer).await;
        soon(end(&served, ending)).await;
        if uri == ANY_PORT {
            TcpListener::bind(socket_of(served.endpoint.uri())).await.unwrap();
        } else {
            let _again = Served::within::<P>(served.space, uri, Limits::new()).await;
            serves::<P>(&consumer).await;
        }
    }
}

async fn a_shutdown_ends_its_own_calls_without_waiting_for_their_handlers<P: Probe>() {
    for uri in BOTH_BINDINGS {
        let patient =
            Limits::new().with_shutdown_timeout(Duration::MAX).with_call_timeout(Duration::MAX);
        let served = Served::new::<P>(uri, patient.clone()).await;
        let consumer = served.consumer::<P>(patient).await;
        let call = served.hold::<P>(&consumer, Pattern::Request, Script::HoldFirst).await;
        soon(consumer.context().shutdown()).await;
        assert!(!fails(first_error(call.await.unwrap()), Shutdown, "").is_remote());
    }
}

async fn a_shutdown_that_times_out_on_a_stalled_connection_ends_its_calls<P: Probe>() {
    let listener = Listener::bind(format::<P>()).await;
    let limits = Limits::new().with_shutdown_timeout(Duration::from_millis(10));
    let limits = limits.with_frame_timeout(Duration::MAX).with_call_timeout(Duration::MAX);
    let consumer =
        connect_in::<P>(&Context::builder().limits(limits).build(), listener.uri()).await;
    let text = "x".repeat(15 << 20);
    let mut call = Box::pin(P::echo(&consumer, &text));
    assert!(at_once(&mut call).is_pending());
    soon(consumer.context().shutdown()).await;
    logged("queued messages did not leave within the limit shutdown_timeout").await;
    fails(soon(call).await, Shutdown, "");
}

async fn a_shutdown_waits_for_running_calls_up_to_shutdown_timeout<P: Probe>() {
    tokio::time::pause();
    for (handler_time, ends) in [(4990, true), (5010, false)] {
        let served = Served::new::<P>(
            IN_PROCESS,
            Limits::new().with_shutdown_timeout(Duration::from_secs(5)),
        )
        .await;
        let consumer = served.consumer::<P>(Limits::new()).await;
        let call = served.hold::<P>(&consumer, Pattern::Request, Script::HoldFirst).await;
        let (start, shutdown) = (Instant::now(), spawn_local(end(&served, Ending::Shutdown)));
        pass(handler_time).await;
        served.lab.release(1);
        shutdown.await.unwrap();
        assert!(start.elapsed() < Duration::from_millis(5020));
        assert_eq!(
            has_logged("running calls did not end within the limit shutdown_timeout"),
            !ends
        );
        match call.await.unwrap() {
            seen if ends => assert_eq!(seen, success(Pattern::Request)),
            seen => drop(fails(first_error(seen), DestinationLost, "")),
        }
    }
}

async fn closing_one_endpoint_drops_its_provider_and_leaves_the_others<P: Probe>() {
    let (served, token) = (Served::tcp::<P>().await, Arc::new(()));
    let uri = format!("{}2", served.endpoint.uri());
    let second = served.context.serve(&uri, holding::<P>(&token)).await.unwrap();
    let idle = connect::<P>(&uri).await;
    serves::<P>(&idle).await;
    second.close().await;
    assert_eq!(Arc::strong_count(&token), 1);
    fails(P::echo(&idle, "").await, DestinationUnknown, "from the peer");
    serves::<P>(&connect_in::<P>(idle.context(), served.endpoint.uri()).await).await;
}

async fn dropping_the_contexts_drops_the_providers_and_ends_all_tasks<P: Probe>() {
    for uri in BOTH_BINDINGS {
        let (served, token) = (Served::new::<P>(uri, Limits::new()).await, Arc::new(()));
        served.endpoint.add(holding::<P>(&token));
        let consumer = served.consumer::<P>(Limits::new()).await;
        let mut updates = P::subscribe(&consumer, None).await.unwrap();
        let publication = served.publication::<P>().await;
        serves::<P>(&consumer).await;
        drop((served, publication));
        fails(next::<P>(&mut updates).await, Shutdown, "from the peer");
        drop((consumer, updates));
        until(|| Handle::current().metrics().num_alive_tasks() == 0).await;
        assert_eq!(Arc::strong_count(&token), 1);
    }
}

async fn a_shutdown_drops_a_provider_that_holds_its_own_context<P: Probe>() {
    let (served, token) = (Served::tcp::<P>().await, Arc::new(()));
    let held = (token.clone(), served.publisher::<P>().await);
    served.endpoint.add(Handlers::dynamic(P::SERVICE, move |_, parts| {
        let _held = &held;
        async { Ok(parts) }
    }));
    served.context.shutdown().await;
    drop(served);
    until(|| Handle::current().metrics().num_alive_tasks() == 0).await;
    assert_eq!(Arc::strong_count(&token), 1);
}

async fn dropping_a_future_frees_its_transaction_or_subscription<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let consumer = served.consumer::<P>(Limits::new().with_transactions(1)).await;
    for pattern in CALLS {
        let call = served.hold::<P>(&consumer, pattern, Script::HoldFirst).await;
        fails(P::echo(&consumer, "").await, TooMany, "the limit transactions");
        call.abort();
        assert!(call.await.unwrap_err().is_cancelled());
        served.lab.release(1);
        logged("dropped a reply that nobody awaits").await;
        serves::<P>(&consumer).await;
    }
    assert!(at_once(P::subscribe(&consumer, None)).is_pending());
    serves::<P>(&consumer).await;
    assert!(has_logged("REGISTER_ACK"));
    assert_eq!(served.endpoint.subscriptions(), 0);
}
