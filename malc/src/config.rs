//! `--config FILE`: the mapping parameters of CCSDS 524.1-B-1, annex B, in TOML or JSON.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use mal_runtime::codec::{TimeCode, TimeCodes, TimeScale, TimeUnit};
use mal_runtime::{Blob, Encoding, FineTime};
use serde_json::{Map, Value};

const LARGEST_FILE: u64 = 1 << 20;

/// The parameters that decide a body's octets.
const OF_BODIES: [&str; 11] = [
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
];

/// The parameters of packets and headers. A mission has one file, so they may stand in it.
const OF_PACKETS: [&str; 14] = [
    "PACKET_DATA_FIELD_SIZE_LIMIT",
    "AUTHENTICATION_ID",
    "DOMAIN",
    "NETWORK_ZONE",
    "PRIORITY",
    "SESSION_NAME",
    "AUTHENTICATION_ID_FLAG",
    "DOMAIN_FLAG",
    "NETWORK_ZONE_FLAG",
    "PRIORITY_FLAG",
    "SESSION_NAME_FLAG",
    "TIMESTAMP_FLAG",
    "packetType",
    "apidQualifier",
];

/// What a configuration says of bodies. What it leaves out is as in the standard's test bed.
pub(crate) struct Config {
    pub(crate) encoding: Encoding,
    pub(crate) time_codes: TimeCodes,
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let mut octets = Vec::new();
        File::open(path)
            .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut octets))
            .map_err(|error| error.to_string())?;
        if octets.len() as u64 > LARGEST_FILE {
            return Err("a configuration may have at most 1 MiB".into());
        }
        Self::parse(&encoding_rs::UTF_8.decode(&octets).0)
    }

    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let parameters = Parameters::parse(text)?;
        let encoding = match parameters.0.get("VARINT_SUPPORTED") {
            None | Some(Value::Bool(true)) => Encoding::Varint,
            Some(Value::Bool(false)) => Encoding::Fixed,
            Some(other) => {
                return Err(format!(
                    "VARINT_SUPPORTED: expected true or false, found {other}"
                ));
            }
        };
        let time_codes = TimeCodes::default()
            .with_time(parameters.instant_code("TIME", "1f", "1958-01-01")?)
            .with_fine_time(parameters.instant_code("FINE_TIME", "af08", "2013-01-01")?)
            .with_duration(parameters.code("DURATION", "1c")?)
            .map_err(|error| format!("DURATION_CODE_FORMAT: {error}"))?;
        Ok(Self {
            encoding,
            time_codes,
        })
    }
}

struct Parameters(Map<String, Value>);

impl Parameters {
    fn parse(text: &str) -> Result<Self, String> {
        let map: Map<_, _> = if text.trim_start().starts_with('{') {
            serde_json::from_str(text).map_err(|error| error.to_string())?
        } else {
            let table: toml::Table = text.parse().map_err(|error| toml_error(text, &error))?;
            let entries = table.into_iter();
            entries.map(|(key, value)| (key, json(value))).collect()
        };
        // A misspelt parameter would leave its default in force, and give wrong octets.
        let known = || OF_BODIES.into_iter().chain(OF_PACKETS);
        match map.keys().find(|key| !known().any(|name| name == *key)) {
            None => Ok(Self(map)),
            Some(key) => {
                let upper = key.to_uppercase();
                let nearest = known().min_by_key(|name| strsim::osa_distance(name, &upper));
                let nearest = nearest.unwrap_or_default();
                Err(format!(
                    "unknown parameter {key:?}; the nearest is {nearest}"
                ))
            }
        }
    }

    fn instant_code(&self, prefix: &str, p_field: &str, start: &str) -> Result<TimeCode, String> {
        let epoch = self.get(&format!("{prefix}_EPOCH"), start, epoch)?;
        let scale = self.get(&format!("{prefix}_EPOCH_TIMESCALE"), "TAI", scale)?;
        Ok(self.code(prefix, p_field)?.with_epoch(epoch, scale))
    }

    fn code(&self, prefix: &str, p_field: &str) -> Result<TimeCode, String> {
        let code = self.get(&format!("{prefix}_CODE_FORMAT"), p_field, |text| {
            let code = text.parse().and_then(|p: Blob| TimeCode::from_p_field(&p));
            code.map_err(|error| error.to_string())
        })?;
        Ok(code.with_unit(self.get(&format!("{prefix}_UNIT"), "second", unit)?))
    }

    fn get<T>(
        &self,
        key: &str,
        default: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, String> {
        match self.0.get(key) {
            None => parse(default),
            Some(Value::String(text)) => parse(text.trim()),
            Some(other) => Err(format!(
                "expected a string such as {default:?}, found {other}"
            )),
        }
        .map_err(|cause| format!("{key}: {cause}"))
    }
}

fn toml_error(text: &str, error: &toml::de::Error) -> String {
    let before = error.span().and_then(|span| text.get(..span.start));
    let line = before.unwrap_or_default().matches('\n').count() + 1;
    format!("{} at line {line}", error.message().trim_end())
}

fn json(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(time) => time.to_string().into(),
        other => serde_json::to_value(other).unwrap_or_default(),
    }
}

/// An epoch has no zone of its own, since its time scale is another parameter.
fn epoch(text: &str) -> Result<FineTime, String> {
    ["", "Z", "T00:00:00Z"]
        .iter()
        .find_map(|rest| format!("{text}{rest}").parse().ok())
        .ok_or_else(|| format!("expected 2000-01-01 or 2000-01-01T00:00:00.000, found {text:?}"))
}

fn scale(text: &str) -> Result<TimeScale, String> {
    match text.to_ascii_uppercase().as_str() {
        "TAI" => Ok(TimeScale::Tai),
        "UTC" => Ok(TimeScale::Utc),
        _ => Err(format!("expected TAI or UTC, found {text:?}")),
    }
}

fn unit(text: &str) -> Result<TimeUnit, String> {
    match text.to_ascii_lowercase().trim_end_matches('s') {
        "second" => Ok(TimeUnit::Second),
        "millisecond" => Ok(TimeUnit::Millisecond),
        "microsecond" => Ok(TimeUnit::Microsecond),
        "nanosecond" => Ok(TimeUnit::Nanosecond),
        _ => Err(format!(
            "expected second, millisecond, microsecond or nanosecond, found {text:?}"
        )),
    }
}
