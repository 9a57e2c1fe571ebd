use core::{fmt, marker::PhantomData};

/// The numbers that name a type of COM object or event (CCSDS 521.1-B-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ComObjectType {
    /// The area's number.
    pub area: u16,
    /// The service's number.
    pub service: u16,
    /// The area's version.
    pub version: u8,
    /// The number of the object or event in its service.
    pub number: u16,
}

/// What the related or source link of a COM object may point to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ComLink {
    /// The object has no such link.
    Unused,
    /// Any object, or one whose area was not loaded.
    Any,
    /// An object of this type.
    To(ComObjectType),
}

/// A type of COM object or event that a service declares, whose body has the type `B`.
pub struct ComObject<B = ()> {
    pub(crate) name: &'static str,
    pub(crate) object_type: ComObjectType,
    pub(crate) related: ComLink,
    pub(crate) source: ComLink,
    pub(crate) body: PhantomData<fn() -> B>,
}

impl<B> ComObject<B> {
    /// Its name in the specification.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its number in its service.
    pub const fn number(&self) -> u16 {
        self.object_type.number
    }

    /// All its numbers.
    pub const fn object_type(&self) -> ComObjectType {
        self.object_type
    }

    /// What its related link points to.
    pub const fn related(&self) -> ComLink {
        self.related
    }

    /// What its source link points to.
    pub const fn source(&self) -> ComLink {
        self.source
    }

    /// The body that `element` holds, if it has the declared type.
    pub fn body(&self, element: &crate::Element) -> Option<B>
    where
        B: crate::codec::Decode,
    {
        element.downcast()
    }
}

impl<B> fmt::Debug for ComObject<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", self.name, self.object_type)
    }
}
