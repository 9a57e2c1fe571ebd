//! MAL/HTTP, as ESA's MAL v3 speaks it: the MAL header as HTTP header fields, and which message
//! travels in a request and which in a response.
//!
//! HTTP itself is left to an HTTP library. A message is POSTed to the [`path_of`] its destination,
//! with its [`header_fields`] and a `Content-Length`, since ESA takes no chunks.
//!
//! ```
//! use mal_runtime::{Dialect, Encoding, Limits, MalVersion, codec::Format, frame::http};
//! use mal_runtime::{message::{Header, Stage}, schema::OperationId};
//!
//! let operation = OperationId { area: 211, area_version: 1, service: 7, operation: 1 };
//! let mut header = Header::new(MalVersion::V3, operation, Stage::Send);
//! header.set_uri_to("malhttp://example.org:8080/probe");
//! let fields = http::header_fields(&header, &Format::new(Encoding::Fixed, Dialect::ESA_12))?;
//!
//! let fields = fields.iter().map(|(name, value)| (*name, value.as_bytes()));
//! let message = http::read_message(fields, Default::default(), &Dialect::ESA_12, &Limits::new())?;
//! assert_eq!(message.header(), &header);
//! # Ok::<(), mal_runtime::codec::CodecError>(())
//! ```

mod form;
mod read;
mod status;
mod supplements;
mod timestamp;
mod write;

pub use read::{is_message, read_message};
pub use status::{NO_CONTENT, answer_status, error_of_status, response_status, status_of_error};
pub use write::{header_fields, path_of};

use crate::Encoding;

/// The names of the header fields. Their case does not count.
mod name {
    pub(super) const FROM: &str = "X-MAL-From";
    pub(super) const TO: &str = "X-MAL-To";
    pub(super) const AUTHENTICATION_ID: &str = "X-MAL-Authentication-Id";
    pub(super) const TIMESTAMP: &str = "X-MAL-Timestamp";
    pub(super) const PATTERN: &str = "X-MAL-Interaction-Type";
    pub(super) const STAGE: &str = "X-MAL-Interaction-Stage";
    pub(super) const TRANSACTION_ID: &str = "X-MAL-Transaction-Id";
    pub(super) const AREA: &str = "X-MAL-Service-Area";
    pub(super) const SERVICE: &str = "X-MAL-Service";
    pub(super) const OPERATION: &str = "X-MAL-Operation";
    pub(super) const AREA_VERSION: &str = "X-MAL-Area-Version";
    /// What ESA called the area version before release 11.1.
    pub(super) const SERVICE_VERSION: &str = "X-MAL-Service-Version";
    pub(super) const IS_ERROR: &str = "X-MAL-Is-Error-Message";
    pub(super) const SUPPLEMENTS: &str = "X-MAL-Supplements";
    pub(super) const VERSION: &str = "X-MAL-Version-Number";
    pub(super) const ENCODING: &str = "X-MAL-Encoding";
    pub(super) const CONTENT_TYPE: &str = "Content-Type";
}

/// What ESA sends for an empty value. No other value holds a bare `<`.
const EMPTY: &str = "<![CDATA[EmptyStringPlaceholder]]>";

const XML_CONTENT: &str = "application/mal-xml";
const BINARY_CONTENT: &str = "application/mal";

/// ESA names a binary encoding by the Java class that implements it.
const fn class_of(encoding: Encoding) -> Option<&'static str> {
    match encoding {
        Encoding::Fixed => Some("esa.mo.mal.encoder.binary.fixed.FixedBinaryStreamFactory"),
        Encoding::Varint => Some("esa.mo.mal.encoder.binary.variable.VariableBinaryStreamFactory"),
        Encoding::Split => Some("esa.mo.mal.encoder.binary.split.SplitBinaryStreamFactory"),
        Encoding::Xml => None,
    }
}
