use alloc::{format, vec::Vec};
use core::str::FromStr;

use bytes::Bytes;

use super::{EMPTY, XML_CONTENT, class_of, form, name, supplements, timestamp};
use crate::{
    Blob, Dialect, Encoding, Limits, MalVersion,
    codec::{
        CodecError, Problem, Result, Step, Within, check_size,
        text::{boolean, unexpected},
    },
    message::{Header, Message, OptionalField, Stage},
    schema::{OperationId, Pattern},
};

/// Whether a request or response with these header fields claims to hold a MAL message.
pub fn is_message<'a>(names: impl IntoIterator<Item = &'a str>) -> bool {
    names.into_iter().any(|own| own.eq_ignore_ascii_case(name::PATTERN))
}

/// Reads the message in a request or response from the names and values of its header fields.
///
/// The addresses, timestamp, authentication id and supplements may be left out. The message names
/// the encoding that the fields do.
pub fn read_message<'a>(
    fields: impl IntoIterator<Item = (&'a str, &'a [u8])>,
    body: Bytes,
    dialect: &Dialect,
    limits: &Limits,
) -> Result<Message> {
    let fields = Fields(fields.into_iter().collect());
    check_size(body.len(), limits.message_size())?;
    let message = Message::new(fields.header(dialect, limits)?, body);
    Ok(match fields.encoding()? {
        Some(encoding) => message.with_encoding(encoding),
        None => message,
    })
}

struct Fields<'a>(Vec<(&'a str, &'a [u8])>);

impl<'a> Fields<'a> {
    fn header(&self, dialect: &Dialect, limits: &Limits) -> Result<Header> {
        let stage = self.stage()?;
        let operation = OperationId {
            area: self.number(name::AREA)?,
            area_version: self.area_version(dialect)?,
            service: self.number(name::SERVICE)?,
            operation: self.number(name::OPERATION)?,
        };
        let mut header = Header::new(MalVersion::V3, operation, stage);
        header.transaction_id = self.number(name::TRANSACTION_ID)?;
        header.is_error = self.required(name::IS_ERROR, "True or False", boolean)?;
        match self.optional(name::FROM, "a form-encoded URI", form::unescape_text)? {
            Some(uri) => header.set_uri_from(uri),
            None => header.omit(OptionalField::From),
        };
        match self.optional(name::TO, "a form-encoded URI", form::unescape_text)? {
            Some(uri) => header.set_uri_to(uri),
            None => header.omit(OptionalField::To),
        };
        match self.optional(name::AUTHENTICATION_ID, "hex", |text| text.parse::<Blob>().ok())? {
            Some(id) => header.set_authentication_id(id),
            None => header.omit(OptionalField::AuthenticationId),
        };
        match self.optional(
            name::TIMESTAMP,
            "a time like 2026-355T12:06:45.085",
            timestamp::read,
        )? {
            Some(time) => header.set_timestamp(time),
            None => header.omit(OptionalField::Timestamp),
        };
        let supplements = supplements::read(self.text(name::SUPPLEMENTS)?.unwrap_or(""), limits);
        header.set_supplements(supplements.within(|| Step::Named(name::SUPPLEMENTS))?);
        Ok(header)
    }

    fn stage(&self) -> Result<Stage> {
        let pattern = self.required(name::PATTERN, "an interaction pattern", |text| {
            let mut patterns = Stage::ALL.into_iter().map(Stage::pattern);
            patterns.find(|pattern| pattern.name().eq_ignore_ascii_case(text))
        })?;
        match pattern {
            // It has one stage, which peers number in several ways.
            Pattern::Send => Ok(Stage::Send),
            _ => self.required(name::STAGE, &format!("a stage of {pattern}"), |text| {
                Stage::new(pattern, text.parse().ok()?)
            }),
        }
    }

    fn area_version(&self, dialect: &Dialect) -> Result<u8> {
        if self.text(name::AREA_VERSION)?.is_some() || self.text(name::SERVICE_VERSION)?.is_none() {
            return self.number(name::AREA_VERSION);
        }
        if dialect.reads_service_version() {
            return self.number(name::SERVICE_VERSION);
        }
        let problem = format!("the dialect {dialect} has {} in its place", name::AREA_VERSION);
        Err(CodecError::new(Problem::Message(problem)).within(Step::Named(name::SERVICE_VERSION)))
    }

    fn encoding(&self) -> Result<Option<Encoding>> {
        let content = self.text(name::CONTENT_TYPE)?.and_then(|text| text.split(';').next());
        if content.is_some_and(|content| content.trim_ascii().eq_ignore_ascii_case(XML_CONTENT)) {
            return Ok(Some(Encoding::Xml));
        }
        let class = self.text(name::ENCODING)?;
        Ok(Encoding::binary().find(|encoding| class_of(*encoding) == class))
    }

    fn number<T: FromStr>(&self, name: &'static str) -> Result<T> {
        let expected = format!("a decimal number of {} bits", size_of::<T>() * 8);
        self.required(name, &expected, |text| text.parse().ok())
    }

    fn required<T>(
        &self,
        name: &'static str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T> {
        let missing = || CodecError::new(Problem::Text("this header field is missing"));
        self.optional(name, expected, parse)?.ok_or_else(|| missing().within(Step::Named(name)))
    }

    fn optional<T>(
        &self,
        name: &'static str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let value =
            self.text(name)?.map(|text| parse(text).ok_or_else(|| unexpected(expected, text)));
        value.transpose().map_err(Into::into).within(|| Step::Named(name))
    }

    /// A field with two values is refused, since another reader might take the other one.
    fn text(&self, name: &'static str) -> Result<Option<&'a str>> {
        let named = self.0.iter().filter(|(own, _)| own.eq_ignore_ascii_case(name));
        let mut values = named.map(|(_, value)| value.trim_ascii());
        let Some(first) = values.next() else { return Ok(None) };
        match core::str::from_utf8(first) {
            _ if values.any(|other| other != first) => {
                Err(Problem::Text("this header field has two different values").into())
            }
            Ok(text) => Ok(Some(if text == EMPTY { "" } else { text })),
            Err(_) => Err(Problem::Utf8.into()),
        }
        .within(|| Step::Named(name))
    }
}
