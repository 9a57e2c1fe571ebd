use core::fmt;

use super::{Type, TypeId, TypeKind};
use crate::MalVersion;

/// A named type, or a list of one. It prints as `MAL::String` or `List<MAL::String>`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TypeRef {
    named: &'static Type,
    list: bool,
}

impl TypeRef {
    /// The type itself.
    pub const fn new(named: &'static Type) -> Self {
        Self { named, list: false }
    }

    /// A list of the type.
    pub const fn list_of(named: &'static Type) -> Self {
        Self { named, list: true }
    }

    /// The type itself, or that of the list's entries.
    pub const fn named(self) -> &'static Type {
        self.named
    }

    /// Whether it is a list.
    pub const fn is_list(self) -> bool {
        self.list
    }

    /// Whether it is an abstract type or a list of one.
    #[inline]
    pub const fn is_abstract(self) -> bool {
        matches!(self.named.kind(), TypeKind::Abstract)
    }

    /// Its id on the wire. That of an abstract type, or of a list of one, is 0.
    #[inline]
    pub const fn id(self, version: MalVersion) -> TypeId {
        let id = match self.named.kind() {
            TypeKind::Attribute(kind) => TypeId::new(1, 0, version.number(), kind as i32),
            _ => self.named.id,
        };
        if self.list { id.negated() } else { id }
    }

    /// Whether a value of type `actual` may stand where this type is declared.
    pub fn accepts(self, actual: TypeRef) -> bool {
        match (self.named.parent(), self.list) {
            (None, false) => true,
            _ if self.list != actual.list => false,
            _ if self.is_abstract() => actual.named.extends(self.named),
            _ => self.named == actual.named,
        }
    }

    /// Whether a value that is declared so is sent with its actual type. In MAL v3 a list of an
    /// abstract type is not: each of its entries is.
    #[inline]
    pub(crate) fn is_polymorphic(self, version: MalVersion) -> bool {
        self.is_abstract() && (!self.list || version == MalVersion::V1)
    }
}

impl From<&'static Type> for TypeRef {
    fn from(named: &'static Type) -> Self {
        Self::new(named)
    }
}

impl fmt::Display for TypeRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.list {
            true => write!(f, "List<{}>", self.named.name),
            false => f.write_str(self.named.name),
        }
    }
}

impl fmt::Debug for TypeRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
