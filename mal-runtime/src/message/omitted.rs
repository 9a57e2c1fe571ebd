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

/// What a frame leaves out of a header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Omitted {
    /// The complement of the flags that all bindings give the [`OptionalField`]s.
    fields: u8,
    /// A bit for each of the first parts of the domain that is null, and reads as empty.
    domain_parts: u32,
}

impl Omitted {
    pub(crate) const fn from_flags(flags: u8) -> Self {
        Self { fields: !flags, domain_parts: 0 }
    }

    pub(crate) const fn flags(self) -> u8 {
        !self.fields
    }

    pub(crate) const fn has(self, field: OptionalField) -> bool {
        self.fields & field as u8 != 0
    }

    pub(crate) const fn with(self, field: OptionalField) -> Self {
        Self { fields: self.fields | field as u8, ..self }
    }

    pub(crate) const fn without(self, field: OptionalField) -> Self {
        let domain_parts =
            if matches!(field, OptionalField::Domain) { 0 } else { self.domain_parts };
        Self { fields: self.fields & !(field as u8), domain_parts }
    }

    pub(crate) const fn has_domain_part(self, index: usize) -> bool {
        self.domain_parts & bit(index) != 0
    }

    pub(crate) const fn with_domain_part(self, index: usize) -> Self {
        Self { domain_parts: self.domain_parts | bit(index), ..self }
    }
}

const fn bit(index: usize) -> u32 {
    if index < u32::BITS as usize { 1 << index } else { 0 }
}
