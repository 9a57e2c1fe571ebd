//! The space packet round a message: its primary header (CCSDS 524.1-B-1, 3.4.2) and checksum.

use alloc::format;

use bytes::Bytes;
use crc::{CRC_16_IBM_3740, Crc};

use super::Application;
use crate::codec::{CodecError, Format, Problem, Result};

pub(crate) const PRIMARY_LENGTH: usize = 6;
pub(super) const LONGEST_DATA_FIELD: usize = 1 << 16;
pub(super) const COUNTER_LENGTH: usize = 4;
pub(super) const APID_MASK: u16 = 0x07ff;
pub(super) const COUNT_MASK: u16 = 0x3fff;
const TYPE_BIT: u16 = 0x1000;
const SECONDARY_HEADER_BIT: u16 = 0x0800;

/// Polynomial 0x1021, started at 0xffff, not reflected.
pub(super) static CHECKSUM: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);

/// A space packet, with the qualifier of its primary header's APID. The packet does not hold that
/// qualifier, so the layer below carries it or agrees on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    qualifier: u16,
    octets: Bytes,
}

impl Packet {
    /// A packet as it came. Nothing is checked until it is [read](super::Segment::read).
    pub fn new(qualifier: u16, octets: impl Into<Bytes>) -> Self {
        Self { qualifier, octets: octets.into() }
    }

    /// The APID qualifier.
    pub fn qualifier(&self) -> u16 {
        self.qualifier
    }

    /// The packet, from its primary header on.
    pub fn octets(&self) -> &Bytes {
        &self.octets
    }

    /// Whether it has the APID 2047, and so only fills a gap (CCSDS 133.0-B-1, 4.1.2.3.4).
    pub fn is_idle(&self) -> bool {
        self.octets.first_chunk().is_some_and(|id| u16::from_be_bytes(*id) & APID_MASK == APID_MASK)
    }
}

/// The length of the packet at the start of `stream`, or `None` until its primary header is there.
/// It is at most 65542.
pub fn packet_length(stream: &[u8]) -> Option<usize> {
    let &[.., high, low] = stream.first_chunk::<PRIMARY_LENGTH>()?;
    Some(PRIMARY_LENGTH + 1 + usize::from(u16::from_be_bytes([high, low])))
}

/// Telecommand or telemetry. It decides whose APID is in the primary header, and so whose
/// [`Mapping`](super::Mapping) holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PacketType {
    /// The primary header has the destination's APID.
    Tc,
    /// The primary header has the source's APID.
    Tm,
}

impl PacketType {
    /// `TC` or `TM`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Tc => "TC",
            Self::Tm => "TM",
        }
    }

    /// Turns source and destination into primary and secondary, and back.
    pub(super) fn arrange(self, (a, b): (Application, Application)) -> (Application, Application) {
        match self {
            Self::Tc => (b, a),
            Self::Tm => (a, b),
        }
    }
}

/// Where a packet stands in its message: the sequence flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    /// A continuation segment.
    Middle = 0,
    /// The first segment.
    First = 1,
    /// The last segment.
    Last = 2,
    /// The message is not segmented.
    Whole = 3,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Primary {
    pub(super) packet_type: PacketType,
    pub(super) application: Application,
    pub(super) position: Position,
    pub(super) sequence_count: u16,
}

impl Primary {
    /// The header for a data field of 1 to 65536 octets.
    pub(super) fn octets(self, data_field: usize) -> [u8; PRIMARY_LENGTH] {
        let type_bit = if self.packet_type == PacketType::Tc { TYPE_BIT } else { 0 };
        let [a, b] = (type_bit | SECONDARY_HEADER_BIT | self.application.apid()).to_be_bytes();
        let [c, d] = ((self.position as u16) << 14 | self.sequence_count).to_be_bytes();
        let [e, f] = ((data_field - 1) as u16).to_be_bytes();
        [a, b, c, d, e, f]
    }

    pub(super) fn read(packet: &Packet) -> Result<Self> {
        let fail = |offset, problem| Err(CodecError::new(problem).at(offset));
        let left = packet.octets.len();
        let (Some(&[a, b, c, d]), Some(length)) =
            (packet.octets.first_chunk(), packet_length(&packet.octets))
        else {
            return fail(0, Problem::Truncated { needed: PRIMARY_LENGTH, left });
        };
        let (identity, sequence) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        if identity >> 13 != 0 {
            return fail(0, Problem::Text("the packet's version is not 0"));
        }
        let Some(application) = Application::new(packet.qualifier, identity & APID_MASK) else {
            return fail(0, Problem::Text("this is an idle packet"));
        };
        if identity & SECONDARY_HEADER_BIT == 0 {
            return fail(0, Problem::Text("the packet has no secondary header"));
        }
        if length != left {
            let problem = format!("the packet announces {length} octets and has {left}");
            return fail(4, Problem::Message(problem));
        }
        let positions = [Position::Middle, Position::First, Position::Last, Position::Whole];
        Ok(Self {
            packet_type: if identity & TYPE_BIT == 0 { PacketType::Tm } else { PacketType::Tc },
            application,
            position: positions[usize::from(sequence >> 14)],
            sequence_count: sequence & COUNT_MASK,
        })
    }
}

/// The octets of checksum that end the packets of this primary APID.
pub(super) fn checksum_length(format: &Format, application: Application) -> usize {
    let checked = |apids: &core::ops::RangeInclusive<u16>| apids.contains(&application.apid());
    if format.rules().checked_apids.iter().any(checked) { 2 } else { 0 }
}
