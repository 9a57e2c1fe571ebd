//! pcap and pcapng files, laid out here as their specifications say.

use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep};
use serde_json::{Value as Json, json};

use crate::streams::segments;
use crate::{PROBE_V3, Run, dissect, octets, recorded};

/// 2024-05-06T07:08:09Z.
const SECONDS: u32 = 1_714_979_289;
const RAW_IP: u16 = 101;
/// Sequence numbers wrap round soon after it.
const FIRST: u32 = u32::MAX - 150;

fn ipv4() -> PacketBuilderStep<IpHeaders> {
    PacketBuilder::ipv4([127, 0, 0, 1], [127, 0, 0, 1], 64)
}

/// A segment from `port` to port 1024 whose octets stand at `offset` of their stream.
fn segment(port: u16, offset: usize, octets: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    let tcp = ipv4().tcp(port, 1024, FIRST.wrapping_add(offset as u32), 512);
    tcp.write(&mut packet, octets).unwrap();
    packet
}

fn syn(port: u16, first: u32) -> Vec<u8> {
    let mut packet = Vec::new();
    ipv4().tcp(port, 1024, first - 1, 512).syn().write(&mut packet, &[]).unwrap();
    packet
}

fn pcap(link: u16, packets: &[Vec<u8>], word: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let version = if word(1)[0] == 1 { 0x0004_0002 } else { 0x0002_0004 };
    let mut file = [0xa1b2_c3d4, version, 0, 0, 0xffff, link.into()].map(word).concat();
    for packet in packets {
        let length = packet.len() as u32;
        file.extend([SECONDS, 123_456, length, length].map(word).concat());
        file.extend(packet);
    }
    file
}

/// With its times in nanoseconds.
fn pcapng(link: u16, packets: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind: u32, words: &[u32], data: &[u8]| {
        let length = (12 + 4 * words.len() + data.len().next_multiple_of(4)) as u32;
        let mut block: Vec<u8> =
            [kind, length].iter().chain(words).flat_map(|word| word.to_le_bytes()).collect();
        block.extend(data);
        block.resize(length as usize - 4, 0);
        [block, length.to_le_bytes().into()].concat()
    };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, u32::MAX, u32::MAX], &[]);
    file.extend(block(1, &[link.into(), 0xffff, 0x0001_0009, 9, 0], &[]));
    let nanos = u64::from(SECONDS) * 1_000_000_000 + 123_456_789;
    for packet in packets {
        let length = packet.len() as u32;
        file.extend(block(6, &[0, (nanos >> 32) as u32, nanos as u32, length, length], packet));
    }
    file
}

fn read(options: &str, packets: &[Vec<u8>]) -> Run {
    let file = pcap(RAW_IP, packets, u32::to_le_bytes);
    dissect(&format!("{PROBE_V3} --binding tcp --json {options}"), file)
}

fn frames() -> Vec<Json> {
    recorded("frames-v3-tcp", "progress-ok", "fixed")
}

/// A segment for each frame.
fn one_by_one(port: u16, frames: &[Json]) -> Vec<Vec<u8>> {
    let mut offset = 0;
    let next = |frame: Vec<u8>| {
        offset += frame.len();
        segment(port, offset - frame.len(), &frame)
    };
    frames.iter().map(octets).map(next).collect()
}

#[test]
fn each_file_format_and_link_type_is_read_with_its_time_and_addresses() {
    let frames = &frames()[..1];
    let links: [(u16, &[u8]); 5] = [
        (RAW_IP, &[]),
        (0, &[2, 0, 0, 0]),
        (1, &[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 0]),
        (113, &[0, 0, 3, 4, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0, 8, 0]),
        (276, &[8, 0, 0, 0, 0, 0, 0, 1, 3, 4, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0]),
    ];
    for (link, header) in links {
        let packets = [[header, &one_by_one(4000, frames)[0]].concat()];
        let pcaps = [u32::to_le_bytes, u32::to_be_bytes].map(|word| pcap(link, &packets, word));
        for file in pcaps.into_iter().chain([pcapng(link, &packets)]) {
            let run = dissect(&format!("{PROBE_V3} --binding tcp --json"), file);
            let expected = json!({
                "number": 1, "time": "2024-05-06T07:08:09.123Z",
                "source": "127.0.0.1:4000", "destination": "127.0.0.1:1024",
            });
            assert_eq!(run.gives(0, frames).objects()[0]["packet"], expected);
        }
    }
}

#[test]
fn shuffled_repeated_and_overlapping_segments_give_each_message_once() {
    let (frames, mut rng) = (frames(), fastrand::Rng::with_seed(1));
    let stream: Vec<u8> = frames.iter().flat_map(octets).collect();
    for _ in 0..5 {
        let starts = (0..stream.len()).step_by(40).flat_map(|start| [start, start]);
        let piece = |start: usize| {
            segment(4000, start, &stream[start..stream.len().min(start + rng.usize(40..90))])
        };
        let mut packets: Vec<_> = starts.map(piece).collect();
        rng.shuffle(&mut packets);
        packets.insert(0, syn(4000, FIRST));
        read("", &packets).gives(0, &frames);
    }
}

#[test]
fn a_port_that_is_used_again_starts_a_new_stream() {
    let frames = &frames()[..2];
    let again = segment(4000, 7, &octets(&frames[1]));
    let packets =
        [syn(4000, FIRST), segment(4000, 0, &octets(&frames[0])), syn(4000, FIRST + 7), again];
    read("", &packets).gives(0, frames);
}

#[test]
fn a_connection_is_taken_up_again_after_a_gap_or_a_start_in_the_middle() {
    let mut frames = frames();
    let mut packets = one_by_one(4000, &frames);
    let late = [&[segment(4000, 30, &octets(&frames[0])[30..])], &packets[1..]].concat();
    read("", &late)
        .gives(0, &frames[1..])
        .says("packet 1, 127.0.0.1:4000 -> 127.0.0.1:1024: passed over");

    packets.remove(2);
    let lost = octets(&frames.remove(2)).len();
    read("", &packets).gives(1, &frames).says(&format!("the capture lacks the {lost} octets"));
}

#[test]
fn other_traffic_is_passed_over_or_left_out_by_its_port() {
    let frames = frames();
    let other = vec![segment(22, 0, b"SSH-2.0-x\r\n"), segment(22, 11, b"more")];
    let packets = [other.clone(), one_by_one(4000, &frames)].concat();
    assert_eq!(read("", &packets).gives(0, &frames).stderr.matches("passed over").count(), 1);
    assert!(!read("--port 4000", &packets).gives(0, &frames).stderr.contains("passed over"));
    read("", &other).gives(1, &[]).says("no message of this binding");
}

#[test]
fn a_capture_that_is_cut_off_gives_what_came_before() {
    let frames = frames();
    let packets = one_by_one(4000, &frames);
    for file in [pcap(RAW_IP, &packets, u32::to_le_bytes), pcapng(RAW_IP, &packets)] {
        let run = dissect(&format!("{PROBE_V3} --binding tcp --json"), &file[..file.len() - 9]);
        let whole = frames.len() - 1;
        run.gives(1, &frames[..whole]).says(&format!("is cut off after packet {whole}"));
    }
}

#[test]
fn space_packets_are_read_from_udp_over_ipv6() {
    let (packets, expected) = segments();
    let datagram = |payload: &Vec<u8>| {
        let (mut packet, local) = (Vec::new(), std::net::Ipv6Addr::LOCALHOST.octets());
        PacketBuilder::ipv6(local, local, 64).udp(4000, 4096).write(&mut packet, payload).unwrap();
        packet
    };
    let file = pcapng(RAW_IP, &packets.iter().map(datagram).collect::<Vec<_>>());
    let run = dissect("--binding spp --json", file);
    assert_eq!(run.gives(0, &expected).objects()[0]["packet"]["source"], "[::1]:4000");
}

#[test]
fn a_damaged_capture_never_makes_it_panic() {
    let (packets, mut rng) = (one_by_one(4000, &frames()), fastrand::Rng::with_seed(2));
    let files = [pcap(RAW_IP, &packets, u32::to_le_bytes), pcapng(RAW_IP, &packets)];
    for round in 0..80 {
        let mut file = files[round % 2].clone();
        for _ in 0..6 {
            let at = rng.usize(4..400);
            file[at] = rng.u8(..);
        }
        let run =
            dissect(&format!("--binding {}", ["tcp", "zmtp", "spp", "http"][round / 2 % 4]), file);
        assert!(run.status <= 1, "round {round}: {}", run.stderr);
    }
}
