//! What only malc does over MAL/ZMTP: the publish channel, and its example broker's NOTIFY.

use generated_tests::rig::{Lab, Probe, V3, soon};
use generated_tests::test_area_v1::test_area::test_service::{SERVICE, operations::TEST_MONITOR};
use mal_runtime::frame::zmtp::Framing;
use mal_runtime::message::{Message, Parts, Stage};
use mal_runtime::transport::{PublishChannel, Zmtp};
use mal_runtime::v1::EntityKey;
use mal_runtime::{Client, Context, Destination, Dialect, Encoding, Filter, Listen, Uri};
use tokio::net::TcpListener;

use crate::raw::{HOME, Listener, Raw, dial};
use crate::support::{Binding, assert_says, connect, message, send, socket_of};
use crate::zmtp::{frame, with};
use crate::zmtp_frames::{hex, read, recorded};

const ZMTP: Binding = Binding::Zmtp;
const PUB: u8 = 1;
const SUB: u8 = 2;

fn next_port(uri: &str) -> Uri {
    let mut socket: std::net::SocketAddr = socket_of(uri).parse().unwrap();
    socket.set_port(socket.port() + 1);
    ZMTP.uri(socket, "")
}

/// Sends a message as malc's PUB socket does.
async fn publish(uri: &str, message: &Message) -> Raw {
    let mut raw = Raw::greeted(ZMTP, dial(HOME, &next_port(uri)).await, PUB).await;
    assert_eq!(raw.receive_parts().await, [[1]], "a subscription to every topic");
    raw.send_parts(&[b"any topic", &frame(message)]).await;
    raw
}

#[tokio::test]
async fn an_endpoint_in_malcs_dialect_also_listens_on_the_next_port() {
    let (context, lab) = (Context::new(), Lab::default());
    let listen = Listen::new(ZMTP.any_port()).dialect(Dialect::CNES_C);
    let endpoint = context.serve(listen, V3::handlers(&lab)).await.unwrap();
    let _raw = soon(publish(endpoint.uri(), &send(&ZMTP.any_port(), endpoint.uri(), "hi"))).await;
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
    let error = context.listen(Listen::new(&uri).dialect(Dialect::CNES_C)).await.unwrap_err();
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
        let ack = direct.receive().await.header().reply(Stage::PublishRegisterAck);
        let mut back = Raw::connect(ZMTP, ack.uri_to()).await;
        back.send(&message(&ack, &())).await;
        let mut channel = Raw::greeted(ZMTP, subscriber.accept().await.unwrap().0, SUB).await;
        channel.send_parts(&[&[1]]).await;
        let parts = channel.receive_parts().await;
        assert_eq!((parts.len(), parts[0].len()), (2, 0));
        let mut refusal = read(&Framing::new(), &parts[1]).unwrap().header().reply(Stage::Publish);
        let refusal = message(refusal.set_error(true), &(70_001_u32, None::<mal_runtime::Element>));
        (publish(ack.uri_to(), &refusal).await, direct, back, channel)
    };
    assert!(soon(async { tokio::join!(publishing, brokering) }).await.0.is(70_001));
}

#[tokio::test]
async fn a_notify_with_the_id_of_its_publish_is_taken_if_its_uri_holds_that_of_the_register() {
    let is_notify = |(vector, _): &(generated_tests::vectors::FrameVector, _)| {
        (&*vector.scenario, &*vector.stage) == ("pubsub-example-broker", "NOTIFY")
    };
    let (vector, framing) = recorded("vectors").into_iter().find(is_notify).unwrap();
    let notify = read(&framing, &vector.octets).unwrap();
    let broker = Listener::bind(ZMTP, HOME).await;
    let destination = Destination::new(&broker.uri).dialect(Dialect::CNES_C);
    let consumer = Client::connect(&Context::new(), &SERVICE, destination).await.unwrap();
    let subscribing = async {
        let subscription = consumer.subscribe::<EntityKey, Parts>(&TEST_MONITOR, Filter::all());
        subscription.await.unwrap().next().await.unwrap()
    };
    let brokering = async {
        let mut direct = broker.accept().await;
        let ack = direct.receive().await.header().reply(Stage::RegisterAck);
        let (right, mut back) = (ack.uri_to(), Raw::connect(ZMTP, ack.uri_to()).await);
        back.send(&Message::new(ack.clone(), hex("00").into()).with_encoding(Encoding::Split))
            .await;
        let guessed = right.strip_suffix(&format!("_{}", ack.transaction_id())).unwrap();
        for (to, body) in [(guessed, hex("ff").into()), (right, notify.body().clone())] {
            let mut header = notify.header().clone();
            header.set_uri_from(&broker.uri).set_uri_to(to);
            back.send(&Message::new(header, body).with_encoding(vector.encoding)).await;
        }
        (direct, back)
    };
    let update = soon(async { tokio::join!(subscribing, brokering) }).await.0.unwrap();
    assert_eq!(serde_json::json!(update.keys), vector.body[0][0]["key"]);
}
