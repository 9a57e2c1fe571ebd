use core::fmt;

use super::{Described, Link, MaybeNull, TypeRef};

/// A field of a composite, a part of a body, or a subscription key.
#[derive(Clone, Copy)]
pub struct Field {
    pub(crate) name: &'static str,
    pub(crate) ty: Link<TypeRef>,
    pub(crate) nullable: bool,
    /// An `objectRef="true"` whose target is abstract, which ESA sends with a type id.
    pub(crate) abstract_reference: bool,
}

impl Field {
    /// The field that a Rust value of type `N` fills.
    pub(crate) const fn of<N: MaybeNull>(name: &'static str) -> Self {
        let ty = Link::Generated(N::Value::type_ref);
        Self { name, ty, nullable: N::NULLABLE, abstract_reference: false }
    }

    /// Its name in the specification; `Type.field` for a field that repeats an inherited name;
    /// empty for an unnamed part.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its declared type.
    #[inline]
    pub fn type_ref(&self) -> TypeRef {
        self.ty.get()
    }

    /// Whether it may be null.
    pub const fn is_nullable(&self) -> bool {
        self.nullable
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}{}", self.name, self.type_ref(), if self.nullable { "?" } else { "" })
    }
}
