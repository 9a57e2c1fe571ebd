//! A second reader of packets, after table 3-3 of CCSDS 524.1-B-1. It uses nothing of the runtime,
//! and knows only the test bed's two sets of parameters.

/// Seconds from 1958 to 1970, and the leap seconds since 2017.
const UNIX_IN_CUC: i64 = 378_691_200 + 37;
const UNIX_IN_CDS_DAYS: i64 = 4383;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Set {
    /// Varints, and Time as CUC `1f`.
    A,
    /// Fixed integers, and Time as CDS `4e`.
    B,
}

/// A qualifier and an APID.
pub(crate) type App = (u16, u16);

impl Set {
    pub(crate) fn of(primary: App) -> Self {
        if primary == (348, 4) { Self::B } else { Self::A }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Seen {
    pub(crate) is_tc: bool,
    pub(crate) primary: App,
    pub(crate) sequence_flags: u8,
    pub(crate) sequence_count: u16,
    pub(crate) sdu_type: u8,
    /// Area, service, operation and area version.
    pub(crate) operation: (u16, u16, u16, u8),
    pub(crate) is_error: bool,
    pub(crate) qos: u8,
    pub(crate) session: u8,
    pub(crate) secondary: App,
    pub(crate) transaction: i64,
    pub(crate) flags: u8,
    pub(crate) source_id: Option<u8>,
    pub(crate) destination_id: Option<u8>,
    pub(crate) segment_counter: Option<u32>,
    pub(crate) priority: Option<u64>,
    pub(crate) unix_millis: Option<i64>,
    pub(crate) zone: Option<String>,
    pub(crate) session_name: Option<String>,
    pub(crate) domain: Option<Vec<String>>,
    pub(crate) authentication_id: Option<Vec<u8>>,
    pub(crate) body: Vec<u8>,
}

impl Seen {
    /// Panics unless the versions, the secondary header flag and the length are right.
    pub(crate) fn read(qualifier: u16, packet: &[u8]) -> Self {
        let mut at = Cursor { rest: packet, set: Set::A };
        let (identity, sequence, length) = (at.number(2), at.number(2), at.number(2));
        assert_eq!(identity >> 13, 0, "the packet's version");
        assert_eq!(identity >> 11 & 1, 1, "the secondary header flag");
        assert_eq!(length as usize + 1, at.rest.len(), "the length");
        let primary = (qualifier, identity as u16 & 0x7ff);
        at.set = Set::of(primary);

        let first = at.number(1) as u8;
        assert_eq!(first >> 5, 0, "the secondary header's version");
        let operation = (at.short(), at.short(), at.short(), at.number(1) as u8);
        let (status, secondary_qualifier) = (at.short(), at.short());
        let (transaction, flags) = (at.number(8) as i64, at.number(1) as u8);
        let has = |bit: u8| flags >> bit & 1 == 1;
        Self {
            is_tc: identity >> 12 & 1 == 1,
            primary,
            sequence_flags: (sequence >> 14) as u8,
            sequence_count: sequence as u16 & 0x3fff,
            sdu_type: first,
            operation,
            is_error: status >> 15 == 1,
            qos: (status >> 13 & 3) as u8,
            session: (status >> 11 & 3) as u8,
            secondary: (secondary_qualifier, status & 0x7ff),
            transaction,
            flags,
            source_id: has(7).then(|| at.number(1) as u8),
            destination_id: has(6).then(|| at.number(1) as u8),
            segment_counter: (sequence >> 14 != 3).then(|| at.number(4) as u32),
            priority: has(5).then(|| at.uinteger()),
            unix_millis: has(4).then(|| at.time()),
            zone: has(3).then(|| at.text()),
            session_name: has(2).then(|| at.text()),
            domain: has(1).then(|| at.texts()),
            authentication_id: has(0).then(|| at.blob()),
            body: at.rest.to_vec(),
        }
    }

    pub(crate) fn from(&self) -> (App, Option<u8>) {
        (if self.is_tc { self.secondary } else { self.primary }, self.source_id)
    }

    pub(crate) fn to(&self) -> (App, Option<u8>) {
        (if self.is_tc { self.primary } else { self.secondary }, self.destination_id)
    }
}

struct Cursor<'a> {
    rest: &'a [u8],
    set: Set,
}

impl Cursor<'_> {
    fn take(&mut self, length: usize) -> &[u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn number(&mut self, length: usize) -> u64 {
        self.take(length).iter().fold(0, |sum, octet| sum * 256 + u64::from(*octet))
    }

    fn short(&mut self) -> u16 {
        self.number(2) as u16
    }

    fn uinteger(&mut self) -> u64 {
        if self.set == Set::B {
            return self.number(4);
        }
        match self.number(1) {
            last @ ..128 => last,
            low => low - 128 + 128 * self.uinteger(),
        }
    }

    fn time(&mut self) -> i64 {
        if self.set == Set::A {
            let (seconds, fraction) = (self.number(4) as i64, self.number(3) as f64);
            return (seconds - UNIX_IN_CUC) * 1000 + (fraction / 16_777.216).round() as i64;
        }
        let (days, millis) = (self.number(3) as i64, self.number(4) as i64);
        assert_eq!(self.number(4), 0, "a Time has no picoseconds");
        (days - UNIX_IN_CDS_DAYS) * 86_400_000 + millis
    }

    fn blob(&mut self) -> Vec<u8> {
        let length = self.uinteger();
        self.take(length as usize).to_vec()
    }

    fn text(&mut self) -> String {
        String::from_utf8(self.blob()).unwrap()
    }

    fn texts(&mut self) -> Vec<String> {
        let count = self.uinteger();
        let entry = |_| {
            assert_eq!(self.number(1), 1, "the presence of a domain's part");
            self.text()
        };
        (0..count).map(entry).collect()
    }
}
