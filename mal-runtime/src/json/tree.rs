//! JSON as a tree. Unlike `serde_json`'s own reader this one keeps to a limit on memory, and refuses
//! a repeated key, of whose values one would be lost.

use alloc::{string::String, vec::Vec};
use core::{cell::Cell, fmt};

use serde::{
    Deserializer,
    de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor},
};
use serde_json::{Map, Number, Value as Json};

use crate::{codec::Problem, schema::Value};

/// A node, with the room that a growing array keeps free, and the value that is made of it.
const NODE: usize = 2 * size_of::<Json>() + size_of::<Option<Value>>();
/// An object's first entry allocates room for eleven.
const OBJECT: usize = 11 * (size_of::<String>() + size_of::<Json>());

/// Reads a tree that takes at most `memory` octets besides its text.
pub(super) fn read<'de, D: Deserializer<'de>>(input: D, memory: usize) -> Result<Json, D::Error> {
    Tree { left: &Cell::new(memory), memory }.deserialize(input)
}

#[derive(Clone, Copy)]
struct Tree<'a> {
    left: &'a Cell<usize>,
    memory: usize,
}

impl Tree<'_> {
    fn claim<E: Error>(self, size: usize) -> Result<(), E> {
        let too_much = || E::custom(Problem::Limit { name: "decode_memory", value: self.memory });
        self.left.set(self.left.get().checked_sub(size).ok_or_else(too_much)?);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Tree<'_> {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Json, D::Error> {
        self.claim(NODE)?;
        input.deserialize_any(self)
    }
}

macro_rules! leaves {
    ($($name:ident($type:ty))*) => {$(
        fn $name<E>(self, value: $type) -> Result<Json, E> {
            Ok(value.into())
        }
    )*};
}

impl<'de> Visitor<'de> for Tree<'_> {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a MAL value in its JSON form")
    }

    leaves!(visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_str(&str) visit_string(String));

    /// Other formats have numbers that JSON lacks, and `serde_json` would make them null.
    fn visit_f64<E>(self, value: f64) -> Result<Json, E> {
        Ok(super::write::special_number(value).map_or(value.into(), Json::from))
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_none<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<Json, D::Error> {
        input.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Json, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = input.next_element_seed(self)? {
            entries.push(entry);
        }
        Ok(Json::Array(entries))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Json, A::Error> {
        self.claim(OBJECT)?;
        let mut object = Map::new();
        while let Some(key) = input.next_key::<String>()? {
            // With its feature `arbitrary_precision`, serde_json gives a number in this form.
            if key == "$serde_json::private::Number" {
                let digits = input.next_value::<String>()?;
                return digits.parse::<Number>().map(Json::Number).map_err(Error::custom);
            }
            if object.contains_key(&key) {
                return Err(Error::custom(format_args!("the key {key:?} is repeated")));
            }
            object.insert(key, input.next_value_seed(self)?);
        }
        Ok(Json::Object(object))
    }
}
