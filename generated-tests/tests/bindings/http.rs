//! MAL/HTTP, as a peer sees it.

use generated_tests::probe_v3::probe3::main::operations;
use generated_tests::rig::{Probe, Script, V1, V3, soon};
use mal_runtime::message::Stage;
use mal_runtime::{Client, Context, Dialect, Encoding, Limits, Listen, StandardError, Uri};

use crate::raw::{HOME, Http, Listener, Raw};
use crate::support::{
    Binding, Served, assert_is, assert_says, connect, echo, header, invoke, message, send,
};

const HTTP: Binding = Binding::Http;
const NAME: Uri = Uri::from_static("name");

async fn served_and_raw() -> (Served, Raw) {
    let served = Served::new(HTTP).await;
    let raw = Raw::connect(HTTP, served.uri()).await;
    (served, raw)
}

pub(crate) async fn raw_provider() -> (Listener, Client) {
    let provider = Listener::bind(HTTP, HOME).await;
    let consumer = connect(&Context::new(), &provider.uri).await;
    (provider, consumer)
}

#[tokio::test]
async fn each_stage_is_answered_with_the_status_that_esa_gives() {
    let ((served, mut raw), source) = (served_and_raw().await, Listener::bind(HTTP, HOME).await);
    let (from, to) = (&source.uri, served.uri());
    for (request, status, reply) in [
        (send(from, to, ""), 204, None),
        (echo(from, to, ""), 200, Some(Stage::RequestResponse)),
        (invoke(from, to), 202, Some(Stage::InvokeAck)),
    ] {
        let response = soon(raw.exchange(&Http::post(&request))).await;
        let held = response.field("X-MAL-From").map(|_| response.message().header().stage());
        assert_eq!((response.status(), held), (status, reply));
    }
    let later = soon(async { source.accept().await.read_http().await }).await;
    assert_eq!((&*later.line, later.field("Content-Length")), ("POST /raw HTTP/1.1", Some("0")));
    assert_eq!(later.message().header().stage(), Stage::InvokeResponse);
}

#[tokio::test]
async fn a_call_is_xml_by_default_and_a_status_becomes_its_error() {
    let (provider, consumer) = raw_provider().await;
    let mut raw = soon(provider.accept()).await;
    for (status, expected) in [
        (200, StandardError::BadEncoding),
        (302, StandardError::Internal),
        (400, StandardError::BadEncoding),
        (401, StandardError::AuthorisationFailed),
        (404, StandardError::DestinationUnknown),
        (429, StandardError::TooMany),
        (503, StandardError::DestinationTransient),
        (511, StandardError::AuthenticationFailed),
    ] {
        let refuse = async {
            let request = raw.read_http().await;
            assert_eq!(request.field("Content-Type"), Some("application/mal-xml"));
            assert!(String::from_utf8(request.body).unwrap().contains(">a&lt;b<"));
            raw.write(format!("HTTP/1.1 {status} X\r\nContent-Length: 2\r\n\r\nno").as_bytes())
                .await;
        };
        let (outcome, ()) = soon(async { tokio::join!(V3::echo(&consumer, "a<b"), refuse) }).await;
        assert_is(&outcome.unwrap_err(), expected);
    }
}

#[tokio::test]
async fn a_response_that_answers_another_transaction_fails_the_call() {
    let (provider, consumer) = raw_provider().await;
    let answer = async {
        let mut raw = provider.accept().await;
        let mut reply = raw.read_http().await.message().header().reply(Stage::RequestResponse);
        let reply = message(reply.set_transaction_id(1), &String::new());
        raw.write(&Http::of("HTTP/1.1 200 OK", &reply).octets()).await;
    };
    let (outcome, ()) = soon(async { tokio::join!(V3::echo(&consumer, ""), answer) }).await;
    assert_says(&outcome.unwrap_err(), "does not answer its request");
}

#[tokio::test]
async fn a_bad_request_is_refused_with_its_cause_and_the_connection_goes_on() {
    let (served, mut raw) = served_and_raw().await;
    let good = || Http::post(&echo(&NAME, served.uri(), "hi"));
    let get = Http { line: "GET /probe HTTP/1.1".into(), body: Vec::new(), ..good() };
    for (request, status, cause) in [
        (get.with("Content-Length", None), 405, "POST"),
        (good().with("X-MAL-Service", None), 400, "X-MAL-Service"),
        (good().with("X-MAL-Transaction-Id", Some("seven")), 400, "X-MAL-Transaction-Id"),
        (good().with("X-MAL-Interaction-Stage", Some("9")), 400, "X-MAL-Interaction-Stage"),
    ] {
        let response = soon(raw.exchange(&request)).await;
        assert_eq!(response.status(), status);
        assert!(String::from_utf8(response.body).unwrap().contains(cause), "{cause}");
    }
    let not_xml = good().with("Content-Type", Some("application/mal-xml"));
    assert!(soon(raw.exchange(&not_xml)).await.message().is_error());
    assert_eq!(soon(raw.exchange(&good())).await.body, b"\0\0\0\x02hi");
}

#[tokio::test]
async fn a_request_may_come_in_chunks_and_name_its_destination_only_by_its_path() {
    let (served, mut raw) = served_and_raw().await;
    let mut request = Http::post(&echo(&NAME, served.uri(), ""))
        .with("X-MAL-To", None)
        .with("Content-Length", None)
        .with("Transfer-Encoding", Some("chunked"));
    request.body = b"4\r\n\0\0\0\x02\r\n2\r\nhi\r\n0\r\n\r\n".to_vec();
    let reply = soon(raw.exchange(&request)).await.message();
    assert_eq!(
        (reply.header().uri_from(), &reply.body()[..]),
        (served.uri(), &b"\0\0\0\x02hi"[..])
    );
}

#[tokio::test]
async fn a_body_that_is_announced_or_grows_too_long_is_refused_before_its_end() {
    let served = Served::limited(HTTP, Limits::new().with_message_size(1000)).await;
    let request = |body: Vec<u8>| Http { body, ..Http::post(&send(&NAME, served.uri(), "")) };
    let chunks = format!("258\r\n{}\r\n", "x".repeat(600)).repeat(2);
    for request in [
        request(Vec::new()).with("Content-Length", Some("4294967296")),
        request(chunks.into())
            .with("Content-Length", None)
            .with("Transfer-Encoding", Some("chunked")),
    ] {
        let response = soon(Raw::connect(HTTP, served.uri()).await.exchange(&request)).await;
        assert_eq!(response.status(), 400);
        assert!(String::from_utf8(response.body).unwrap().contains("message_size"));
    }
}

#[tokio::test]
async fn endless_header_fields_end_their_connection() {
    let (served, mut raw) = served_and_raw().await;
    raw.write(b"POST /probe HTTP/1.1\r\nX-MAL-Supplements: ").await;
    let mut chunks = 0;
    while soon(raw.try_write(&[b'x'; 1 << 16])).await {
        chunks += 1;
        assert!(chunks < 1000);
    }
    served.assert_serves().await;
}

#[tokio::test]
async fn the_header_form_of_esa_10_is_read_only_in_the_dialect_esa_11() {
    let (served, mut raw) = served_and_raw().await;
    let listen = Listen::new(format!("{}11", served.uri())).dialect(Dialect::ESA_11);
    let older = served.endpoint.also_listen(listen).await.unwrap();
    for (uri, status) in [(served.uri(), 400), (older.uri(), 200)] {
        let request = Http::post(&echo(&NAME, uri, ""))
            .with("X-MAL-Area-Version", None)
            .with("X-MAL-Service-Version", Some("1"));
        assert_eq!(soon(raw.exchange(&request)).await.status(), status);
    }
}

#[tokio::test]
async fn a_request_cannot_take_the_reply_of_another_connection_by_its_ids() {
    let (served, mut first) = served_and_raw().await;
    let call = header(&operations::REQUEST_PARTS, Stage::Request, &NAME, served.uri());
    let held = |text: &str| message(&call, &(Script::HoldFirst.v3(), Some(text.to_owned())));
    let mut second = Raw::connect(HTTP, served.uri()).await;
    first.write(&Http::post(&held("one")).octets()).await;
    second.write(&Http::post(&held("two")).octets()).await;
    served.lab.started(2).await;
    served.lab.release(2);
    assert_eq!(&soon(first.read_http()).await.body[5..8], b"one");
    assert_eq!(&soon(second.read_http()).await.body[5..8], b"two");
}

#[tokio::test]
async fn a_reply_has_the_encoding_of_its_request() {
    let (served, mut raw) = served_and_raw().await;
    let reply = soon(raw.send(&echo(&NAME, served.uri(), "hi"))).await.unwrap();
    assert_eq!(reply.encoding(), Some(Encoding::Fixed));
}

#[tokio::test]
async fn a_service_of_mal_v1_is_refused_by_name() {
    let served = Served::new(HTTP).await;
    let consumer = Client::connect(&Context::new(), V1::SERVICE, served.uri()).await.unwrap();
    assert_says(&V1::echo(&consumer, "").await.unwrap_err(), "only MAL v3");
}
