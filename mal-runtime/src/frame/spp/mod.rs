//! MAL/SPP: messages of MAL v1 in space packets (CCSDS 524.1-B-1).
//!
//! A [`PacketWriter`] turns a message into [`Packet`]s. On the way back, [`Segment::read`] reads one
//! packet, and a [`Reassembler`] joins segments into messages. Both directions need the mission's
//! [`Mappings`]. Nothing here reads a clock: the time is an argument.
//!
//! ```
//! use core::time::Duration;
//! use mal_runtime::frame::spp::*;
//! use mal_runtime::message::{Header, Message, Stage};
//! use mal_runtime::{Limits, MalVersion, schema::OperationId};
//!
//! let operation = OperationId { area: 100, service: 1, operation: 102, area_version: 1 };
//! let mut header = Header::new(MalVersion::V1, operation, Stage::Send);
//! header.set_uri_from("malspp:247/1/0").set_uri_to("malspp:248/2/0");
//! let message = Message::new(header, vec![7; 100].into());
//!
//! let (mappings, limits) = (Mappings::from(Mapping::new().with_size_limit(100)), Limits::new());
//! let mut packets = Vec::new();
//! PacketWriter::new(mappings.clone(), &limits).write_message(&message, &mut packets)?;
//!
//! let mut reassembler = Reassembler::new(&limits);
//! let mut add = |packet| {
//!     Segment::read(packet, &mappings, &limits).map(|part| reassembler.add(part, Duration::ZERO))
//! };
//! assert!(matches!(add(&packets[1])?, Reassembled::Incomplete));
//! assert!(matches!(add(&packets[0])?, Reassembled::Whole(read) if read.body() == message.body()));
//! # Ok::<(), mal_runtime::MalError>(())
//! ```

mod address;
mod counters;
mod framing;
mod key;
mod mapping;
mod packet;
#[cfg(feature = "serde")]
mod parameters;
mod read;
mod reassembly;
mod run;
mod write;

pub use address::{Address, Application};
pub use framing::Framing;
pub use mapping::{Mapping, Mappings};
#[cfg(feature = "tokio")]
pub(crate) use packet::PRIMARY_LENGTH;
pub use packet::{Packet, PacketType, Position, packet_length};
pub use read::Segment;
pub use reassembly::{Reassembled, Reassembler};
pub use write::PacketWriter;
