//! Where a transport's packet links come from.

use std::{fmt, string::String, sync::Arc};

use bytes::Bytes;
use tokio::net::{TcpListener, UdpSocket};

use super::{Framing, Mappings, Packet, PacketLink};
use crate::Uri;

/// What carries the packets of an [`Spp`](super::Spp). A [`TcpLink`](super::TcpLink), a
/// [`UdpLink`](super::UdpLink) and any [`PacketLink`] convert into it.
pub struct Carrier {
    pub(super) source: Source,
    pub(super) framing: Option<Framing>,
}

pub(super) enum Source {
    Given(Opened),
    TcpConnect(String),
    TcpListen(TcpListener),
    Udp(UdpSocket),
}

impl<L: PacketLink> From<L> for Carrier {
    fn from(link: L) -> Self {
        Self { source: Source::Given(Opened::given(link)), framing: None }
    }
}

impl fmt::Debug for Carrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Carrier").finish_non_exhaustive()
    }
}

/// A packet link that is ready for use.
#[derive(Clone)]
pub(super) struct Opened {
    pub(super) link: Arc<dyn PacketLink>,
    pub(super) remote: Uri,
    pub(super) envelope: Envelope,
}

impl Opened {
    pub(super) fn given(link: impl PacketLink) -> Self {
        let remote = Uri::from_static("malspp:link");
        Self { link: Arc::new(link), remote, envelope: Envelope::Qualified }
    }
}

/// A framing, with the qualifier that it implies.
#[derive(Clone, Copy)]
pub(super) enum Envelope {
    Qualified,
    Bare(u16),
}

impl Envelope {
    pub(super) fn new(framing: Option<Framing>, mappings: &Mappings) -> Self {
        let bare = mappings.mission_wide().format().rules().shared_bare_link;
        match framing.map_or(bare, |framing| framing == Framing::Bare) {
            true => Self::Bare(mappings.qualifier()),
            false => Self::Qualified,
        }
    }

    /// The octets before each packet.
    pub(super) fn length(self) -> usize {
        match self {
            Self::Qualified => Framing::Qualified.prefix_length(),
            Self::Bare(_) => Framing::Bare.prefix_length(),
        }
    }

    pub(super) fn wrap(self, packet: &Packet) -> std::vec::Vec<u8> {
        [&packet.qualifier().to_be_bytes()[..self.length()], packet.octets()].concat()
    }

    pub(super) fn unwrap(self, octets: Bytes) -> Packet {
        match self {
            Self::Qualified => Framing::Qualified.packet(octets, 0),
            Self::Bare(qualifier) => Framing::Bare.packet(octets, qualifier),
        }
    }
}
