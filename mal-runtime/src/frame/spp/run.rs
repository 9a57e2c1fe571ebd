//! Segments of one message whose counters follow one another.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};

use bytes::Bytes;

use super::{Position, Segment};
use crate::{
    Identifier,
    codec::Format,
    message::{Header, Message},
};

#[derive(Debug)]
pub(super) struct Run {
    /// The places of its first segment and of the one after its last, among those of its key.
    pub(super) start: i64,
    pub(super) end: i64,
    /// Set if it starts with the message's first segment.
    head: Option<Box<Head>>,
    has_last: bool,
    /// A copy, so that short segments do not keep the buffers alive in which they came. `None` once
    /// the message is known to be too long.
    data: Option<VecDeque<u8>>,
    header_length: usize,
}

#[derive(Debug)]
struct Head {
    header: Header,
    format: Format,
    refused: bool,
}

impl Run {
    pub(super) fn new(segment: Segment, place: i64) -> Self {
        let position = segment.position();
        let Segment { header, format, data, header_length, .. } = segment;
        Self {
            start: place,
            end: place + 1,
            head: (position == Position::First)
                .then(|| Box::new(Head { header, format, refused: false })),
            has_last: position == Position::Last,
            data: Some(data.to_vec().into()),
            header_length,
        }
    }

    pub(super) fn precedes(&self, next: &Self) -> bool {
        self.end == next.start && !self.has_last && next.head.is_none()
    }

    /// Copies the shorter into the longer, so that no order of arrival takes quadratic time.
    pub(super) fn join(self, next: Self) -> Self {
        let data = self.data.zip(next.data).map(|(mut front, mut back)| {
            if front.len() >= back.len() {
                front.append(&mut back);
                return front;
            }
            let length = front.len();
            back.append(&mut front);
            back.rotate_right(length);
            back
        });
        Self { end: next.end, has_last: next.has_last, data, ..self }
    }

    /// Whether `first`, a single segment, starts another message at a place that this run holds.
    pub(super) fn is_displaced_by(&self, first: &Self) -> bool {
        let Some(new) = &first.head else { return false };
        let same_data = self
            .data
            .as_ref()
            .zip(first.data.as_ref())
            .is_none_or(|(own, new)| own.iter().take(new.len()).eq(new));
        let same_head = self.head.as_ref().is_some_and(|own| own.header == new.header);
        !(self.start == first.start && same_head && same_data)
    }

    pub(super) fn is_complete(&self) -> bool {
        self.head.is_some() && self.has_last
    }

    /// The octets that the message has at least, as one packet.
    pub(super) fn message_size(&self) -> usize {
        self.header_length + self.data.as_ref().map_or(0, VecDeque::len)
    }

    pub(super) fn memory(&self) -> usize {
        let head =
            |head: &Head| size_of::<Head>() + size_of_val::<[Identifier]>(head.header.domain());
        size_of::<Self>() + self.message_size() + self.head.as_deref().map_or(0, head)
    }

    /// Lets go of the body. Further segments join the run, and are let go too.
    pub(super) fn give_up(&mut self) {
        self.data = None;
    }

    /// The header of a message that has been given up, once, when its first segment is there.
    pub(super) fn take_refusal(&mut self) -> Option<Message> {
        let head = self.head.as_mut().filter(|head| self.data.is_none() && !head.refused)?;
        head.refused = true;
        Some(Message::new(head.header.clone(), Bytes::new()).with_format(head.format.clone()))
    }

    pub(super) fn into_message(self) -> Option<Message> {
        let (head, data) = (self.head?, self.data?);
        Some(Message::new(head.header, Vec::from(data).into()).with_format(head.format))
    }
}
