//! A time in UTC with its day of the year: `2026-355T12:06:45.085` (CCSDS 301.0-B-4, 3.5.1.2).

use alloc::{
    format,
    string::{String, ToString},
};

use crate::{
    Time,
    types::{MILLIS_PER_DAY, days_from_date},
};

pub(super) fn write(time: Time) -> String {
    let text = time.to_string();
    let (date, clock) = text.trim_end_matches('Z').split_once('T').unwrap_or_default();
    let year = &date[..date.len() - "-01-01".len()];
    let new_year = days_from_date(year.parse().unwrap_or_default(), 1, 1);
    let day = time.unix_millis().div_euclid(MILLIS_PER_DAY) - new_year + 1;
    format!("{year}-{day:03}T{clock}")
}

pub(super) fn read(text: &str) -> Option<Time> {
    let (date, clock) = text.trim_end_matches('Z').split_once('T')?;
    let (year, day) = date.rsplit_once('-')?;
    let (number, day) = (i64::from(year.parse::<i32>().ok()?), day.parse::<i64>().ok()?);
    let new_year = days_from_date(number, 1, 1);
    (1..=days_from_date(number + 1, 1, 1) - new_year).contains(&day).then_some(())?;
    let in_day = format!("1970-01-01T{clock}Z").parse::<Time>().ok()?.unix_millis();
    let millis = i128::from(new_year + day - 1) * i128::from(MILLIS_PER_DAY) + i128::from(in_day);
    millis.try_into().ok().map(Time::from_unix_millis)
}
