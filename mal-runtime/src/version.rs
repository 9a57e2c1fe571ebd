use core::fmt;

/// An issue of the MAL standard. The two differ in header, lists, enumerations, error numbers and
/// publish-subscribe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum MalVersion {
    /// CCSDS 521.0-B-2.
    V1,
    /// CCSDS 521.0-B-3.
    V3,
}

impl MalVersion {
    /// The version number of the MAL area: 1 or 3.
    pub const fn number(self) -> u8 {
        match self {
            Self::V1 => 1,
            Self::V3 => 3,
        }
    }
}

impl fmt::Display for MalVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MAL v{}", self.number())
    }
}
