//! Captured TCP segments, put back in order for each direction of each connection.

use std::collections::{BTreeMap, HashMap};

use etherparse::TcpSlice;

use super::stream::{Stream, Trust};
use super::{Dissector, Place, Route};
use crate::failure::Failure;

/// When more than this waits behind a missing segment, that one is given up.
const MOST_WAITING: usize = 8 << 20;
/// What a waiting segment takes beside its octets.
const ENTRY_SIZE: usize = 256;
/// Above either of these, the half of the flows that has been quiet for longest is ended.
const MOST_FLOWS: usize = 1 << 15;
const MOST_MEMORY: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Flows {
    /// One that has ended stays, so that a segment that is sent again is not read again.
    flows: HashMap<Route, Flow>,
    memory: usize,
    uses: u64,
}

struct Flow {
    stream: Stream,
    /// The sequence number of its first octet.
    first: u32,
    /// The offset of the next octet that the stream needs, and that of its end.
    next: u64,
    end: Option<u64>,
    /// The segments that came early, by their offset.
    waiting: BTreeMap<u64, (Vec<u8>, Place)>,
    waiting_size: usize,
    last: (u64, Place),
}

impl Flows {
    pub(super) fn add(
        &mut self,
        route: Route,
        segment: &TcpSlice<'_>,
        place: Place,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        let back = Route { source: route.destination, destination: route.source };
        if segment.ack() {
            self.change(back, |flow| flow.acknowledged(segment.acknowledgment_number(), to))?;
        }
        let sequence = segment.sequence_number().wrapping_add(segment.syn().into());
        if segment.syn() && self.flows.get(&route).is_some_and(|flow| flow.first != sequence) {
            self.remove(route, to)?;
        }
        self.uses += 1;
        let last = (self.uses, place);
        // A keep-alive probe has the number of the octet before the next, so it starts no flow.
        if segment.syn() || !segment.payload().is_empty() {
            self.flows.entry(route).or_insert_with(|| Flow {
                stream: Stream::new(&to.binding, Trust::Unproven),
                first: sequence,
                next: 0,
                end: None,
                waiting: BTreeMap::new(),
                waiting_size: 0,
                last,
            });
        }
        self.change(route, |flow| {
            flow.last = last;
            flow.add(sequence, segment, place, to)
        })?;
        while self.flows.len() > MOST_FLOWS || self.memory > MOST_MEMORY && self.flows.len() > 1 {
            self.end_quietest(self.flows.len() / 2, to)?;
        }
        Ok(())
    }

    pub(super) fn end_all(&mut self, to: &mut Dissector) -> Result<(), Failure> {
        self.end_quietest(self.flows.len(), to)
    }

    fn end_quietest(&mut self, count: usize, to: &mut Dissector) -> Result<(), Failure> {
        let mut routes: Vec<_> =
            self.flows.iter().map(|(route, flow)| (flow.last.0, *route)).collect();
        routes.sort_unstable_by_key(|(last_use, _)| *last_use);
        routes.iter().take(count).try_for_each(|(_, route)| self.remove(*route, to))
    }

    fn remove(&mut self, route: Route, to: &mut Dissector) -> Result<(), Failure> {
        self.change(route, |flow| flow.finish(to))?;
        self.memory -= self.flows.remove(&route).map_or(0, |flow| flow.memory());
        Ok(())
    }

    fn change(
        &mut self,
        route: Route,
        change: impl FnOnce(&mut Flow) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Some(flow) = self.flows.get_mut(&route) else {
            return Ok(());
        };
        self.memory -= flow.memory();
        let changed = change(flow);
        self.memory += flow.memory();
        changed
    }
}

impl Flow {
    fn memory(&self) -> usize {
        self.stream.held() + self.waiting_size
    }

    /// Sequence numbers wrap round, so one stands for the offset that is nearest to the next.
    fn offset(&self, sequence: u32) -> i64 {
        let expected = self.first.wrapping_add(self.next as u32);
        self.next as i64 + i64::from(sequence.wrapping_sub(expected) as i32)
    }

    fn add(
        &mut self,
        sequence: u32,
        segment: &TcpSlice<'_>,
        place: Place,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        let (offset, octets) = (self.offset(sequence), segment.payload());
        if segment.fin() {
            self.end = u64::try_from(offset + octets.len() as i64).ok();
        }
        if offset <= self.next as i64 {
            self.deliver(offset, octets, place, to)?;
        } else if self.waiting.get(&(offset as u64)).map_or(0, |(known, _)| known.len())
            < octets.len()
        {
            let shorter = self.waiting.insert(offset as u64, (octets.into(), place));
            self.waiting_size += octets.len() + ENTRY_SIZE;
            self.waiting_size -= shorter.map_or(0, |(shorter, _)| shorter.len() + ENTRY_SIZE);
        }
        self.catch_up(Some(place), to)?;
        while self.waiting_size > MOST_WAITING {
            self.skip_gap(to)?;
        }
        match self.end.is_some_and(|end| end <= self.next) || segment.rst() {
            true => self.finish(to),
            false => Ok(()),
        }
    }

    /// What the receiver has and the capture lacks will not be sent again.
    fn acknowledged(&mut self, sequence: u32, to: &mut Dissector) -> Result<(), Failure> {
        let received = self.offset(sequence);
        while self.waiting.keys().next().is_some_and(|offset| *offset as i64 <= received) {
            self.skip_gap(to)?;
        }
        Ok(())
    }

    /// Gives the stream what is new in a segment that starts no later than the next octet.
    fn deliver(
        &mut self,
        offset: i64,
        octets: &[u8],
        place: Place,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        match octets.get((self.next as i64 - offset) as usize..) {
            None | Some([]) => Ok(()),
            Some(new) => {
                self.next += new.len() as u64;
                self.stream.add(new, Some(place), to)
            }
        }
    }

    /// Delivers the waiting segments whose turn has come, through the packet at `now` if any.
    fn catch_up(&mut self, now: Option<Place>, to: &mut Dissector) -> Result<(), Failure> {
        while let Some(entry) = self.waiting.first_entry().filter(|entry| *entry.key() <= self.next)
        {
            let (offset, (octets, place)) = entry.remove_entry();
            self.waiting_size -= octets.len() + ENTRY_SIZE;
            self.deliver(offset as i64, &octets, now.unwrap_or(place), to)?;
        }
        Ok(())
    }

    fn skip_gap(&mut self, to: &mut Dissector) -> Result<(), Failure> {
        if let Some((offset, (_, place))) = self.waiting.first_key_value() {
            let cause = format!("the capture lacks the {} octets before it", offset - self.next);
            self.next = *offset;
            self.stream.lose(&cause, Some(*place), to)?;
        }
        self.catch_up(None, to)
    }

    fn finish(&mut self, to: &mut Dissector) -> Result<(), Failure> {
        while !self.waiting.is_empty() {
            self.skip_gap(to)?;
        }
        self.stream.end(Some(self.last.1), to)
    }
}
