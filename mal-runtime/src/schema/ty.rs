use core::fmt;

use super::{Area, Field, Link, TypeId, TypeRef};
use crate::{MalVersion, types::for_attributes};

/// The descriptor of a named type. Two are equal if they have the same id and name.
pub struct Type {
    pub(crate) name: &'static str,
    /// For an attribute, the area version is filled in on use.
    pub(crate) id: TypeId,
    /// `None` for the types that both MAL versions share.
    pub(crate) area: Option<Link<&'static Area>>,
    pub(crate) shape: Shape,
}

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    AnyElement,
    AnyAttribute,
    Attribute(AttributeKind),
    Enumeration(&'static [Item]),
    Composite { parent: Option<Link<TypeRef>>, fields: &'static [Field] },
}

/// What sort of type a [`Type`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypeKind {
    /// `MAL::Element`, `MAL::Attribute` or an abstract composite.
    Abstract,
    /// One of the basic types.
    Attribute(AttributeKind),
    /// An enumeration: see [`Type::items`].
    Enumeration,
    /// A concrete composite: see [`Type::fields`].
    Composite,
}

/// An item of an enumeration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item {
    pub(crate) name: &'static str,
    pub(crate) nvalue: u32,
}

impl Item {
    /// Its name in the specification.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its number in the specification.
    pub const fn nvalue(&self) -> u32 {
        self.nvalue
    }
}

pub(crate) static ELEMENT: Type =
    Type { name: "MAL::Element", id: TypeId::ABSTRACT, area: None, shape: Shape::AnyElement };

pub(crate) static ATTRIBUTE: Type =
    Type { name: "MAL::Attribute", id: TypeId::ABSTRACT, area: None, shape: Shape::AnyAttribute };

macro_rules! kinds {
    ($($variant:ident($type:ty) = $tag:literal, $name:literal,)*) => {
        kinds!(@all $($variant = $tag, $name,)* ObjectRef = 19, "ObjectRef",);
    };
    (@all $($variant:ident = $tag:literal, $name:literal,)*) => {
        /// One of the MAL's basic types.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum AttributeKind {
            $(#[doc = concat!("`MAL::", $name, "`.")] $variant = $tag,)*
        }

        static KINDS: [AttributeKind; 19] = [$(AttributeKind::$variant),*];

        static ATTRIBUTES: [Type; 19] = [$(Type {
            name: concat!("MAL::", $name),
            id: TypeId::new(1, 0, 0, $tag),
            area: None,
            shape: Shape::Attribute(AttributeKind::$variant),
        }),*];
    };
}
for_attributes!(kinds);

impl AttributeKind {
    /// The attributes that a version has, in the order of their short form parts.
    pub fn all(version: MalVersion) -> &'static [Self] {
        match version {
            MalVersion::V1 => &KINDS[..18],
            MalVersion::V3 => &KINDS,
        }
    }

    /// Its descriptor.
    #[inline]
    pub fn descriptor(self) -> &'static Type {
        &ATTRIBUTES[self as usize - 1]
    }

    pub(crate) fn from_short_form_part(part: usize, version: MalVersion) -> Option<Self> {
        Self::all(version).get(part.checked_sub(1)?).copied()
    }
}

impl Type {
    /// The qualified name: `Area::Type` or `Area::Service::Type`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What sort of type it is.
    #[inline]
    pub const fn kind(&self) -> TypeKind {
        match self.shape {
            Shape::Attribute(kind) => TypeKind::Attribute(kind),
            Shape::Enumeration(_) => TypeKind::Enumeration,
            Shape::Composite { .. } if self.id.to_long() != 0 => TypeKind::Composite,
            _ => TypeKind::Abstract,
        }
    }

    /// A composite's fields, inherited ones first. Other types have none.
    #[inline]
    pub const fn fields(&self) -> &'static [Field] {
        match self.shape {
            Shape::Composite { fields, .. } => fields,
            _ => &[],
        }
    }

    /// An enumeration's items. Other types have none.
    #[inline]
    pub const fn items(&self) -> &'static [Item] {
        match self.shape {
            Shape::Enumeration(items) => items,
            _ => &[],
        }
    }

    /// The type that this one extends. Only `MAL::Element` has none.
    pub fn parent(&self) -> Option<&'static Type> {
        match self.shape {
            Shape::AnyElement => None,
            Shape::Attribute(_) => Some(&ATTRIBUTE),
            Shape::Composite { parent: Some(parent), .. } => Some(parent.get().named()),
            _ => Some(&ELEMENT),
        }
    }

    /// Whether this is `other`, or extends it directly or not.
    pub fn extends(&self, other: &Type) -> bool {
        self == other
            || core::iter::successors(self.parent(), |ty| ty.parent()).any(|ty| ty == other)
    }

    /// The area that declares it, but `None` for `MAL::Element` and the attributes, which the two
    /// MAL versions share.
    pub fn area(&self) -> Option<&'static Area> {
        self.area.map(Link::get)
    }

    /// The name without area and service.
    pub(crate) fn short_name(&self) -> &'static str {
        short_name(self.name)
    }
}

pub(crate) fn short_name(qualified: &'static str) -> &'static str {
    qualified.rsplit("::").next().unwrap_or(qualified)
}

impl PartialEq for Type {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && (core::ptr::eq(self, other) || self.name == other.name)
    }
}

impl Eq for Type {}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
