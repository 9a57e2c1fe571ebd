//! `message_size` and `send_queue`, to the octet.

use tokio::task::spawn_local;

use crate::support::*;

both_versions!(
    a_call_one_octet_too_long_is_refused_wherever_the_stream_is_cut,
    the_longest_frame_is_refused_on_its_header_alone,
    a_send_that_is_too_long_closes_its_connection,
    a_reply_one_octet_too_long_fails_only_its_call,
    a_message_one_octet_too_long_is_not_sent,
    in_process_bodies_are_held_to_the_message_size_of_both_sides,
    a_sender_waits_while_more_than_send_queue_is_queued,
);

const MOST: usize = 1000;

fn small() -> Limits {
    Limits::new().with_message_size(MOST)
}

/// The message whose frame has just this length.
fn of_length(length: usize, peer: &mut Peer, make: impl Fn(&mut Peer, &str) -> Message) -> Message {
    let sample = make(peer, &"x".repeat(500));
    let text = "x".repeat(500 + length - peer.frame(&sample).len());
    let message = make(peer, &text);
    assert_eq!(peer.frame(&message).len(), length);
    message
}

async fn a_call_one_octet_too_long_is_refused_wherever_the_stream_is_cut<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, small()).await;
    let (mut peer, mut other) = (served.raw::<P>().await, served.raw::<P>().await);
    let fitting = of_length(MOST, &mut peer, echo_request::<P>);
    let over = of_length(MOST + 1, &mut peer, echo_request::<P>);
    let stream = [peer.frame(&over), peer.frame(&fitting)].concat();
    for at in (0..150).chain(MOST - 2..MOST + 4) {
        peer.send_octets(&stream[..at]).await;
        serves_raw::<P>(&mut other).await;
        peer.send_octets(&stream[at..]).await;
        let text = expect_refusal(&mut peer, BadEncoding).await;
        assert_eq!(text, "over the limit message_size (1000)");
        expect_echo(&mut peer, &fitting).await;
    }
}

async fn the_longest_frame_is_refused_on_its_header_alone<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let mut peer = served.raw::<P>().await;
    let request = echo_request::<P>(&mut peer, "");
    let mut frame = peer.frame(&request);
    // 4 GiB in v1. In v3 a length from 512 MiB on would read as the start of a v1 frame.
    let (offset, length) =
        if P::VERSION == MalVersion::V1 { (19, u32::MAX) } else { (0, u32::MAX >> 3) };
    frame[offset..offset + 4].copy_from_slice(&length.to_be_bytes());
    peer.send_octets(&frame).await;
    assert!(expect_refusal(&mut peer, BadEncoding).await.contains("message_size"));
    serves_raw::<P>(&mut served.raw::<P>().await).await;
}

async fn a_send_that_is_too_long_closes_its_connection<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, small()).await;
    let consumer = served.consumer::<P>(Limits::new()).await;
    let mut witness = P::subscribe(&consumer, None).await.unwrap();
    P::send(&consumer, &"x".repeat(MOST)).await.unwrap();
    fails(next::<P>(&mut witness).await, DestinationLost, "");
    logged("over the limit message_size").await;
    assert_eq!(served.lab.calls(), 0);
    serves::<P>(&consumer).await;
}

async fn a_reply_one_octet_too_long_fails_only_its_call<P: Probe>() {
    let listener = Listener::bind(format::<P>()).await;
    let consumer =
        connect_in::<P>(&Context::builder().limits(small()).build(), listener.uri()).await;
    let mut peer = listener.accept().await;
    let calls =
        spawn_local(async move { [P::echo(&consumer, "").await, P::echo(&consumer, "").await] });
    for length in [MOST + 1, MOST] {
        let request = peer.receive().await;
        let response =
            of_length(length, &mut peer, |peer, text| echo_response(peer, &request, text));
        peer.send_message(&response).await;
    }
    let [over, fitting] = calls.await.unwrap();
    fails(over, BadEncoding, "message_size");
    assert!(fitting.unwrap().starts_with("xxx"));
}

async fn a_message_one_octet_too_long_is_not_sent<P: Probe>() {
    let listener = Listener::bind(format::<P>()).await;
    let consumer =
        connect_in::<P>(&Context::builder().limits(small()).build(), listener.uri()).await;
    let mut peer = listener.accept().await;
    P::send(&consumer, &"x".repeat(500)).await.unwrap();
    let fitting = 500 + MOST - peer.receive_frame().await.unwrap().len();
    fails(P::send(&consumer, &"x".repeat(fitting + 1)).await, BadEncoding, "message_size");
    P::send(&consumer, &"x".repeat(fitting)).await.unwrap();
    assert_eq!(peer.receive_frame().await.unwrap().len(), MOST);
}

async fn in_process_bodies_are_held_to_the_message_size_of_both_sides<P: Probe>() {
    for (provider, consumer, is_remote) in
        [(small(), Limits::new(), true), (Limits::new(), small(), false)]
    {
        let served = Served::new::<P>(IN_PROCESS, provider).await;
        let consumer = served.consumer::<P>(consumer).await;
        // Five octets come before the text in v1, and four in v3.
        let fitting = "x".repeat(MOST - if P::VERSION == MalVersion::V1 { 5 } else { 4 });
        let error =
            fails(P::echo(&consumer, &format!("{fitting}x")).await, BadEncoding, "message_size");
        assert_eq!((error.is_remote(), served.lab.calls()), (is_remote, 0));
        assert_eq!(P::echo(&consumer, &fitting).await, Ok(fitting));
    }
}

async fn a_sender_waits_while_more_than_send_queue_is_queued<P: Probe>() {
    let listener = Listener::bind(format::<P>()).await;
    let sample = connect::<P>(listener.uri()).await;
    P::send(&sample, "text").await.unwrap();
    let frame = listener.accept().await.receive_frame().await.unwrap().len();
    for (limit, queued) in [(2 * frame, 3), (2 * frame - 1, 2)] {
        let context = Context::builder().limits(Limits::new().with_send_queue(limit)).build();
        let consumer = connect_in::<P>(&context, listener.uri()).await;
        for _ in 0..queued {
            assert_eq!(at_once(P::send(&consumer, "text")), Ok(()).into());
        }
        let mut waiting = Box::pin(P::send(&consumer, "text"));
        assert!(at_once(&mut waiting).is_pending());
        assert_eq!(waiting.await, Ok(()));
        let mut peer = listener.accept().await;
        for _ in 0..=queued {
            peer.expect(Stage::Send).await;
        }
    }
}
