//! The order of the stages of MAL/HTTP, which travel on several connections.

use generated_tests::rig::{Probe, Script, Seen, V3, soon};
use mal_runtime::message::Stage;
use mal_runtime::schema::Pattern;
use mal_runtime::{Context, StandardError, transport};

use crate::http::raw_provider;
use crate::raw::{HOME, Http, Listener, Raw};
use crate::support::{Binding, SHORT, Served, assert_is, connect, message};

const HTTP: Binding = Binding::Http;

#[tokio::test]
async fn a_later_stage_that_overtakes_the_acknowledgement_waits_for_it() {
    let (provider, consumer) = raw_provider().await;
    let answer = async {
        let mut raw = provider.accept().await;
        let call = raw.read_http().await.message().header().clone();
        let mut back = Raw::connect(HTTP, call.uri_from()).await;
        back.write(&Http::post(&message(&call.reply(Stage::InvokeResponse), &())).octets()).await;
        // By the time that a later connection has been served, so has this one been read.
        let stray = message(call.reply(Stage::InvokeResponse).set_transaction_id(1), &());
        Raw::connect(HTTP, call.uri_from()).await.send(&stray).await;
        let ack = message(&call.reply(Stage::InvokeAck), &());
        raw.write(&Http::of("HTTP/1.1 202 Accepted", &ack).octets()).await;
        assert_eq!(back.read_http().await.status(), 204);
    };
    let both = async { tokio::join!(V3::call_empty(&consumer, Pattern::Invoke), answer) };
    assert_eq!(soon(both).await.0.0, [Seen::Ack, Seen::Response]);
}

#[tokio::test]
async fn a_first_reply_may_be_posted_before_its_call_is_answered_with_204() {
    let (provider, consumer) = raw_provider().await;
    let answer = async {
        let mut raw = provider.accept().await;
        let reply = raw.read_http().await.message().header().reply(Stage::RequestResponse);
        let mut back = Raw::connect(HTTP, reply.uri_to()).await;
        back.send(&message(&reply, &"ho".to_owned())).await;
        raw
    };
    let (outcome, _) = soon(async { tokio::join!(V3::echo(&consumer, "hi"), answer) }).await;
    assert_eq!(outcome.unwrap(), "ho");
}

/// ESA 12.2 POSTs the stages of a PROGRESS without waiting for one another.
#[tokio::test]
async fn the_end_of_a_progress_can_be_held_for_an_update_that_it_has_overtaken() {
    let transport = transport::Http::new().delay_progress_end(SHORT * 10);
    let provider = Listener::bind(HTTP, HOME).await;
    let consumer = connect(&Context::builder().transport(transport).build(), &provider.uri).await;
    let answer = async {
        let mut raw = provider.accept().await;
        let call = raw.read_http().await.message().header().clone();
        let stage = |stage| message(&call.reply(stage), &());
        raw.write(&Http::of("HTTP/1.1 200 OK", &stage(Stage::ProgressAck)).octets()).await;
        let mut early = Raw::connect(HTTP, call.uri_from()).await;
        early.write(&Http::post(&stage(Stage::ProgressResponse)).octets()).await;
        Raw::connect(HTTP, call.uri_from()).await.send(&stage(Stage::ProgressUpdate)).await;
        (raw, early)
    };
    let both = async { tokio::join!(V3::call_empty(&consumer, Pattern::Progress), answer) };
    let seen = soon(both).await.0.0;
    assert!(matches!(seen[..], [Seen::Ack, Seen::Update(_), Seen::Response]), "{seen:?}");
}

/// The clock only sets a least time here, which no load can undercut.
#[tokio::test]
async fn a_pace_holds_back_each_post_of_either_side() {
    let context = || Context::builder().transport(transport::Http::new().pace(SHORT));
    let served = Served::at(&HTTP.any_port(), context()).await;
    let consumer = connect(&context().build(), served.uri()).await;
    let start = std::time::Instant::now();
    let seen = V3::call(&consumer, Pattern::Progress, Script::Succeed, 2).await;
    assert_eq!(seen.0, [Seen::Ack, Seen::Update(1), Seen::Update(2), Seen::Response]);
    assert!(start.elapsed() >= SHORT * 4);
}

#[tokio::test]
async fn a_call_that_is_given_up_frees_its_place_among_the_parallel_calls() {
    let served = Served::new(HTTP).await;
    let context = Context::builder().transport(transport::Http::new().parallel_calls(1)).build();
    let consumer = connect(&context, served.uri()).await;
    let held =
        V3::call(&consumer.with_timeout(SHORT), Pattern::Request, Script::HoldFirst, 0).await;
    assert_is(&held.failed().1, StandardError::DeliveryTimedOut);
    assert_eq!(V3::echo(&consumer, "hi").await.unwrap(), "hi");
}
