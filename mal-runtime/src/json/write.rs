use alloc::string::ToString;

use serde::{
    Serialize, Serializer,
    ser::{Error, SerializeMap, SerializeSeq},
};

use crate::{
    Attribute,
    schema::{Content, TypeRef, Value},
};

/// A value, or null, with its declared type: that decides whether its JSON names the actual one.
#[derive(Clone, Copy, Debug)]
pub struct Declared<'a> {
    value: Option<&'a Value>,
    declared: TypeRef,
}

impl<'a> Declared<'a> {
    /// Makes `value` serializable.
    pub fn new(value: Option<&'a Value>, declared: TypeRef) -> Self {
        Self { value, declared }
    }
}

impl Serialize for Declared<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(value) = self.value else { return serializer.serialize_none() };
        let is_mixed_list = |actual: &TypeRef| self.declared.is_list() && actual.is_abstract();
        match value
            .type_ref()
            .filter(|actual| self.declared.is_abstract() && !is_mixed_list(actual))
        {
            None => Bare(value).serialize(serializer),
            Some(actual) => {
                // The wire does not say which abstract type a list's entries were declared as.
                let name = if actual.is_abstract() {
                    "List<MAL::Element>".into()
                } else {
                    actual.to_string()
                };
                let mut map = serializer.serialize_map(Some(2))?;
                map.serialize_entry("type", &name)?;
                map.serialize_entry("value", &Bare(value))?;
                map.end()
            }
        }
    }
}

struct Bare<'a>(&'a Value);

impl Serialize for Bare<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Attribute(value) => attribute(value, serializer),
            Value::Item(value) => serializer.serialize_str(value.item().name()),
            Value::Opaque(opaque) => self::opaque(&opaque.0, serializer),
            Value::Composite(composite) => {
                let mut map = serializer.serialize_map(Some(composite.values.len()))?;
                for (field, value) in composite.fields() {
                    map.serialize_entry(field.name(), &Declared::new(value, field.type_ref()))?;
                }
                map.end()
            }
            Value::List(list) => {
                let mut sequence = serializer.serialize_seq(Some(list.entries.len()))?;
                for entry in &list.entries {
                    sequence.serialize_element(&Declared::new(
                        entry.as_ref(),
                        list.entry_type.into(),
                    ))?;
                }
                sequence.end()
            }
        }
    }
}

fn attribute<S: Serializer>(attribute: &Attribute, serializer: S) -> Result<S::Ok, S::Error> {
    match attribute {
        Attribute::Boolean(value) => value.serialize(serializer),
        Attribute::Octet(value) => value.serialize(serializer),
        Attribute::UOctet(value) => value.serialize(serializer),
        Attribute::Short(value) => value.serialize(serializer),
        Attribute::UShort(value) => value.serialize(serializer),
        Attribute::Integer(value) => value.serialize(serializer),
        Attribute::UInteger(value) => value.serialize(serializer),
        Attribute::Long(value) => value.serialize(serializer),
        Attribute::ULong(value) => value.serialize(serializer),
        // Through its digits, so that 0.1 stays 0.1 in a serializer that widens every number.
        Attribute::Float(value) => {
            number(value.to_string().parse().unwrap_or(f64::NAN), serializer)
        }
        Attribute::Double(value) => number(*value, serializer),
        Attribute::Duration(value) => number(value.as_secs(), serializer),
        Attribute::Identifier(text) => serializer.serialize_str(text),
        Attribute::String(text) => serializer.serialize_str(text),
        Attribute::Uri(text) => serializer.serialize_str(text),
        Attribute::Blob(value) => serializer.collect_str(value),
        Attribute::Time(value) => serializer.collect_str(value),
        Attribute::FineTime(value) => serializer.collect_str(value),
        Attribute::ObjectRef(reference) => {
            let mut map = serializer.serialize_map(Some(4))?;
            map.serialize_entry("domain", &reference.domain)?;
            map.serialize_entry("typeId", &reference.type_id.to_long())?;
            map.serialize_entry("key", reference.key.as_str())?;
            map.serialize_entry("objectVersion", &reference.object_version)?;
            map.end()
        }
    }
}

fn number<S: Serializer>(value: f64, serializer: S) -> Result<S::Ok, S::Error> {
    match special_number(value) {
        Some(name) => serializer.serialize_str(name),
        None => serializer.serialize_f64(value),
    }
}

/// The string that stands for a number which JSON lacks.
pub(super) fn special_number(value: f64) -> Option<&'static str> {
    match value {
        f64::INFINITY => Some("Infinity"),
        f64::NEG_INFINITY => Some("-Infinity"),
        _ => value.is_nan().then_some("NaN"),
    }
}

fn opaque<S: Serializer>(content: &Content, serializer: S) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(None)?;
    match content {
        Content::Json { name, json } => {
            map.serialize_entry("type", name)?;
            map.serialize_entry("value", json)?;
        }
        Content::Octets { id, format, octets } => {
            map.serialize_entry("type", &None::<()>)?;
            map.serialize_entry("typeId", &id.to_long())?;
            map.serialize_entry("encoding", format.encoding().name())?;
            map.serialize_entry("dialect", format.dialect().name())?;
            map.serialize_entry("value", octets)?;
        }
        Content::Invalid(error) => return Err(S::Error::custom(error)),
    }
    map.end()
}
