/// A header field that a frame may leave out. It then reads as empty, 0, or the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OptionalField {
    /// The source.
    From = 0x80,
    /// The destination.
    To = 0x40,
    /// The priority.
    Priority = 0x20,
    /// The timestamp.
    Timestamp = 0x10,
    /// The network zone.
    NetworkZone = 0x08,
    /// The session's name.
    SessionName = 0x04,
    /// The domain.
    Domain = 0x02,
    /// The authentication id.
    AuthenticationId = 0x01,
}

/// A set of [`OptionalField`]s, as the complement of the flags that all bindings give them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Omitted(u8);

impl Omitted {
    pub(crate) const fn from_flags(flags: u8) -> Self {
        Self(!flags)
    }

    pub(crate) const fn flags(self) -> u8 {
        !self.0
    }

    pub(crate) const fn has(self, field: OptionalField) -> bool {
        self.0 & field as u8 != 0
    }

    pub(crate) const fn with(self, field: OptionalField) -> Self {
        Self(self.0 | field as u8)
    }

    pub(crate) const fn without(self, field: OptionalField) -> Self {
        Self(self.0 & !(field as u8))
    }
}
