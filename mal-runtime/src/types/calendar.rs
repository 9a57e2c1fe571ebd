//! RFC 3339 text to the picosecond, which the date crates do not reach.

use core::fmt;

use super::ParseError;

pub(crate) const MILLIS_PER_DAY: i64 = 86_400_000;
pub(crate) const PICOS_PER_MILLI: i128 = 1_000_000_000;
pub(crate) const PICOS_PER_SECOND: i128 = 1_000_000_000_000;
const SECONDS_PER_DAY: i64 = 86_400;

const fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

const fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 if is_leap(year) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from 1970-01-01 to a date of the Gregorian calendar.
pub(crate) const fn days_from_date(year: i64, month: i64, day: i64) -> i64 {
    const DAYS_FROM_YEAR_1_TO_1970: i64 = 719_162;
    let past = year - 1;
    let mut days = past * 365 + past.div_euclid(4) - past.div_euclid(100) + past.div_euclid(400);
    let mut earlier = 1;
    while earlier < month {
        days += days_in_month(year, earlier);
        earlier += 1;
    }
    days + day - 1 - DAYS_FROM_YEAR_1_TO_1970
}

fn date_from_days(days: i64) -> (i64, i64, i64) {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    // The estimate is off by at most one year.
    let mut year = 1971 + (days * 400).div_euclid(DAYS_IN_400_YEARS);
    while days_from_date(year, 1, 1) > days {
        year -= 1;
    }
    let (mut month, mut rest) = (1, days - days_from_date(year, 1, 1));
    while rest >= days_in_month(year, month) {
        rest -= days_in_month(year, month);
        month += 1;
    }
    (year, month, rest + 1)
}

/// Writes an instant in UTC, with `decimals` (1 to 12) digits of its second.
pub(super) fn write(f: &mut fmt::Formatter<'_>, unix_picos: i128, decimals: u32) -> fmt::Result {
    let seconds = unix_picos.div_euclid(PICOS_PER_SECOND) as i64;
    let fraction = unix_picos.rem_euclid(PICOS_PER_SECOND) / 10i128.pow(12 - decimals);
    let (year, month, day) = date_from_days(seconds.div_euclid(SECONDS_PER_DAY));
    let second = seconds.rem_euclid(SECONDS_PER_DAY);
    let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
    match year {
        0..=9999 => write!(f, "{year:04}")?,
        _ => write!(f, "{year:+07}")?,
    }
    let width = decimals as usize;
    write!(f, "-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:0width$}Z")
}

/// Reads any RFC 3339 form as picoseconds since 1970. A leap second reads as the second before.
pub(super) fn parse(text: &str) -> Result<i128, ParseError> {
    Cursor(text.as_bytes()).instant().ok_or(ParseError::new(
        "expected a valid RFC 3339 time with its zone, such as 2024-05-06T07:08:09.123Z",
    ))
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn instant(mut self) -> Option<i128> {
        let year = self.year()?;
        let month = self.after(b"-", 1..=12)?;
        let day = self.after(b"-", 1..=days_in_month(year, month))?;
        let hour = self.after(b"Tt ", 0..=23)?;
        let minute = self.after(b":", 0..=59)?;
        let second = self.after(b":", 0..=60)?.min(59);
        let fraction = if self.one_of(b".").is_some() { self.picos()? } else { 0 };
        let offset = self.zone()?;
        let seconds = days_from_date(year, month, day) * SECONDS_PER_DAY
            + (hour * 60 + minute - offset) * 60
            + second;
        self.0.is_empty().then(|| i128::from(seconds) * PICOS_PER_SECOND + fraction)
    }

    /// Four digits, or the signed form that [`write`] uses outside them.
    fn year(&mut self) -> Option<i64> {
        let Some(sign) = self.one_of(b"+-") else { return self.number(4) };
        let digits = self.0.iter().take_while(|c| c.is_ascii_digit()).count();
        let year = self.number(digits.clamp(6, 9))?;
        Some(if sign == b'-' { -year } else { year })
    }

    /// The zone's minutes east of UTC.
    fn zone(&mut self) -> Option<i64> {
        let sign = match self.one_of(b"Zz+-")? {
            b'+' => 1,
            b'-' => -1,
            _ => return Some(0),
        };
        let hours = self.number(2).filter(|hours| *hours < 24)?;
        Some(sign * (hours * 60 + self.after(b":", 0..=59)?))
    }

    fn picos(&mut self) -> Option<i128> {
        let mut picos = 0;
        let mut weight = PICOS_PER_SECOND;
        self.0.first().filter(|c| c.is_ascii_digit())?;
        while let Some(digit) = self.one_of(b"0123456789") {
            weight /= 10;
            picos += i128::from(digit - b'0') * weight;
        }
        Some(picos)
    }

    fn after(&mut self, separators: &[u8], range: core::ops::RangeInclusive<i64>) -> Option<i64> {
        self.one_of(separators)?;
        self.number(2).filter(|number| range.contains(number))
    }

    fn number(&mut self, digits: usize) -> Option<i64> {
        (0..digits).try_fold(0, |number, _| {
            Some(number * 10 + i64::from(self.one_of(b"0123456789")? - b'0'))
        })
    }

    fn one_of(&mut self, allowed: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first().filter(|(c, _)| allowed.contains(c))?;
        self.0 = rest;
        Some(*first)
    }
}
