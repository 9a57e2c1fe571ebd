//! The body of an error: its number, and extra information of any type.

use alloc::vec::Vec;

use bytes::Bytes;

use super::{Layout, WriteBody, read_parts, write_parts};
use crate::{
    Element, Encoding, ErrorCode, MalError,
    codec::{Problem, Result, Setting, Slot, Source, read_value},
    schema::{AttributeKind, ErrorType, Operation, Value},
};

/// Sends an error; without its extra information if `send` fails for not encoding that.
pub(crate) fn with_fallback<E>(
    error: &MalError,
    mut send: impl FnMut(WriteBody<'_>) -> core::result::Result<(), E>,
    is_of_encoding: impl Fn(&E) -> bool,
) -> core::result::Result<(), E> {
    match send(&|setting, buffer| write_error(error, setting, buffer)) {
        Err(failure) if is_of_encoding(&failure) => {
            send(&|setting, buffer| write_error(&MalError::new(error.code()), setting, buffer))
        }
        sent => sent,
    }
}

pub(crate) fn write_error(
    error: &MalError,
    setting: Setting<'_>,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    let number = error.code().number(setting.format.mal_version());
    write_parts!(setting, Layout::error(setting.format.rules()), buffer, |parts| {
        parts.write(&number).and_then(|()| parts.write_value(error.extra().map(Element::value)))
    })
}

/// Reads an error. One whose extra information cannot be read keeps its number, and says so.
pub(crate) fn read_error(
    operation: Option<&Operation>,
    setting: Setting<'_>,
    body: &Bytes,
) -> Result<MalError> {
    let (number, extra) = read_error_parts(operation, setting, body)?;
    let code = ErrorCode::from_number(number, setting.format.mal_version());
    let error =
        MalError::new(code).named(declared(operation, code).map(ErrorType::name)).received();
    Ok(match extra {
        Ok(None) => error,
        Ok(Some(extra)) => error.with_extra(extra.into()),
        Err(cause) => {
            error.with_cause(format_args!("its extra information is unreadable: {cause}"))
        }
    })
}

pub(super) fn read_error_parts(
    operation: Option<&Operation>,
    setting: Setting<'_>,
    body: &Bytes,
) -> Result<(u32, Result<Option<Value>>)> {
    // A peer that is set to XML says so in XML, and the start of that would read as a number.
    if setting.format.encoding() != Encoding::Xml && body.starts_with(b"<?xml") {
        return Err(Problem::Text("the peer's error is an XML document").into());
    }
    let layout = || Layout::error(setting.format.rules());
    let (number, extra) = read_parts!(setting, layout(), body, |parts| Ok((
        parts.read::<u32>()?,
        parts.read_value()
    )))?;
    if !setting.format.rules().untyped_extra
        || !matches!(extra, Err(_) | Ok(Some(Value::Opaque(_))))
    {
        return Ok((number, extra));
    }
    // The peer may have left the type id out: then it is the declared type, or text from a broker.
    let code = ErrorCode::from_number(number, setting.format.mal_version());
    let guesses = declared(operation, code).and_then(ErrorType::extra).into_iter();
    let guessed = guesses.chain([AttributeKind::String.descriptor().into()]).find_map(|ty| {
        let value = read_parts!(setting, layout(), body, |parts| {
            parts.read::<u32>()?;
            parts.input.flag()?;
            read_value(ty, parts.input, Slot::FIELD)
                .and_then(|value| parts.input.end().map(|()| value))
        });
        value.ok()
    });
    Ok((number, guessed.map_or(extra, |value| Ok(Some(value)))))
}

fn declared(operation: Option<&Operation>, code: ErrorCode) -> Option<&'static ErrorType> {
    operation?.errors.iter().find(|error| error.code == code)
}
