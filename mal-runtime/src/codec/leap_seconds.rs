//! TAI and UTC, both as picoseconds since 1970-01-01 on their own calendar.
//!
//! The table is the IERS's, up to its last leap second at the end of 2016. It is kept here because
//! the default build and flight software should not need an astronomy crate for 28 dates.

use crate::types::{PICOS_PER_SECOND, days_from_date};

/// The year and month from which TAI - UTC was 10 s, 11 s, and so on.
const STEPS: [(i64, i64); 28] = [
    (1972, 1),
    (1972, 7),
    (1973, 1),
    (1974, 1),
    (1975, 1),
    (1976, 1),
    (1977, 1),
    (1978, 1),
    (1979, 1),
    (1980, 1),
    (1981, 7),
    (1982, 7),
    (1983, 7),
    (1985, 7),
    (1988, 1),
    (1990, 1),
    (1991, 1),
    (1992, 7),
    (1993, 7),
    (1994, 7),
    (1996, 1),
    (1997, 7),
    (1999, 1),
    (2006, 1),
    (2009, 1),
    (2012, 7),
    (2015, 7),
    (2017, 1),
];

const FIRST_OFFSET: i128 = 10;

/// Each step's start in UTC and its offset, latest first.
fn steps() -> impl Iterator<Item = (i128, i128)> {
    STEPS.iter().enumerate().rev().map(|(index, &(year, month))| {
        let start = i128::from(days_from_date(year, month, 1)) * 86_400;
        (start * PICOS_PER_SECOND, (FIRST_OFFSET + index as i128) * PICOS_PER_SECOND)
    })
}

/// Before 1972 UTC had no whole offset; the two scales are taken as equal then.
pub(super) fn tai_from_utc(utc: i128) -> i128 {
    utc + steps().find(|(start, _)| utc >= *start).map_or(0, |(_, offset)| offset)
}

/// A leap second reads as the second after it.
pub(super) fn utc_from_tai(tai: i128) -> i128 {
    tai - steps().find(|(start, offset)| tai >= start + offset).map_or(0, |(_, offset)| offset)
}
