//! One line on a terminal that says how far a long input has been read.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::terminal;

const FIRST_AFTER: Duration = Duration::from_secs(1);
const EVERY: Duration = Duration::from_millis(200);

pub(crate) struct Progress {
    read: Arc<AtomicU64>,
    total: Option<u64>,
    /// `None` if there is no terminal, or the results go to one and show the progress themselves.
    due: Option<Instant>,
    width: usize,
}

impl Progress {
    pub(super) fn new(read: Arc<AtomicU64>, total: Option<u64>) -> Self {
        let wanted = io::stderr().is_terminal() && !io::stdout().is_terminal();
        Self { read, total, due: wanted.then(|| Instant::now() + FIRST_AFTER), width: 0 }
    }

    pub(super) fn show(&mut self, messages: usize) {
        if self.due.is_none_or(|due| Instant::now() < due) {
            return;
        }
        self.due = Some(Instant::now() + EVERY);
        let read = self.read.load(Ordering::Relaxed);
        let share = self.total.and_then(|total| (read * 100).checked_div(total));
        let share = share.map_or(String::new(), |percent| format!(" ({percent}%)"));
        let line = format!("{} MiB{share}, {}", read >> 20, terminal::count(messages, "message"));
        self.width = line.len();
        _ = write!(io::stderr(), "\r{line}");
    }

    pub(super) fn clear(&mut self) {
        if let width @ 1.. = std::mem::take(&mut self.width) {
            _ = write!(io::stderr(), "\r{:width$}\r", "");
        }
    }
}
