//! The 256 ids that the consumers, subscriptions and publishers of an application share.

use std::sync::{Arc, Mutex};

use crate::sync::lock;

pub(super) const COUNT: usize = 256;

#[derive(Default)]
pub(super) struct Ids(Arc<Mutex<Table>>);

struct Table {
    /// The number of the lane that has each id.
    owners: [Option<u64>; COUNT],
    last: u8,
}

impl Default for Table {
    fn default() -> Self {
        Self { owners: [None; COUNT], last: 0 }
    }
}

/// An id that is in use.
pub(super) struct Taken {
    pub(super) id: u8,
    table: Arc<Mutex<Table>>,
}

impl Ids {
    /// Counts down from 255, away from the low ids that endpoints mostly have, and goes round, so
    /// that a late NOTIFY seldom finds its id with a new owner.
    pub(super) fn take(&self, lane: u64) -> Option<Taken> {
        let mut table = lock(&self.0);
        let mut ids = (0..=u8::MAX).rev().map(|step| table.last.wrapping_add(step));
        let id = ids.find(|id| table.owners[usize::from(*id)].is_none())?;
        (table.owners[usize::from(id)], table.last) = (Some(lane), id);
        Some(Taken { id, table: self.0.clone() })
    }

    pub(super) fn owner(&self, id: u8) -> Option<u64> {
        lock(&self.0).owners[usize::from(id)]
    }
}

impl Drop for Taken {
    fn drop(&mut self) {
        lock(&self.table).owners[usize::from(self.id)] = None;
    }
}
