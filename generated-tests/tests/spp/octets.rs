//! The bodies that are expected, put together after section 5 of CCSDS 524.1-B-1 and without the
//! runtime.

use crate::reader::Set;

/// The time of all updates.
pub(crate) const UPDATE_TIME: &str = "2024-05-06T07:08:09.123Z";

/// The first and second part of an entity key. The others are null.
pub(crate) type Key = (&'static str, Option<i64>);

#[derive(Clone)]
pub(crate) struct Octets {
    set: Set,
    pub(crate) octets: Vec<u8>,
}

impl Octets {
    pub(crate) fn new(set: Set) -> Self {
        Self { set, octets: Vec::new() }
    }

    pub(crate) fn hex(mut self, text: &str) -> Self {
        let digits = text.replace(' ', "");
        let octet = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        self.octets.extend((0..digits.len()).step_by(2).map(octet));
        self
    }

    /// The first in set A, the second in set B.
    pub(crate) fn either(self, a: &str, b: &str) -> Self {
        let text = if self.set == Set::A { a } else { b };
        self.hex(text)
    }

    pub(crate) fn octet(mut self, octet: u8) -> Self {
        self.octets.push(octet);
        self
    }

    pub(crate) fn present(self) -> Self {
        self.octet(1)
    }

    pub(crate) fn null(self) -> Self {
        self.octet(0)
    }

    pub(crate) fn uinteger(self, value: usize) -> Self {
        match (self.set, value) {
            (Set::B, _) => self.hex(&format!("{value:08x}")),
            (Set::A, ..128) => self.octet(value as u8),
            (Set::A, _) => self.octet((value % 128 + 128) as u8).uinteger(value / 128),
        }
    }

    /// One that is not negative.
    pub(crate) fn integer(self, value: usize) -> Self {
        let doubled = if self.set == Set::A { 2 } else { 1 };
        self.uinteger(value * doubled)
    }

    pub(crate) fn text(self, text: &str) -> Self {
        text.bytes().fold(self.uinteger(text.len()), Self::octet)
    }

    pub(crate) fn list<T: Copy>(self, entries: &[T], entry: impl Fn(Self, T) -> Self) -> Self {
        let counted = self.uinteger(entries.len());
        entries.iter().fold(counted, |octets, each| entry(octets.present(), *each))
    }

    /// An update list of a PUBLISH.
    pub(crate) fn sized<T: Copy>(self, entries: &[T], entry: impl Fn(Self, T) -> Self) -> Self {
        self.list(entries, |octets, each| {
            let update = entry(Self::new(octets.set), each).octets;
            update.iter().copied().fold(octets.uinteger(update.len()), Self::octet)
        })
    }

    pub(crate) fn key(self, (first, second): Key) -> Self {
        let octets = self.present().text(first);
        match second {
            None => octets.null(),
            Some(long) => octets.present().either("", "00000000").integer(long as usize),
        }
        .null()
        .null()
    }

    pub(crate) fn update_header(self, source: &str, update_type: u8, key: Key) -> Self {
        self.either("7ccae07e 1f7cee", "005ea8 0187fc23 00000000")
            .text(source)
            .octet(update_type)
            .key(key)
    }

    pub(crate) fn reading(self, count: usize) -> Self {
        self.present().integer(count)
    }

    /// An error without extra information.
    pub(crate) fn bare_error(self, number: usize) -> Self {
        self.uinteger(number).null()
    }
}
