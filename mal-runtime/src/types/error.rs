use alloc::{
    boxed::Box,
    string::{String, ToString},
};
use core::fmt;

use super::{Attribute, Element, StandardError};
use crate::{MalVersion, schema::Value};

/// Which error a [`MalError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorCode {
    /// One that the MAL defines.
    Standard(StandardError),
    /// Any other number. It has its meaning from the operation.
    Number(u32),
}

impl ErrorCode {
    /// Reads a number from the wire.
    pub const fn from_number(number: u32, version: MalVersion) -> Self {
        match StandardError::from_number(number, version) {
            Some(standard) => Self::Standard(standard),
            None => Self::Number(number),
        }
    }

    /// The number on the wire.
    pub const fn number(self, version: MalVersion) -> u32 {
        match self {
            Self::Standard(standard) => standard.number(version),
            Self::Number(number) => number,
        }
    }
}

impl From<StandardError> for ErrorCode {
    fn from(standard: StandardError) -> Self {
        Self::Standard(standard)
    }
}

impl From<u32> for ErrorCode {
    fn from(number: u32) -> Self {
        Self::Number(number)
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard(standard) => standard.fmt(f),
            Self::Number(number) => write!(f, "error {number}"),
        }
    }
}

/// A MAL error: from a peer, for a peer, or raised on this side in a peer's place.
///
/// ```
/// use mal_runtime::{MalError, StandardError};
///
/// let error = MalError::new(StandardError::Unknown).with_text("no such parameter");
/// assert!(error.is(StandardError::Unknown));
/// assert_eq!(error.to_string(), "UNKNOWN: no such parameter");
/// ```
#[derive(Clone, PartialEq)]
pub struct MalError(Box<Inner>);

#[derive(Clone, PartialEq)]
struct Inner {
    code: ErrorCode,
    extra: Option<Element>,
    name: Option<&'static str>,
    cause: Option<String>,
    remote: bool,
}

impl MalError {
    /// An error without extra information.
    pub fn new(code: impl Into<ErrorCode>) -> Self {
        Self(Box::new(Inner {
            code: code.into(),
            extra: None,
            name: None,
            cause: None,
            remote: false,
        }))
    }

    /// Sets the extra information, which goes to the peer.
    #[must_use]
    pub fn with_extra(mut self, extra: Element) -> Self {
        self.0.extra = Some(extra);
        self
    }

    /// Sets a String as the extra information, which goes to the peer.
    #[must_use]
    pub fn with_text(self, text: impl fmt::Display) -> Self {
        self.with_extra(Attribute::String(text.to_string()).into())
    }

    /// Adds an explanation that is printed and logged on this side, and never sent.
    #[must_use]
    pub fn with_cause(mut self, cause: impl fmt::Display) -> Self {
        self.0.cause = Some(cause.to_string());
        self
    }

    /// Which error this is.
    pub fn code(&self) -> ErrorCode {
        self.0.code
    }

    /// Whether this is the given standard error, declared error or number.
    pub fn is(&self, code: impl Into<ErrorCode>) -> bool {
        self.0.code == code.into()
    }

    /// The extra information. [`DeclaredError::extra`](crate::DeclaredError::extra) gives it typed.
    pub fn extra(&self) -> Option<&Element> {
        self.0.extra.as_ref()
    }

    /// Whether a peer sent this error. If not, it arose on this side.
    pub fn is_remote(&self) -> bool {
        self.0.remote
    }

    pub(crate) fn named(mut self, name: Option<&'static str>) -> Self {
        self.0.name = name;
        self
    }

    pub(crate) fn received(mut self) -> Self {
        self.0.remote = true;
        self
    }
}

impl From<StandardError> for MalError {
    fn from(standard: StandardError) -> Self {
        Self::new(standard)
    }
}

impl fmt::Display for MalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.name, self.0.code) {
            (Some(name), ErrorCode::Number(number)) => write!(f, "{name} ({number})")?,
            (_, code) => code.fmt(f)?,
        }
        if self.0.remote {
            f.write_str(" from the peer")?;
        }
        match self.extra().map(Element::value) {
            Some(Value::Attribute(Attribute::String(text))) => write!(f, ": {}", Printable(text))?,
            Some(other) => write!(f, ": {other:?}")?,
            None => {}
        }
        self.0.cause.iter().try_for_each(|cause| write!(f, ": {}", Printable(cause)))
    }
}

/// The same as `Display`, so that an error returned from `main` reads well.
impl fmt::Debug for MalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl core::error::Error for MalError {}

/// Text from a peer, with its control characters escaped so that they cannot forge a line of a
/// log or steer a terminal.
struct Printable<'a>(&'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c.is_control() {
            true => c.escape_default().fmt(f),
            false => fmt::Write::write_char(f, c),
        })
    }
}
