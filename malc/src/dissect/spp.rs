//! Space packets from a stream or a datagram.

use bytes::{Bytes, BytesMut};
use clap::ValueEnum;
use mal_runtime::Limits;
use mal_runtime::frame::spp::{Framing, Mappings, Packet, Segment, packet_length};

use super::Frame;

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum PacketFraming {
    /// Nothing, as on OPS-SAT. The qualifier is apidQualifier of --config
    Bare,
    /// Two octets of APID qualifier, as in the standard's test bed
    Qualified,
}

impl PacketFraming {
    fn framing(self) -> Framing {
        match self {
            Self::Bare => Framing::Bare,
            Self::Qualified => Framing::Qualified,
        }
    }

    /// The length of the first packet with what precedes it, if all of that is there.
    fn length(self, octets: &[u8]) -> Option<usize> {
        let before = self.framing().prefix_length();
        Some(before + packet_length(octets.get(before..)?)?)
            .filter(|length| *length <= octets.len())
    }

    fn packet(self, octets: Bytes, mappings: &Mappings) -> Packet {
        self.framing().packet(octets, mappings.qualifier())
    }
}

pub(super) struct SppCutter {
    mappings: Mappings,
    framing: Option<PacketFraming>,
}

impl SppCutter {
    pub(super) fn new(mappings: &Mappings, framing: Option<PacketFraming>) -> Self {
        Self { mappings: mappings.clone(), framing }
    }

    pub(super) fn cut(
        &mut self,
        octets: &mut BytesMut,
        ended: bool,
        limits: &Limits,
    ) -> Option<Frame> {
        self.framing = self.framing.or_else(|| self.recognise(octets, ended, limits));
        let framing = self.framing?;
        let octets = octets.split_to(framing.length(octets)?).freeze();
        Some(Frame::Packet(framing.packet(octets, &self.mappings)))
    }

    /// The framing in which the first packet reads. If it reads in neither, the one that makes it
    /// shorter, since a length that is read from the wrong place is mostly huge.
    fn recognise(&self, octets: &[u8], ended: bool, limits: &Limits) -> Option<PacketFraming> {
        let both = [PacketFraming::Bare, PacketFraming::Qualified];
        let whole = both.into_iter().filter_map(|framing| Some((framing, framing.length(octets)?)));
        let reads = |(framing, length): &(PacketFraming, usize)| {
            let packet = framing.packet(Bytes::copy_from_slice(&octets[..*length]), &self.mappings);
            Segment::read(&packet, &self.mappings, limits).is_ok()
        };
        let all_known = ended || whole.clone().count() == both.len();
        let shorter = || whole.clone().min_by_key(|(_, length)| *length).filter(|_| all_known);
        whole.clone().find(reads).or_else(shorter).map(|(framing, _)| framing)
    }
}
