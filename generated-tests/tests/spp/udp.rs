//! The UDP link, against sockets that the tests hold.

use generated_tests::rig::soon;
use mal_runtime::{
    Limits,
    transport::spp::{Framing, UdpLink},
};
use tokio::net::UdpSocket;

use crate::{framed::*, support::*};

#[tokio::test]
async fn no_bad_datagram_stops_a_udp_link() {
    for connected in [false, true] {
        let socket = UdpSocket::bind(LOOPBACK).await.unwrap();
        let link = match connected {
            true => UdpLink::connect(LOOPBACK, socket.local_addr().unwrap()).await,
            false => UdpLink::listen(LOOPBACK).await,
        };
        socket.connect(link.as_ref().unwrap().local_addr()).await.unwrap();
        let context = context(spp("248/2", link.unwrap())).build();
        context.serve(PROVIDER, echo()).await.unwrap();
        let ill_framed = [vec![], vec![0], framed(0)[..20].to_vec(), framed(0).repeat(2)];
        for (bad, transaction_id) in bad_packets().iter().chain(&ill_framed).zip(1..) {
            socket.send(bad).await.unwrap();
            socket.send(&framed(transaction_id)).await.unwrap();
            let mut datagram = [0; 200];
            let length = soon(socket.recv(&mut datagram)).await.unwrap();
            assert_eq!(unframed(&datagram[..length]).transaction, transaction_id);
        }
    }
}

#[tokio::test]
async fn a_link_of_bare_packets_refuses_another_qualifier() {
    let socket = UdpSocket::bind(LOOPBACK).await.unwrap();
    let link = UdpLink::connect(LOOPBACK, socket.local_addr().unwrap()).await.unwrap();
    let context = context(spp("247/1", link.framing(Framing::Bare))).build();
    let error = echo_blob(&connect(&context, PROVIDER).await.unwrap(), 1).await.unwrap_err();
    assert_says(&error, "carries only the qualifier 247, and not 248/2");
}

#[tokio::test]
async fn over_the_limit_connections_a_new_udp_socket_displaces_an_old_one() {
    let link = UdpLink::listen(LOOPBACK).await.unwrap();
    let address = link.local_addr();
    let limits = Limits::new().with_connections(2);
    let context = context(spp("248/2", link)).limits(limits).build();
    context.serve(PROVIDER, echo()).await.unwrap();
    let mut sockets = Vec::new();
    for _ in 0..5 {
        let (socket, mut datagram) = (UdpSocket::bind(LOOPBACK).await.unwrap(), [0; 200]);
        // It gets TOO_MANY until the one that it displaces has gone.
        soon(async {
            loop {
                socket.send_to(&framed(1), address).await.unwrap();
                let length = socket.recv(&mut datagram).await.unwrap();
                if !unframed(&datagram[..length]).is_error {
                    break;
                }
            }
        })
        .await;
        sockets.push(socket);
    }
}

#[tokio::test]
async fn a_message_is_cut_to_fit_a_datagram() {
    let socket = UdpSocket::bind(LOOPBACK).await.unwrap();
    let link = UdpLink::connect(LOOPBACK, socket.local_addr().unwrap()).await.unwrap();
    let client = connect(&context(spp("247/1", link)).build(), PROVIDER).await.unwrap();
    let mut datagram = vec![0; 1 << 16];
    tokio::select! {
        outcome = echo_blob(&client, 65_480) => panic!("{outcome:?}"),
        length = soon(socket.recv(&mut datagram)) => assert_eq!(length.unwrap(), 65_507),
    }
}
