use core::fmt;

/// The 64-bit number that names a concrete type on the wire (CCSDS 521.0-B-2, 4.1.2).
///
/// It prints as `area.service.version.shortFormPart`. A list has the negated short form part of its
/// entries' type.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u64);

const SHORT_FORM_MASK: u64 = 0xff_ffff;

impl TypeId {
    /// Stands for an abstract type, and in MAL v3 for a list of one.
    pub(crate) const ABSTRACT: Self = Self(0);

    /// The id of a type. `service` is 0 for one that an area declares outside its services.
    pub const fn new(area: u16, service: u16, area_version: u8, short_form_part: i32) -> Self {
        let owner = (area as u64) << 48 | (service as u64) << 32 | (area_version as u64) << 24;
        Self(owner | (short_form_part as u64 & SHORT_FORM_MASK))
    }

    /// The id that this Long holds.
    pub const fn from_long(long: i64) -> Self {
        Self(long as u64)
    }

    /// The id as the Long that is sent.
    pub const fn to_long(self) -> i64 {
        self.0 as i64
    }

    /// The number of the type's area.
    pub const fn area(self) -> u16 {
        (self.0 >> 48) as u16
    }

    /// The number of the type's service, or 0.
    pub const fn service(self) -> u16 {
        (self.0 >> 32) as u16
    }

    /// The version of the type's area.
    pub const fn area_version(self) -> u8 {
        (self.0 >> 24) as u8
    }

    /// The type's number in its area or service; negative for a list.
    pub const fn short_form_part(self) -> i32 {
        ((self.0 as i32) << 8) >> 8
    }

    /// From a type to its list, and back.
    pub(crate) const fn negated(self) -> Self {
        Self::new(self.area(), self.service(), self.area_version(), -self.short_form_part())
    }
}

impl fmt::Display for TypeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (area, service, version) = (self.area(), self.service(), self.area_version());
        write!(f, "{area}.{service}.{version}.{}", self.short_form_part())
    }
}

impl fmt::Debug for TypeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TypeId({self})")
    }
}
