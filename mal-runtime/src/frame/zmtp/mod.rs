//! MAL/ZMTP messages, as ESA and malc send them: a header, and the body up to the end of the
//! ZeroMQ message. The parts of a message in several are joined before they are read here.
//!
//! | v1 | v3 |
//! |---|---|
//! | version and SDU type, 1 | the same |
//! | | authentication id |
//! | area, service, operation, area version, 7 | the same |
//! | | supplements |
//! | error flag, QoS level, session, 1 | error flag, 1 |
//! | transaction id, 8 | the same |
//! | encoding id and presence flags, 1 | the same |
//! | source, destination | extended encoding id, timestamp |
//! | extended encoding id, optional fields | source, destination |
//!
//! Each string of a header is either text or a key of the [`Directory`].

mod directory;
mod read;
mod supplements;
mod write;

pub use directory::Directory;

use crate::{
    MalVersion,
    message::{Omitted, OptionalField},
};

/// The presence flags are the low bits of the octet whose top two hold the encoding id.
const FLAG_BITS: u32 = 6;
const FLAG_MASK: u8 = (1 << FLAG_BITS) - 1;
/// The encoding id which says that the true one follows, in an octet of its own.
const EXTENDED: u8 = 3;

/// The order of the fields in a v1 header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// What ESA and malc send.
    #[default]
    Usual,
    /// What the annex of malc's manual prints: two spare bits in place of the encoding id, and the
    /// priority before the URIs.
    Annex,
}

/// What both ends must have agreed on, and with it the way from octets to messages and back.
///
/// ```
/// use mal_runtime::frame::zmtp::{Directory, Framing};
///
/// let directory = Directory::new().with(1, "malzmtp://lab.example:5555/lab")?;
/// let framing = Framing::new().directory(directory);
/// # Ok::<(), mal_runtime::ParseError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Framing {
    directory: Directory,
    layout: Layout,
    version: Option<MalVersion>,
    omitted: Omitted,
    extended_encoding_id: Option<u8>,
}

impl Framing {
    /// The usual layout with all optional fields and no directory, for both versions of the MAL.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the mapping directory. A string that it holds is sent as its key.
    pub fn directory(mut self, directory: Directory) -> Self {
        self.directory = directory;
        self
    }

    /// Sets the layout of v1 headers.
    pub fn layout(mut self, layout: Layout) -> Self {
        self.layout = layout;
        self
    }

    /// Reads every message as one of this version. No field names the version, so by default a
    /// message is taken for the one in which its source and destination are URIs.
    pub fn only(mut self, version: MalVersion) -> Self {
        self.version = Some(version);
        self
    }

    /// Leaves a field out of every header that is written. The source and destination are always
    /// sent. ESA 8.0 drops a message without a domain or an authentication id, unless it has been
    /// given values to stand in.
    pub fn omit(mut self, field: OptionalField) -> Self {
        self.omitted = self.omitted.with(field);
        self
    }

    /// Writes this extended encoding id in place of the id of the body's encoding, for a mission
    /// that has numbered its encodings itself.
    pub fn extended_encoding_id(mut self, id: u8) -> Self {
        self.extended_encoding_id = Some(id);
        self
    }
}
