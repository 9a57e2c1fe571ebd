//! The TCP link, against sockets that the tests hold.

use std::{net::SocketAddr, time::Duration};

use generated_tests::rig::soon;
use mal_runtime::{
    Context, Dialect, Filter, Limits, StandardError,
    message::Message,
    transport::spp::{Mapping, Mappings, Packet, TcpLink},
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

use crate::{framed::*, mo::test_bed::patterns::consumer::Consumer, support::*, vectors::selected};

async fn read_packet(socket: &mut TcpStream, prefix: usize) -> Vec<u8> {
    let mut octets = vec![0; prefix + 6];
    soon(socket.read_exact(&mut octets)).await.unwrap();
    octets.resize(
        prefix + 7 + usize::from(u16::from_be_bytes([octets[prefix + 4], octets[prefix + 5]])),
        0,
    );
    soon(socket.read_exact(&mut octets[prefix + 6..])).await.unwrap();
    octets
}

async fn assert_answers(socket: &mut TcpStream, transaction_id: i64) {
    socket.write_all(&framed(transaction_id)).await.unwrap();
    let response = unframed(&read_packet(socket, 2).await);
    assert_eq!(
        (response.primary, response.transaction, response.body),
        ((247, 1), transaction_id, hex("010107"))
    );
}

async fn assert_closed(socket: &mut TcpStream) {
    assert!(!soon(socket.read(&mut [0])).await.is_ok_and(|length| length > 0));
}

async fn tcp_provider(limits: Limits) -> (Context, SocketAddr) {
    let link = TcpLink::listen(LOOPBACK).await.unwrap();
    let address = link.local_addr().unwrap();
    let context = context(spp("248/2", link)).limits(limits).build();
    context.serve(PROVIDER, echo()).await.unwrap();
    (context, address)
}

#[tokio::test]
async fn no_bad_packet_stops_a_tcp_connection() {
    let (_context, address) = tcp_provider(Limits::new()).await;
    let mut socket = TcpStream::connect(address).await.unwrap();
    for (bad, transaction_id) in bad_packets().iter().zip(1..) {
        socket.write_all(bad).await.unwrap();
        assert_answers(&mut socket, transaction_id).await;
    }
}

#[tokio::test]
async fn a_bad_body_or_an_unknown_area_gets_an_error() {
    let (mut raw, spp) = Raw::new("248/2", &Mappings::default());
    let context = context(spp).build();
    context.serve(PROVIDER, echo()).await.unwrap();
    let mut header = request(1, Vec::new()).header().clone();
    header.set_operation(mal_runtime::schema::OperationId { area: 999, ..header.operation() });
    // BAD_ENCODING twice, and UNSUPPORTED_AREA.
    for (message, number) in [
        (request(1, hex("017f")), "8c8004"),
        (request(1, hex("010107 01")), "8c8004"),
        (Message::new(header, [][..].into()), "898004"),
    ] {
        raw.send(&message).await;
        let reply = raw.next().await;
        assert!(reply.is_error && reply.body.starts_with(&hex(number)), "{reply:?}");
    }
}

#[tokio::test]
async fn packets_may_be_cut_anywhere_and_are_answered_after_a_half_close() {
    let (_context, address) = tcp_provider(Limits::new()).await;
    let mut socket = TcpStream::connect(address).await.unwrap();
    socket.set_nodelay(true).unwrap();
    for octet in [framed(1), framed(2)].concat() {
        socket.write_all(&[octet]).await.unwrap();
        tokio::task::yield_now().await;
    }
    socket.shutdown().await.unwrap();
    for transaction_id in [1, 2] {
        assert_eq!(unframed(&read_packet(&mut socket, 2).await).transaction, transaction_id);
    }
    assert_closed(&mut socket).await;
}

#[tokio::test]
async fn a_packet_that_stands_still_closes_its_connection_and_silence_does_not() {
    let (_context, address) =
        tcp_provider(Limits::new().with_frame_timeout(Duration::from_millis(50))).await;
    let mut silent = TcpStream::connect(address).await.unwrap();
    for length in [1, 20] {
        let mut stalled = TcpStream::connect(address).await.unwrap();
        stalled.write_all(&framed(1)[..length]).await.unwrap();
        assert_closed(&mut stalled).await;
    }
    assert_answers(&mut silent, 1).await;
}

#[tokio::test]
async fn a_connection_over_the_limit_is_closed() {
    let (_context, address) = tcp_provider(Limits::new().with_connections(2)).await;
    let mut sockets = Vec::new();
    for _ in 0..2 {
        sockets.push(TcpStream::connect(address).await.unwrap());
        assert_answers(sockets.last_mut().unwrap(), 1).await;
    }
    assert_closed(&mut TcpStream::connect(address).await.unwrap()).await;
    assert_answers(&mut sockets[0], 2).await;
}

#[tokio::test]
async fn a_shutdown_closes_the_connections() {
    let (context, address) = tcp_provider(Limits::new()).await;
    let mut socket = TcpStream::connect(address).await.unwrap();
    assert_answers(&mut socket, 1).await;
    soon(context.shutdown()).await;
    assert_closed(&mut socket).await;
}

#[tokio::test]
async fn a_provider_that_dials_dials_again() {
    let listener = TcpListener::bind(LOOPBACK).await.unwrap();
    let context =
        context(spp("248/2", TcpLink::connect(listener.local_addr().unwrap().to_string()))).build();
    context.serve(PROVIDER, echo()).await.unwrap();
    for transaction_id in [1, 2] {
        assert_answers(&mut soon(listener.accept()).await.unwrap().0, transaction_id).await;
    }
}

#[tokio::test]
async fn a_lost_connection_ends_its_calls_and_the_next_call_dials_again() {
    let listener = TcpListener::bind(LOOPBACK).await.unwrap();
    let context =
        context(spp("247/1", TcpLink::connect(listener.local_addr().unwrap().to_string()))).build();
    let client = connect(&context, PROVIDER).await.unwrap();
    for (last_words, cause) in
        [(&[][..], "the peer closed it"), (&[0], "in the middle of a packet")]
    {
        let (outcome, ()) = tokio::join!(echo_blob(&client, 1), async {
            let (mut socket, _) = soon(listener.accept()).await.unwrap();
            assert_eq!(unframed(&read_packet(&mut socket, 2).await).to(), ((248, 2), Some(1)));
            socket.write_all(last_words).await.unwrap();
        });
        let error = outcome.unwrap_err();
        assert!(error.is(StandardError::DestinationLost), "{error}");
        assert_says(&error, cause);
    }
}

#[tokio::test]
async fn a_link_that_cannot_be_dialled_fails_serving_and_connecting() {
    // Bound, so that nobody else has the port, and not listening.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(LOOPBACK.parse().unwrap()).unwrap();
    let address = socket.local_addr().unwrap();
    let context = context(spp("247/1", TcpLink::connect(address.to_string()))).build();
    for error in [
        context.serve(CONSUMER, echo()).await.unwrap_err(),
        connect(&context, PROVIDER).await.unwrap_err(),
    ] {
        assert_says(&error, &format!("tcp://{address}"));
    }
}

#[tokio::test]
async fn a_listening_consumer_calls_each_application_where_it_was_heard() {
    let link = TcpLink::listen(LOOPBACK).await.unwrap();
    let address = link.local_addr().unwrap().to_string();
    let ground = context(spp("247/1", link)).build();
    ground.serve(CONSUMER, echo()).await.unwrap();
    let mut providers = Vec::new();
    for application in ["248/2", "248/3"] {
        let provider = context(spp(application, TcpLink::connect(&address))).build();
        provider.serve(format!("malspp:{application}/1"), echo()).await.unwrap();
        echo_blob(&connect(&provider, CONSUMER).await.unwrap(), 1).await.unwrap();
        providers.push(provider);
    }
    for uri in ["malspp:248/2/1", "malspp:248/3/1"] {
        echo_blob(&connect(&ground, uri).await.unwrap(), 1).await.unwrap();
    }
}

#[tokio::test]
async fn consumers_with_the_same_uri_on_two_connections_are_kept_apart() {
    let (provider, address) = tcp_provider(Limits::new()).await;
    let broker = provider.serve_broker("malspp:248/2/2").await.unwrap();
    let mut held = Vec::new();
    for _ in 0..2 {
        let context = context(spp("247/1", TcpLink::connect(address.to_string()))).build();
        let consumer = Consumer::connect(&context, broker.uri()).await.unwrap();
        held.push(soon(consumer.watch(Filter::all().id("same"))).await.unwrap());
    }
    assert_eq!(broker.subscriptions(), 2);
}

#[tokio::test]
async fn under_opssat_packets_are_bare_and_those_of_others_are_ignored() {
    let listener = TcpListener::bind(LOOPBACK).await.unwrap();
    let mappings = Mappings::from(Mapping::for_dialect(Dialect::OPSSAT));
    let link = TcpLink::connect(listener.local_addr().unwrap().to_string());
    let context = context(spp("247/100", link).mappings(mappings.clone())).build();
    context.serve("malspp:247/100/1", echo()).await.unwrap();
    let (mut socket, _) = listener.accept().await.unwrap();

    let mut header = request(1, Vec::new()).header().clone();
    let for_another = Message::new(header.set_uri_to("malspp:247/101/1").clone(), vec![0].into());
    let recorded =
        selected("frames-spp-deviant").into_iter().find(|vector| vector.id == "spp-dlr-opssat-1");
    for packet in
        [packets(&mut writer(&mappings), &for_another).unwrap(), recorded.unwrap().packets()]
            .concat()
    {
        socket.write_all(packet.octets()).await.unwrap();
    }
    let response = Packet::new(247, read_packet(&mut socket, 0).await);
    assert!(
        response.octets().starts_with(&hex("1802"))
            && response.octets().ends_with(b"\x01\x00\x05hello")
    );
}
