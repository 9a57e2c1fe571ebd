use core::fmt;

use super::{Area, Field, Link, TypeRef};
use crate::ErrorCode;

/// One of the six interaction patterns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// One message, with no answer.
    Send,
    /// A message and its acknowledgement.
    Submit,
    /// A message and its response.
    Request,
    /// A message, its acknowledgement, and later a response.
    Invoke,
    /// As INVOKE, with any number of updates before the response.
    Progress,
    /// Publish-subscribe through a broker.
    PubSub,
}

impl Pattern {
    /// The name in capitals, such as `PUBSUB`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Send => "SEND",
            Self::Submit => "SUBMIT",
            Self::Request => "REQUEST",
            Self::Invoke => "INVOKE",
            Self::Progress => "PROGRESS",
            Self::PubSub => "PUBSUB",
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The numbers that name an operation in a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OperationId {
    /// The area's number.
    pub area: u16,
    /// The area's version.
    pub area_version: u8,
    /// The service's number in its area.
    pub service: u16,
    /// The operation's number in its service.
    pub operation: u16,
}

impl fmt::Display for OperationId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { area, area_version, service, operation } = self;
        write!(
            f,
            "operation {operation} of service {service} of area {area} version {area_version}"
        )
    }
}

/// The descriptor of an operation.
pub struct Operation {
    pub(crate) name: &'static str,
    pub(crate) id: OperationId,
    pub(crate) area: Link<&'static Area>,
    pub(crate) pattern: Pattern,
    pub(crate) messages: &'static [&'static [Field]],
    pub(crate) keys: &'static [Field],
    pub(crate) errors: &'static [ErrorType],
}

impl Operation {
    /// The qualified name: `Area::Service::operation`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its numbers.
    pub const fn id(&self) -> OperationId {
        self.id
    }

    /// Its area.
    pub fn area(&self) -> &'static Area {
        self.area.get()
    }

    /// Its pattern.
    pub const fn pattern(&self) -> Pattern {
        self.pattern
    }

    /// The parts of each message that the specification declares, in the order of the pattern's
    /// stages. SUBMIT has one, and PUBSUB one, which describes a single update.
    pub const fn messages(&self) -> &'static [&'static [Field]] {
        self.messages
    }

    /// The subscription keys that a PUBSUB operation of MAL v3 declares.
    pub const fn keys(&self) -> &'static [Field] {
        self.keys
    }

    /// The errors that it declares.
    pub const fn errors(&self) -> &'static [ErrorType] {
        self.errors
    }

    pub(crate) fn message(&self, index: usize) -> &'static [Field] {
        self.messages.get(index).copied().unwrap_or_default()
    }
}

impl fmt::Debug for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.pattern, self.name)
    }
}

/// The descriptor of an error that an operation declares.
#[derive(Clone, Copy)]
pub struct ErrorType {
    pub(crate) name: &'static str,
    pub(crate) code: ErrorCode,
    pub(crate) extra: Option<Link<TypeRef>>,
}

impl ErrorType {
    /// Its name in the specification.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its number, or the standard error that it is.
    pub const fn code(&self) -> ErrorCode {
        self.code
    }

    /// The declared type of its extra information.
    pub fn extra(&self) -> Option<TypeRef> {
        self.extra.map(Link::get)
    }
}

impl fmt::Debug for ErrorType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.name, self.code)
    }
}
