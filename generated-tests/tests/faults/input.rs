//! Truncated and ill-formed messages.

use generated_tests::{
    probe_v1::probe::{Node, lab::operations as lab},
    probe_v3::probe3::{self, main::operations as main},
    rig::codec,
};
use mal_runtime::{
    Attribute, Blob, Element, Encoding, codec::Format, message::Body, schema::Operation,
};
use tokio::io::AsyncWriteExt;

use crate::support::*;

both_versions!(
    frames_are_read_wherever_the_stream_is_cut,
    frames_of_both_versions_and_many_sizes_are_read_from_one_write,
    a_truncated_body_gets_bad_encoding_with_its_field_and_offset,
    a_stream_that_ends_within_a_frame_is_closed_and_runs_no_handler,
    an_unreadable_header_closes_the_connection_after_the_replies_before_it,
    garbage_and_damaged_frames_harm_only_their_connection,
    a_few_octets_that_announce_too_much_get_bad_encoding,
    deep_nesting_gets_bad_encoding,
    a_truncated_reply_fails_only_its_call,
    a_peer_that_sends_without_pause_still_gets_its_replies,
    a_handler_that_panics_answers_internal_without_details,
    a_hook_that_panics_answers_internal_without_details,
);

async fn frames_are_read_wherever_the_stream_is_cut<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let (mut peer, mut other) = (served.raw::<P>().await, served.raw::<P>().await);
    let requests = ["one", "two"].map(|text| echo_request::<P>(&mut peer, text));
    let stream = requests.each_ref().map(|request| peer.frame(request)).concat();
    let in_two = (0..stream.len()).map(|at| vec![&stream[..at], &stream[at..]]);
    for pieces in in_two.chain([stream.chunks(1).collect()]) {
        for piece in pieces {
            peer.send_octets(piece).await;
            // Gives the provider a turn to read just this piece.
            serves_raw::<P>(&mut other).await;
        }
        for request in &requests {
            expect_echo(&mut peer, request).await;
        }
    }
}

async fn frames_of_both_versions_and_many_sizes_are_read_from_one_write<P: Probe>() {
    let served = Served::tcp::<P>().await;
    served.endpoint.add(V1::handlers(&served.lab));
    served.endpoint.add(V3::handlers(&served.lab));
    let (mut v1, mut v3) = (served.raw::<V1>().await, served.raw::<V3>().await);
    let mut random = fastrand::Rng::with_seed(1);
    let (requests, frames): (Vec<_>, Vec<_>) = (0..200)
        .map(|_| {
            let text = "x".repeat(random.usize(..1 << 17) >> random.u32(..17));
            let request = if random.bool() {
                echo_request::<V1>(&mut v1, &text)
            } else {
                echo_request::<V3>(&mut v3, &text)
            };
            let frame = if request.header().mal_version() == MalVersion::V1 { &v1 } else { &v3 }
                .frame(&request);
            (request, frame)
        })
        .unzip();
    let mut peer = served.raw::<P>().await;
    peer.send_octets(&frames.concat()).await;
    for request in &requests {
        expect_echo(&mut peer, request).await;
    }
}

async fn a_truncated_body_gets_bad_encoding_with_its_field_and_offset<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let mut peer = served.raw::<P>().await;
    let request = echo_request::<P>(&mut peer, "some text");
    let mut text = String::new();
    for length in 1..request.body().len() {
        peer.send_message(&peer.with_octets(request.header(), request.body().slice(..length)))
            .await;
        text = expect_refusal(&mut peer, BadEncoding).await;
        assert!(text.contains(" at octet ") && text.contains("ends too soon"), "{text}");
    }
    // In v1 the bit field, the attribute's tag and the length come first; in v3 only the length.
    let place = if P::VERSION == MalVersion::V1 {
        "part 1 (value) at octet 4"
    } else {
        "part 1 (text) at octet 4"
    };
    assert!(text.starts_with(place), "{text}");
    assert_eq!(served.lab.calls(), 0);
    serves_raw::<P>(&mut peer).await;
}

async fn a_stream_that_ends_within_a_frame_is_closed_and_runs_no_handler<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let mut other = served.raw::<P>().await;
    let request = echo_request::<P>(&mut other, "cut");
    let frame = other.frame(&request);
    for length in 1..frame.len() {
        let mut peer = served.raw::<P>().await;
        peer.send_octets(&frame[..length]).await;
        peer.socket.shutdown().await.unwrap();
        assert_eq!(peer.receive_frame().await, None);
        logged("it ended in the middle of a frame").await;
    }
    assert_eq!(served.lab.calls(), 0);
    serves_raw::<P>(&mut other).await;
}

async fn an_unreadable_header_closes_the_connection_after_the_replies_before_it<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let mut other = served.raw::<P>().await;
    let request = echo_request::<P>(&mut other, "before");
    let good = other.frame(&request);
    let mut bad_text = good.clone();
    bad_text[good.windows(6).position(|text| text == b"maltcp").unwrap()] = 0xff;
    for (bad, cause) in [
        (&bad_text[..], "header.uriFrom at octet"),
        (b"GET / HTTP/1.1\r\n\r\n", "this is not the start of a MAL/TCP frame"),
        (&[0, 0, 0, 3], "the frame is shorter than its header"),
        (&[0x16, 3, 1, 2, 0], "message_size"),
    ] {
        let mut peer = served.raw::<P>().await;
        peer.send_octets(&[&good, bad].concat()).await;
        expect_echo(&mut peer, &request).await;
        assert_eq!(peer.receive_frame().await, None);
        logged(cause).await;
    }
    serves_raw::<P>(&mut other).await;
}

async fn garbage_and_damaged_frames_harm_only_their_connection<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let (mut other, mut random) = (served.raw::<P>().await, fastrand::Rng::with_seed(2));
    let request = echo_request::<P>(&mut other, "damaged");
    let frame = other.frame(&request);
    for at in 0..frame.len() {
        let mut damaged = frame.clone();
        damaged[at] ^= random.u8(1..);
        let garbage = (0..random.usize(1..300)).map(|_| random.u8(..)).collect();
        for octets in [damaged, garbage] {
            let mut peer = served.raw::<P>().await;
            peer.send_octets(&octets).await;
            peer.socket.shutdown().await.unwrap();
            while peer.receive_frame().await.is_some() {}
            // A task that had panicked would give this cause.
            assert!(!has_logged("it was closed"), "{octets:?}");
        }
    }
    serves_raw::<P>(&mut other).await;
}

/// A body of `echoLists` whose other lists are empty or null.
fn lists(elements: Option<Vec<Option<Element>>>) -> impl Body {
    let (attributes, points) = (Vec::<Option<Attribute>>::new(), Vec::<probe3::Point>::new());
    (attributes, None::<Vec<Option<probe3::Shape>>>, elements, points, None::<Vec<probe3::Color>>)
}

async fn a_few_octets_that_announce_too_much_get_bad_encoding<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let mut peer = served.raw::<P>().await;
    let encoding = if P::VERSION == MalVersion::V1 { Encoding::Split } else { Encoding::Varint };
    peer.codec = codec(Format::new(encoding, format::<P>().dialect().clone()));
    const MOST: [u8; 5] = [0xff, 0xff, 0xff, 0xff, 0x0f];
    let cases: [(&Operation, Stage, Vec<u8>, &str); 3] = if P::VERSION == MalVersion::V1 {
        let header = peer.header(&lab::ECHO_ATTRIBUTE, Stage::Request);
        let empty_blob = peer.message(&header, &Some(Attribute::Blob(Blob::new())));
        [
            (&lab::INVOKE_PARTS, Stage::Invoke, [&[1, 0b10][..], &MOST].concat(), "decode_memory"),
            (
                &lab::ECHO_ATTRIBUTE,
                Stage::Request,
                [&empty_blob.body()[..3], &MOST].concat(),
                "4294967295",
            ),
            (&lab::PING, Stage::Request, [&[1, 1][..], &[0x80; 1000]].concat(), "varint"),
        ]
    } else {
        let header = peer.header(&main::ECHO_LISTS, Stage::Request);
        let empty = peer.message(&header, &lists(None));
        // It ends with the count of the points, and the null of the colors.
        let before_count = &empty.body()[..empty.body().len() - 2];
        [
            (&main::ECHO_LISTS, Stage::Request, [before_count, &MOST].concat(), "decode_memory"),
            (&main::ECHO_ALL, Stage::Request, MOST.into(), "4294967295"),
            (&main::ECHO, Stage::Request, vec![0x80; 1000], "varint"),
        ]
    };
    for (operation, stage, body, cause) in cases {
        let header = peer.header(operation, stage);
        peer.send_message(&peer.with_octets(&header, body)).await;
        let text = expect_refusal(&mut peer, BadEncoding).await;
        assert!(
            text.starts_with("part ") && text.contains(" at octet ") && text.contains(cause),
            "{text}"
        );
    }
    serves_raw::<P>(&mut peer).await;
}

async fn deep_nesting_gets_bad_encoding<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let mut peer = served.raw::<P>().await;
    peer.codec = peer.codec.with_limits(Limits::new().with_nesting(200));
    if P::VERSION == MalVersion::V1 {
        let chain = (0..100)
            .fold(Node::default(), |next, _| Node { next: Some(next.into()), ..Node::default() });
        let header = peer.header(&lab::ECHO_ELEMENT, Stage::Request);
        peer.send(&header, &(None::<u16>, Some(Element::new(chain)))).await;
    } else {
        let chain = (0..100).fold(probe3::Tree::default(), |next, _| probe3::Tree {
            next: Some(next.into()),
            ..Default::default()
        });
        let header = peer.header(&main::ECHO_LISTS, Stage::Request);
        peer.send(&header, &lists(Some(vec![Some(Element::new(chain))]))).await;
    }
    let text = expect_refusal(&mut peer, BadEncoding).await;
    assert!(text.contains(".next.next") && text.contains("over the limit nesting (64)"), "{text}");
    serves_raw::<P>(&mut peer).await;
}

async fn a_truncated_reply_fails_only_its_call<P: Probe>() {
    let listener = Listener::bind(format::<P>()).await;
    let consumer = connect::<P>(listener.uri()).await;
    let mut peer = listener.accept().await;
    let provider = async {
        let request = peer.receive().await;
        let response = echo_response(&peer, &request, "whole");
        peer.send_message(&peer.with_octets(response.header(), response.body().slice(..6))).await;
        let request = peer.receive().await;
        peer.send_message(&echo_response(&peer, &request, "still there")).await;
    };
    let calls = async {
        fails(P::echo(&consumer, "whole").await, BadEncoding, "at octet 4");
        serves::<P>(&consumer).await;
    };
    tokio::join!(provider, calls);
}

async fn a_peer_that_sends_without_pause_still_gets_its_replies<P: Probe>() {
    use std::io::{Read, Write};
    let served = Served::tcp::<P>().await;
    let mut peer = served.raw::<P>().await;
    let header = peer.header(P::SERVICE.operation(1).unwrap(), Stage::Send);
    let sends = peer.frame(&peer.message(&header, &())).repeat(10_000);
    let request = echo_request::<P>(&mut peer, "amid");
    let request = peer.frame(&request);
    let mut socket = peer.socket.into_std().unwrap();
    socket.set_nonblocking(false).unwrap();
    socket.set_read_timeout(Some(generated_tests::rig::DEADLINE)).unwrap();
    let mut output = socket.try_clone().unwrap();
    // Threads of their own keep the provider's socket full.
    let flood = tokio::task::spawn_blocking(move || {
        output.write_all(&[&sends[..], &request, &sends].concat()).unwrap();
        while output.write_all(&sends).is_ok() {}
    });
    let reply = tokio::task::spawn_blocking(move || {
        let read = socket.read(&mut [0]);
        socket.shutdown(std::net::Shutdown::Both).unwrap();
        read.unwrap()
    });
    assert_eq!(reply.await.unwrap(), 1);
    drop(served);
    flood.await.unwrap();
}

async fn a_handler_that_panics_answers_internal_without_details<P: Probe>() {
    let served = Served::tcp::<P>().await;
    let consumer = served.consumer::<P>(Limits::new()).await;
    let first = CALLS.map(|pattern| (pattern, Script::PanicFirst, 0));
    let later = [
        (Pattern::Invoke, Script::PanicResponse, 1),
        (Pattern::Progress, Script::PanicResponse, 3),
    ];
    for (pattern, script, stages) in first.into_iter().chain(later) {
        let (seen, error) = P::call(&consumer, pattern, script, 2).await.failed();
        assert_eq!(seen, success(pattern).0[..stages]);
        assert_eq!(error.to_string(), "INTERNAL from the peer");
        logged("a handler panicked").await;
    }
    serves::<P>(&consumer).await;
}

async fn a_hook_that_panics_answers_internal_without_details<P: Probe>() {
    for stage in [Stage::Submit, Stage::SubmitAck, Stage::Register, Stage::RegisterAck] {
        let hook = move |message: &mut mal_runtime::Checked<'_>| {
            assert_ne!(message.header().stage(), stage, "a secret");
            Ok(())
        };
        let context = Context::builder().access_control(hook).build();
        let endpoint = context.serve(ANY_PORT, P::handlers(&Lab::default())).await.unwrap();
        let consumer = connect::<P>(endpoint.uri()).await;
        let outcome = match stage.pattern() {
            Pattern::Submit => first_error(P::call_empty(&consumer, Pattern::Submit).await),
            _ => P::subscribe(&consumer, None).await.map(drop),
        };
        assert_eq!(outcome.unwrap_err().to_string(), "INTERNAL from the peer");
        serves::<P>(&consumer).await;
        assert_eq!(endpoint.subscriptions(), 0);
    }
}
