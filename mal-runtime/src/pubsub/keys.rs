//! The three forms of an update's keys.

use std::{fmt, marker::PhantomData, sync::Arc, vec::Vec};

use crate::{
    Attribute, Identifier, IntoPart, MalError, MalVersion, StandardError,
    schema::{AttributeKind, Field},
    v1::EntityKey,
};

/// The keys of an update: an [`EntityKey`] in MAL v1; in v3 a generated struct where the
/// specification declares them, and [`NamedKeys`] where it does not. It is sealed.
pub trait Keys: Sized + Send + Sync + 'static {
    #[doc(hidden)]
    const VERSION: MalVersion;

    /// Puts the values in the order of the registered keys.
    #[doc(hidden)]
    fn into_wire(self, registered: &[(Identifier, AttributeKind)]) -> Result<WireKeys, MalError>;

    #[doc(hidden)]
    fn from_wire(wire: WireKeys, names: &KeyNames) -> Self;
}

/// The [`Keys`] of MAL v3, which have names.
pub trait KeysByName: Keys {}

/// One of the two parts is empty.
#[derive(Default)]
#[allow(unreachable_pub)]
pub struct WireKeys {
    pub(super) entity: EntityKey,
    pub(super) values: Vec<Option<Attribute>>,
}

/// What a subscriber knows of the keys in its NOTIFYs, which carry only values.
#[allow(unreachable_pub)]
pub struct KeyNames {
    pub(super) declared: &'static [Field],
    /// The selected keys, else the declared ones.
    pub(super) sent: Arc<[Identifier]>,
}

impl Keys for EntityKey {
    const VERSION: MalVersion = MalVersion::V1;

    fn into_wire(self, _: &[(Identifier, AttributeKind)]) -> Result<WireKeys, MalError> {
        crate::broker::check_published_key(&self)?;
        Ok(WireKeys { entity: self, values: Vec::new() })
    }

    fn from_wire(wire: WireKeys, _: &KeyNames) -> Self {
        wire.entity
    }
}

/// The keys of a v3 update, by name and value.
///
/// A NOTIFY has only the values, in the publisher's order. A subscriber knows their names if it has
/// [selected](super::Filter::select) them or the operation declares them.
///
/// ```
/// let keys = mal_runtime::NamedKeys::new().with("name", "temperature").with("id", 7i64);
/// assert_eq!(keys.get("name").and_then(|name| name.as_str()), Some("temperature"));
/// ```
#[derive(Clone, Default, PartialEq)]
pub struct NamedKeys {
    names: Vec<Identifier>,
    values: Vec<Option<Attribute>>,
}

impl NamedKeys {
    /// No keys.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a key. One that a publisher has registered and does not set is null.
    #[must_use]
    pub fn with(
        mut self,
        name: impl Into<Identifier>,
        value: impl IntoPart<Option<Attribute>>,
    ) -> Self {
        let (name, value) = (name.into(), value.into_part());
        match self.names.iter().position(|known| *known == name) {
            Some(position) => self.values[position] = value,
            None => {
                self.values.insert(self.names.len(), value);
                self.names.push(name);
            }
        }
        self
    }

    /// The value of a key, unless it is null or its name is not known.
    pub fn get(&self, name: &str) -> Option<&Attribute> {
        self.values[self.names.iter().position(|known| *known == name)?].as_ref()
    }

    /// The names of the first so many [values](Self::values).
    pub fn names(&self) -> &[Identifier] {
        &self.names
    }

    /// All values, in their order.
    pub fn values(&self) -> &[Option<Attribute>] {
        &self.values
    }
}

impl Keys for NamedKeys {
    const VERSION: MalVersion = MalVersion::V3;

    /// Values without names, as a subscriber gets them, keep their places.
    fn into_wire(
        mut self,
        registered: &[(Identifier, AttributeKind)],
    ) -> Result<WireKeys, MalError> {
        if self.names.is_empty() && !self.values.is_empty() {
            return Ok(WireKeys { values: self.values, ..WireKeys::default() });
        }
        if let Some(name) =
            self.names.iter().find(|name| !registered.iter().any(|(known, _)| known == *name))
        {
            return Err(MalError::new(StandardError::Unknown)
                .with_cause(format_args!("the key {name:?} is not registered")));
        }
        let values = registered.iter().map(|(name, kind)| {
            let value = self.values[self.names.iter().position(|known| known == name)?].take()?;
            Some(as_kind(value, *kind))
        });
        Ok(WireKeys { values: values.collect(), ..WireKeys::default() })
    }

    fn from_wire(wire: WireKeys, names: &KeyNames) -> Self {
        Self {
            names: names.sent.iter().take(wire.values.len()).cloned().collect(),
            values: wire.values,
        }
    }
}

impl KeysByName for NamedKeys {}

impl fmt::Debug for NamedKeys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.names.iter().map(Identifier::as_str).chain(std::iter::repeat(""));
        f.debug_map().entries(names.zip(&self.values)).finish()
    }
}

/// Gives text the one of the three text types that is asked for.
fn as_kind(value: Attribute, kind: AttributeKind) -> Attribute {
    match (value.as_str().filter(|_| value.kind() != kind), kind) {
        (Some(text), AttributeKind::Identifier) => Attribute::Identifier(text.into()),
        (Some(text), AttributeKind::String) => Attribute::String(text.into()),
        (Some(text), AttributeKind::Uri) => Attribute::Uri(text.into()),
        _ => value,
    }
}

/// A generated struct of the keys that an operation declares.
pub trait DeclaredKeys: Sized + Send + Sync + 'static {
    /// The values, in the declared order.
    fn into_values(self) -> Vec<Option<Attribute>>;

    /// Takes the values, in the declared order.
    fn from_values(values: &mut KeyValues) -> Self;
}

impl<K: DeclaredKeys> Keys for K {
    const VERSION: MalVersion = MalVersion::V3;

    fn into_wire(self, _: &[(Identifier, AttributeKind)]) -> Result<WireKeys, MalError> {
        Ok(WireKeys { values: self.into_values(), ..WireKeys::default() })
    }

    fn from_wire(wire: WireKeys, names: &KeyNames) -> Self {
        Self::from_values(&mut KeyValues {
            declared: names.declared.iter(),
            sent: names.sent.clone(),
            values: wire.values,
        })
    }
}

impl<K: DeclaredKeys> KeysByName for K {}

/// The key values of a NOTIFY.
pub struct KeyValues {
    declared: std::slice::Iter<'static, Field>,
    sent: Arc<[Identifier]>,
    values: Vec<Option<Attribute>>,
}

impl KeyValues {
    /// The next declared key. It is `None` too if it was not selected, or has another type.
    pub fn take<T: TryFrom<Attribute>>(&mut self) -> Option<T> {
        let key = self.declared.next()?;
        let value =
            self.values.get_mut(self.sent.iter().position(|name| *name == key.name())?)?.take()?;
        as_kind(value, kind_of(key)).try_into().ok()
    }
}

/// The type that a declared key is registered with. Keys are attributes, whatever is declared.
pub(super) fn kind_of(key: &Field) -> AttributeKind {
    match key.type_ref().named().kind() {
        crate::schema::TypeKind::Attribute(kind) => kind,
        _ => AttributeKind::Identifier,
    }
}

/// A typed key's value as an attribute.
pub fn key_value(value: Option<impl Into<Attribute>>) -> Option<Attribute> {
    value.map(Into::into)
}

/// One of the declared keys `K`, whose values have the type `T`. The generated struct of the keys
/// has a constant for each.
pub struct Key<K, T> {
    name: &'static str,
    types: PhantomData<fn() -> (K, T)>,
}

/// The declared key of this name.
pub const fn key<K, T>(name: &'static str) -> Key<K, T> {
    Key { name, types: PhantomData }
}

impl<K, T> fmt::Debug for Key<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// What names one of the keys `K` in a filter: a [`Key`] constant, or for [`NamedKeys`] a `&str`.
pub trait KeyOf<K> {
    /// The type of its values.
    type Value: Into<Attribute>;

    /// Its name.
    fn into_name(self) -> Identifier;
}

impl<K, T: Into<Attribute>> KeyOf<K> for Key<K, T> {
    type Value = T;

    fn into_name(self) -> Identifier {
        Identifier::from_static(self.name)
    }
}

impl KeyOf<NamedKeys> for &str {
    type Value = Attribute;

    fn into_name(self) -> Identifier {
        self.into()
    }
}
