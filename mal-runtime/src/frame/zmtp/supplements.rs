//! The supplements of a v3 header. They are in the fixed encoding but for their strings and Blobs,
//! which have the header's form. The strings inside an ObjectRef do not.

use alloc::vec::Vec;

use super::{
    Directory,
    directory::{read_blob, write_blob},
};
use crate::{
    Attribute,
    codec::{
        Decode, Encode, Fixed, Problem, Reader, Result, Sink, Slot, Source, Step, Within, Writer,
        announce, find,
    },
    schema::{AttributeKind, Described, TypeKind},
    v3::NamedValue,
};

pub(super) fn read(
    directory: &Directory,
    input: &mut Reader<'_, Fixed>,
) -> Result<Vec<NamedValue>> {
    let count = input.count()?;
    input.claim(count, size_of::<NamedValue>())?;
    let entry = |input: &mut Reader<'_, Fixed>| {
        let name = directory.read(input)?;
        let value = input.flag()?.then(|| read_value(directory, input)).transpose()?;
        Ok(NamedValue { name, value })
    };
    (0..count).map(|index| entry(input).within(|| Step::Entry(index))).collect()
}

fn read_value(directory: &Directory, input: &mut Reader<'_, Fixed>) -> Result<Attribute> {
    let found = find(Attribute::type_ref(), input, Slot::FIELD)?;
    match found.follows().map(|ty| (ty.named(), ty.named().kind())) {
        Some((_, TypeKind::Attribute(AttributeKind::Blob))) => read_blob(input).map(Into::into),
        Some((_, TypeKind::Attribute(AttributeKind::Identifier))) => {
            directory.read(input).map(Attribute::Identifier)
        }
        Some((_, TypeKind::Attribute(AttributeKind::String))) => {
            directory.read(input).map(Attribute::String)
        }
        Some((_, TypeKind::Attribute(AttributeKind::Uri))) => {
            directory.read(input).map(Attribute::Uri)
        }
        Some((ty, _)) => Attribute::decode(input, Slot::announced(ty)),
        None => Err(input.error(Problem::Text("expected an attribute"))),
    }
}

pub(super) fn write(
    supplements: &[NamedValue],
    directory: &Directory,
    out: &mut Writer<'_, Fixed>,
) -> Result<()> {
    out.count(supplements.len())?;
    for NamedValue { name, value } in supplements {
        directory.write(name, out)?;
        out.flag(value.is_some());
        let Some(value) = value else { continue };
        let ty = value.kind().descriptor();
        announce(Attribute::type_ref(), ty.into(), out, Slot::FIELD)?;
        match value {
            Attribute::Blob(octets) => write_blob(octets, out),
            Attribute::Identifier(text) => directory.write(text, out)?,
            Attribute::String(text) => directory.write(text, out)?,
            Attribute::Uri(text) => directory.write(text, out)?,
            other => other.encode(out, Slot::announced(ty))?,
        }
    }
    Ok(())
}
