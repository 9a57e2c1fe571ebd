use bytes::{Buf, Bytes};

use super::Packet;

/// How packets stand in a TCP stream or in UDP datagrams. No standard says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// Two octets of APID qualifier before each packet, as in the standard's test bed.
    Qualified,
    /// The packets alone, as on OPS-SAT. All have [one qualifier](super::Mappings::qualifier), and a message
    /// that needs another is refused. The default under the dialect `opssat`.
    Bare,
}

impl Framing {
    /// The octets before each packet.
    pub const fn prefix_length(self) -> usize {
        match self {
            Self::Qualified => size_of::<u16>(),
            Self::Bare => 0,
        }
    }

    /// The packet in `octets`, which start with its prefix. A bare one gets `qualifier`.
    ///
    /// Octets that are too short for their prefix give a packet that is too short for its header.
    pub fn packet(self, mut octets: Bytes, qualifier: u16) -> Packet {
        match self {
            Self::Qualified => Packet::new(octets.try_get_u16().unwrap_or_default(), octets),
            Self::Bare => Packet::new(qualifier, octets),
        }
    }
}
