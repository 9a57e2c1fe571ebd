use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use tokio::sync::Notify;

/// A count on which tasks can wait until it has fallen.
#[derive(Debug, Default)]
pub(crate) struct Gauge {
    count: AtomicUsize,
    watched: AtomicBool,
    released: AtomicBool,
    fallen: Notify,
}

impl Gauge {
    pub(crate) fn get(&self) -> usize {
        self.count.load(SeqCst)
    }

    pub(crate) fn add(&self, amount: usize) {
        self.count.fetch_add(amount, SeqCst);
    }

    pub(crate) fn remove(&self, amount: usize) {
        self.count.fetch_sub(amount, SeqCst);
        if self.watched.load(SeqCst) && self.watched.swap(false, SeqCst) {
            self.fallen.notify_waiters();
        }
    }

    /// Ends all waiting, now and later.
    pub(crate) fn release(&self) {
        self.released.store(true, SeqCst);
        self.fallen.notify_waiters();
    }

    pub(crate) async fn at_most(&self, limit: usize) {
        let done = || self.get() <= limit || self.released.load(SeqCst);
        while !done() {
            // A `Notified` counts from when it is made, so no fall after this line is missed.
            let fallen = self.fallen.notified();
            self.watched.store(true, SeqCst);
            if !done() {
                fallen.await;
            }
        }
    }
}

/// The octets that a [`Link`](super::Link) has queued. The link counts; the context makes senders
/// wait while the count is over its [limits](crate::Limits).
#[derive(Debug, Default)]
pub struct Backlog(pub(crate) Gauge);

impl Backlog {
    /// An empty backlog.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts octets that have been queued.
    pub fn add(&self, octets: usize) {
        self.0.add(octets);
    }

    /// Takes off octets that were added and have left.
    pub fn remove(&self, octets: usize) {
        self.0.remove(octets);
    }
}
