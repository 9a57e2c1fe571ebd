//! Supplements as `name=tag_text`, joined by `&`. A null value is `name=null`.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};

use super::form;
use crate::{
    Attribute, Duration, FineTime, Limits, MalVersion, ObjectRef, Time,
    codec::{
        Problem, Result, Step, Within,
        text::{float_text, from_plain_text, plain_text, unexpected},
    },
    schema::{AttributeKind, TypeId},
    v3::NamedValue,
};

const PICOS_PER_NANO: i128 = 1000;

pub(super) fn write(supplements: &[NamedValue]) -> Result<String> {
    let pairs = supplements.iter().enumerate().map(|(index, NamedValue { name, value })| {
        let name = form::escape(name.as_bytes());
        let Some(value) = value else { return Ok(format!("{name}=null")) };
        let text = octets_of(value).within(|| Step::Entry(index))?;
        Ok(format!("{name}={}_{}", value.kind() as u8, form::escape(&text)))
    });
    Ok(pairs.collect::<Result<Vec<_>>>()?.join("&"))
}

fn octets_of(value: &Attribute) -> Result<Vec<u8>> {
    let text = match value {
        Attribute::Blob(octets) => return Ok(octets.to_vec()),
        Attribute::Duration(duration) => float_text(duration.as_secs()),
        Attribute::Time(time) => time.unix_millis().to_string(),
        Attribute::FineTime(time) if time.unix_picos() % PICOS_PER_NANO != 0 => {
            return Err(Problem::Text("MAL/HTTP holds a FineTime only to the nanosecond").into());
        }
        Attribute::FineTime(time) => (time.unix_picos() / PICOS_PER_NANO).to_string(),
        Attribute::ObjectRef(reference) => reference_text(reference)?,
        other => plain_text(other).unwrap_or_default(),
    };
    Ok(text.into())
}

/// `dom,ain:typeId:key:version`, which has no escapes of its own.
fn reference_text(reference: &ObjectRef) -> Result<String> {
    let ObjectRef { domain, type_id, key, object_version } = reference;
    let parts: Vec<&str> = domain.iter().map(|part| &**part).collect();
    if parts == [""] || parts.iter().any(|part| part.contains([',', ':'])) {
        let problem = "MAL/HTTP cannot hold an ObjectRef whose domain has a ',' or ':', or is one \
                       empty part";
        return Err(Problem::Text(problem).into());
    }
    Ok(format!("{}:{}:{key}:{object_version}", parts.join(","), type_id.to_long()))
}

pub(super) fn read(text: &str, limits: &Limits) -> Result<Vec<NamedValue>> {
    // Each `&` starts a supplement, and each comma, bare or escaped, may start a part of a domain.
    let starts = text.bytes().filter(|octet| b"&,%".contains(octet)).count();
    let value = limits.decode_budget(text.len());
    if starts.saturating_mul(size_of::<NamedValue>()) > value {
        return Err(Problem::Limit { name: "decode_memory", value }.into());
    }
    let pairs = text.split('&').filter(|pair| !pair.is_empty()).enumerate();
    pairs
        .map(|(index, pair)| {
            let supplement = supplement(pair).ok_or_else(|| unexpected("name=tag_text", pair));
            supplement.map_err(Into::into).within(|| Step::Entry(index))
        })
        .collect()
}

fn supplement(pair: &str) -> Option<NamedValue> {
    let (name, value) = pair.split_once('=').unwrap_or((pair, "null"));
    let value = match value {
        "null" => None,
        _ => {
            let (tag, text) = value.split_once('_')?;
            let kind = AttributeKind::from_short_form_part(tag.parse().ok()?, MalVersion::V3)?;
            Some(attribute(kind, form::unescape(text)?)?)
        }
    };
    Some(NamedValue { name: form::unescape_text(name)?.into(), value })
}

fn attribute(kind: AttributeKind, octets: Vec<u8>) -> Option<Attribute> {
    if kind == AttributeKind::Blob {
        return Some(Attribute::Blob(octets.into()));
    }
    let text = String::from_utf8(octets).ok()?;
    Some(match kind {
        AttributeKind::Duration => Duration::from_secs(text.parse().ok()?).into(),
        AttributeKind::Time => Time::from_unix_millis(text.parse().ok()?).into(),
        AttributeKind::FineTime => {
            let picos = text.parse::<i128>().ok()?.checked_mul(PICOS_PER_NANO)?;
            FineTime::from_unix_picos(picos)?.into()
        }
        AttributeKind::ObjectRef => reference(&text)?.into(),
        _ => from_plain_text(kind, &text)?,
    })
}

fn reference(text: &str) -> Option<ObjectRef> {
    let (domain, rest) = text.split_once(':')?;
    let (type_id, rest) = rest.split_once(':')?;
    let (key, version) = rest.rsplit_once(':')?;
    Some(ObjectRef {
        domain: domain.split(',').filter(|_| !domain.is_empty()).map(Into::into).collect(),
        type_id: TypeId::from_long(type_id.parse().ok()?),
        key: key.into(),
        object_version: version.parse().ok()?,
    })
}
