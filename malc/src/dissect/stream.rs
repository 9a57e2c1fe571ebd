//! One direction of a connection, cut into frames.

use bytes::BytesMut;
use mal_runtime::Limits;
use mal_runtime::frame::tcp::frame_length;

use super::http::HttpCutter;
use super::spp::SppCutter;
use super::zmtp::ZmtpCutter;
use super::{Binding, Dissector, Frame, Place};
use crate::failure::Failure;

/// The next frame, `None` if more octets are needed, or why the stream cannot go on.
pub(super) type Cut = Result<Option<Frame>, String>;

enum Cutter {
    Tcp,
    Zmtp(ZmtpCutter),
    Spp(SppCutter),
    Http(HttpCutter),
}

impl Cutter {
    fn new(binding: &Binding) -> Self {
        match binding {
            Binding::Tcp => Self::Tcp,
            Binding::Zmtp(_) => Self::Zmtp(ZmtpCutter::default()),
            Binding::Spp(mappings, framing) => Self::Spp(SppCutter::new(mappings, *framing)),
            Binding::Http => Self::Http(HttpCutter::default()),
        }
    }

    /// Takes a frame from the front of `octets`, after which the stream may have `ended`.
    fn cut(&mut self, octets: &mut BytesMut, ended: bool, limits: &Limits) -> Cut {
        match self {
            Self::Tcp => match frame_length(octets).map_err(|error| error.to_string())? {
                Some(length) if within_limit(length as u64, limits)? <= octets.len() => {
                    Ok(Some(Frame::Octets(octets.split_to(length).freeze())))
                }
                _ => Ok(None),
            },
            Self::Zmtp(cutter) => cutter.cut(octets, limits),
            Self::Spp(cutter) => Ok(cutter.cut(octets, ended, limits)),
            Self::Http(cutter) => cutter.cut(octets, ended, limits),
        }
    }

    /// The octets that it has taken for a frame that is not yet whole.
    fn held(&self) -> usize {
        match self {
            Self::Tcp | Self::Spp(_) => 0,
            Self::Zmtp(cutter) => cutter.held(),
            Self::Http(cutter) => cutter.held(),
        }
    }
}

pub(super) fn within_limit(length: u64, limits: &Limits) -> Result<usize, String> {
    let limit = limits.message_size();
    usize::try_from(length).ok().filter(|length| *length <= limit).ok_or_else(|| {
        format!("a frame announces {length} octets, over the limit --max-message-size ({limit})")
    })
}

/// Whether a stream is known to be of the binding.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trust {
    /// The user says so, or it has held a message.
    Certain,
    /// It is some traffic of a capture.
    Unproven,
}

pub(super) struct Stream {
    cutter: Cutter,
    octets: BytesMut,
    trust: Trust,
    /// It is not known where the next frame starts.
    lost: bool,
    /// The octets that were added, and those of them before the next frame.
    added: u64,
    start: u64,
}

impl Stream {
    pub(super) fn new(binding: &Binding, trust: Trust) -> Self {
        let (cutter, octets) = (Cutter::new(binding), BytesMut::new());
        Self { cutter, octets, trust, lost: false, added: 0, start: 0 }
    }

    /// Reads a line or a datagram.
    pub(super) fn whole(
        octets: &[u8],
        trust: Trust,
        place: Place,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        let mut stream = Self::new(&to.binding, trust);
        stream.octets.extend_from_slice(octets);
        stream.end(Some(place), to)
    }

    pub(super) fn is_lost(&self) -> bool {
        self.lost
    }

    pub(super) fn held(&self) -> usize {
        self.octets.capacity() + self.cutter.held()
    }

    /// Takes further octets. Without a `place`, frames are placed by their offset.
    ///
    /// A stream that is lost goes on from the first octets that start with a whole message.
    pub(super) fn add(
        &mut self,
        octets: &[u8],
        place: Option<Place>,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        if self.lost {
            let first = Cutter::new(&to.binding).cut(&mut octets.into(), false, to.limits());
            self.lost = !matches!(first, Ok(Some(frame)) if to.open(&frame).is_ok());
        }
        if self.lost {
            return Ok(());
        }
        self.added += octets.len() as u64;
        self.octets.extend_from_slice(octets);
        self.drain(false, place, to)
    }

    pub(super) fn end(&mut self, place: Option<Place>, to: &mut Dissector) -> Result<(), Failure> {
        self.drain(true, place, to)?;
        match self.octets.len() + self.cutter.held() {
            0 => Ok(()),
            held => {
                let cause = format!("it ends in the middle of a frame, after {held} of its octets");
                self.lose(&cause, place, to)
            }
        }
    }

    /// Drops the frame that has begun, and says why.
    pub(super) fn lose(
        &mut self,
        cause: &str,
        place: Option<Place>,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        let place = place.unwrap_or(Place::Offset(self.start));
        let lost = Self { lost: true, ..Self::new(&to.binding, self.trust) };
        match std::mem::replace(self, lost) {
            Self { lost: true, .. } => Ok(()),
            Self { trust: Trust::Certain, .. } => to.report.fault(place, cause),
            Self { trust: Trust::Unproven, .. } => to.report.pass_over(place, cause),
        }
    }

    fn drain(
        &mut self,
        ended: bool,
        place: Option<Place>,
        to: &mut Dissector,
    ) -> Result<(), Failure> {
        loop {
            let frame = match self.cutter.cut(&mut self.octets, ended, to.limits()) {
                Ok(Some(frame)) => frame,
                Ok(None) => break,
                Err(cause) => return self.lose(&cause, place, to),
            };
            if self.trust == Trust::Unproven {
                match to.open(&frame) {
                    Ok(_) => self.trust = Trust::Certain,
                    Err(error) => return self.lose(&error.to_string(), place, to),
                }
            }
            to.take(&frame, place.unwrap_or(Place::Offset(self.start)))?;
            self.start = self.added.saturating_sub(self.octets.len() as u64);
        }
        if self.octets.is_empty() {
            // A quiet connection keeps no buffer.
            self.octets = BytesMut::new();
        }
        Ok(())
    }
}
