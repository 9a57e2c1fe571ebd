//! Whom a provider dials, and which replies a consumer takes.

use std::sync::{Arc, Mutex};

use generated_tests::probe_v3::probe3::main::operations;
use generated_tests::rig::{Probe, V3};
use mal_runtime::message::{Header, Stage};
use mal_runtime::{Context, Dial, Element, Identifier, StandardError, Uri};

use crate::raw::{ELSEWHERE, HOME, Listener, Raw};
use crate::support::{
    Binding, Served, connect, header, invoke, message, register, send, socket_of,
};

for_both! {
    by_default_only_the_host_that_sent_a_message_is_dialled
    a_policy_sees_the_origin_and_may_allow_another_host
    a_policy_that_panics_refuses
    a_source_that_is_no_uri_of_the_binding_is_not_dialled
    another_host_cannot_end_a_subscription_by_naming_its_source
    a_reply_must_have_the_id_both_uris_and_the_operation
    an_error_may_come_from_another_endpoint_of_the_same_address
    transaction_ids_do_not_count_up
}

/// Asserts that an INVOKE from `source` starts no handler, and that a later message does.
async fn assert_refused(binding: Binding, served: &Served, source: &Uri, error: StandardError) {
    let (mut raw, before) = (Raw::connect(binding, served.uri()).await, served.lab.calls());
    let refusal = raw.send(&invoke(source, served.uri())).await;
    if binding == Binding::Http {
        let number = error.number(V3::VERSION);
        assert_eq!(refusal.unwrap().body()[..4], number.to_be_bytes());
    }
    raw.send(&send(source, served.uri(), "later")).await;
    assert_eq!(served.lab.texts(before + 1).await.len(), served.lab.calls());
}

/// Asserts that an INVOKE from `source` is answered there.
async fn assert_answered(binding: Binding, served: &Served, source: &Listener) {
    let mut raw = Raw::connect(binding, served.uri()).await;
    let ack = raw.send(&invoke(&source.uri, served.uri())).await;
    let mut back = source.accept().await;
    let ack = match ack {
        Some(ack) => ack,
        None => back.receive().await,
    };
    assert_eq!(ack.header().stage(), Stage::InvokeAck);
    assert_eq!(back.receive().await.header().stage(), Stage::InvokeResponse);
}

async fn by_default_only_the_host_that_sent_a_message_is_dialled(binding: Binding) {
    let (served, third) = (Served::new(binding).await, Listener::bind(binding, ELSEWHERE).await);
    assert_refused(binding, &served, &third.uri, StandardError::AuthorisationFailed).await;
    assert_answered(binding, &served, &Listener::bind(binding, HOME).await).await;
    third.assert_never_dialled().await;
}

async fn a_policy_sees_the_origin_and_may_allow_another_host(binding: Binding) {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let noted = asked.clone();
    let context = Context::builder().dial_policy(move |dial: &Dial<'_>| {
        noted.lock().unwrap().push((
            dial.origin(),
            dial.target(),
            format!("{}/raw", dial.address()),
        ));
        dial.target().ip() == ELSEWHERE
    });
    let served = Served::at(&binding.any_port(), context).await;
    let third = Listener::bind(binding, ELSEWHERE).await;
    assert_answered(binding, &served, &third).await;
    let expected = (HOME.into(), third.socket.local_addr().unwrap(), third.uri.to_string());
    assert_eq!(*asked.lock().unwrap(), [expected]);
}

async fn a_policy_that_panics_refuses(binding: Binding) {
    let context = Context::builder().dial_policy(|_: &Dial<'_>| -> bool { panic!("a fault") });
    let served = Served::at(&binding.any_port(), context).await;
    let source = Listener::bind(binding, HOME).await;
    assert_refused(binding, &served, &source.uri, StandardError::AuthorisationFailed).await;
    source.assert_never_dialled().await;
}

async fn a_source_that_is_no_uri_of_the_binding_is_not_dialled(binding: Binding) {
    let (served, own) = (Served::new(binding).await, Listener::bind(binding, HOME).await);
    let other_scheme = format!("maltcp://{}/raw", socket_of(&own.uri)).into();
    for source in [other_scheme, "name".into(), binding.uri("127.0.0.1:65536", "raw")] {
        assert_refused(binding, &served, &source, StandardError::DestinationUnknown).await;
    }
    own.assert_never_dialled().await;
}

async fn another_host_cannot_end_a_subscription_by_naming_its_source(binding: Binding) {
    let context = Context::builder().dial_policy(|dial: &Dial<'_>| dial.target().ip() == HOME);
    let served = Served::at(&binding.any_port(), context).await;
    let source = Listener::bind(binding, HOME).await;
    let deregister = header(&operations::WATCH, Stage::Deregister, &source.uri, served.uri());
    let deregister = message(&deregister, &vec![Identifier::from("s")]);
    let steps = [
        (HOME, register(&source.uri, served.uri()), 1),
        (ELSEWHERE, deregister.clone(), 1),
        (HOME, deregister, 0),
    ];
    for (index, (host, message, left)) in steps.into_iter().enumerate() {
        let mut raw = Raw::connect_from(binding, host, served.uri()).await;
        raw.send(&message).await;
        raw.send(&send(&source.uri, served.uri(), "later")).await;
        served.lab.texts(index + 1).await;
        assert_eq!(served.endpoint.subscriptions(), left);
    }
}

/// Makes a call, which a raw provider answers with each of the replies that `forge` makes of the
/// right header, and then rightly.
async fn answered(
    binding: Binding,
    forge: impl Fn(&Header) -> Vec<Header>,
) -> Result<String, mal_runtime::MalError> {
    let provider = Listener::bind(binding, HOME).await;
    let consumer = connect(&Context::new(), &provider.uri).await;
    let answer = async {
        let mut calls = provider.accept().await;
        let right = calls.receive().await.header().reply(Stage::RequestResponse);
        let mut back = Raw::connect(binding, right.uri_to()).await;
        for header in forge(&right) {
            let mut plain = right.clone();
            let body = match header.is_error() {
                true => message(plain.set_error(true), &(70_001_u32, None::<Element>)),
                false => message(&plain, &"forged".to_owned()),
            };
            let forged = mal_runtime::message::Message::new(header, body.body().clone());
            back.send(&forged.with_encoding(body.encoding().unwrap())).await;
        }
        back.send(&message(&right, &"right".to_owned())).await;
        (calls, back)
    };
    tokio::join!(V3::echo(&consumer, "hi"), answer).0
}

async fn a_reply_must_have_the_id_both_uris_and_the_operation(binding: Binding) {
    let forge = |right: &Header| {
        let changes: [&dyn Fn(&mut Header); 6] = [
            &|h| _ = h.set_transaction_id(right.transaction_id() ^ 1),
            &|h| _ = h.set_uri_from(format!("{}0", right.uri_from())),
            &|h| _ = h.set_uri_to(format!("{}0", right.uri_to())),
            &|h| _ = h.set_operation(operations::REQUEST_EMPTY.id()),
            &|h| _ = h.set_error(true).set_uri_from(binding.uri("127.0.0.2:1", "raw")),
            &|h| _ = h.set_error(true).set_uri_to(format!("{}0", right.uri_to())),
        ];
        let changed = changes.map(|change| {
            let mut header = right.clone();
            change(&mut header);
            header
        });
        changed.to_vec()
    };
    assert_eq!(answered(binding, forge).await.unwrap(), "right");
}

/// ESA 12.2 does so for an unknown destination, among others.
async fn an_error_may_come_from_another_endpoint_of_the_same_address(binding: Binding) {
    let forge = |right: &Header| {
        let neighbour = binding.uri(socket_of(right.uri_from()), "neighbour");
        vec![right.clone().set_error(true).set_uri_from(neighbour).clone()]
    };
    assert!(answered(binding, forge).await.unwrap_err().is(70_001));
}

async fn transaction_ids_do_not_count_up(binding: Binding) {
    let served = Served::new(binding).await;
    let (consumer, mut ids) = (served.consumer().await, Vec::new());
    for _ in 0..8 {
        V3::echo(&consumer, "").await.unwrap();
        ids.push(served.lab.last_header().transaction_id());
    }
    assert!(ids.windows(2).all(|pair| pair[0].abs_diff(pair[1]) > 1 << 20), "{ids:?}");
}
