//! Segments into messages (CCSDS 524.1-B-1, 4.6.5).

use alloc::{collections::BTreeMap, sync::Arc};
use core::time::Duration;

use super::{Segment, key::Key, run::Run};
use crate::{
    Limits,
    codec::{CodecError, Problem},
    message::Message,
};

/// What the tables take for each run, beside the run and its key.
const ENTRY_MEMORY: usize = 256;

/// What a segment has led to.
#[derive(Debug)]
#[must_use]
pub enum Reassembled {
    /// More segments are needed.
    Incomplete,
    /// A message, which knows its format.
    Whole(Message),
    /// A message that is over a limit, without its body. Its further segments are dropped.
    Refused(Message, CodecError),
}

/// Joins segments, which may come in any order and more than once.
///
/// Segments in a row are dropped when none has joined them for the limit
/// [`frame_timeout`](Limits::frame_timeout), or sooner, oldest first, when all together are over the
/// limit [`reassembly_memory`](Limits::reassembly_memory). As the standard says, no error is sent
/// for them.
#[derive(Debug)]
pub struct Reassembler {
    /// By their key and their first place.
    runs: BTreeMap<Place, Held>,
    /// The runs in the order in which they last grew.
    ages: BTreeMap<u64, (Place, Duration)>,
    additions: u64,
    memory: usize,
    dropped: u64,
    limits: Limits,
}

type Place = (Arc<Key>, i64);

#[derive(Debug)]
struct Held {
    run: Run,
    age: u64,
}

impl Reassembler {
    /// An empty one.
    pub fn new(limits: &Limits) -> Self {
        let (runs, ages) = Default::default();
        Self { runs, ages, additions: 0, memory: 0, dropped: 0, limits: limits.clone() }
    }

    /// Takes a segment. `now` counts from any fixed moment, on a clock that never goes back.
    pub fn add(&mut self, segment: Segment, now: Duration) -> Reassembled {
        self.expire(now);
        let Some(counter) = segment.counter() else {
            let size = segment.header_length + segment.data.len();
            let mut message = segment.into_message();
            if size <= self.limits.message_size() {
                return Reassembled::Whole(message);
            }
            message.body.clear();
            return Reassembled::Refused(message, self.over_the_limit());
        };
        let (key, place) = self.place(Key::new(&segment.header, segment.ends), counter);
        let Some(mut run) = self.join(&key, Run::new(segment, place)) else {
            return Reassembled::Incomplete;
        };
        if run.message_size() > self.largest_message() {
            run.give_up();
        }
        let refused = run.take_refusal();
        let whole = if run.is_complete() {
            run.into_message()
        } else {
            self.insert(key, run, now);
            None
        };
        match refused {
            Some(message) => Reassembled::Refused(message, self.over_the_limit()),
            None => whole.map_or(Reassembled::Incomplete, Reassembled::Whole),
        }
    }

    /// Drops what has waited too long. [`add`](Self::add) does so too, so this only frees memory.
    pub fn expire(&mut self, now: Duration) {
        while self.next_expiry().is_some_and(|expiry| expiry < now) {
            self.drop_oldest();
        }
    }

    /// The time after which [`expire`](Self::expire) has something to drop.
    pub fn next_expiry(&self) -> Option<Duration> {
        let (_, (_, grown)) = self.ages.first_key_value()?;
        Some(grown.saturating_add(self.limits.frame_timeout()))
    }

    /// The octets that count against the limit `reassembly_memory`.
    pub fn memory(&self) -> usize {
        self.memory
    }

    /// How many rows of segments have been dropped as incomplete.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    fn largest_message(&self) -> usize {
        self.limits.message_size().min(self.limits.reassembly_memory())
    }

    fn over_the_limit(&self) -> CodecError {
        let value = self.largest_message();
        let by_size = value == self.limits.message_size();
        Problem::Limit { name: if by_size { "message_size" } else { "reassembly_memory" }, value }
            .into()
    }

    /// Counters wrap round, so a segment's place is the one nearest to its key's other segments.
    fn place(&self, key: Key, counter: u32) -> Place {
        let start = (Arc::new(key), i64::MIN);
        match self.runs.range(&start..).next() {
            Some(((key, near), _)) if *key == start.0 => {
                (key.clone(), near + i64::from(counter.wrapping_sub(*near as u32) as i32))
            }
            _ => (start.0, counter.into()),
        }
    }

    /// Joins a segment with its neighbours, which it takes out. `None` if it is a duplicate.
    fn join(&mut self, key: &Arc<Key>, mut run: Run) -> Option<Run> {
        if let Some(holder) = self.run_at(key, run.start) {
            // ESA's sender starts each message at 0, so what is left of one must give way.
            if !holder.is_displaced_by(&run) {
                return None;
            }
            self.remove(&(key.clone(), holder.start));
            self.dropped += 1;
        }
        if let Some(before) = self.run_at(key, run.start - 1).filter(|before| before.precedes(&run))
        {
            run = self.remove(&(key.clone(), before.start))?.join(run);
        }
        if let Some(after) = self.run_at(key, run.end).filter(|after| run.precedes(after)) {
            run = run.join(self.remove(&(key.clone(), after.start))?);
        }
        Some(run)
    }

    fn run_at(&self, key: &Arc<Key>, place: i64) -> Option<&Run> {
        let ((found, _), held) = self.runs.range(..=(key.clone(), place)).next_back()?;
        (found == key && place < held.run.end).then_some(&held.run)
    }

    fn insert(&mut self, key: Arc<Key>, run: Run, now: Duration) {
        self.memory += memory(&key, &run);
        // The newest stays, so one message of the largest size always fits.
        while self.memory > self.limits.reassembly_memory() && !self.ages.is_empty() {
            self.drop_oldest();
        }
        self.additions += 1;
        self.ages.insert(self.additions, ((key.clone(), run.start), now));
        self.runs.insert((key, run.start), Held { run, age: self.additions });
    }

    fn remove(&mut self, place: &Place) -> Option<Run> {
        let Held { run, age } = self.runs.remove(place)?;
        self.ages.remove(&age);
        self.memory -= memory(&place.0, &run);
        Some(run)
    }

    fn drop_oldest(&mut self) {
        if let Some((_, (place, _))) = self.ages.pop_first() {
            self.remove(&place);
            self.dropped += 1;
        }
    }
}

fn memory(key: &Key, run: &Run) -> usize {
    ENTRY_MEMORY + key.size() + run.memory()
}
