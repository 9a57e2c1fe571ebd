//! The way from recorded octets to a report.
//!
//! [`Input`] gives lines, a stream, or the packets of a capture, whose TCP segments `flows` puts in
//! order. A `Stream` cuts octets into frames, the [`Dissector`] has the runtime read each, and the
//! [`Report`] prints it.

mod body;
mod capture;
mod flows;
mod http;
mod input;
mod json;
mod progress;
mod report;
mod spp;
mod stream;
mod trace;
mod zmtp;

use std::fmt;
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
use mal_runtime::codec::{CodecError, Format};
use mal_runtime::frame::spp::{Mappings, Packet, Reassembled, Reassembler, Segment};
use mal_runtime::frame::{self, tcp::FrameReader};
use mal_runtime::message::Message;
use mal_runtime::{Limits, Time};

pub(crate) use self::input::Input;
pub(crate) use self::report::{Report, Style};
pub(crate) use self::spp::PacketFraming;
use crate::failure::Failure;
use crate::terminal;
use crate::wire::Wire;

/// A binding, with what both its ends had agreed on.
pub(crate) enum Binding {
    Tcp,
    Zmtp(frame::zmtp::Framing),
    Spp(Mappings, Option<PacketFraming>),
    Http,
}

/// What a binding sends as one unit.
enum Frame {
    /// A MAL/TCP frame, or the joined parts of a ZeroMQ message.
    Octets(Bytes),
    Packet(Packet),
    Http(http::HttpMessage),
}

/// Where in the input something is.
#[derive(Clone, Copy)]
enum Place {
    Line(u64),
    Offset(u64),
    /// The packet of a capture, counted from 1, with which it is complete.
    Packet {
        number: u64,
        time: Option<Time>,
        route: Route,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Route {
    source: SocketAddr,
    destination: SocketAddr,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Offset(offset) => write!(f, "offset {offset}"),
            Self::Packet { number, route, .. } => {
                write!(f, "packet {number}, {} -> {}", route.source, route.destination)
            }
        }
    }
}

/// What the runtime finds in a frame.
enum Content {
    Message(Message),
    Segment(Segment),
    /// An HTTP response with no MAL message.
    Status(u16),
}

pub(crate) struct Dissector {
    binding: Binding,
    wire: Wire,
    report: Report,
    tcp: FrameReader,
    segments: Reassembler,
    /// The latest time of a captured packet.
    clock: Duration,
}

impl Dissector {
    pub(crate) fn new(binding: Binding, wire: Wire, report: Report) -> Self {
        let limits = wire.codec.limits();
        let (tcp, segments) = (FrameReader::new(limits.clone()), Reassembler::new(limits));
        Self { binding, wire, report, tcp, segments, clock: Duration::ZERO }
    }

    fn limits(&self) -> &Limits {
        self.wire.codec.limits()
    }

    /// Reads a frame's header, and changes nothing that a later frame would notice.
    fn open(&mut self, frame: &Frame) -> Result<Content, CodecError> {
        let (limits, dialect) = (self.wire.codec.limits(), self.wire.codec.format().dialect());
        match (frame, &self.binding) {
            (Frame::Octets(octets), Binding::Zmtp(framing)) => {
                framing.read(octets.clone(), limits).map(zmtp::as_sent).map(Content::Message)
            }
            (Frame::Octets(octets), _) => self.tcp.read(octets.clone()).map(Content::Message),
            (Frame::Packet(packet), Binding::Spp(mappings, _)) => {
                Segment::read(packet, mappings, limits).map(Content::Segment)
            }
            (Frame::Packet(_), _) => unreachable!("only MAL/SPP has packets"),
            (Frame::Http(message), _) => message.open(dialect, limits),
        }
    }

    /// Reports what a frame holds, or why it holds nothing.
    fn take(&mut self, frame: &Frame, place: Place) -> Result<(), Failure> {
        match self.open(frame) {
            Ok(Content::Message(message)) => self.message(&message, place),
            Ok(Content::Segment(segment)) => self.segment(segment, place),
            Ok(Content::Status(status)) => self.report.status(status, place),
            Err(error) => self.report.fault(place, error),
        }
    }

    fn segment(&mut self, segment: Segment, place: Place) -> Result<(), Failure> {
        if let Place::Packet { time: Some(time), .. } = place {
            let millis = time.unix_millis().try_into().unwrap_or_default();
            self.clock = self.clock.max(Duration::from_millis(millis));
        }
        match self.segments.add(segment, self.clock) {
            Reassembled::Incomplete => Ok(()),
            Reassembled::Whole(message) => self.message(&message, place),
            Reassembled::Refused(_, error) => self.report.fault(place, error),
        }
    }

    fn message(&mut self, message: &Message, place: Place) -> Result<(), Failure> {
        let (own, version) = (self.wire.codec.format(), message.header().mal_version());
        let default = match own.mal_version() == version {
            true => own.clone(),
            false => Format::default_for(version),
        };
        let format = message.format(self.wire.configured_encoding, &default);
        self.report.message(&body::read(message, format, &self.wire.codec), place)
    }

    /// Ends the report. It fails if anything could not be read.
    pub(crate) fn finish(mut self) -> Result<(), Failure> {
        self.segments.expire(Duration::MAX);
        if let rows @ 1.. = self.segments.dropped() {
            let rows = terminal::count(rows as usize, "row");
            self.report
                .fault("MAL/SPP", format_args!("{rows} of segments made no whole message"))?;
        }
        self.report.finish()
    }
}
