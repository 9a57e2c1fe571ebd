use alloc::vec::Vec;

use super::{Identifier, v3::ObjectIdentity};
use crate::schema::{Described, TypeId};

/// `MAL::ObjectRef` (v3): a reference to an MO Object.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ObjectRef {
    /// The object's domain, widest part first.
    pub domain: Vec<Identifier>,
    /// The object's type.
    pub type_id: TypeId,
    /// The object's key within its domain and type.
    pub key: Identifier,
    /// The object's version. 0 stands for the latest.
    pub object_version: u32,
}

impl ObjectRef {
    /// Refers to the object of type `T` that has this identity.
    pub fn to<T: Described>(identity: &ObjectIdentity) -> Self {
        Self {
            domain: identity.domain.clone(),
            type_id: T::type_ref().id(crate::MalVersion::V3),
            key: identity.key.clone(),
            object_version: identity.version,
        }
    }
}
