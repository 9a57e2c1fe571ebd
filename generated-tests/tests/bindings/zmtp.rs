//! MAL/ZMTP, as a peer that speaks ZMTP 2.0 sees it.

use generated_tests::rig::{Probe, V1, V3, soon};
use mal_runtime::frame::zmtp::{Directory, Framing, Layout};
use mal_runtime::message::{Message, OptionalField};
use mal_runtime::transport::Zmtp;
use mal_runtime::{Client, Context, ContextBuilder, Limits, StandardError};

use crate::raw::{HOME, LONG, Listener, MORE, Raw};
use crate::support::{Binding, SHORT, Served, assert_is, assert_says, connect, echo, send};
use crate::zmtp_frames::{read, written};

const ZMTP: Binding = Binding::Zmtp;

pub(crate) fn frame(message: &Message) -> Vec<u8> {
    written(&Framing::new(), message).into()
}

fn text_frame(served: &Served, text: &str) -> Vec<u8> {
    frame(&send(&ZMTP.any_port(), served.uri(), text))
}

pub(crate) fn with(transport: Zmtp) -> ContextBuilder {
    Context::builder().transport(transport)
}

#[tokio::test]
async fn the_parts_of_a_message_are_joined() {
    let served = Served::new(ZMTP).await;
    let (mut raw, frame) =
        (soon(Raw::connect(ZMTP, served.uri())).await, text_frame(&served, "hi"));
    raw.send_parts(&[&[], &frame]).await;
    raw.send_parts(&[&frame[..40], &frame[40..]]).await;
    raw.send_parts(&frame.chunks(1).collect::<Vec<_>>()).await;
    assert_eq!(served.lab.texts(3).await, ["hi"; 3]);
}

#[tokio::test]
async fn an_unreadable_message_costs_neither_its_connection_nor_the_next() {
    let served = Served::new(ZMTP).await;
    let (mut raw, good) = (soon(Raw::connect(ZMTP, served.uri())).await, text_frame(&served, "hi"));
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
    raw.write(&[&[LONG][..], &(1_u64 << 32).to_be_bytes()].concat()).await;
    soon(raw.closed()).await;
    served.assert_serves().await;
}

#[tokio::test]
async fn a_message_of_endless_parts_is_not_read_on() {
    let limits = Limits::new().with_message_size(1 << 16).with_frame_timeout(SHORT * 10);
    let served = Served::limited(ZMTP, limits).await;
    let mut raw = soon(Raw::connect(ZMTP, served.uri())).await;
    let part = [&[LONG | MORE][..], &(1_u64 << 16).to_be_bytes(), &[0; 1 << 16]].concat();
    let mut parts = 0;
    while soon(raw.try_write(&part)).await {
        parts += 1;
        assert!(parts < 1000, "64 MiB have been taken");
    }
}

#[tokio::test]
async fn a_peer_that_speaks_no_zmtp_ends_the_call() {
    let provider = Listener::bind(ZMTP, HOME).await;
    let context = Context::builder().limits(Limits::new().with_frame_timeout(SHORT * 10)).build();
    let error = V3::echo(&connect(&context, &provider.uri).await, "").await.unwrap_err();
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
    raw.send_parts(&[&written(&framing, &echo(&source.uri, served.uri(), "hi"))]).await;
    let reply = soon(async { source.accept().await.receive_parts().await }).await.remove(0);
    assert!(reply.ends_with(b"/probe\x03\0\0\0\x02hi"));
    assert!(read(&framing, &reply).unwrap().header().is_omitted(OptionalField::Timestamp));
}

#[tokio::test]
async fn one_listener_serves_both_versions_also_in_the_annex_layout() {
    for layout in [Layout::Usual, Layout::Annex] {
        let context = || with(Zmtp::new().framing(Framing::new().layout(layout)));
        let served = Served::at(&ZMTP.any_port(), context()).await;
        served.endpoint.add(V1::handlers(&served.lab));
        let context = context().build();
        let older = Client::connect(&context, V1::SERVICE, served.uri()).await.unwrap();
        assert_eq!(V1::echo(&older, "one").await.unwrap(), "one");
        assert_eq!(
            V3::echo(&connect(&context, served.uri()).await, "three").await.unwrap(),
            "three"
        );
    }
}
