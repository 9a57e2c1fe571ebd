//! Which packets share a segment counter (CCSDS 524.1-B-1, 4.4.10 e and 4.6.5 b).

use alloc::{boxed::Box, vec::Vec};

use crc::{CRC_32_ISCSI, Crc};

use super::Address;
use crate::{message::Header, schema::OperationId};

static DIGEST: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

/// The stage is no part of it, so all messages of one interaction in one direction share a key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key<Names = Box<[u8]>> {
    transaction_id: i64,
    ends: (Address, Address),
    operation: OperationId,
    pattern: u8,
    session: u8,
    /// The session's name, the network zone and the domain.
    names: Names,
}

impl Key {
    pub(super) fn new(header: &Header, ends: (Address, Address)) -> Self {
        let mut names = Vec::new();
        for name in
            [header.session_name(), header.network_zone()].into_iter().chain(header.domain())
        {
            names.extend_from_slice(name.as_bytes());
            // UTF-8 never has this octet.
            names.push(0xff);
        }
        Self {
            transaction_id: header.transaction_id,
            ends,
            operation: header.operation,
            pattern: header.stage.pattern() as u8,
            session: header.session() as u8,
            names: names.into(),
        }
    }

    /// The memory that it takes.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>() + self.names.len()
    }

    /// A key of constant size, for a sender. Two keys that fall together there do no harm, as the
    /// segments of each message are still numbered in a row.
    pub(super) fn digest(self) -> Key<u32> {
        let Self { transaction_id, ends, operation, pattern, session, names } = self;
        Key { transaction_id, ends, operation, pattern, session, names: DIGEST.checksum(&names) }
    }
}
