//! Cuts a stream into frames and delivers them.

use std::{fmt, io, time::Duration};

use bytes::{Buf, Bytes, BytesMut};
use tokio::{
    io::{AsyncRead, AsyncReadExt},
    time::timeout,
};

use super::{IDLE, LARGE_BUFFER, Side};
use crate::{
    Limits,
    codec::CodecError,
    frame::tcp::{FrameReader, frame_length},
    message::{Message, Stage},
    transport::Receiver,
};

/// The least and the most room that a read is given, unless a longer frame is under way. It grows
/// while reads fill it, so an idle connection stays small.
const LEAST_ROOM: usize = 2 << 10;
const MOST_ROOM: usize = LARGE_BUFFER;
/// Short, since other protocols' greetings read as frames that are too long.
const HEADER_WAIT: Duration = Duration::from_secs(2);

/// Why a stream cannot be read on.
pub(super) enum Fault {
    Io(io::Error),
    Frame(CodecError),
    Cut,
    Stalled,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::Frame(error) => write!(f, "a frame is unreadable: {error}"),
            Self::Cut => f.write_str("it ended in the middle of a frame"),
            Self::Stalled => f.write_str("a frame stood still for the limit frame_timeout"),
        }
    }
}

struct Input<'a, R> {
    stream: R,
    buffer: BytesMut,
    room: usize,
    /// The buffer's capacity when it last grew.
    allocated: usize,
    limits: &'a Limits,
}

/// Reads until the peer closes the stream between two frames.
pub(super) async fn frames(
    stream: impl AsyncRead + Unpin,
    side: Side,
    receiver: &mut Receiver,
    limits: &Limits,
) -> Result<(), Fault> {
    let mut input =
        Input { stream, buffer: BytesMut::new(), room: LEAST_ROOM, allocated: 0, limits };
    let mut reader = FrameReader::new(limits.clone());
    loop {
        let pause = match frame_length(&input.buffer).map_err(Fault::Frame)? {
            None if input.buffer.is_empty() => match input.next_frame().await? {
                0 => return Ok(()),
                _ => continue,
            },
            None => input.more(0).await.map(|()| None)?,
            Some(length) if length > limits.message_size() => {
                let error = CodecError::too_long(limits.message_size());
                // With its header in hand, the message can be refused and the connection kept.
                let start = input.header(length, &mut reader).await;
                // Nobody can be told that a SEND was refused, but by closing the connection.
                let answerable = start.filter(|start| start.header().stage() != Stage::Send);
                let pause =
                    receiver.refuse(answerable.ok_or(Fault::Frame(error.clone()))?, error.into());
                input.discard(length).await?;
                pause
            }
            Some(length) if length > input.buffer.len() => {
                input.more(length).await.map(|()| None)?
            }
            Some(length) => {
                let frame = input.take(length);
                // A reply with no such stage is dropped, and its call stays open.
                if side == Side::Dialled && FrameReader::has_unknown_stage(&frame) {
                    continue;
                }
                receiver.deliver(reader.read(frame).map_err(Fault::Frame)?)
            }
        };
        if let Some(pause) = pause {
            pause.await;
        }
    }
}

impl<R: AsyncRead + Unpin> Input<'_, R> {
    /// Waits, for as long as it takes, for the start of a frame.
    async fn next_frame(&mut self) -> Result<usize, Fault> {
        if self.allocated > 2 * LEAST_ROOM {
            match timeout(IDLE, self.read(0)).await {
                Ok(read) => return read,
                Err(_) => {
                    (self.buffer, self.room, self.allocated) = (BytesMut::new(), LEAST_ROOM, 0)
                }
            }
        }
        self.read(0).await
    }

    /// Reads on in a frame of `length` octets.
    async fn more(&mut self, length: usize) -> Result<(), Fault> {
        // The length is only a claim, so memory follows what has come.
        let wanted =
            length.saturating_sub(self.buffer.len()).min(self.buffer.len().saturating_mul(15));
        match timeout(self.limits.frame_timeout(), self.read(wanted))
            .await
            .or(Err(Fault::Stalled))??
        {
            0 => Err(Fault::Cut),
            _ => Ok(()),
        }
    }

    /// Takes a whole frame. A short one must not keep a long one's buffer alive.
    fn take(&mut self, length: usize) -> Bytes {
        let frame = self.buffer.split_to(length).freeze();
        match self.allocated > length.max(MOST_ROOM).saturating_mul(4) {
            true => Bytes::copy_from_slice(&frame),
            false => frame,
        }
    }

    /// The start of a frame that is too long, if its header comes soon and can be read.
    async fn header(&mut self, length: usize, reader: &mut FrameReader) -> Option<Message> {
        let most = length.min(MOST_ROOM);
        let read = async {
            loop {
                let there = self.buffer.len().min(most);
                match reader.read(Bytes::copy_from_slice(&self.buffer[..there])) {
                    Err(_) if there < most => self.more(0).await.ok()?,
                    read => return read.ok(),
                }
            }
        };
        timeout(HEADER_WAIT, read).await.ok()?
    }

    async fn discard(&mut self, mut length: usize) -> Result<(), Fault> {
        while length > self.buffer.len() {
            length -= self.buffer.len();
            self.buffer.clear();
            self.more(0).await?;
        }
        self.buffer.advance(length);
        Ok(())
    }

    async fn read(&mut self, wanted: usize) -> Result<usize, Fault> {
        if self.spare() < self.room / 4 {
            self.buffer.reserve(wanted.max(self.room));
            self.allocated = self.buffer.capacity();
        }
        let length = self.stream.read_buf(&mut self.buffer).await.map_err(Fault::Io)?;
        if length >= self.room {
            self.room = (self.room * 2).min(MOST_ROOM);
        }
        Ok(length)
    }

    fn spare(&self) -> usize {
        self.buffer.capacity() - self.buffer.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_short_frame_does_not_keep_the_buffer_of_a_long_one() {
        let (octets, limits) = (std::vec![7; (1 << 20) + 30], Limits::new());
        let mut input = Input {
            stream: &octets[..],
            buffer: BytesMut::new(),
            room: LEAST_ROOM,
            allocated: 0,
            limits: &limits,
        };
        assert!(input.read(octets.len()).await.is_ok_and(|length| length == octets.len()));
        let (long, short) = (input.take(1 << 20), input.take(30));
        assert!(!long.is_unique() && short.is_unique());
        assert_eq!(short[..], [7; 30]);
    }
}
