//! The text of an attribute's leaf.

use alloc::{
    format,
    string::{String, ToString},
};
use core::{fmt::Write, str::FromStr};

use crate::{
    Attribute, Duration,
    codec::{
        Problem, Result,
        text::{from_plain_text, plain_text},
    },
    schema::AttributeKind,
};

const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// The text of any attribute but an ObjectRef, which has leaves of its own.
pub(super) fn text_of(attribute: &Attribute) -> Result<String> {
    let without_zone = |mut text: String| {
        text.pop();
        text
    };
    Ok(match attribute {
        Attribute::Blob(octets) => octets.to_string(),
        Attribute::Duration(duration) => duration_text(*duration)?,
        Attribute::Time(time) => without_zone(time.to_string()),
        Attribute::FineTime(time) => without_zone(time.to_string()),
        other => plain_text(other).unwrap_or_default(),
    })
}

pub(super) fn from_text(kind: AttributeKind, text: &str) -> Option<Attribute> {
    let word = text.trim_ascii();
    match kind {
        AttributeKind::Blob => word.parse().ok().map(Attribute::Blob),
        AttributeKind::Duration => duration(word).map(Attribute::Duration),
        AttributeKind::Time => instant(word).map(Attribute::Time),
        AttributeKind::FineTime => instant(word).map(Attribute::FineTime),
        _ => from_plain_text(kind, text),
    }
}

/// One without a zone is in UTC.
fn instant<T: FromStr>(text: &str) -> Option<T> {
    format!("{text}Z").parse().or_else(|_| text.parse()).ok()
}

/// ISO 8601 as Java prints it: `PT25H1M1.25S`, with a sign on each number if it is negative. Java
/// reads nine decimals at most.
fn duration_text(duration: Duration) -> Result<String> {
    let length = duration.as_secs().abs();
    let mut digits = length.to_string();
    if digits.split_once('.').is_some_and(|(_, decimals)| decimals.len() > 9) {
        digits = format!("{length:.9}");
    }
    let (seconds, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    let seconds: i64 = seconds.parse().map_err(|_| {
        Problem::Message(format!("XML cannot hold a Duration of {:e} s", duration.as_secs()))
    })?;
    let decimals = decimals.trim_end_matches('0');
    let sign = if duration.as_secs() < 0.0 { "-" } else { "" };
    let mut text = String::from("PT");
    for (count, unit) in [(seconds / 3600, 'H'), (seconds / 60 % 60, 'M')] {
        if count > 0 {
            _ = write!(text, "{sign}{count}{unit}");
        }
    }
    _ = match (seconds % 60, decimals) {
        (0, "") if seconds > 0 => Ok(()),
        (0, "") => write!(text, "0S"),
        (count, "") => write!(text, "{sign}{count}S"),
        (count, _) => write!(text, "{sign}{count}.{decimals}S"),
    };
    Ok(text)
}

/// Days, hours, minutes and seconds. A sign may stand before the whole and before each number.
fn duration(text: &str) -> Option<Duration> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let text = text.strip_prefix('P').filter(|rest| !rest.is_empty() && !rest.ends_with('T'))?;
    let (days, mut clock) = text.split_once('T').unwrap_or((text, ""));
    let mut nanos = match days {
        "" => 0,
        _ => nanos_of(days.strip_suffix('D')?)? * 86_400,
    };
    for (unit, seconds) in [('H', 3600), ('M', 60), ('S', 1)] {
        if let Some((number, rest)) = clock.split_once(unit) {
            nanos += nanos_of(number)? * seconds;
            clock = rest;
        }
    }
    // Through text, so that it is rounded once.
    let seconds = format!("{}e-9", sign * nanos).parse().ok()?;
    clock.is_empty().then_some(Duration::from_secs(seconds))
}

/// A decimal number times 10^9.
fn nanos_of(number: &str) -> Option<i128> {
    let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
    decimals.bytes().all(|digit| digit.is_ascii_digit()).then_some(())?;
    let fraction: i128 = format!("{decimals:0<9.9}").parse().ok()?;
    let fraction = if whole.starts_with('-') { -fraction } else { fraction };
    Some(i128::from(whole.parse::<i64>().ok()?) * NANOS_PER_SECOND + fraction)
}
