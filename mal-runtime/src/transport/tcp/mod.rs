//! The binding `maltcp`.

mod address;

use std::{boxed::Box, format, io, net::SocketAddr, time::Duration};

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream, lookup_host};

use self::address::HostAndPort;
use super::{Attached, BoxFuture, Inbox, Transport, stream};
use crate::{Limits, MalError, StandardError, Uri};

const ACCEPT_QUEUE: u32 = 4096;
/// The rest after a failed accept, which mostly means that file descriptors have run out.
pub(super) const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// MAL/TCP, for URIs such as `maltcp://host:1024/name` or `maltcp://[::1]:1024/name`.
///
/// All calls to one address share a connection, and replies return on the connection that brought
/// the request: a consumer need not listen, and a provider never dials. Port 0 has the system pick
/// a port to listen on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Tcp;

impl Transport for Tcp {
    fn scheme(&self) -> &str {
        "maltcp"
    }

    fn listen<'a>(
        &'a self,
        address: &'a Uri,
        bind: Option<SocketAddr>,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Uri, MalError>> {
        Box::pin(async move {
            let failed = |cause| {
                MalError::new(StandardError::Internal)
                    .with_cause(format_args!("cannot listen on {address}: {cause}"))
            };
            let HostAndPort { host, port } = HostAndPort::parse(address).map_err(failed)?;
            let listener = match bind {
                Some(socket) => listen_on(socket),
                None => listen_on_host(host, port).await,
            }
            .map_err(failed)?;
            let port = if port == 0 { listener.local_addr().map_err(failed)?.port() } else { port };
            tokio::spawn(async move {
                tokio::select! {
                    () = accept(&listener, &inbox) => {}
                    () = inbox.stopped() => {}
                }
                drop(listener);
            });
            Ok(HostAndPort { host, port }.to_address())
        })
    }

    fn connect<'a>(
        &'a self,
        address: &'a Uri,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Attached, MalError>> {
        Box::pin(async move {
            let failed = |cause: io::Error| {
                MalError::new(StandardError::DestinationUnknown)
                    .with_cause(format_args!("cannot connect to {address}: {cause}"))
            };
            let HostAndPort { host, port } = HostAndPort::parse(address).map_err(failed)?;
            let socket = TcpStream::connect((host, port)).await.map_err(failed)?;
            let ends = configure(&socket, stream::Side::Dialled, inbox.limits()).map_err(failed)?;
            stream::start(socket.into_split(), ends, &inbox)
        })
    }
}

async fn listen_on_host(host: &str, port: u16) -> io::Result<TcpListener> {
    let mut sockets: std::vec::Vec<_> = lookup_host((host, port)).await?.collect();
    // Several peers speak only IPv4.
    sockets.sort_by_key(SocketAddr::is_ipv6);
    listen_on(*sockets.first().ok_or_else(|| io::Error::other("the host has no address"))?)
}

fn listen_on(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let another program take the port over.
    socket.set_reuseaddr(!cfg!(windows))?;
    socket.bind(address)?;
    socket.listen(ACCEPT_QUEUE)
}

async fn accept(listener: &TcpListener, inbox: &Inbox) {
    loop {
        match listener.accept().await {
            Ok((socket, remote)) => {
                match configure(&socket, stream::Side::Accepted, inbox.limits()) {
                    Ok(ends) => {
                        if let Err(error) = stream::start(socket.into_split(), ends, inbox) {
                            tracing::warn!(%remote, %error, "closed a new connection");
                        }
                    }
                    Err(error) => tracing::debug!(%remote, %error, "lost a new connection"),
                }
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(ACCEPT_RETRY).await;
            }
        }
    }
}

fn configure(socket: &TcpStream, side: stream::Side, limits: &Limits) -> io::Result<stream::Ends> {
    tune(socket, limits)?;
    let (local, remote) = (socket.local_addr()?, socket.peer_addr()?);
    let address = |socket: SocketAddr| Uri::from(format!("maltcp://{socket}"));
    Ok(stream::Ends { side, local: address(local), remote: address(remote) })
}

pub(super) fn tune(socket: &TcpStream, limits: &Limits) -> io::Result<()> {
    // Dialling a free local port can end in a socket that is connected to itself.
    if socket.local_addr()? == socket.peer_addr()? {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    socket.set_nodelay(true)?;
    // Systems count these in whole seconds, and Linux up to 32767.
    let seconds = |time: Duration| time.clamp(Duration::from_secs(1), Duration::from_secs(32_767));
    let keep_alive = TcpKeepalive::new().with_time(seconds(limits.keep_alive()));
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd", windows))]
    let keep_alive = keep_alive.with_interval(seconds(limits.keep_alive() / 3)).with_retries(3);
    SockRef::from(socket).set_tcp_keepalive(&keep_alive)?;
    // Keep-alive rests while data is unacknowledged, and Linux then tries for a quarter of an hour.
    // This also cuts off a peer that does not read, so it must not undercut `frame_timeout`.
    #[cfg(target_os = "linux")]
    SockRef::from(socket).set_tcp_user_timeout(
        Some(seconds(limits.keep_alive()) * 2).filter(|time| *time >= limits.frame_timeout()),
    )?;
    Ok(())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn keep_alive_is_on_with_the_nearest_time_that_the_system_takes() -> io::Result<()> {
        let listener = listen_on(([127, 0, 0, 1], 0).into())?;
        let seconds = Duration::from_secs;
        for (limit, idle, unacknowledged) in [
            (Limits::new().keep_alive(), 30, Some(60)),
            (seconds(15), 15, Some(30)),
            (seconds(14), 14, None),
            (Duration::ZERO, 1, None),
            (Duration::MAX, 32_767, Some(65_534)),
        ] {
            let socket = TcpStream::connect(listener.local_addr()?).await?;
            configure(&socket, stream::Side::Dialled, &Limits::new().with_keep_alive(limit))?;
            let socket = SockRef::from(&socket);
            assert!(socket.keepalive()?);
            assert_eq!(socket.tcp_keepalive_time()?, seconds(idle));
            assert_eq!(socket.tcp_user_timeout()?, unacknowledged.map(seconds));
        }
        Ok(())
    }
}
