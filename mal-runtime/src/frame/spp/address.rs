//! The URIs of MAL/SPP (CCSDS 524.1-B-1, 3.2).

use alloc::{format, string::ToString};
use core::{fmt, str::FromStr};

use crate::{ParseError, Uri};

const PREFIX: &str = "malspp:";
/// 2047 marks an idle packet (CCSDS 133.0-B-1, 4.1.2.3.4).
const HIGHEST_APID: u16 = 2046;

/// An APID with its qualifier. It prints and parses as `QUALIFIER/APID`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Application {
    qualifier: u16,
    apid: u16,
}

impl Application {
    /// `None` if the APID is over 2046.
    pub const fn new(qualifier: u16, apid: u16) -> Option<Self> {
        if apid <= HIGHEST_APID { Some(Self { qualifier, apid }) } else { None }
    }

    /// The name space of the APID, such as a spacecraft's number.
    pub const fn qualifier(self) -> u16 {
        self.qualifier
    }

    /// The application process identifier.
    pub const fn apid(self) -> u16 {
        self.apid
    }

    fn parse(text: &str) -> Option<Self> {
        let (qualifier, apid) = text.split_once('/')?;
        Self::new(number(qualifier)?, number(apid)?)
    }
}

/// A URI: an application, and perhaps one of its endpoints. It prints and parses as
/// `malspp:QUALIFIER/APID` or `malspp:QUALIFIER/APID/ID`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address {
    application: Application,
    id: Option<u8>,
}

impl Address {
    /// The endpoint `id` of an application, or the one that has no id.
    pub const fn new(application: Application, id: Option<u8>) -> Self {
        Self { application, id }
    }

    /// The application.
    pub const fn application(self) -> Application {
        self.application
    }

    /// The source or destination id.
    pub const fn id(self) -> Option<u8> {
        self.id
    }

    fn parse(uri: &str) -> Option<Self> {
        let path = uri.strip_prefix(PREFIX)?;
        if let Some(application) = Application::parse(path) {
            return Some(Self::new(application, None));
        }
        let (application, id) = path.rsplit_once('/')?;
        Some(Self::new(Application::parse(application)?, Some(number(id)?)))
    }
}

/// Only the shortest form, since a reply's URI is made from numbers and must equal the request's.
fn number<T: FromStr>(text: &str) -> Option<T> {
    (text == "0" || text.starts_with(|first| matches!(first, '1'..='9')))
        .then(|| text.parse().ok())?
}

impl FromStr for Application {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text).ok_or_else(|| {
            ParseError::new(format!(
                "expected QUALIFIER/APID, in decimal up to 65535/{HIGHEST_APID}, found {text:?}"
            ))
        })
    }
}

impl FromStr for Address {
    type Err = ParseError;

    fn from_str(uri: &str) -> Result<Self, ParseError> {
        Self::parse(uri).ok_or_else(|| {
            ParseError::new(format!(
                "expected malspp:QUALIFIER/APID or malspp:QUALIFIER/APID/ID, in decimal without \
                 leading zeros and up to 65535/{HIGHEST_APID}/255, found {uri:?}"
            ))
        })
    }
}

impl fmt::Display for Application {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.qualifier, self.apid)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PREFIX}{}", self.application)?;
        self.id.map_or(Ok(()), |id| write!(f, "/{id}"))
    }
}

impl From<Address> for Uri {
    fn from(address: Address) -> Self {
        address.to_string().into()
    }
}
