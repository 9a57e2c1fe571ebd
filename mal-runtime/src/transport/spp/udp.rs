//! One packet in each UDP datagram.

use std::{
    boxed::Box, collections::HashMap, format, io, net::SocketAddr, sync::Arc, vec, vec::Vec,
};

use bytes::Bytes;
use socket2::SockRef;
use tokio::{
    net::{ToSocketAddrs, UdpSocket},
    sync::{Mutex, mpsc},
};

use super::{
    Carrier, Framing, Packet, PacketLink,
    carrier::{Envelope, Opened, Source},
    channel::Reach,
    hub::Hub,
};
use crate::{frame::spp::packet_length, transport::BoxFuture};

/// What IPv4 allows. IPv6 allows 20 more.
const LONGEST_DATAGRAM: usize = 65_507;
/// The segments of a message come in a burst. The system may grant less.
const SOCKET_BUFFER: usize = 4 << 20;
/// The packets of one neighbour that wait to be read. Further ones are lost.
const WAITING: usize = 1024;

/// Space packets over UDP, one in each datagram. Nothing is sent again: a call whose packet is lost
/// times out, and an update is missed.
#[derive(Debug)]
#[must_use]
pub struct UdpLink {
    carrier: Carrier,
    local: SocketAddr,
}

impl UdpLink {
    /// Binds `local`, and exchanges packets with `remote` alone.
    pub async fn connect(
        local: impl ToSocketAddrs,
        remote: impl ToSocketAddrs,
    ) -> io::Result<Self> {
        let socket = UdpSocket::bind(local).await?;
        socket.connect(remote).await?;
        Self::new(socket)
    }

    /// Binds `local`, and answers each packet to the socket that it came from, which anyone can
    /// forge.
    ///
    /// A consumer sends to the socket from which its provider's application was last heard, else to
    /// the newest, else it waits for one. Above the limit `connections` the socket that has been
    /// silent for longest is forgotten, with its subscriptions.
    pub async fn listen(local: impl ToSocketAddrs) -> io::Result<Self> {
        Self::new(UdpSocket::bind(local).await?)
    }

    fn new(socket: UdpSocket) -> io::Result<Self> {
        if let Err(error) = SockRef::from(&socket).set_recv_buffer_size(SOCKET_BUFFER) {
            tracing::debug!(%error, "a UDP socket keeps the system's buffer size");
        }
        let local = socket.local_addr()?;
        Ok(Self { carrier: Carrier { source: Source::Udp(socket), framing: None }, local })
    }

    /// Sets the framing. The default is `Qualified`, or `Bare` under the dialect `opssat`.
    pub fn framing(mut self, framing: Framing) -> Self {
        self.carrier.framing = Some(framing);
        self
    }

    /// Its own socket, with the real port.
    pub fn local_addr(&self) -> SocketAddr {
        self.local
    }
}

impl From<UdpLink> for Carrier {
    fn from(link: UdpLink) -> Self {
        link.carrier
    }
}

struct Neighbour {
    socket: Arc<UdpSocket>,
    address: SocketAddr,
    envelope: Envelope,
    input: Input,
}

enum Input {
    /// The socket is connected to this neighbour, and is read into this buffer.
    Own(Mutex<Vec<u8>>),
    Sorted(Mutex<mpsc::Receiver<Packet>>),
}

impl Neighbour {
    fn opened(self) -> Opened {
        let (remote, envelope) = (format!("udp://{}", self.address).into(), self.envelope);
        Opened { link: Arc::new(self), remote, envelope }
    }
}

fn buffer() -> Vec<u8> {
    vec![0; 1 << 16]
}

pub(super) fn connected(socket: UdpSocket, address: SocketAddr, envelope: Envelope) -> Opened {
    Neighbour { socket: socket.into(), address, envelope, input: Input::Own(buffer().into()) }
        .opened()
}

/// Sorts datagrams by their source, each of which gets a channel.
pub(super) async fn sort(socket: UdpSocket, envelope: Envelope, hub: Arc<Hub>) {
    let (socket, mut buffer) = (Arc::new(socket), buffer());
    let mut known = HashMap::<SocketAddr, (mpsc::Sender<Packet>, u64)>::new();
    for turn in 0.. {
        let (length, address) = match socket.recv_from(&mut buffer).await {
            Ok(received) => received,
            // Windows reports here that an earlier datagram was not delivered.
            Err(error) => {
                tracing::debug!(%error, "cannot receive a datagram");
                continue;
            }
        };
        let packet = envelope.unwrap(Bytes::copy_from_slice(&buffer[..length]));
        if packet_length(packet.octets()) != Some(packet.octets().len()) {
            tracing::warn!(remote = %address, "dropped a datagram that is not one packet");
            continue;
        }
        if known.get(&address).is_none_or(|(queue, _)| queue.is_closed()) {
            known.remove(&address);
            if known.len() >= hub.limits.connections() {
                let silent = known.iter().min_by_key(|(_, (_, heard))| *heard);
                let Some(silent) = silent.map(|(address, _)| *address) else { continue };
                known.remove(&silent);
            }
            let (queue, input) = mpsc::channel(WAITING);
            let (socket, input) = (socket.clone(), Input::Sorted(input.into()));
            hub.add(Neighbour { socket, address, envelope, input }.opened(), Reach::Outside);
            known.insert(address, (queue, turn));
        }
        if let Some((queue, heard)) = known.get_mut(&address) {
            *heard = turn;
            if queue.try_send(packet).is_err() {
                tracing::warn!(remote = %address, "dropped a packet: too many are unread");
            }
        }
    }
}

impl PacketLink for Neighbour {
    fn send<'a>(&'a self, packet: &'a Packet) -> BoxFuture<'a, io::Result<()>> {
        Box::pin(async {
            let datagram = self.envelope.wrap(packet);
            match self.input {
                Input::Own(_) => self.socket.send(&datagram).await,
                Input::Sorted(_) => self.socket.send_to(&datagram, self.address).await,
            }
            .map(drop)
        })
    }

    fn receive(&self) -> BoxFuture<'_, io::Result<Option<Packet>>> {
        Box::pin(async {
            match &self.input {
                Input::Sorted(queue) => Ok(queue.lock().await.recv().await),
                Input::Own(buffer) => {
                    let buffer = &mut *buffer.lock().await;
                    let length = self.socket.recv(buffer).await?;
                    Ok(Some(self.envelope.unwrap(Bytes::copy_from_slice(&buffer[..length]))))
                }
            }
        })
    }

    fn longest_packet(&self) -> Option<usize> {
        Some(LONGEST_DATAGRAM - self.envelope.length())
    }
}
