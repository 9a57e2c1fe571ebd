//! Attributes as text, where the XML encoding and the MAL/HTTP header agree on the form.

use alloc::{
    format,
    string::{String, ToString},
};
use core::fmt;

use super::Problem;
use crate::{Attribute, schema::AttributeKind};

/// The text of a Boolean, number, Identifier, String or URI. The others have a form for each place.
pub(crate) fn plain_text(attribute: &Attribute) -> Option<String> {
    Some(match attribute {
        Attribute::Boolean(value) => value.to_string(),
        Attribute::Float(value) => float_text(*value),
        Attribute::Double(value) => float_text(*value),
        Attribute::Octet(value) => value.to_string(),
        Attribute::UOctet(value) => value.to_string(),
        Attribute::Short(value) => value.to_string(),
        Attribute::UShort(value) => value.to_string(),
        Attribute::Integer(value) => value.to_string(),
        Attribute::UInteger(value) => value.to_string(),
        Attribute::Long(value) => value.to_string(),
        Attribute::ULong(value) => value.to_string(),
        other => other.as_str()?.into(),
    })
}

/// The reverse of [`plain_text`]. White space round a Boolean or number is ignored.
pub(crate) fn from_plain_text(kind: AttributeKind, text: &str) -> Option<Attribute> {
    let word = text.trim_ascii();
    Some(match kind {
        AttributeKind::Boolean => Attribute::Boolean(boolean(word)?),
        AttributeKind::Float => Attribute::Float(word.parse().ok()?),
        AttributeKind::Double => Attribute::Double(word.parse().ok()?),
        AttributeKind::Octet => Attribute::Octet(word.parse().ok()?),
        AttributeKind::UOctet => Attribute::UOctet(word.parse().ok()?),
        AttributeKind::Short => Attribute::Short(word.parse().ok()?),
        AttributeKind::UShort => Attribute::UShort(word.parse().ok()?),
        AttributeKind::Integer => Attribute::Integer(word.parse().ok()?),
        AttributeKind::UInteger => Attribute::UInteger(word.parse().ok()?),
        AttributeKind::Long => Attribute::Long(word.parse().ok()?),
        AttributeKind::ULong => Attribute::ULong(word.parse().ok()?),
        AttributeKind::Identifier => Attribute::Identifier(text.into()),
        AttributeKind::String => Attribute::String(text.into()),
        AttributeKind::Uri => Attribute::Uri(text.into()),
        _ => return None,
    })
}

pub(crate) fn boolean(word: &str) -> Option<bool> {
    let is = |name: &str, digit: &str| word.eq_ignore_ascii_case(name) || word == digit;
    is("true", "1").then_some(true).or(is("false", "0").then_some(false))
}

/// The shortest digits that read back, laid out as Java does: `0.001`, `1.0E21`, `-Infinity`.
pub(crate) fn float_text<F: Copy + Into<f64> + fmt::Display + fmt::LowerExp>(value: F) -> String {
    let wide: f64 = value.into();
    let pointed =
        |digits: &str| format!("{digits}{}", if digits.contains('.') { "" } else { ".0" });
    if wide.is_nan() {
        "NaN".into()
    } else if wide.is_infinite() {
        if wide < 0.0 { "-Infinity" } else { "Infinity" }.into()
    } else if wide == 0.0 || (1e-3..1e7).contains(&wide.abs()) {
        pointed(&value.to_string())
    } else {
        let text = format!("{value:e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        format!("{}E{exponent}", pointed(digits))
    }
}

/// Says what was expected, and quotes the start of a peer's text that is not that.
pub(crate) fn unexpected(expected: impl fmt::Display, text: &str) -> Problem {
    let end = text.char_indices().nth(40).map_or(text.len(), |(end, _)| end);
    let more = if end < text.len() { "..." } else { "" };
    Problem::Message(format!("expected {expected}, found {:?}{more}", &text[..end]))
}
