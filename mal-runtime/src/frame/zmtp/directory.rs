//! The strings of a header: a signed varint, which is a length or, below zero, a key.

use alloc::{collections::BTreeMap, format, string::String};

use crate::{
    ParseError,
    codec::{Binary, CodecError, Problem, Reader, Result, Source, Writer, varint},
};

/// The mapping directory: strings that a header may replace with a key (MDK).
///
/// It is never sent, so both ends must be given the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Directory {
    texts: BTreeMap<i32, String>,
    keys: BTreeMap<String, i32>,
}

impl Directory {
    /// An empty directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an entry. Its key must be new, and from 1 to 2^31 - 1. A text that has several keys is
    /// sent as the first that it was given.
    pub fn with(
        mut self,
        key: u32,
        text: impl Into<String>,
    ) -> core::result::Result<Self, ParseError> {
        let refused = |why| ParseError::new(format!("the mapping directory key {key} {why}"));
        let key = i32::try_from(key).ok().filter(|key| *key > 0);
        let key = key.ok_or_else(|| refused("is not from 1 to 2147483647"))?;
        let text = text.into();
        if self.texts.insert(key, text.clone()).is_some() {
            return Err(refused("is given twice"));
        }
        self.keys.entry(text).or_insert(key);
        Ok(self)
    }

    pub(super) fn read<T: for<'t> From<&'t str>>(
        &self,
        input: &mut Reader<'_, impl Binary>,
    ) -> Result<T> {
        let start = input.offset();
        let number = varint::unzigzag(input.varint(u32::BITS)?);
        if let Ok(length) = usize::try_from(number) {
            return input.utf8(length).map(T::from);
        }
        let key = -number;
        let text =
            i32::try_from(key).ok().and_then(|key| self.texts.get(&key)).ok_or_else(|| {
                CodecError::new(Problem::Message(format!("the mapping directory has no key {key}")))
                    .at(start)
            })?;
        input.claim(1, text.len())?;
        Ok(text.as_str().into())
    }

    pub(super) fn write(&self, text: &str, out: &mut Writer<'_, impl Binary>) -> Result<()> {
        let (number, octets) = match self.keys.get(text) {
            Some(key) => (Ok(-key), &[][..]),
            None => (text.len().try_into(), text.as_bytes()),
        };
        let number = number.or(Err(Problem::Text("a length must fit an Integer")))?;
        out.varint(varint::zigzag(number.into()));
        out.raw(octets);
        Ok(())
    }
}

/// Reads a Blob of a header, whose length is a varint in every encoding.
pub(super) fn read_blob(input: &mut Reader<'_, impl Binary>) -> Result<crate::Blob> {
    let length = input.varint(u32::BITS)?;
    input.take(length.try_into().unwrap_or(usize::MAX)).map(Into::into)
}

pub(super) fn write_blob(octets: &[u8], out: &mut Writer<'_, impl Binary>) {
    out.varint(octets.len() as u64);
    out.raw(octets);
}
