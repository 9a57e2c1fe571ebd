use alloc::sync::Arc;
use core::fmt;

use super::{TypeId, TypeRef};
use crate::{
    Blob,
    codec::{CodecError, Format, Problem, Result},
};

/// A value whose type is not registered, kept as it came.
///
/// It can be [downcast](crate::Element::downcast) to its type. Octets can be sent on as the last
/// part of a body, in the encoding and dialect in which they came.
#[derive(Clone, PartialEq)]
pub struct Opaque(pub(crate) Arc<Content>);

#[derive(PartialEq)]
pub(crate) enum Content {
    /// The value alone, in a stream of its own.
    Octets { id: TypeId, format: Format, octets: Blob },
    #[cfg(feature = "serde")]
    Json { name: alloc::string::String, json: serde_json::Value },
    /// What was given is no MAL value.
    Invalid(CodecError),
}

impl Opaque {
    /// The id of its type, if it came from the wire.
    pub fn type_id(&self) -> Option<TypeId> {
        self.octets().map(|(id, ..)| id)
    }

    pub(crate) fn octets(&self) -> Option<(TypeId, &Format, &Blob)> {
        match &*self.0 {
            Content::Octets { id, format, octets } => Some((*id, format, octets)),
            _ => None,
        }
    }

    /// Its type and octets, which can be sent on only in the format that they came in.
    pub(crate) fn octets_in(&self, wanted: &Format) -> Result<(TypeId, &Blob)> {
        match self.octets() {
            Some((id, format, octets)) if format == wanted => Ok((id, octets)),
            _ => Err(Problem::Message(alloc::format!(
                "{self:?} cannot be converted to {wanted}, since its type is not registered"
            ))
            .into()),
        }
    }

    /// Whether it claims to have this concrete type.
    pub(crate) fn has_type(&self, ty: TypeRef) -> bool {
        match &*self.0 {
            Content::Octets { id, format, .. } => *id == ty.id(format.mal_version()),
            #[cfg(feature = "serde")]
            Content::Json { name, .. } => *name == alloc::format!("{ty}"),
            Content::Invalid(_) => false,
        }
    }
}

impl From<Content> for super::Value {
    fn from(content: Content) -> Self {
        Self::Opaque(Opaque(Arc::new(content)))
    }
}

impl fmt::Debug for Opaque {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Content::Octets { id, octets, .. } => {
                write!(f, "Opaque({} octets of type {id})", octets.len())
            }
            #[cfg(feature = "serde")]
            Content::Json { name, .. } => write!(f, "Opaque(JSON of type {name:?})"),
            Content::Invalid(error) => write!(f, "Opaque(no MAL value: {error})"),
        }
    }
}
