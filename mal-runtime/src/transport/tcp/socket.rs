//! Listening and dialling, for every binding that runs over TCP.

use std::{io, net::SocketAddr, vec::Vec};

use tokio::net::{TcpListener, TcpSocket, TcpStream, lookup_host};

use super::{ACCEPT_RETRY, HostAndPort, tune};
use crate::{Limits, MalError, StandardError, Uri, transport::Inbox};

const ACCEPT_QUEUE: u32 = 4096;

/// Listens for `address`, on the socket `bind` if that is given. Gives the address with its real port.
pub(in crate::transport) async fn bind(
    address: &Uri,
    bind: Option<SocketAddr>,
) -> io::Result<(TcpListener, Uri)> {
    let mut address = HostAndPort::parse(address)?;
    let listener = match bind {
        Some(socket) => listen_on(socket),
        None => listen_on_host(address.host, address.port).await,
    }?;
    if address.port == 0 {
        address.port = listener.local_addr()?.port();
    }
    Ok((listener, address.to_address()))
}

async fn listen_on_host(host: &str, port: u16) -> io::Result<TcpListener> {
    let mut sockets: Vec<_> = lookup_host((host, port)).await?.collect();
    // Several peers speak only IPv4.
    sockets.sort_by_key(SocketAddr::is_ipv6);
    listen_on(*sockets.first().ok_or_else(|| io::Error::other("the host has no address"))?)
}

pub(in crate::transport) fn listen_on(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let another program take the port over.
    socket.set_reuseaddr(!cfg!(windows))?;
    socket.bind(address)?;
    socket.listen(ACCEPT_QUEUE)
}

/// Gives each new connection to `start`, and frees the address once the listener is to stop.
pub(in crate::transport) async fn accept_until_stopped(
    listener: TcpListener,
    inbox: &Inbox,
    start: impl Fn(TcpStream, SocketAddr) -> Result<(), MalError>,
) {
    let accept = async {
        loop {
            match listener.accept().await {
                Ok((socket, remote)) => {
                    if let Err(error) = tune(&socket, inbox.limits()) {
                        tracing::debug!(%remote, %error, "lost a new connection");
                    } else if let Err(error) = start(socket, remote) {
                        tracing::warn!(%remote, %error, "closed a new connection");
                    }
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(ACCEPT_RETRY).await;
                }
            }
        }
    };
    tokio::select! {
        () = accept => {}
        () = inbox.stopped() => {}
    }
}

pub(in crate::transport) async fn dial(
    address: &Uri,
    limits: &Limits,
) -> Result<TcpStream, MalError> {
    let dialled = async {
        let HostAndPort { host, port, .. } = HostAndPort::parse(address)?;
        let socket = TcpStream::connect((host, port)).await?;
        tune(&socket, limits).map(|()| socket)
    };
    dialled.await.map_err(|cause| cannot_connect(address, &cause))
}

pub(in crate::transport) fn cannot_listen(address: &Uri, cause: &io::Error) -> MalError {
    MalError::new(StandardError::Internal)
        .with_cause(format_args!("cannot listen on {address}: {cause}"))
}

pub(in crate::transport) fn cannot_connect(address: &Uri, cause: &io::Error) -> MalError {
    MalError::new(StandardError::DestinationUnknown)
        .with_cause(format_args!("cannot connect to {address}: {cause}"))
}
