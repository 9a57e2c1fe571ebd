//! A sender's segment counters, in bounded memory.

use alloc::collections::BTreeMap;

use super::key::Key;
use crate::message::{Header, Stage};

/// The counters of the interactions that last sent segments.
///
/// A counter runs on from message to message. One that is forgotten starts again at 0, which a
/// receiver notices only if it still holds segments of an earlier message with those numbers.
#[derive(Debug)]
pub(super) struct SegmentCounters {
    counters: BTreeMap<Key<u32>, (u32, Rank)>,
    /// The first is the next to be forgotten.
    ranks: BTreeMap<Rank, Key<u32>>,
    uses: u64,
    capacity: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    more_may_follow: bool,
    last_use: u64,
}

impl SegmentCounters {
    pub(super) fn new(capacity: usize) -> Self {
        Self { counters: BTreeMap::new(), ranks: BTreeMap::new(), uses: 0, capacity }
    }

    /// The counter of `key`, for the message with this header to move on.
    pub(super) fn get(&mut self, key: Key<u32>, header: &Header) -> &mut u32 {
        let known = self.counters.remove(&key);
        let displaced = match known {
            Some((_, rank)) => self.ranks.remove(&rank),
            None if self.ranks.len() >= self.capacity => self.ranks.pop_first().map(|(_, key)| key),
            None => None,
        };
        displaced.and_then(|key| self.counters.remove(&key));
        self.uses += 1;
        let rank = Rank { more_may_follow: more_may_follow(header), last_use: self.uses };
        self.ranks.insert(rank, key.clone());
        &mut self.counters.entry(key).or_insert((known.map_or(0, |(next, _)| next), rank)).0
    }
}

fn more_may_follow(header: &Header) -> bool {
    use Stage::*;
    matches!(header.stage, InvokeAck | ProgressAck | ProgressUpdate) && !header.is_error
        || matches!(header.stage, Register | PublishRegister | Publish | Notify)
}
