use alloc::vec::Vec;
use core::fmt;

use super::Header;
use crate::{
    Limits,
    codec::{Format, Result, Setting},
};

/// Appends a body in the format that it is asked for.
pub(crate) type WriteBody<'a> = &'a dyn Fn(Setting<'_>, &mut Vec<u8>) -> Result<()>;

/// A message to be sent. Its body is not yet encoded, so that a binding can write it straight
/// behind its header, and in another format if the binding dictates one.
#[derive(Clone, Copy)]
pub struct Outgoing<'a> {
    pub(crate) header: &'a Header,
    pub(crate) setting: Setting<'a>,
    pub(crate) body: WriteBody<'a>,
}

impl<'a> Outgoing<'a> {
    /// The header.
    pub fn header(&self) -> &'a Header {
        self.header
    }

    /// The format that the sender asks for.
    pub fn format(&self) -> &'a Format {
        self.setting.format
    }

    /// The sender's limits.
    pub fn limits(&self) -> &'a Limits {
        self.setting.limits
    }

    /// Appends the body in a format of the header's MAL version. On an error `buffer` is as it was.
    pub fn write_body(&self, format: &Format, buffer: &mut Vec<u8>) -> Result<()> {
        (self.body)(Setting { format, ..self.setting }, buffer)
    }
}

impl fmt::Debug for Outgoing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outgoing")
            .field("header", self.header)
            .field("format", self.format())
            .finish_non_exhaustive()
    }
}
