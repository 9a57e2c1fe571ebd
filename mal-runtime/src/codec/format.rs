use alloc::{format, vec::Vec};
use core::{fmt, str::FromStr};

use super::{CodecError, Dialect, Problem, Rules};
use crate::{Limits, MalVersion, ParseError, schema::Scope};

/// How a body's values are laid out. It prints and parses as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Binary, with integers at their full width.
    Fixed,
    /// Binary, with integers as varints.
    Varint,
    /// As `Varint`, with all Booleans and presence flags gathered in one bit field.
    Split,
    /// A document in ESA's form, for MAL v3 only. It needs the feature `xml`.
    Xml,
}

impl Encoding {
    /// The encodings that a version has.
    pub fn of(version: MalVersion) -> impl Iterator<Item = Self> {
        Self::binary().chain((version == MalVersion::V3).then_some(Self::Xml))
    }

    /// The binary encodings, which both versions have.
    pub fn binary() -> impl Iterator<Item = Self> {
        [Self::Fixed, Self::Varint, Self::Split].into_iter()
    }

    /// The default of a version: split for v1 and fixed for v3.
    pub const fn default_for(version: MalVersion) -> Self {
        match version {
            MalVersion::V1 => Self::Split,
            MalVersion::V3 => Self::Fixed,
        }
    }

    /// Its name, such as `split`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::Varint => "varint",
            Self::Split => "split",
            Self::Xml => "xml",
        }
    }

    /// What is read in place of a body that has no parts.
    pub(crate) const fn empty_stream(self) -> &'static [u8] {
        if matches!(self, Self::Split) { &[0] } else { &[] }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Encoding {
    type Err = ParseError;

    fn from_str(name: &str) -> Result<Self, ParseError> {
        let all = || Self::of(MalVersion::V3);
        all().find(|encoding| encoding.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known: Vec<_> = all().map(Self::name).collect();
            ParseError::new(format!("unknown encoding {name:?}; there are {}", known.join(", ")))
        })
    }
}

/// An encoding in a dialect: all that decides the octets of a body.
#[derive(Clone, Debug, PartialEq)]
pub struct Format {
    encoding: Encoding,
    dialect: Dialect,
}

impl Format {
    /// This encoding in this dialect.
    pub const fn new(encoding: Encoding, dialect: Dialect) -> Self {
        Self { encoding, dialect }
    }

    /// The default encoding and dialect of a version.
    pub const fn default_for(version: MalVersion) -> Self {
        Self::new(Encoding::default_for(version), Dialect::default_for(version))
    }

    /// The encoding.
    pub const fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The dialect.
    pub const fn dialect(&self) -> &Dialect {
        &self.dialect
    }

    /// The dialect's version of the MAL.
    pub const fn mal_version(&self) -> MalVersion {
        self.dialect.mal_version()
    }

    /// Whether times and durations follow the dialect's [`TimeCodes`](super::TimeCodes).
    pub fn uses_time_codes(&self) -> bool {
        self.rules().time_codes
    }

    #[inline]
    pub(crate) fn rules(&self) -> &'static Rules {
        match (self.encoding, self.dialect.rules.in_split) {
            (Encoding::Split, Some(rules)) => rules,
            _ => self.dialect.rules,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} encoding, dialect {}", self.encoding, self.dialect)
    }
}

/// All that one run of an encoder or decoder needs besides its data.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) format: &'a Format,
    pub(crate) scope: Scope<'a>,
    pub(crate) limits: &'a Limits,
}

/// An encoding as a type, so that encoders and decoders are compiled for each.
pub(crate) trait Binary {
    const VARINT: bool;
    const SPLIT: bool;
}

pub(crate) enum Fixed {}
pub(crate) enum Varint {}
pub(crate) enum Split {}

impl Binary for Fixed {
    const VARINT: bool = false;
    const SPLIT: bool = false;
}

impl Binary for Varint {
    const VARINT: bool = true;
    const SPLIT: bool = false;
}

impl Binary for Split {
    const VARINT: bool = true;
    const SPLIT: bool = true;
}

/// Why there is no XML encoding in this format.
#[cold]
pub(crate) fn no_xml(format: &Format) -> CodecError {
    Problem::Text(match format.mal_version() {
        MalVersion::V1 => "the XML encoding is only for MAL v3",
        MalVersion::V3 => "the XML encoding needs the feature `xml` of mal-runtime",
    })
    .into()
}

/// Appends one stream to a `Vec<u8>`, by `$body` on the encoder of a [`Setting`]'s encoding.
macro_rules! encode_with {
    ($setting:expr, $buffer:expr, |$out:ident| $body:expr) => {{
        use $crate::codec::{Encoding, Fixed, Split, Varint, Writer};
        let setting: $crate::codec::Setting<'_> = $setting;
        match setting.format.encoding() {
            Encoding::Fixed => Writer::<Fixed>::run(setting, $buffer, |$out| $body),
            Encoding::Varint => Writer::<Varint>::run(setting, $buffer, |$out| $body),
            Encoding::Split => Writer::<Split>::run(setting, $buffer, |$out| $body),
            #[cfg(feature = "xml")]
            Encoding::Xml => $crate::codec::xml::write(setting, $buffer, |$out| $body),
            #[cfg(not(feature = "xml"))]
            Encoding::Xml => Err($crate::codec::no_xml(setting.format)),
        }
    }};
}
pub(crate) use encode_with;

/// Reads one stream by `$body` on the decoder of a [`Setting`]'s encoding. Large Blobs are cut
/// from `$shared`, if that is given and holds the octets.
macro_rules! decode_with {
    ($setting:expr, $octets:expr, $shared:expr, |$input:ident| $body:expr) => {{
        let setting: $crate::codec::Setting<'_> = $setting;
        match setting.format.encoding() {
            #[cfg(feature = "xml")]
            $crate::codec::Encoding::Xml => {
                $crate::codec::xml::read(setting, $octets, |$input| $body)
            }
            _ => $crate::codec::decode_binary!(setting, $octets, $shared, |$input| $body),
        }
    }};
}
pub(crate) use decode_with;

/// As [`decode_with`], for what only a binary encoding can hold.
macro_rules! decode_binary {
    ($setting:expr, $octets:expr, $shared:expr, |$input:ident| $body:expr) => {{
        use $crate::codec::{Encoding, Fixed, Reader, Split, Varint};
        let setting: $crate::codec::Setting<'_> = $setting;
        match setting.format.encoding() {
            Encoding::Fixed => Reader::<Fixed>::run(setting, $octets, $shared, |$input| $body),
            Encoding::Varint => Reader::<Varint>::run(setting, $octets, $shared, |$input| $body),
            Encoding::Split => Reader::<Split>::run(setting, $octets, $shared, |$input| $body),
            Encoding::Xml => Err($crate::codec::no_xml(setting.format)),
        }
    }};
}
pub(crate) use decode_binary;
