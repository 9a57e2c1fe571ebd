use std::{
    boxed::Box,
    format, io,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
    time::{Sleep, sleep},
};

pub(in crate::transport) fn stalled(what: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::TimedOut,
        format!("{what} stood still for the limit frame_timeout"),
    )
}

/// A connection whose writes fail once the peer has taken nothing for a while.
pub(in crate::transport) struct Watched {
    socket: TcpStream,
    patience: Duration,
    waiting: Option<Pin<Box<Sleep>>>,
}

impl Watched {
    pub(in crate::transport) fn new(socket: TcpStream, limits: &crate::Limits) -> Self {
        Self { socket, patience: limits.frame_timeout(), waiting: None }
    }
}

impl AsyncRead for Watched {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Watched {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        octets: &[u8],
    ) -> Poll<io::Result<usize>> {
        let Self { socket, patience, waiting } = &mut *self;
        let written = Pin::new(socket).poll_write(cx, octets);
        if written.is_ready() {
            *waiting = None;
            return written;
        }
        let waiting = waiting.get_or_insert_with(|| Box::pin(sleep(*patience)));
        waiting.as_mut().poll(cx).map(|()| Err(stalled("sending")))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(cx)
    }
}
