//! The JSON form of values, for `serde` and for values known only by their descriptors.
//!
//! Generated types and the command line share this one form; `docs/json.md` describes it.

mod read;
mod tree;
mod write;

use alloc::string::ToString;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer, de::DeserializeSeed, de::Error as _,
};

use crate::{
    Limits, MalVersion,
    codec::{Decode, Encode, convert},
    schema::{Registry, TypeRef, Value},
};

pub(crate) use read::read_concrete;
pub use write::Declared;

/// Deserializes a value, or null, of a declared type.
///
/// ```
/// use mal_runtime::{MalVersion, json::{Declared, Seed}, schema::Registry};
/// use serde::de::DeserializeSeed;
///
/// let registry = Registry::new();
/// let ty = registry.type_named(MalVersion::V1, "MAL::Attribute").unwrap();
/// let json = serde_json::json!({"type": "MAL::UShort", "value": 7});
/// let value = Seed::new(&registry, MalVersion::V1, ty).deserialize(&json)?;
/// assert_eq!(value, Some(7u16.into()));
/// assert_eq!(serde_json::to_value(Declared::new(value.as_ref(), ty))?, json);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Seed<'a> {
    registry: &'a Registry,
    version: MalVersion,
    declared: TypeRef,
    memory: usize,
}

impl<'a> Seed<'a> {
    /// Reads a value declared as `declared`. The types that it names must be in `registry`.
    pub fn new(registry: &'a Registry, version: MalVersion, declared: TypeRef) -> Self {
        Self { registry, version, declared, memory: Limits::new().decode_memory() }
    }

    /// Sets the limits, of which [`Limits::decode_memory`] applies.
    #[must_use]
    pub fn with_limits(mut self, limits: &Limits) -> Self {
        self.memory = limits.decode_memory();
        self
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Option<Value>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Option<Value>, D::Error> {
        let json = tree::read(deserializer, self.memory)?;
        let scope = self.registry.scope(self.version, self.declared.named().area());
        read::Reading::strict(scope).nullable(&json, self.declared).map_err(D::Error::custom)
    }
}

/// Serializes a generated type.
#[doc(hidden)]
pub fn serialize<T: Encode, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    Declared::new(Some(&convert::to_value(value)), T::type_ref()).serialize(serializer)
}

/// Deserializes a generated type. A subtype that `T` does not lead to is kept opaque.
#[doc(hidden)]
pub fn deserialize<'de, T: Decode, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let json = tree::read(deserializer, usize::MAX)?;
    read::Reading::open(convert::scope_of::<T>(), T::type_ref())
        .value(&json, T::type_ref())
        .and_then(|value| convert::from_value(&value))
        .map_err(|error| D::Error::custom(error.to_string()))
}

macro_rules! by_descriptor {
    ($($type:ident)*) => {$(
        impl Serialize for crate::$type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serialize(self, serializer)
            }
        }

        impl<'de> Deserialize<'de> for crate::$type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserialize(deserializer)
            }
        }
    )*};
}
by_descriptor!(Attribute AttributeList Blob Duration Element ElementList FineTime Identifier ObjectRef Time Uri);
