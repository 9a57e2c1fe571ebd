//! ZeroMQ messages from a recorded stream of ZMTP 2.0 or 3.x (ZeroMQ RFCs 15 and 23).
//!
//! A live connection leaves all this to libzmq, which cannot be given a recording.

use bytes::{Buf, BytesMut};
use mal_runtime::message::Message;
use mal_runtime::{Limits, MalVersion};

use super::Frame;
use super::stream::{Cut, within_limit};

const MORE: u8 = 1;
const LONG: u8 = 2;
const COMMAND: u8 = 4;

const SIGNATURE_START: u8 = 0xff;
/// The signature, the revision and the socket type.
const GREETING_2: usize = 12;
const GREETING_3: usize = 64;

#[derive(Default)]
pub(super) struct ZmtpCutter {
    phase: Phase,
    /// The parts of a message so far.
    parts: BytesMut,
}

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    Greeting,
    Identity,
    Traffic,
}

impl ZmtpCutter {
    pub(super) fn held(&self) -> usize {
        self.parts.len()
    }

    pub(super) fn cut(&mut self, octets: &mut BytesMut, limits: &Limits) -> Cut {
        if self.phase == Phase::Greeting {
            let Some((length, phase)) = greeting(octets)? else {
                return Ok(None);
            };
            octets.advance(length);
            self.phase = phase;
        }
        while let Some((flags, start, length)) = frame_head(octets)? {
            within_limit(length.saturating_add(self.parts.len() as u64), limits)?;
            if octets.len() - start < length as usize {
                break;
            }
            octets.advance(start);
            let part = octets.split_to(length as usize);
            let is_identity = std::mem::replace(&mut self.phase, Phase::Traffic) == Phase::Identity;
            if is_identity || flags & COMMAND != 0 {
                continue;
            }
            self.parts.unsplit(part);
            if flags & MORE == 0 {
                let message = std::mem::take(&mut self.parts).freeze();
                // A SUB socket subscribes with a message that starts with 1, and cancels with 0.
                if !matches!(message.first(), None | Some(0 | 1)) {
                    return Ok(Some(Frame::Octets(message)));
                }
            }
        }
        Ok(None)
    }
}

/// The length of the greeting, and what follows it. A recording may start after the greeting.
fn greeting(octets: &[u8]) -> Result<Option<(usize, Phase)>, String> {
    match (octets.first(), octets.get(GREETING_2..)) {
        (Some(first), _) if *first != SIGNATURE_START => Ok(Some((0, Phase::Traffic))),
        // The revision does not tell, as libzmq sends 3 before it steps down for an older peer.
        (_, Some([0, ..])) => Ok(Some((GREETING_2, Phase::Identity))),
        (_, Some(mechanism)) if mechanism.starts_with(b"CURVE") => {
            Err("the connection is encrypted with CURVE".into())
        }
        _ => Ok((octets.len() >= GREETING_3).then_some((GREETING_3, Phase::Traffic))),
    }
}

/// A frame's flags, where its content starts, and how long that is.
fn frame_head(octets: &[u8]) -> Result<Option<(u8, usize, u64)>, String> {
    Ok(match octets {
        [flags, ..] if flags & !(MORE | LONG | COMMAND) != 0 => {
            return Err("this is not the start of a ZMTP frame".into());
        }
        [flags, rest @ ..] if flags & LONG != 0 => {
            rest.first_chunk().map(|length| (*flags, 9, u64::from_be_bytes(*length)))
        }
        [flags, length, ..] => Some((*flags, 2, (*length).into())),
        _ => None,
    })
}

/// A v3 header always holds its authentication id. The reader marks an empty one as omitted if its
/// flag is off, so that the flag can be written back.
pub(super) fn as_sent(message: Message) -> Message {
    let mut header = message.header().clone();
    if header.mal_version() == MalVersion::V1 {
        return message;
    }
    header.set_authentication_id(message.header().authentication_id().clone());
    let complete = Message::new(header, message.body().clone());
    message.encoding().into_iter().fold(complete, Message::with_encoding)
}
