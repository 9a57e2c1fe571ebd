//! The data types of the model, and references to them.

use std::sync::Arc;

use super::{Docs, Location, Scope, TypeIndex};

/// A declared type. Lists are never declared: see [`TypeRef::list`].
#[derive(Clone, Debug)]
pub struct Type {
    pub name: String,
    pub scope: Scope,
    /// `None` for an abstract type.
    pub short_form_part: Option<u32>,
    /// `area << 48 | service << 32 | area version << 24 | short form part`; `None` for an abstract type.
    pub type_id: Option<u64>,
    /// An earlier type with the same type id, which wins where the declared type is abstract.
    /// Only a lenient run has any.
    pub shadowed_by: Option<TypeIndex>,
    pub kind: TypeKind,
    pub docs: Docs,
    pub location: Location,
}

impl Type {
    /// True for `Element`, `Attribute` and the abstract composites.
    pub fn is_abstract(&self) -> bool {
        self.short_form_part.is_none()
    }

    /// The type id of a list of this type, which has the negated short form part.
    pub fn list_type_id(&self) -> Option<u64> {
        const PART: u64 = 0xff_ffff;
        self.type_id.map(|id| id & !PART | id.wrapping_neg() & PART)
    }

    pub fn as_composite(&self) -> Option<&Composite> {
        match &self.kind {
            TypeKind::Composite(composite) => Some(composite),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// The abstract `MAL::Element`.
    AnyElement,
    /// The abstract `MAL::Attribute`.
    AnyAttribute,
    Attribute(AttributeKind),
    /// At least one item.
    Enumeration(Vec<Item>),
    /// Concrete or abstract. `MAL::Composite` and `MAL::Object` are abstract composites.
    Composite(Composite),
}

/// A concrete attribute. The discriminant is its short form part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AttributeKind {
    Blob = 1,
    Boolean,
    Duration,
    Float,
    Double,
    Identifier,
    Octet,
    UOctet,
    Short,
    UShort,
    Integer,
    UInteger,
    Long,
    ULong,
    String,
    Time,
    FineTime,
    Uri,
    /// MAL v3 only.
    ObjectRef,
}

impl AttributeKind {
    pub(super) fn of_short_form_part(part: u32) -> Option<Self> {
        use AttributeKind::*;
        [
            Blob, Boolean, Duration, Float, Double, Identifier, Octet, UOctet, Short, UShort,
            Integer, UInteger, Long, ULong, String, Time, FineTime, Uri, ObjectRef,
        ]
        .into_iter()
        .find(|&kind| kind as u32 == part)
    }
}

/// An item of an enumeration.
#[derive(Clone, Debug)]
pub struct Item {
    pub name: String,
    pub nvalue: u32,
    /// Whether an earlier item has the same `nvalue`, and wins in decoding it. Only in a lenient run.
    pub shadowed: bool,
    pub docs: Docs,
    pub location: Location,
}

#[derive(Clone, Debug, Default)]
pub struct Composite {
    /// `None` for `MAL::Composite` alone. A parent may be concrete, which draws a warning.
    pub parent: Option<TypeIndex>,
    /// The fields that this composite declares itself.
    pub own_fields: Vec<Arc<Field>>,
    /// The fields on the wire: inherited ones first. A field may repeat an inherited name.
    pub all_fields: Vec<Arc<Field>>,
    /// For an abstract composite, the concrete ones below it, in every area, by index.
    pub concrete_descendants: Vec<TypeIndex>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// The composite that declares it.
    pub owner: TypeIndex,
    pub ty: TypeRef,
    /// For a list, this is about the list and not its entries.
    pub nullable: bool,
    pub docs: Docs,
    pub location: Location,
}

/// The declared type of a field, a body part, a key or an error's extra information.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeRef {
    /// The type, or that of the entries. For an object reference it is `MAL::ObjectRef`.
    pub base: TypeIndex,
    pub list: bool,
    /// `Some` exactly if `base` is `MAL::ObjectRef`.
    pub object_ref: Option<ObjectRef>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectRef {
    /// What it points to; `None` for a plain `MAL::ObjectRef`.
    pub target: Option<TypeIndex>,
    /// Whether it was written `objectRef="true"` with an abstract target. ESA's Java MAL 12 then
    /// treats the slot as abstract: a type id precedes a field that is no list, and any body part.
    pub abstract_slot: bool,
}
