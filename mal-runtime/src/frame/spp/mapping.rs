//! What a mission agrees on out of band (CCSDS 524.1-B-1, annexes B and C).

use alloc::{collections::BTreeMap, sync::Arc, vec::Vec};

use super::{Application, PacketType, packet::LONGEST_DATA_FIELD};
use crate::{
    Blob, Dialect, Encoding, Identifier,
    codec::{Format, TimeCodes},
    message::{Omitted, OptionalField},
};

/// The qualifier of OPS-SAT, and the first of the standard's test bed.
const USUAL_QUALIFIER: u16 = 247;

/// The settings of one application.
///
/// The format, the size limit and the stand-ins hold for the packets whose *primary* header names
/// the application: the TC that it receives and the TM that it sends. The packet type and the flags
/// hold for the packets that it sends.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Mapping {
    pub(super) format: Format,
    pub(super) size_limit: usize,
    pub(super) stand_ins: StandIns,
    pub(super) packet_type: PacketType,
    pub(super) omitted: Omitted,
}

/// What a receiver takes for the header fields that a packet leaves out.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct StandIns {
    pub(super) priority: Option<u32>,
    pub(super) network_zone: Option<Identifier>,
    pub(super) session_name: Option<Identifier>,
    pub(super) domain: Option<Vec<Identifier>>,
    pub(super) authentication_id: Option<Blob>,
}

impl Mapping {
    /// The first set of the standard's test bed: the dialect `standard`, varints, the default
    /// [`TimeCodes`], packets of any size, TC, all header fields sent, and no stand-ins.
    pub fn new() -> Self {
        Self::for_dialect(Dialect::STANDARD)
    }

    /// The defaults under a dialect. Those of `opssat` are OPS-SAT's: no varints, 248 octets, of the
    /// optional fields only the timestamp and the domain, and its stand-ins for the others.
    pub fn for_dialect(dialect: Dialect) -> Self {
        let standard = Self {
            format: Format::new(Encoding::Varint, dialect),
            size_limit: LONGEST_DATA_FIELD,
            stand_ins: StandIns::default(),
            packet_type: PacketType::Tc,
            omitted: Omitted::default(),
        };
        if !standard.format.rules().compact_mapping {
            return standard;
        }
        standard
            .with_varints(false)
            .with_size_limit(248)
            .with_flag(OptionalField::Priority, false)
            .with_priority(u32::MAX)
            .with_flag(OptionalField::NetworkZone, false)
            .with_network_zone("esa.OPS-SAT.space.SEPP")
            .with_flag(OptionalField::SessionName, false)
            .with_session_name("LIVE")
            .with_flag(OptionalField::AuthenticationId, false)
            .with_authentication_id([0; 3])
    }

    /// The format of bodies and of the optional header fields.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The type of the packets that the application sends.
    pub fn packet_type(&self) -> PacketType {
        self.packet_type
    }

    /// Sets the type of the packets that the application sends. It receives both types.
    pub fn with_packet_type(mut self, packet_type: PacketType) -> Self {
        self.packet_type = packet_type;
        self
    }

    /// Sets VARINT_SUPPORTED.
    pub fn with_varints(mut self, supported: bool) -> Self {
        let encoding = if supported { Encoding::Varint } else { Encoding::Fixed };
        self.format = Format::new(encoding, self.format.dialect().clone());
        self
    }

    /// Sets the codes, epochs and units of Time, FineTime and Duration.
    pub fn with_time_codes(mut self, codes: TimeCodes) -> Self {
        let dialect = self.format.dialect().clone().with_time_codes(codes);
        self.format = Format::new(self.format.encoding(), dialect);
        self
    }

    /// Sets PACKET_DATA_FIELD_SIZE_LIMIT: the most octets of secondary header and body in one packet
    /// that is sent. 0 stands for 65536. Longer packets are still read.
    pub fn with_size_limit(mut self, octets: u16) -> Self {
        self.size_limit = if octets == 0 { LONGEST_DATA_FIELD } else { octets.into() };
        self
    }

    /// Sets whether the application sends a header field, such as DOMAIN_FLAG for the domain. For
    /// the source and the destination it has no effect: an id is sent if the URI has one.
    pub fn with_flag(mut self, field: OptionalField, sent: bool) -> Self {
        self.omitted = if sent { self.omitted.without(field) } else { self.omitted.with(field) };
        self
    }

    /// Sets PRIORITY, which stands in where a packet has none. Otherwise 0 does.
    pub fn with_priority(mut self, priority: u32) -> Self {
        self.stand_ins.priority = Some(priority);
        self
    }

    /// Sets NETWORK_ZONE, which stands in where a packet has none. Otherwise it is empty.
    pub fn with_network_zone(mut self, zone: impl Into<Identifier>) -> Self {
        self.stand_ins.network_zone = Some(zone.into());
        self
    }

    /// Sets SESSION_NAME, which stands in where a packet has none. Otherwise it is empty.
    pub fn with_session_name(mut self, name: impl Into<Identifier>) -> Self {
        self.stand_ins.session_name = Some(name.into());
        self
    }

    /// Sets DOMAIN, which stands in where a packet has none. Otherwise it is empty.
    pub fn with_domain(mut self, parts: impl IntoIterator<Item = impl Into<Identifier>>) -> Self {
        self.stand_ins.domain = Some(parts.into_iter().map(Into::into).collect());
        self
    }

    /// Sets AUTHENTICATION_ID, which stands in where a packet has none. Otherwise it is empty. Any
    /// sender can so claim this identity by leaving its own out.
    pub fn with_authentication_id(mut self, id: impl Into<Blob>) -> Self {
        self.stand_ins.authentication_id = Some(id.into());
        self
    }
}

impl Default for Mapping {
    fn default() -> Self {
        Self::new()
    }
}

/// The [`Mapping`] of each application of a mission. One `Mapping` converts into a mission-wide one.
/// A clone allocates nothing.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Mappings(Arc<Table>);

#[derive(Clone, Debug, PartialEq)]
struct Table {
    listed: BTreeMap<Application, Mapping>,
    unlisted: Mapping,
    qualifier: u16,
}

impl Mappings {
    /// Gives one application a mapping of its own.
    pub fn with(mut self, application: Application, mapping: Mapping) -> Self {
        Arc::make_mut(&mut self.0).listed.insert(application, mapping);
        self
    }

    /// Sets the qualifier of packets that come without one. The default is 247.
    pub fn with_qualifier(mut self, qualifier: u16) -> Self {
        Arc::make_mut(&mut self.0).qualifier = qualifier;
        self
    }

    /// The mapping of an application.
    pub fn of(&self, application: Application) -> &Mapping {
        self.0.listed.get(&application).unwrap_or(&self.0.unlisted)
    }

    /// The mapping of every application that has none of its own.
    pub fn mission_wide(&self) -> &Mapping {
        &self.0.unlisted
    }

    /// The qualifier of packets that come without one.
    pub fn qualifier(&self) -> u16 {
        self.0.qualifier
    }
}

impl From<Mapping> for Mappings {
    fn from(unlisted: Mapping) -> Self {
        Self(Arc::new(Table { listed: BTreeMap::new(), unlisted, qualifier: USUAL_QUALIFIER }))
    }
}

impl Default for Mappings {
    fn default() -> Self {
        Mapping::new().into()
    }
}
