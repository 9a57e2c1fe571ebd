use std::{boxed::Box, future::ready, io, sync::Mutex};

use tokio::sync::mpsc;

use super::Packet;
use crate::{sync::lock, transport::BoxFuture};

/// The packets that a [`MemoryLink`] holds before its sender waits.
const IN_FLIGHT: usize = 64;

/// A way for space packets to one neighbour and back: a serial line, a bus, a ground station.
///
/// One `send` and one `receive` run at a time. An error from either, or a packet that is not taken
/// within the limit [`frame_timeout`](crate::Limits::frame_timeout), ends the open calls and the
/// subscriptions on the link, and drops both futures. The link is then tried again: by the next
/// call, or after a second if something is served.
pub trait PacketLink: Send + Sync + 'static {
    /// Sends a packet, or keeps it for [`flush`](Self::flush).
    fn send<'a>(&'a self, packet: &'a Packet) -> BoxFuture<'a, io::Result<()>>;

    /// Waits for the next packet, which need not be sound. `None` if the neighbour has closed the
    /// link.
    fn receive(&self) -> BoxFuture<'_, io::Result<Option<Packet>>>;

    /// Sends what has been kept, since nothing more is queued for now.
    fn flush(&self) -> BoxFuture<'_, io::Result<()>> {
        Box::pin(ready(Ok(())))
    }

    /// Tells the neighbour that nothing more will be sent, since it or the context has ended.
    fn close(&self) -> BoxFuture<'_, io::Result<()>> {
        Box::pin(ready(Ok(())))
    }

    /// The octets of the longest packet that it can send, if that is less than a packet may have.
    /// Messages are cut to fit.
    fn longest_packet(&self) -> Option<usize> {
        None
    }
}

/// One end of a link within the program, which loses nothing and keeps the order.
#[derive(Debug)]
pub struct MemoryLink {
    output: Mutex<Option<mpsc::Sender<Packet>>>,
    input: tokio::sync::Mutex<mpsc::Receiver<Packet>>,
}

impl MemoryLink {
    /// Both ends.
    pub fn pair() -> (Self, Self) {
        let ((to_a, at_a), (to_b, at_b)) = (mpsc::channel(IN_FLIGHT), mpsc::channel(IN_FLIGHT));
        let end = |output, input: mpsc::Receiver<Packet>| Self {
            output: Mutex::new(Some(output)),
            input: input.into(),
        };
        (end(to_b, at_a), end(to_a, at_b))
    }
}

impl PacketLink for MemoryLink {
    fn send<'a>(&'a self, packet: &'a Packet) -> BoxFuture<'a, io::Result<()>> {
        let output = lock(&self.output).clone();
        Box::pin(async move {
            let output = output.ok_or(io::ErrorKind::BrokenPipe)?;
            output.send(packet.clone()).await.map_err(|_| io::ErrorKind::BrokenPipe.into())
        })
    }

    fn receive(&self) -> BoxFuture<'_, io::Result<Option<Packet>>> {
        Box::pin(async { Ok(self.input.lock().await.recv().await) })
    }

    fn close(&self) -> BoxFuture<'_, io::Result<()>> {
        lock(&self.output).take();
        Box::pin(ready(Ok(())))
    }
}
