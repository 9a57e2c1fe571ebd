use alloc::vec::Vec;

use bytes::Bytes;

use super::{
    Decode, Encode, Format, Problem, Result, Setting, Sink, Slot, Source, Whole, decode_with,
    encode_with, read_value, write_value,
};
use crate::{
    Limits,
    schema::{Area, Registry, TypeRef, Value},
};

/// Encodes and decodes in one [`Format`]: single values here, and whole bodies in the methods that
/// take an operation.
///
/// ```
/// use mal_runtime::codec::{Codec, Dialect, Encoding, Format};
///
/// let codec = Codec::new(Format::new(Encoding::Varint, Dialect::ESA_12));
/// let mut octets = Vec::new();
/// codec.encode(&vec![1i32, -1], &mut octets)?;
/// assert_eq!(octets, [2, 2, 1]);
/// assert_eq!(codec.decode::<Vec<i32>>(&octets)?, [1, -1]);
/// # Ok::<(), mal_runtime::codec::CodecError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Codec {
    format: Format,
    registry: Registry,
    limits: Limits,
}

impl Codec {
    /// A codec with the default limits.
    pub const fn new(format: Format) -> Self {
        Self { format, registry: Registry::new(), limits: Limits::new() }
    }

    /// Makes further areas known, whose types may stand where an abstract one is declared.
    #[must_use]
    pub fn with_registry(mut self, registry: Registry) -> Self {
        self.registry = registry;
        self
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Its encoding and dialect.
    pub const fn format(&self) -> &Format {
        &self.format
    }

    /// The areas that were made known to it.
    pub const fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Its limits.
    pub const fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Appends a value, which is not nullable, as a stream of its own. On an error `buffer` is as
    /// it was.
    pub fn encode<T: Encode>(&self, value: &T, buffer: &mut Vec<u8>) -> Result<()> {
        let setting = self.setting(T::type_ref().named().area())?;
        self.append(buffer, |buffer| {
            encode_with!(setting, buffer, |out| {
                value.encode(out, Slot::FIELD)?;
                out.after(|| Whole::alone(T::type_ref()))
            })
        })
    }

    /// Reads a value that takes all of `octets`.
    pub fn decode<T: Decode>(&self, octets: &[u8]) -> Result<T> {
        self.decode_from(octets, None)
    }

    /// As [`decode`](Self::decode), but large Blobs share the memory of `octets`.
    pub fn decode_shared<T: Decode>(&self, octets: &Bytes) -> Result<T> {
        self.decode_from(octets, Some(octets))
    }

    fn decode_from<T: Decode>(&self, octets: &[u8], shared: Option<&Bytes>) -> Result<T> {
        decode_with!(
            self.setting_to_read(T::type_ref().named().area(), octets)?,
            octets,
            shared,
            |input| {
                input.before(|| Whole::alone(T::type_ref()))?;
                T::decode(input, Slot::FIELD).and_then(|value| input.end().map(|()| value))
            }
        )
    }

    /// As [`encode`](Self::encode), for a value whose declared type is `declared`.
    pub fn encode_value(
        &self,
        value: &Value,
        declared: TypeRef,
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        let setting = self.setting(declared.named().area())?;
        self.append(buffer, |buffer| {
            encode_with!(setting, buffer, |out| {
                write_value(value, declared, out, Slot::FIELD)?;
                out.after(|| Whole::alone(declared))
            })
        })
    }

    /// As [`decode`](Self::decode), for a value whose declared type is `declared`.
    pub fn decode_value(&self, declared: TypeRef, octets: &[u8]) -> Result<Value> {
        decode_with!(
            self.setting_to_read(declared.named().area(), octets)?,
            octets,
            None,
            |input| {
                input.before(|| Whole::alone(declared))?;
                read_value(declared, input, Slot::FIELD)
                    .and_then(|value| input.end().map(|()| value))
            }
        )
    }

    #[inline]
    pub(crate) fn setting(&self, home: Option<&'static Area>) -> Result<Setting<'_>> {
        let version = self.format.mal_version();
        if let Some(area) = home.filter(|area| area.mal_version() != version) {
            let (name, own, dialect) = (area.name(), area.mal_version(), self.format.dialect());
            let problem = alloc::format!(
                "area {name} runs on {own}, and the dialect {dialect} is of {version}"
            );
            return Err(Problem::Message(problem).into());
        }
        Ok(Setting {
            format: &self.format,
            scope: self.registry.scope(version, home),
            limits: &self.limits,
        })
    }

    #[inline]
    pub(crate) fn setting_to_read(
        &self,
        home: Option<&'static Area>,
        octets: &[u8],
    ) -> Result<Setting<'_>> {
        self.check_size(octets.len())?;
        self.setting(home)
    }

    /// Keeps what `write` appends, unless this codec would refuse to read it for its size.
    #[inline]
    pub(crate) fn append(
        &self,
        buffer: &mut Vec<u8>,
        write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let start = buffer.len();
        write(buffer)?;
        self.check_size(buffer.len() - start).inspect_err(|_| buffer.truncate(start))
    }

    #[inline]
    fn check_size(&self, size: usize) -> Result<()> {
        super::check_size(size, self.limits.message_size())
    }
}
