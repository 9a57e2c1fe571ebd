//! How links and listeners begin and end.

use generated_tests::rig::{Probe, Script, Seen, V3};
use mal_runtime::message::Stage;
use mal_runtime::schema::Pattern;
use mal_runtime::{Client, Context, Destination, Limits, StandardError};
use tokio::net::{TcpSocket, TcpStream};

use crate::raw::{HOME, Listener, Raw};
use crate::support::{
    Binding, SHORT, Served, assert_is, connect, invoke, register, socket_of, until,
};

for_both! {
    consumers_share_a_listener_for_replies_that_closes_with_the_last
    replies_come_to_an_endpoint_if_one_is_named
    a_refused_connection_is_an_unknown_destination
    a_call_ends_when_its_provider_is_gone
    a_consumer_reaches_a_provider_that_has_restarted
    a_shutdown_first_delivers_what_was_sent_and_published
    a_shutdown_first_delivers_the_replies_of_running_calls
    an_idle_link_to_a_caller_is_closed_and_a_subscribers_is_not
    a_subscriber_that_cannot_be_reached_is_removed
    a_subscriber_that_has_left_is_removed
    a_broker_may_be_behind_another_binding_than_its_provider
}

async fn source_socket(served: &Served, consumer: &Client) -> String {
    V3::echo(consumer, "").await.unwrap();
    socket_of(served.lab.last_header().uri_from()).into()
}

async fn consumers_share_a_listener_for_replies_that_closes_with_the_last(binding: Binding) {
    let (one, other, context) =
        (Served::new(binding).await, Served::new(binding).await, Context::new());
    let (first, second) =
        (connect(&context, one.uri()).await, connect(&context, other.uri()).await);
    let socket = source_socket(&one, &first).await;
    assert!(socket.starts_with("127.0.0.1:"));
    drop(first);
    assert_eq!(source_socket(&other, &second).await, socket);
    let open = Raw::connect(binding, &binding.uri(&socket, "")).await;
    drop(second);
    open.closed().await;
    assert!(format!("{context:?}").contains("listeners: []"), "{context:?}");
}

async fn replies_come_to_an_endpoint_if_one_is_named(binding: Binding) {
    let (served, context) = (Served::new(binding).await, Context::new());
    let own = context.listen(binding.any_port()).await.unwrap();
    let destination = Destination::new(served.uri()).reply_to(&own);
    let consumer = Client::connect(&context, V3::SERVICE, destination).await.unwrap();
    assert_eq!(source_socket(&served, &consumer).await, socket_of(own.uri()));
    let seen = V3::call_empty(&consumer, Pattern::Invoke).await;
    assert_eq!(seen.0, [Seen::Ack, Seen::Response]);
}

/// A port that stays ours, and refuses connections.
fn deaf_port() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind((HOME, 0).into()).unwrap();
    socket
}

async fn a_refused_connection_is_an_unknown_destination(binding: Binding) {
    let deaf = deaf_port();
    let uri = binding.uri(deaf.local_addr().unwrap(), "probe");
    let error = Client::connect(&Context::new(), V3::SERVICE, uri).await.unwrap_err();
    assert_is(&error, StandardError::DestinationUnknown);
}

async fn a_call_ends_when_its_provider_is_gone(binding: Binding) {
    let provider = Listener::bind(binding, HOME).await;
    let consumer = connect(&Context::new(), &provider.uri).await;
    let vanish = async move { provider.accept().await.receive().await };
    let (outcome, _) = tokio::join!(V3::echo(&consumer, "hi"), vanish);
    assert_is(&outcome.unwrap_err(), StandardError::DestinationLost);
}

async fn a_consumer_reaches_a_provider_that_has_restarted(binding: Binding) {
    let first = Served::new(binding).await;
    let consumer = first.consumer().await;
    let mut subscription = V3::subscribe(&consumer, None).await.unwrap();
    first.context.shutdown().await;
    assert_is(&subscription.next().await.unwrap().unwrap_err(), StandardError::Shutdown);
    until(async || {
        V3::echo(&consumer, "").await.unwrap_err().is(StandardError::DestinationUnknown)
    })
    .await;
    let _second = Served::at(first.uri(), Context::builder()).await;
    let seen = V3::call_empty(&consumer, Pattern::Progress).await;
    assert_eq!(seen.0.last(), Some(&Seen::Response));
}

async fn a_shutdown_first_delivers_what_was_sent_and_published(binding: Binding) {
    const COUNT: i32 = 300;
    let served = Served::new(binding).await;
    let broker = served.context.serve_broker(binding.any_port()).await.unwrap();
    let subscriber = connect(&Context::new(), broker.uri()).await;
    let mut subscription = V3::subscribe(&subscriber, None).await.unwrap();
    let context = Context::new();
    let (sender, publisher) =
        (connect(&context, served.uri()).await, connect(&context, broker.uri()).await);
    let mut publication = V3::register(&publisher).await.unwrap();
    let texts: Vec<_> = (0..COUNT).map(|number| number.to_string()).collect();
    for (number, text) in (0..COUNT).zip(&texts) {
        V3::send(&sender, text).await.unwrap();
        publication.publish_all([V3::update("a", number)]).await.unwrap();
    }
    context.shutdown().await;
    assert_eq!(served.lab.texts(texts.len()).await, texts);
    for number in 0..COUNT {
        assert_eq!(V3::read(&subscription.next().await.unwrap().unwrap()).1, number);
    }
}

async fn a_shutdown_first_delivers_the_replies_of_running_calls(binding: Binding) {
    let served = Served::new(binding).await;
    let consumer = served.consumer().await;
    let shut_down = async {
        served.lab.started(2).await;
        tokio::join!(served.context.shutdown(), async { served.lab.release(2) });
    };
    let (request, progress, ()) = tokio::join!(
        V3::call(&consumer, Pattern::Request, Script::HoldFirst, 0),
        V3::call(&consumer, Pattern::Progress, Script::HoldFirst, 200),
        shut_down,
    );
    assert_eq!(request.0, [Seen::Response]);
    assert_eq!((progress.0.len(), progress.0.last()), (202, Some(&Seen::Response)));
}

async fn an_idle_link_to_a_caller_is_closed_and_a_subscribers_is_not(binding: Binding) {
    let served = Served::limited(binding, Limits::new().with_idle_timeout(SHORT)).await;
    let consumer = served.consumer().await;
    let mut subscription = V3::subscribe(&consumer, None).await.unwrap();
    let (source, mut raw) =
        (Listener::bind(binding, HOME).await, Raw::connect(binding, served.uri()).await);
    // The second round shows that a closed link is made again.
    for _ in 0..2 {
        raw.send(&invoke(&source.uri, served.uri())).await;
        let mut back = source.accept().await;
        while back.receive().await.header().stage() != Stage::InvokeResponse {}
        back.closed().await;
    }
    let mut publication = V3::register(&served.publisher().await).await.unwrap();
    publication.publish_all([V3::update("a", 1)]).await.unwrap();
    assert_eq!(V3::read(&subscription.next().await.unwrap().unwrap()).1, 1);
}

async fn a_subscriber_that_cannot_be_reached_is_removed(binding: Binding) {
    let (served, deaf) = (Served::new(binding).await, deaf_port());
    let source = binding.uri(deaf.local_addr().unwrap(), "raw");
    assert!(TcpStream::connect(socket_of(&source)).await.is_err());
    let mut raw = Raw::connect(binding, served.uri()).await;
    raw.send(&register(&source, served.uri())).await;
    raw.send(&crate::support::send(&source, served.uri(), "later")).await;
    served.lab.texts(1).await;
    until(async || served.endpoint.subscriptions() == 0).await;
}

async fn a_subscriber_that_has_left_is_removed(binding: Binding) {
    let (served, source) = (Served::new(binding).await, Listener::bind(binding, HOME).await);
    let mut raw = Raw::connect(binding, served.uri()).await;
    raw.send(&register(&source.uri, served.uri())).await;
    let back = source.accept().await;
    assert_eq!(served.endpoint.subscriptions(), 1);
    drop((back, source));
    until(async || served.endpoint.subscriptions() == 0).await;
}

async fn a_broker_may_be_behind_another_binding_than_its_provider(binding: Binding) {
    let served = Served::new(binding).await;
    let over_tcp = served.endpoint.also_listen(generated_tests::rig::ANY_PORT).await.unwrap();
    let mut publication = V3::register(&served.publisher().await).await.unwrap();
    for (provider, broker) in [(served.uri(), over_tcp.uri()), (over_tcp.uri(), served.uri())] {
        let destination = Destination::new(provider).broker(broker);
        let consumer = Client::connect(&Context::new(), V3::SERVICE, destination).await.unwrap();
        assert_eq!(V3::echo(&consumer, "hi").await.unwrap(), "hi");
        let mut subscription = V3::subscribe(&consumer, None).await.unwrap();
        publication.publish_all([V3::update("a", 1)]).await.unwrap();
        assert_eq!(V3::read(&subscription.next().await.unwrap().unwrap()).1, 1);
    }
}
