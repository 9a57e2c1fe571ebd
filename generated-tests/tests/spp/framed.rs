//! Packets behind their qualifier, as they stand on TCP and UDP.

use mal_runtime::transport::spp::Mappings;

use crate::{reader::Seen, support::*};

/// A sound REQUEST behind its qualifier.
pub(crate) fn framed(transaction_id: i64) -> Vec<u8> {
    let sent = packets(&mut writer(&Mappings::default()), &request(transaction_id, hex("010107")));
    [&hex("00f8"), &sent.unwrap()[0].octets()[..]].concat()
}

/// Packets that are bad in all but their length, each behind its qualifier. None gets an answer.
pub(crate) fn bad_packets() -> Vec<Vec<u8>> {
    let changed = |at: usize, octets: &str| {
        let (mut packet, octets) = (framed(0), hex(octets));
        packet[2 + at..][..octets.len()].copy_from_slice(&octets);
        packet
    };
    vec![
        changed(0, "38"),    // another version
        changed(0, "10"),    // no secondary header
        changed(0, "1fff"),  // idle
        changed(2, "40"),    // a first segment, and no other
        changed(6, "23"),    // another version of the secondary header
        changed(6, "1f"),    // no such SDU type
        changed(6, "04"),    // a response that nobody awaits
        changed(14, "18"),   // no such session
        changed(14, "07ff"), // no such secondary APID
        changed(14, "80"),   // a REQUEST that is an error
        changed(37, "7f"),   // a network zone that is longer than the packet
        hex("00f8 1802c0000000 03"),
    ]
}

pub(crate) fn unframed(octets: &[u8]) -> Seen {
    Seen::read(u16::from_be_bytes([octets[0], octets[1]]), &octets[2..])
}
