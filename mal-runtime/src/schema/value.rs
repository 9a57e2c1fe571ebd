use alloc::vec::Vec;
use core::fmt;

use super::{Field, Item, Opaque, Type, TypeKind, TypeRef};
use crate::Attribute;

/// A MAL value that is known by its descriptor and not by a Rust type. Null is `None` beside it.
///
/// Whether it fits the place where it stands is checked when it is encoded.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A basic value.
    Attribute(Attribute),
    /// An item of an enumeration.
    Item(ItemValue),
    /// A concrete composite.
    Composite(CompositeValue),
    /// A list.
    List(ListValue),
    /// A value whose type is not registered.
    Opaque(Opaque),
}

impl Value {
    /// Its type, or `None` if it is opaque.
    pub fn type_ref(&self) -> Option<TypeRef> {
        Some(match self {
            Self::Attribute(attribute) => attribute.kind().descriptor().into(),
            Self::Item(item) => item.ty.into(),
            Self::Composite(composite) => composite.ty.into(),
            Self::List(list) => TypeRef::list_of(list.entry_type),
            Self::Opaque(_) => return None,
        })
    }

    /// A composite's field of this name, unless it is null.
    pub fn field(&self, name: &str) -> Option<&Value> {
        match self {
            Self::Composite(composite) => {
                composite.fields().find(|(field, _)| field.name == name)?.1
            }
            _ => None,
        }
    }
}

impl<T: Into<Attribute>> From<T> for Value {
    fn from(value: T) -> Self {
        Self::Attribute(value.into())
    }
}

/// An item of an enumeration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ItemValue {
    pub(crate) ty: &'static Type,
    pub(crate) position: usize,
}

impl ItemValue {
    /// The item of this name, if `ty` is an enumeration that has one.
    pub fn new(ty: &'static Type, name: &str) -> Option<Self> {
        Some(Self { ty, position: ty.items().iter().position(|item| item.name == name)? })
    }

    /// Its name and number.
    pub fn item(&self) -> &'static Item {
        &self.ty.items()[self.position]
    }
}

/// The fields of a concrete composite.
#[derive(Clone, PartialEq)]
pub struct CompositeValue {
    pub(crate) ty: &'static Type,
    pub(crate) values: Vec<Option<Value>>,
}

impl CompositeValue {
    /// A value of `ty`, if that is a concrete composite with as many fields as there are `values`.
    pub fn new(ty: &'static Type, values: Vec<Option<Value>>) -> Option<Self> {
        (ty.kind() == TypeKind::Composite && ty.fields().len() == values.len())
            .then_some(Self { ty, values })
    }

    /// Each field with its value.
    pub fn fields(&self) -> impl Iterator<Item = (&'static Field, Option<&Value>)> {
        self.ty.fields().iter().zip(self.values.iter().map(Option::as_ref))
    }
}

/// The entries of a list.
#[derive(Clone, PartialEq)]
pub struct ListValue {
    pub(crate) entry_type: &'static Type,
    pub(crate) entries: Vec<Option<Value>>,
}

impl ListValue {
    /// A list of `entry_type`. That may be abstract only in MAL v3, where the entries then may
    /// differ in type.
    pub fn new(entry_type: &'static Type, entries: Vec<Option<Value>>) -> Self {
        Self { entry_type, entries }
    }

    /// The entries.
    pub fn entries(&self) -> &[Option<Value>] {
        &self.entries
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Attribute(value) => value.fmt(f),
            Self::Item(value) => value.fmt(f),
            Self::Composite(value) => value.fmt(f),
            Self::List(value) => value.fmt(f),
            Self::Opaque(value) => value.fmt(f),
        }
    }
}

impl fmt::Debug for ItemValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}::{}", self.ty.short_name(), self.item().name)
    }
}

impl fmt::Debug for CompositeValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct(self.ty.short_name());
        for (field, value) in self.fields() {
            out.field(field.name, &OrNull(value));
        }
        out.finish()
    }
}

impl fmt::Debug for ListValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.entries.iter().map(|entry| OrNull(entry.as_ref()))).finish()
    }
}

struct OrNull<'a>(Option<&'a Value>);

impl fmt::Debug for OrNull<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(value) => value.fmt(f),
            None => f.write_str("null"),
        }
    }
}
