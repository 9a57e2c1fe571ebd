//! `--config FILE`: the mapping parameters of CCSDS 524.1-B-1, annex B, in TOML or JSON.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use mal_runtime::Dialect;
use mal_runtime::frame::spp::Mappings;
use serde_json::Value;

const LARGEST_FILE: u64 = 1 << 20;

/// What the file leaves out has the dialect's default.
pub(crate) fn read(path: &Path, dialect: &Dialect) -> Result<Mappings, String> {
    mappings(&table(path)?, dialect)
}

pub(crate) fn mappings(parameters: &Value, dialect: &Dialect) -> Result<Mappings, String> {
    Mappings::from_parameters(parameters, dialect).map_err(|error| error.to_string())
}

/// The table that a TOML or JSON file holds.
pub(crate) fn table(path: &Path) -> Result<Value, String> {
    let mut octets = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut octets))
        .map_err(|error| error.to_string())?;
    if octets.len() as u64 > LARGEST_FILE {
        return Err("a configuration may have at most 1 MiB".into());
    }
    parse(&encoding_rs::UTF_8.decode(&octets).0)
}

fn parse(text: &str) -> Result<Value, String> {
    if text.trim_start().starts_with('{') {
        return serde_json::from_str(text).map_err(|error| format!("{error} (read as JSON)"));
    }
    let table: toml::Table = text.parse().map_err(|error| toml_error(text, &error))?;
    Ok(json(table.into()))
}

fn toml_error(text: &str, error: &toml::de::Error) -> String {
    let before = error.span().and_then(|span| text.get(..span.start));
    let line = before.unwrap_or_default().matches('\n').count() + 1;
    let cause = error.message().trim_end();
    format!("{cause} at line {line} (read as TOML, since it does not begin with `{{`)")
}

fn json(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Table(table) => {
            table.into_iter().map(|(key, value)| (key, json(value))).collect()
        }
        other => serde_json::to_value(other).unwrap_or_default(),
    }
}
