use alloc::{boxed::Box, vec::Vec};

use super::{ATTRIBUTE, AttributeKind, ELEMENT, TypeRef};
use crate::{
    Attribute, AttributeList, Element, ElementList, MalVersion, ObjectRef, types::for_attributes,
};

/// A Rust type that stands for a MAL type. Only generated code and this crate implement it.
pub trait Described: Sized + 'static {
    /// The MAL type.
    fn type_ref() -> TypeRef;

    #[doc(hidden)]
    const IS_VEC: bool = false;

    /// The version whose lists this type has. It matters only where those of abstract types occur.
    #[doc(hidden)]
    fn list_version() -> MalVersion {
        Self::type_ref().named().area().map_or(MalVersion::V3, |area| area.mal_version())
    }
}

/// What fills a field, a part or an entry of a list: a `T`, or an `Option<T>` if it may be null.
pub trait MaybeNull: Sized + 'static + sealed::Sealed {
    /// The `T`.
    type Value: Described;

    #[doc(hidden)]
    const NULLABLE: bool;
    #[doc(hidden)]
    fn unless_null(&self) -> Option<&Self::Value>;
    #[doc(hidden)]
    fn present(value: Self::Value) -> Self;
    #[doc(hidden)]
    fn null() -> Option<Self>;
}

mod sealed {
    #[allow(unreachable_pub)]
    pub trait Sealed {}
    impl<T: super::Described> Sealed for T {}
    impl<T: super::Described> Sealed for Option<T> {}
}

impl<T: Described> MaybeNull for T {
    type Value = T;
    const NULLABLE: bool = false;

    #[inline]
    fn unless_null(&self) -> Option<&T> {
        Some(self)
    }

    #[inline]
    fn present(value: T) -> T {
        value
    }

    #[inline]
    fn null() -> Option<T> {
        None
    }
}

impl<T: Described> MaybeNull for Option<T> {
    type Value = T;
    const NULLABLE: bool = true;

    #[inline]
    fn unless_null(&self) -> Option<&T> {
        self.as_ref()
    }

    #[inline]
    fn present(value: T) -> Self {
        Some(value)
    }

    #[inline]
    fn null() -> Option<Self> {
        Some(None)
    }
}

impl<N: MaybeNull> Described for Vec<N> {
    const IS_VEC: bool = true;

    #[inline]
    fn type_ref() -> TypeRef {
        const { assert!(!N::Value::IS_VEC, "the MAL has no lists of lists") };
        TypeRef::list_of(N::Value::type_ref().named())
    }
}

impl<T: Described> Described for Box<T> {
    const IS_VEC: bool = T::IS_VEC;

    #[inline]
    fn type_ref() -> TypeRef {
        T::type_ref()
    }

    fn list_version() -> MalVersion {
        T::list_version()
    }
}

macro_rules! described {
    ($($type:ty => $named:expr,)*) => {$(
        impl Described for $type {
            #[inline]
            fn type_ref() -> TypeRef {
                TypeRef::new($named)
            }
        }
    )*};
}

macro_rules! attributes {
    ($($variant:ident($type:ty) = $tag:literal, $name:literal,)*) => {
        described! { $($type => AttributeKind::$variant.descriptor(),)* }
    };
}
for_attributes!(attributes);

described! {
    ObjectRef => AttributeKind::ObjectRef.descriptor(),
    Attribute => &ATTRIBUTE,
    Element => &ELEMENT,
}

macro_rules! v1_lists {
    ($($type:ty => $named:expr,)*) => {$(
        impl Described for $type {
            fn type_ref() -> TypeRef {
                TypeRef::list_of($named)
            }

            fn list_version() -> MalVersion {
                MalVersion::V1
            }
        }
    )*};
}

v1_lists! {
    AttributeList => &ATTRIBUTE,
    ElementList => &ELEMENT,
}
