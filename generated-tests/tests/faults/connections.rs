//! Connections that are refused, lost and made again.

use std::time::Duration;

use mal_runtime::{Listen, transport::InProcess};
use tokio::{io::AsyncWriteExt, net::TcpSocket, task::spawn_local};

use crate::support::*;

both_versions!(
    a_refused_connection_is_destination_unknown,
    a_lost_connection_ends_its_calls_at_every_stage,
    a_lost_connection_ends_registrations_at_every_stage,
    a_half_closed_connection_still_gets_its_replies,
    calls_subscriptions_and_publications_come_back_after_a_restart,
    a_renewal_outlasts_a_provider_that_listens_before_it_serves,
    an_in_process_provider_that_is_just_ending_is_destination_unknown,
    a_dead_subscriber_is_removed_and_the_other_gets_every_update,
    the_bound_socket_may_differ_from_the_advertised_host,
);

const RETRY: Duration = Duration::from_millis(5);

async fn a_refused_connection_is_destination_unknown<P: Probe>() {
    // Bound, so that the port is nobody else's, and not listening.
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = format!("maltcp://{}", socket.local_addr().unwrap());
    for address in [&address, "malinproc://nobody"] {
        let connected =
            Client::connect(&Context::new(), P::SERVICE, format!("{address}/probe")).await;
        assert!(!fails(connected, DestinationUnknown, address).is_remote());
    }
}

async fn a_lost_connection_ends_its_calls_at_every_stage<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let consumer = connect::<P>(proxy.uri()).await;
    let first = CALLS.map(|pattern| (pattern, Script::HoldFirst, 0));
    let later =
        [(Pattern::Invoke, Script::HoldResponse, 1), (Pattern::Progress, Script::HoldResponse, 3)];
    let mut calls = Vec::new();
    for (pattern, script, stages) in first.into_iter().chain(later) {
        calls.push((served.hold::<P>(&consumer, pattern, script).await, pattern, stages));
    }
    serves::<P>(&consumer).await;
    proxy.cut();
    for (call, pattern, stages) in calls {
        let (seen, error) = soon(call).await.unwrap().failed();
        assert_eq!(seen, success(pattern).0[..stages]);
        assert!(!fails(Err::<(), _>(error), DestinationLost, "has ended").is_remote());
    }
    serves::<P>(&consumer).await;
    assert_eq!(proxy.accepted(), 2);
}

async fn a_lost_connection_ends_registrations_at_every_stage<P: Probe>() {
    let broker = Context::new().serve_broker(ANY_PORT).await.unwrap();
    let proxy = Proxy::to(broker.uri()).await;
    let client = connect::<P>(proxy.uri()).await;
    let mut standing = P::subscribe(&client, None).await.unwrap();
    let mut leaving = P::subscribe(&client, None).await.unwrap();
    let mut publication = P::register(&client).await.unwrap();
    publish::<P>(&mut publication, [1]).await;
    expect_updates::<P>(&mut leaving, [1]).await;
    proxy.set_stalled(true);
    let cut = async {
        until(|| proxy.sent().len() == 7).await;
        proxy.cut();
    };
    let (subscribed, registered, left, ()) =
        tokio::join!(P::subscribe(&client, None), P::register(&client), leaving.deregister(), cut);
    for outcome in
        [subscribed.map(drop), registered.map(drop), left, Err(publication.next_error().await)]
    {
        fails(outcome, DestinationLost, "has ended");
    }
    expect_updates::<P>(&mut standing, [1]).await;
    fails(next::<P>(&mut standing).await, DestinationLost, "has ended");
    assert!(standing.next().await.is_none());
}

async fn a_half_closed_connection_still_gets_its_replies<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let consumer = connect::<P>(proxy.uri()).await;
    let recorded = served.hold::<P>(&consumer, Pattern::Progress, Script::HoldFirst).await;
    let mut peer = served.raw::<P>().await;
    peer.send_message(&proxy.sent()[0]).await;
    peer.socket.shutdown().await.unwrap();
    logged("the peer closed it").await;
    served.lab.release(2);
    for stage in
        [Stage::ProgressAck, Stage::ProgressUpdate, Stage::ProgressUpdate, Stage::ProgressResponse]
    {
        peer.expect(stage).await;
    }
    assert_eq!(peer.receive_frame().await, None);
    assert_eq!(recorded.await.unwrap(), success(Pattern::Progress));
}

async fn calls_subscriptions_and_publications_come_back_after_a_restart<P: Probe>() {
    let start = async || {
        let context = Context::new();
        let broker = context.serve_broker(ANY_PORT).await.unwrap();
        broker.add(P::handlers(&Lab::default()));
        (context, broker)
    };
    let (mut context, broker) = start().await;
    let proxy = Proxy::to(broker.uri()).await;
    let (consumer, publisher) = (connect::<P>(proxy.uri()).await, connect::<P>(proxy.uri()).await);
    let mut updates = P::subscribe(&consumer, None).await.unwrap().keep_registered(RETRY);
    let mut publication = P::register(&publisher).await.unwrap();
    for (round, end) in [(1, Shutdown), (2, DestinationLost)] {
        proxy.point_to(None);
        if end == DestinationLost {
            proxy.cut();
        }
        context.shutdown().await;
        fails(next::<P>(&mut updates).await, end, "");
        assert!(publication.next_error().await.is(DestinationLost));
        fails(P::echo(&consumer, "").await, DestinationLost, "");
        let reading = spawn_local(async move { (next::<P>(&mut updates).await, updates) });
        logged("cannot subscribe again yet").await;

        let broker;
        (context, broker) = start().await;
        proxy.point_to(Some(broker.uri()));
        until(|| broker.subscriptions() == 1).await;
        serves::<P>(&consumer).await;
        publish::<P>(&mut publication, [round]).await;
        let update;
        (update, updates) = reading.await.unwrap();
        assert_eq!(update, Ok(round));
        assert!(publication.next_error().await.is(DestinationLost));
    }
}

async fn a_renewal_outlasts_a_provider_that_listens_before_it_serves<P: Probe>() {
    let first = Served::new::<P>(IN_PROCESS, Limits::new()).await;
    let consumer = first.consumer::<P>(Limits::new()).await;
    let mut updates = P::subscribe(&consumer, None).await.unwrap().keep_registered(RETRY);
    first.context.shutdown().await;
    fails(next::<P>(&mut updates).await, Shutdown, "from the peer");
    let context = context(&first.space, Limits::new());
    let endpoint = context.listen(IN_PROCESS).await.unwrap();
    let reading = spawn_local(async move { next::<P>(&mut updates).await });
    logged("UNSUPPORTED_AREA from the peer").await;
    let second = Served { context, endpoint, ..first };
    let mut publication = second.publication::<P>().await;
    until(|| second.endpoint.subscriptions() == 1).await;
    publish::<P>(&mut publication, [1]).await;
    assert_eq!(reading.await.unwrap(), Ok(1));
}

async fn an_in_process_provider_that_is_just_ending_is_destination_unknown<P: Probe>() {
    let space = InProcess::new();
    drop(Served::within::<P>(space.clone(), IN_PROCESS, Limits::new()).await);
    let connected = Client::connect(&context(&space, Limits::new()), P::SERVICE, IN_PROCESS).await;
    fails(connected, DestinationUnknown, "nobody listens");
}

async fn a_dead_subscriber_is_removed_and_the_other_gets_every_update<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let proxy = Proxy::to(served.endpoint.uri()).await;
    let _dead = P::subscribe(&connect::<P>(proxy.uri()).await, None).await.unwrap();
    let mut living = P::subscribe(&served.consumer::<P>(Limits::new()).await, None).await.unwrap();
    let mut publication = served.publication::<P>().await;
    assert_eq!(served.endpoint.subscriptions(), 2);
    proxy.cut();
    publish::<P>(&mut publication, 0..500).await;
    expect_updates::<P>(&mut living, 0..500).await;
    until(|| served.endpoint.subscriptions() == 1).await;
    assert_eq!(publication.deregister().await, Ok(()));
}

async fn the_bound_socket_may_differ_from_the_advertised_host<P: Probe>() {
    let (context, lab) = (Context::new(), Lab::default());
    let listen = Listen::new("maltcp://lab.invalid:0/probe").bind(([127, 0, 0, 1], 0));
    let endpoint = context.serve(listen, P::handlers(&lab)).await.unwrap();
    let port_and_name = endpoint.uri().strip_prefix("maltcp://lab.invalid:").unwrap();
    serves::<P>(&connect::<P>(format!("maltcp://127.0.0.1:{port_and_name}")).await).await;

    let second = format!("{}2", endpoint.uri());
    let elsewhere = Listen::new(&second).bind((std::net::Ipv6Addr::LOCALHOST, 0));
    fails(context.listen(elsewhere).await, Internal, "already has its listener");
    assert_eq!(context.listen(&second).await.unwrap().uri().as_str(), second);
}
