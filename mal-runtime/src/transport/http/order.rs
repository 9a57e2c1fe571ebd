//! A call's first reply and its later stages come on different connections. A later one that
//! arrives early waits here.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use tokio::sync::OwnedMutexGuard;

use crate::sync::lock;

type Gate = Arc<tokio::sync::Mutex<()>>;

/// By transaction id, which is random.
#[derive(Debug, Default)]
pub(super) struct Gates(Mutex<HashMap<i64, Gate>>);

/// The right to deliver the next message of a transaction.
pub(super) struct Turn {
    gates: Arc<Gates>,
    transaction_id: i64,
    held: Option<OwnedMutexGuard<()>>,
}

impl Gates {
    /// Waits for those who asked earlier.
    pub(super) async fn turn(self: &Arc<Self>, transaction_id: i64) -> Turn {
        let mut turn = Turn { gates: self.clone(), transaction_id, held: None };
        let gate = lock(&self.0).entry(transaction_id).or_default().clone();
        turn.held = Some(gate.lock_owned().await);
        turn
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.held = None;
        let mut gates = lock(&self.gates.0);
        if gates.get(&self.transaction_id).is_some_and(|gate| Arc::strong_count(gate) == 1) {
            gates.remove(&self.transaction_id);
        }
    }
}
