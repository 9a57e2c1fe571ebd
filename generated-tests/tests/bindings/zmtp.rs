//! MAL/ZMTP, as a peer that speaks ZMTP 2.0 sees it.

use generated_tests::rig::{Lab, Probe, V1, V3, soon};
use mal_runtime::frame::zmtp::{Directory, Framing, Layout};
use mal_runtime::message::{Message, OptionalField, Stage};
use mal_runtime::transport::{PublishChannel, Zmtp};
use mal_runtime::{Client, Context, ContextBuilder, Dialect, Limits, Listen, StandardError, Uri};
use tokio::net::TcpListener;

use crate::raw::{HOME, LONG, Listener, MORE, Raw, dial};
use crate::support::{
    Binding, SHORT, Served, assert_is, assert_says, connect, echo, message, send, socket_of,
};
use crate::zmtp_frames::{read, written};

const ZMTP: Binding = Binding::Zmtp;
const PUB: u8 = 1;
const SUB: u8 = 2;

fn frame(message: &Message) -> Vec<u8> {
    written(&Framing::new(), message).into()
}

fn text_frame(served: &Served, text: &str) -> Vec<u8> {
    frame(&send(&ZMTP.any_port(), served.uri(), text))
}

fn with(transport: Zmtp) -> ContextBuilder {
    Context::builder().transport(transport)
}

fn next_port(uri: &str) -> Uri {
    let mut socket: std::net::SocketAddr = socket_of(uri).parse().unwrap();
    socket.set_port(socket.port() + 1);
    ZMTP.uri(socket, "")
}

#[tokio::test]
async fn the_parts_of_a_message_are_joined() {
    let served = Served::new(ZMTP).await;
    let (mut raw, frame) = (
        soon(Raw::connect(ZMTP, served.uri())).await,
        text_frame(&served, "hi"),
    );
    raw.send_parts(&[&[], &frame]).await;
    raw.send_parts(&[&frame[..40], &frame[40..]]).await;
    raw.send_parts(&frame.chunks(1).collect::<Vec<_>>()).await;
    assert_eq!(served.lab.texts(3).await, ["hi"; 3]);
}

#[tokio::test]
async fn an_unreadable_message_costs_neither_its_connection_nor_the_next() {
    let served = Served::new(ZMTP).await;
    let (mut raw, good) = (
        soon(Raw::connect(ZMTP, served.uri())).await,
        text_frame(&served, "hi"),
    );
    let keyed = Framing::new().directory(Directory::new().with(9, served.uri().as_str()).unwrap());
    let unknown_key = written(&keyed, &send(&ZMTP.any_port(), served.uri(), "keyed"));
    for bad in [&[][..], &[0xff; 30], &good[..20], &unknown_key] {
        raw.send_parts(&[bad]).await;
    }
    raw.send_parts(&[&good]).await;
    assert_eq!(served.lab.texts(1).await, ["hi"]);
}

/// libzmq stops reading at 1000 unread messages, and can drop them when a connection ends.
#[tokio::test]
async fn what_a_peer_sent_just_before_it_left_is_all_delivered() {
    let served = Served::new(ZMTP).await;
    let mut raw = soon(Raw::connect(ZMTP, served.uri())).await;
    let texts: Vec<_> = (0..5000).map(|number| number.to_string()).collect();
    for text in &texts {
        raw.send_parts(&[&text_frame(&served, text)]).await;
    }
    drop(raw);
    assert_eq!(served.lab.texts(texts.len()).await, texts);
}

#[tokio::test]
async fn a_large_message_that_is_the_last_before_a_shutdown_arrives_whole() {
    let served = Served::new(ZMTP).await;
    let (consumer, text) = (served.consumer().await, "x".repeat(10 << 20));
    V3::send(&consumer, &text).await.unwrap();
    soon(consumer.context().shutdown()).await;
    assert!(served.lab.texts(1).await == [text]);
}

#[tokio::test]
async fn a_part_that_announces_4_gib_ends_its_connection_at_once() {
    let limits = Limits::new().with_frame_timeout(std::time::Duration::MAX);
    let served = Served::limited(ZMTP, limits).await;
    let mut raw = soon(Raw::connect(ZMTP, served.uri())).await;
    raw.write(&[&[LONG][..], &(1_u64 << 32).to_be_bytes()].concat())
        .await;
    soon(raw.closed()).await;
    served.assert_serves().await;
}

#[tokio::test]
async fn a_message_of_endless_parts_is_not_read_on() {
    let limits = Limits::new()
        .with_message_size(1 << 16)
        .with_frame_timeout(SHORT * 5);
    let served = Served::limited(ZMTP, limits).await;
    let mut raw = soon(Raw::connect(ZMTP, served.uri())).await;
    let part = [
        &[LONG | MORE][..],
        &(1_u64 << 16).to_be_bytes(),
        &[0; 1 << 16],
    ]
    .concat();
    let mut parts = 0;
    while soon(raw.try_write(&part)).await {
        parts += 1;
        assert!(parts < 1000, "64 MiB have been taken");
    }
}

#[tokio::test]
async fn a_peer_that_speaks_no_zmtp_ends_the_call() {
    let provider = Listener::bind(ZMTP, HOME).await;
    let context = Context::builder()
        .limits(Limits::new().with_frame_timeout(SHORT * 5))
        .build();
    let error = V3::echo(&connect(&context, &provider.uri).await, "")
        .await
        .unwrap_err();
    assert_is(&error, StandardError::DestinationLost);
    assert_says(&error, "does not speak ZMTP");
}

#[tokio::test]
async fn the_directory_and_the_omitted_fields_hold_on_the_wire() {
    let source = Listener::bind(ZMTP, HOME).await;
    let framing = Framing::new().directory(Directory::new().with(2, source.uri.as_str()).unwrap());
    let transport = Zmtp::new().framing(framing.clone().omit(OptionalField::Timestamp));
    let served = Served::at(&ZMTP.any_port(), with(transport)).await;
    let mut raw = soon(Raw::connect(ZMTP, served.uri())).await;
    raw.send_parts(&[&written(&framing, &echo(&source.uri, served.uri(), "hi"))])
        .await;
    let reply = soon(async { source.accept().await.receive_parts().await })
        .await
        .remove(0);
    assert!(reply.ends_with(b"/probe\x03\0\0\0\x02hi"));
    assert!(
        read(&framing, &reply)
            .unwrap()
            .header()
            .is_omitted(OptionalField::Timestamp)
    );
}

#[tokio::test]
async fn one_listener_serves_both_versions_also_in_the_annex_layout() {
    for layout in [Layout::Usual, Layout::Annex] {
        let context = || with(Zmtp::new().framing(Framing::new().layout(layout)));
        let served = Served::at(&ZMTP.any_port(), context()).await;
        served.endpoint.add(V1::handlers(&served.lab));
        let context = context().build();
        let older = Client::connect(&context, V1::SERVICE, served.uri())
            .await
            .unwrap();
        assert_eq!(V1::echo(&older, "one").await.unwrap(), "one");
        assert_eq!(
            V3::echo(&connect(&context, served.uri()).await, "three")
                .await
                .unwrap(),
            "three"
        );
    }
}

/// Sends a message as malc's PUB socket does.
async fn publish(uri: &str, message: &Message) -> Raw {
    let mut raw = Raw::greeted(ZMTP, dial(HOME, &next_port(uri)).await, PUB).await;
    assert_eq!(
        raw.receive_parts().await,
        [[1]],
        "a subscription to every topic"
    );
    raw.send_parts(&[b"any topic", &frame(message)]).await;
    raw
}

#[tokio::test]
async fn an_endpoint_in_malcs_dialect_also_listens_on_the_next_port() {
    let (context, lab) = (Context::new(), Lab::default());
    let listen = Listen::new(ZMTP.any_port()).dialect(Dialect::CNES_C);
    let endpoint = context.serve(listen, V3::handlers(&lab)).await.unwrap();
    let _raw = soon(publish(
        endpoint.uri(),
        &send(&ZMTP.any_port(), endpoint.uri(), "hi"),
    ))
    .await;
    assert_eq!(lab.texts(1).await, ["hi"]);
}

/// A raw listener, and one on its next port.
async fn two_ports() -> (Listener, TcpListener) {
    loop {
        let first = Listener::bind(ZMTP, HOME).await;
        if let Ok(second) = TcpListener::bind(socket_of(&next_port(&first.uri))).await {
            return (first, second);
        }
    }
}

#[tokio::test]
async fn a_listener_that_needs_its_next_port_says_so_if_that_is_taken() {
    let (first, _second) = two_ports().await;
    let (uri, context) = (first.uri.clone(), Context::new());
    drop(first);
    let error = context
        .listen(Listen::new(&uri).dialect(Dialect::CNES_C))
        .await
        .unwrap_err();
    assert_says(&error, "its next port, for PUBLISH");
    context.listen(uri).await.unwrap();
}

#[tokio::test]
async fn a_publisher_can_use_the_publish_channel_and_takes_its_errors_there() {
    let (broker, subscriber) = two_ports().await;
    let context = with(Zmtp::new().publish_channel(PublishChannel::Always)).build();
    let publisher = connect(&context, &broker.uri).await;
    let publishing = async {
        let mut publication = V3::register(&publisher).await.unwrap();
        publication.publish_all([V3::update("a", 1)]).await.unwrap();
        publication.next_error().await
    };
    let brokering = async {
        let mut direct = broker.accept().await;
        let ack = direct
            .receive()
            .await
            .header()
            .reply(Stage::PublishRegisterAck);
        let mut back = Raw::connect(ZMTP, ack.uri_to()).await;
        back.send(&message(&ack, &())).await;
        let mut channel = Raw::greeted(ZMTP, subscriber.accept().await.unwrap().0, SUB).await;
        channel.send_parts(&[&[1]]).await;
        let parts = channel.receive_parts().await;
        assert_eq!((parts.len(), parts[0].len()), (2, 0));
        let mut refusal = read(&Framing::new(), &parts[1])
            .unwrap()
            .header()
            .reply(Stage::Publish);
        let refusal = message(
            refusal.set_error(true),
            &(70_001_u32, None::<mal_runtime::Element>),
        );
        (publish(ack.uri_to(), &refusal).await, direct, back, channel)
    };
    assert!(
        soon(async { tokio::join!(publishing, brokering) })
            .await
            .0
            .is(70_001)
    );
}
