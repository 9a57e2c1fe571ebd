//! The TCP segments and UDP datagrams of a pcap or pcapng file.

use std::io::{Cursor, Read};
use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use mal_runtime::Time;
use pcap_parser::{Block, Linktype, PcapBlockOwned, PcapError};

use super::flows::Flows;
use super::stream::{Stream, Trust};
use super::{Binding, Dissector, Place, Route};
use crate::failure::Failure;
use crate::lines::unreadable;

/// Enough to tell a capture, and for pcapng the length and byte order of its first block.
pub(super) const MAGIC_LENGTH: u64 = 12;
const PCAP_MAGIC: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34];
const PCAP_HEADER: u32 = 24;
const PCAPNG_MAGIC: u32 = 0x0a0d_0d0a;
/// No block may be longer. Capturing tools cut packets at 256 KiB.
const BUFFER: usize = 2 << 20;
const MOST_INTERFACES: usize = 1 << 16;

pub(super) fn is_capture(start: &[u8]) -> bool {
    start.first_chunk().map(|magic| u32::from_be_bytes(*magic)).is_some_and(|magic| {
        magic == PCAPNG_MAGIC
            || PCAP_MAGIC.iter().any(|own| [magic, magic.swap_bytes()].contains(own))
    })
}

/// The parser wants all of the file's header in its first read, which a pipe does not promise.
fn header_length(start: &[u8]) -> u32 {
    match *start {
        [0x0a, _, _, _, a, b, c, d, 0x1a, ..] => u32::from_be_bytes([a, b, c, d]),
        [0x0a, _, _, _, a, b, c, d, ..] => u32::from_le_bytes([a, b, c, d]),
        _ => PCAP_HEADER,
    }
}

/// Reads a capture of which `start` has been taken.
pub(super) fn read(
    mut start: Vec<u8>,
    mut rest: impl Read + Send,
    name: &str,
    ports: &[u16],
    to: &mut Dissector,
) -> Result<(), Failure> {
    let missing = (header_length(&start) as usize).min(BUFFER).saturating_sub(start.len());
    let read = rest.by_ref().take(missing as u64).read_to_end(&mut start);
    read.map_err(|error| unreadable(name, &error))?;
    let damaged = |cause: &str| Failure::Message(format!("{name}: {cause}"));
    let mut reader = pcap_parser::create_reader(BUFFER, Cursor::new(start).chain(rest))
        .map_err(|_| damaged("the header of the capture is damaged"))?;
    let mut capture = Capture { interfaces: Vec::new(), flows: Flows::default(), count: 0, ports };
    let fault = loop {
        match reader.next() {
            Ok((length, block)) => {
                capture.block(block, to)?;
                reader.consume_noshift(length);
            }
            Err(PcapError::Incomplete(_)) => {
                to.report.before_reading()?;
                if reader.refill().is_err() {
                    break Some("cannot be read");
                }
            }
            Err(PcapError::Eof) => break None,
            Err(PcapError::UnexpectedEof) => break Some("is cut off"),
            Err(_) => break Some("is damaged"),
        }
    };
    let count = capture.count;
    capture.flows.end_all(to)?;
    fault.map_or(Ok(()), |fault| Err(damaged(&format!("the capture {fault} after packet {count}"))))
}

struct Interface {
    link: Linktype,
    ticks_per_second: u64,
    offset_seconds: i64,
}

struct Capture<'a> {
    interfaces: Vec<Interface>,
    flows: Flows,
    count: u64,
    ports: &'a [u16],
}

impl Capture<'_> {
    fn block(&mut self, block: PcapBlockOwned<'_>, to: &mut Dissector) -> Result<(), Failure> {
        fn cut(data: &[u8], length: u32) -> &[u8] {
            &data[..data.len().min(length as usize)]
        }
        match block {
            PcapBlockOwned::LegacyHeader(header) => {
                let digits = if header.is_nanosecond_precision() { 9 } else { 6 };
                // The upper bits tell of a checksum after each frame.
                self.add_interface(Linktype(header.network.0 & 0xffff), 10u64.pow(digits), 0);
            }
            PcapBlockOwned::Legacy(packet) => {
                let seconds = u64::from(packet.ts_sec) * self.interfaces[0].ticks_per_second;
                self.packet(0, Some(seconds + u64::from(packet.ts_usec)), packet.data, to)?;
            }
            PcapBlockOwned::NG(Block::SectionHeader(_)) => self.interfaces.clear(),
            PcapBlockOwned::NG(Block::InterfaceDescription(interface)) => {
                let (base, power) = match interface.if_tsresol {
                    power @ ..0x80 => (10u64, power),
                    power => (2, power - 0x80),
                };
                let ticks_per_second = base.saturating_pow(power.into());
                self.add_interface(interface.linktype, ticks_per_second, interface.if_tsoffset);
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                self.packet(packet.if_id, Some(ticks), cut(packet.data, packet.caplen), to)?;
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => {
                self.packet(0, None, cut(packet.data, packet.origlen), to)?;
            }
            PcapBlockOwned::NG(_) => {}
        }
        Ok(())
    }

    fn add_interface(&mut self, link: Linktype, ticks_per_second: u64, offset_seconds: i64) {
        if self.interfaces.len() < MOST_INTERFACES {
            self.interfaces.push(Interface { link, ticks_per_second, offset_seconds });
        }
    }

    fn packet(
        &mut self,
        interface: u32,
        ticks: Option<u64>,
        data: &[u8],
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        self.count += 1;
        let number = self.count;
        let label = format_args!("packet {number}");
        let Some(interface) = self.interfaces.get(interface as usize) else {
            return to.report.fault(label, "its interface is not described");
        };
        let packet = match slice(interface.link, data) {
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(()),
            Err(Linktype(link)) => {
                return to.report.pass_over(label, format_args!("link type {link} is not read"));
            }
        };
        let (source, destination): (IpAddr, IpAddr) = match &packet.net {
            Some(LaxNetSlice::Ipv4(ip)) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            Some(LaxNetSlice::Ipv6(ip)) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            _ => return Ok(()),
        };
        let ports = match &packet.transport {
            Some(TransportSlice::Tcp(tcp)) => [tcp.source_port(), tcp.destination_port()],
            Some(TransportSlice::Udp(udp)) => [udp.source_port(), udp.destination_port()],
            _ if packet.ip_payload().is_some_and(|payload| payload.fragmented) => {
                return to.report.pass_over(label, "IP fragments are not joined");
            }
            _ => return Ok(()),
        };
        if !self.ports.is_empty() && !ports.iter().any(|port| self.ports.contains(port)) {
            return Ok(());
        }
        let route = Route {
            source: SocketAddr::new(source, ports[0]),
            destination: SocketAddr::new(destination, ports[1]),
        };
        let place =
            Place::Packet { number, time: ticks.and_then(|ticks| interface.time(ticks)), route };
        match (&packet.transport, &to.binding) {
            (Some(TransportSlice::Tcp(segment)), _) => self.flows.add(route, segment, place, to),
            (Some(TransportSlice::Udp(datagram)), Binding::Spp(..)) => {
                Stream::whole(datagram.payload(), Trust::Unproven, place, to)
            }
            _ => Ok(()),
        }
    }
}

impl Interface {
    fn time(&self, ticks: u64) -> Option<Time> {
        let millis = i128::from(ticks) * 1000 / i128::from(self.ticks_per_second);
        let millis = millis + i128::from(self.offset_seconds) * 1000;
        millis.try_into().ok().map(Time::from_unix_millis)
    }
}

/// The layers of a packet, `None` if it is too short for them, or its link type if that is unknown.
fn slice(link: Linktype, data: &[u8]) -> Result<Option<LaxSlicedPacket<'_>>, Linktype> {
    let ip_after = |length| LaxSlicedPacket::from_ip(data.get(length..)?).ok();
    // Linux's own headers, which a capture on all interfaces has.
    let cooked = |at: usize, length| {
        let ether_type = EtherType(u16::from_be_bytes(*data.get(at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(ether_type, data.get(length..)?))
    };
    Ok(match link {
        Linktype::ETHERNET => LaxSlicedPacket::from_ethernet(data).ok(),
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => ip_after(0),
        Linktype::NULL | Linktype::LOOP => ip_after(4),
        Linktype::LINUX_SLL => cooked(14, 16),
        Linktype::LINUX_SLL2 => cooked(0, 20),
        _ => return Err(link),
    })
}
