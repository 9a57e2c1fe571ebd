//! Mappings from parameters under the names of CCSDS 524.1-B-1.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};

use serde_json::{Map, Value};

use super::{Mapping, Mappings, PacketType};
use crate::{
    Blob, Dialect, FineTime, ParseError,
    codec::{TimeCode, TimeCodes, TimeScale, TimeUnit},
    message::OptionalField,
    schema::edits,
};

type Result<T> = core::result::Result<T, String>;

const OF_A_MAPPING: [&str; 18] = [
    "VARINT_SUPPORTED",
    "TIME_CODE_FORMAT",
    "TIME_EPOCH",
    "TIME_EPOCH_TIMESCALE",
    "TIME_UNIT",
    "FINE_TIME_CODE_FORMAT",
    "FINE_TIME_EPOCH",
    "FINE_TIME_EPOCH_TIMESCALE",
    "FINE_TIME_UNIT",
    "DURATION_CODE_FORMAT",
    "DURATION_UNIT",
    "PACKET_DATA_FIELD_SIZE_LIMIT",
    "AUTHENTICATION_ID",
    "DOMAIN",
    "NETWORK_ZONE",
    "PRIORITY",
    "SESSION_NAME",
    "packetType",
];

const FLAGS: [(&str, OptionalField); 6] = [
    ("AUTHENTICATION_ID_FLAG", OptionalField::AuthenticationId),
    ("DOMAIN_FLAG", OptionalField::Domain),
    ("NETWORK_ZONE_FLAG", OptionalField::NetworkZone),
    ("PRIORITY_FLAG", OptionalField::Priority),
    ("SESSION_NAME_FLAG", OptionalField::SessionName),
    ("TIMESTAMP_FLAG", OptionalField::Timestamp),
];

const OF_THE_MISSION: [&str; 2] = ["apidQualifier", "applications"];

impl Mappings {
    /// Reads an object of parameters, which have the names of CCSDS 524.1-B-1, annexes B and C.
    ///
    /// Beside those it may have `packetType` (`"TC"` or `"TM"`), `apidQualifier`, and
    /// `applications`, which holds for some applications the parameters in which they differ. What
    /// is left out has the [default of the dialect](Mapping::for_dialect).
    ///
    /// ```
    /// use mal_runtime::{Dialect, frame::spp::{Mappings, PacketType}};
    ///
    /// let parameters = serde_json::json!({
    ///     "VARINT_SUPPORTED": false,
    ///     "applications": {"247/100": {"packetType": "TM", "TIME_CODE_FORMAT": "40"}},
    /// });
    /// let mappings = Mappings::from_parameters(&parameters, &Dialect::STANDARD)?;
    /// assert_eq!(mappings.of("247/100".parse()?).packet_type(), PacketType::Tm);
    /// # Ok::<(), mal_runtime::ParseError>(())
    /// ```
    pub fn from_parameters(
        parameters: &Value,
        dialect: &Dialect,
    ) -> core::result::Result<Self, ParseError> {
        read(parameters, dialect).map_err(ParseError::new)
    }
}

fn read(parameters: &Value, dialect: &Dialect) -> Result<Mappings> {
    let own = checked(parameters, &OF_THE_MISSION)?;
    let mission = Parameters { own, inherited: own };
    let mut mappings = Mappings::from(mission.mapping(dialect)?);
    if let Some(qualifier) = mission.get("apidQualifier", short)? {
        mappings = mappings.with_qualifier(qualifier);
    }
    for (name, entry) in mission.get("applications", object)?.into_iter().flatten() {
        let application = name.parse().map_err(|cause| format!("applications: {cause}"))?;
        let mapping = checked(entry, &[])
            .and_then(|own| Parameters { own, ..mission }.mapping(dialect))
            .map_err(|cause| format!("application {name}: {cause}"))?;
        mappings = mappings.with(application, mapping);
    }
    Ok(mappings)
}

/// A misspelt parameter would leave its default in force, and give wrong octets.
fn checked<'a>(parameters: &'a Value, further: &[&'static str]) -> Result<&'a Map<String, Value>> {
    let parameters = object(parameters)?;
    let flags = FLAGS.map(|(name, _)| name);
    let known = || OF_A_MAPPING.iter().chain(&flags).chain(further);
    match parameters.keys().find(|key| !known().any(|name| name == key)) {
        None => Ok(parameters),
        Some(key) => {
            let nearest = known().min_by_key(|name| edits(name, key)).unwrap_or(&"");
            Err(format!("unknown parameter {key:?}; the nearest is {nearest}"))
        }
    }
}

#[derive(Clone, Copy)]
struct Parameters<'a> {
    own: &'a Map<String, Value>,
    inherited: &'a Map<String, Value>,
}

impl<'a> Parameters<'a> {
    fn mapping(self, dialect: &Dialect) -> Result<Mapping> {
        let codes = TimeCodes::default()
            .with_time(self.instant_code("TIME", "1f", "1958-01-01")?)
            .with_fine_time(self.instant_code("FINE_TIME", "af08", "2013-01-01")?)
            .with_duration(self.code("DURATION", "1c")?)
            .map_err(|error| format!("DURATION_CODE_FORMAT: {error}"))?;
        let mut mapping = Mapping::for_dialect(dialect.clone()).with_time_codes(codes);
        macro_rules! set {
            ($($key:literal $read:ident $setter:ident,)*) => {$(
                if let Some(value) = self.get($key, $read)? {
                    mapping = mapping.$setter(value);
                }
            )*};
        }
        set! {
            "VARINT_SUPPORTED" boolean with_varints,
            "PACKET_DATA_FIELD_SIZE_LIMIT" short with_size_limit,
            "AUTHENTICATION_ID" blob with_authentication_id,
            "DOMAIN" strings with_domain,
            "NETWORK_ZONE" string with_network_zone,
            "PRIORITY" integer with_priority,
            "SESSION_NAME" string with_session_name,
            "packetType" packet_type with_packet_type,
        }
        for (key, field) in FLAGS {
            if let Some(sent) = self.get(key, boolean)? {
                mapping = mapping.with_flag(field, sent);
            }
        }
        Ok(mapping)
    }

    fn instant_code(self, prefix: &str, p_field: &str, start: &str) -> Result<TimeCode> {
        let epoch = self.parse(&format!("{prefix}_EPOCH"), start, epoch)?;
        let scale = self.parse(&format!("{prefix}_EPOCH_TIMESCALE"), "TAI", scale)?;
        Ok(self.code(prefix, p_field)?.with_epoch(epoch, scale))
    }

    fn code(self, prefix: &str, p_field: &str) -> Result<TimeCode> {
        let code = self.parse(&format!("{prefix}_CODE_FORMAT"), p_field, |text| {
            let code = text.parse().and_then(|p_field: Blob| TimeCode::from_p_field(&p_field));
            code.map_err(|error| error.to_string())
        })?;
        Ok(code.with_unit(self.parse(&format!("{prefix}_UNIT"), "second", unit)?))
    }

    fn parse<T>(self, key: &str, default: &str, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        let given = self.get(key, |value| {
            parse(expect(value, &format!("a string such as {default:?}"), Value::as_str)?.trim())
        })?;
        given.map_or_else(|| parse(default), Ok)
    }

    fn get<T>(self, key: &str, read: impl Fn(&'a Value) -> Result<T>) -> Result<Option<T>> {
        let value = self.own.get(key).or(self.inherited.get(key));
        value.map(read).transpose().map_err(|cause| format!("{key}: {cause}"))
    }
}

fn expect<'a, T>(value: &'a Value, what: &str, read: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
    read(value).ok_or_else(|| format!("expected {what}, found {value}"))
}

fn object(value: &Value) -> Result<&Map<String, Value>> {
    expect(value, "a table of names and values", Value::as_object)
}

fn boolean(value: &Value) -> Result<bool> {
    expect(value, "true or false", Value::as_bool)
}

fn short(value: &Value) -> Result<u16> {
    expect(value, "a number from 0 to 65535", |value| value.as_u64()?.try_into().ok())
}

fn integer(value: &Value) -> Result<u32> {
    expect(value, "a number from 0 to 4294967295", |value| value.as_u64()?.try_into().ok())
}

fn string(value: &Value) -> Result<&str> {
    expect(value, "a string", Value::as_str)
}

fn strings(value: &Value) -> Result<Vec<&str>> {
    expect(value, "a list of strings", |value| {
        value.as_array()?.iter().map(Value::as_str).collect()
    })
}

fn blob(value: &Value) -> Result<Blob> {
    expect(value, "a string of hexadecimal octets", |value| value.as_str()?.trim().parse().ok())
}

fn packet_type(value: &Value) -> Result<PacketType> {
    expect(value, "TC or TM", |value| {
        let name = value.as_str()?.trim();
        [PacketType::Tc, PacketType::Tm].into_iter().find(|ty| ty.name().eq_ignore_ascii_case(name))
    })
}

/// An epoch has no zone of its own, since its time scale is another parameter.
fn epoch(text: &str) -> Result<FineTime> {
    ["", "Z", "T00:00:00Z"]
        .iter()
        .find_map(|rest| format!("{text}{rest}").parse().ok())
        .ok_or_else(|| format!("expected 2000-01-01 or 2000-01-01T00:00:00.000, found {text:?}"))
}

fn scale(text: &str) -> Result<TimeScale> {
    match text.to_ascii_uppercase().as_str() {
        "TAI" => Ok(TimeScale::Tai),
        "UTC" => Ok(TimeScale::Utc),
        _ => Err(format!("expected TAI or UTC, found {text:?}")),
    }
}

fn unit(text: &str) -> Result<TimeUnit> {
    match text.to_ascii_lowercase().trim_end_matches('s') {
        "second" => Ok(TimeUnit::Second),
        "millisecond" => Ok(TimeUnit::Millisecond),
        "microsecond" => Ok(TimeUnit::Microsecond),
        "nanosecond" => Ok(TimeUnit::Nanosecond),
        _ => {
            Err(format!("expected second, millisecond, microsecond or nanosecond, found {text:?}"))
        }
    }
}
