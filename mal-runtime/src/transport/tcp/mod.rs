//! The binding `maltcp`.

mod address;
mod socket;

use std::{boxed::Box, format, io, net::SocketAddr, time::Duration};

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;

pub(super) use self::{address::HostAndPort, socket::*};
use super::{Attached, BoxFuture, Inbox, Transport, stream};
use crate::{Limits, MalError, StandardError, Uri};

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
            let bound = socket::bind(address, bind).await;
            let (listener, advertised) = bound.map_err(|cause| cannot_listen(address, &cause))?;
            tokio::spawn(async move {
                let start = |socket, _| start(socket, stream::Side::Accepted, &inbox).map(drop);
                accept_until_stopped(listener, &inbox, start).await;
            });
            Ok(advertised)
        })
    }

    fn connect<'a>(
        &'a self,
        address: &'a Uri,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Attached, MalError>> {
        Box::pin(async move {
            start(dial(address, inbox.limits()).await?, stream::Side::Dialled, &inbox)
        })
    }
}

fn start(socket: TcpStream, side: stream::Side, inbox: &Inbox) -> Result<Attached, MalError> {
    let address = |socket: io::Result<SocketAddr>| match socket {
        Ok(socket) => Ok(Uri::from(format!("maltcp://{socket}"))),
        Err(cause) => Err(MalError::new(StandardError::DestinationLost).with_cause(cause)),
    };
    let (local, remote) = (address(socket.local_addr())?, address(socket.peer_addr())?);
    stream::start(socket.into_split(), stream::Ends { side, local, remote }, inbox)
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
            tune(&socket, &Limits::new().with_keep_alive(limit))?;
            let socket = SockRef::from(&socket);
            assert!(socket.keepalive()?);
            assert_eq!(socket.tcp_keepalive_time()?, seconds(idle));
            assert_eq!(socket.tcp_user_timeout()?, unacknowledged.map(seconds));
        }
        Ok(())
    }
}
