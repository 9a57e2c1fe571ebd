//! The CCSDS time codes CUC and CDS (301.0-B-4), as 524.1-B-1 uses them: the T-field alone.

use alloc::{format, vec::Vec};

use super::{Problem, Result, leap_seconds};
use crate::{
    Duration, FineTime, ParseError, Time,
    types::{MILLIS_PER_DAY, PICOS_PER_MILLI, PICOS_PER_SECOND, days_from_date},
};

const DAY_1958: i64 = days_from_date(1958, 1, 1);

/// The scale in which an epoch is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeScale {
    /// International Atomic Time.
    Tai,
    /// Coordinated Universal Time.
    Utc,
}

/// What the whole part of a CUC code counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds.
    Second,
    /// Milliseconds.
    Millisecond,
    /// Microseconds.
    Microsecond,
    /// Nanoseconds.
    Nanosecond,
}

impl TimeUnit {
    const fn picos(self) -> i128 {
        match self {
            Self::Second => PICOS_PER_SECOND,
            Self::Millisecond => PICOS_PER_MILLI,
            Self::Microsecond => 1_000_000,
            Self::Nanosecond => 1_000,
        }
    }
}

/// A time code with its epoch and unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeCode {
    layout: Layout,
    /// The P-field lets the mission choose the epoch.
    own_epoch: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layout {
    Cuc(Cuc),
    Cds(Cds),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Cuc {
    whole_octets: usize,
    fraction_octets: usize,
    unit: TimeUnit,
    epoch_tai: i128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cds {
    day_octets: usize,
    /// 0, 2 for microseconds, or 4 for picoseconds.
    submilli_octets: usize,
    epoch_day: i64,
}

pub(super) const CDS_1958: Cds = Cds { day_octets: 2, submilli_octets: 0, epoch_day: DAY_1958 };
pub(super) const CDS_1958_PICOS: Cds = Cds { submilli_octets: 4, ..CDS_1958 };

impl TimeCode {
    /// The code that a P-field of one or two octets describes, counting seconds from 1958.
    pub fn from_p_field(p_field: &[u8]) -> core::result::Result<Self, ParseError> {
        let invalid =
            |why| Err(ParseError::new(format!("the P-field {} {why}", crate::Blob::from(p_field))));
        let (first, second) = match *p_field {
            [first @ ..0x80] => (usize::from(first), 0),
            [first @ 0x80..=0xff, second @ ..0x80] => (usize::from(first), usize::from(second)),
            _ => return invalid("does not have the length that its extension bits give"),
        };
        match first >> 4 & 7 {
            code @ (1 | 2) => {
                let whole = (first >> 2 & 3) + 1 + (second >> 5 & 3);
                Ok(Self {
                    own_epoch: code == 2,
                    ..Self::cuc(whole, (first & 3) + (second >> 2 & 7), DAY_1958)
                })
            }
            4 if first & 3 == 3 => invalid("has a reserved length for its submilliseconds"),
            4 => {
                let cds = Cds {
                    day_octets: 2 + (first >> 2 & 1),
                    submilli_octets: 2 * (first & 3),
                    ..CDS_1958
                };
                Ok(Self { layout: Layout::Cds(cds), own_epoch: first & 8 != 0 })
            }
            5 => invalid("names the calendar code CCS, which is not supported; use CUC or CDS"),
            _ => invalid("names neither CUC nor CDS"),
        }
    }

    const fn cuc(whole_octets: usize, fraction_octets: usize, epoch_day: i64) -> Self {
        let epoch_tai = (epoch_day * MILLIS_PER_DAY) as i128 * PICOS_PER_MILLI;
        let cuc = Cuc { whole_octets, fraction_octets, unit: TimeUnit::Second, epoch_tai };
        Self { layout: Layout::Cuc(cuc), own_epoch: epoch_day != DAY_1958 }
    }

    /// Sets the epoch, as it reads on the calendar of `scale`, if the P-field leaves it to the
    /// mission. CDS uses only its date.
    #[must_use]
    pub fn with_epoch(mut self, epoch: FineTime, scale: TimeScale) -> Self {
        match &mut self.layout {
            _ if !self.own_epoch => {}
            Layout::Cuc(cuc) if scale == TimeScale::Tai => cuc.epoch_tai = epoch.unix_picos(),
            Layout::Cuc(cuc) => cuc.epoch_tai = leap_seconds::tai_from_utc(epoch.unix_picos()),
            Layout::Cds(cds) => {
                cds.epoch_day = epoch.to_time().unix_millis().div_euclid(MILLIS_PER_DAY)
            }
        }
        self
    }

    /// Sets the unit of a CUC code.
    #[must_use]
    pub fn with_unit(mut self, unit: TimeUnit) -> Self {
        if let Layout::Cuc(cuc) = &mut self.layout {
            cuc.unit = unit;
        }
        self
    }

    pub(super) fn length(&self) -> usize {
        match self.layout {
            Layout::Cuc(cuc) => cuc.length(),
            Layout::Cds(cds) => cds.length(),
        }
    }

    pub(super) fn write(&self, time: FineTime, out: &mut Vec<u8>) -> Result<()> {
        match self.layout {
            Layout::Cds(cds) => write_cds(cds, time, out),
            Layout::Cuc(cuc) => {
                let elapsed = leap_seconds::tai_from_utc(time.unix_picos()) - cuc.epoch_tai;
                cuc.write(elapsed, 0..1 << (8 * cuc.whole_octets), out)
                    .ok_or_else(|| out_of_range(time))
            }
        }
    }

    pub(super) fn read(&self, octets: &[u8]) -> Result<FineTime> {
        match self.layout {
            Layout::Cds(cds) => read_cds(cds, octets),
            Layout::Cuc(cuc) => FineTime::from_unix_picos(leap_seconds::utc_from_tai(
                cuc.read(octets) + cuc.epoch_tai,
            ))
            .ok_or_else(|| Problem::Text("the time is millions of years away").into()),
        }
    }
}

/// The code of durations: CUC without an epoch, in two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DurationCode(Cuc);

impl DurationCode {
    pub(super) fn length(&self) -> usize {
        self.0.length()
    }

    pub(super) fn write_duration(&self, duration: Duration, out: &mut Vec<u8>) -> Result<()> {
        let (seconds, half) = (duration.as_secs(), self.half_range());
        let whole = seconds as i64;
        let fraction = ((seconds - whole as f64) * 1e12 + 0.5f64.copysign(seconds)) as i64;
        let picos = i128::from(whole) * PICOS_PER_SECOND + i128::from(fraction);
        seconds
            .is_finite()
            .then(|| self.0.write(picos, -half..half, out))
            .flatten()
            .ok_or_else(|| out_of_range(duration))
    }

    pub(super) fn read_duration(&self, octets: &[u8]) -> Duration {
        let (picos, half) = (self.0.read(octets), self.half_range() * self.0.unit.picos());
        let picos = if octets[0] >= 0x80 { picos - 2 * half } else { picos };
        // A Double holds the picoseconds of two and a half hours exactly, and no more.
        let whole =
            if picos.abs() >> f64::MANTISSA_DIGITS == 0 { 0 } else { picos / PICOS_PER_SECOND };
        Duration::from_secs(whole as f64 + (picos - whole * PICOS_PER_SECOND) as f64 / 1e12)
    }

    fn half_range(&self) -> i128 {
        1 << (8 * self.0.whole_octets - 1)
    }
}

impl Cuc {
    fn length(&self) -> usize {
        self.whole_octets + self.fraction_octets
    }

    /// Rounds to the nearest step. Gives `None` if the whole units are outside `range`.
    fn write(&self, picos: i128, range: core::ops::Range<i128>, out: &mut Vec<u8>) -> Option<()> {
        let (unit, bits) = (self.unit.picos(), 8 * self.fraction_octets);
        let fraction = ((picos.rem_euclid(unit) << bits) + unit / 2) / unit;
        let whole = Some(picos.div_euclid(unit) + (fraction >> bits))
            .filter(|whole| range.contains(whole))?;
        write_low(whole, self.whole_octets, out);
        write_low(fraction, self.fraction_octets, out);
        Some(())
    }

    /// The nearest picosecond.
    fn read(&self, octets: &[u8]) -> i128 {
        let (whole, fraction) = octets.split_at(self.whole_octets);
        let (unit, bits) = (self.unit.picos(), 8 * self.fraction_octets);
        unsigned(whole) * unit + ((unsigned(fraction) * unit + (1 << bits) / 2) >> bits)
    }
}

impl Cds {
    pub(super) const fn length(self) -> usize {
        self.day_octets + 4 + self.submilli_octets
    }

    const fn submilli_picos(self) -> u32 {
        if self.submilli_octets == 2 { 1_000_000 } else { 1 }
    }
}

#[inline(always)]
pub(super) fn write_cds(cds: Cds, time: FineTime, out: &mut Vec<u8>) -> Result<()> {
    let millis = time.to_time().unix_millis();
    let day = millis.div_euclid(MILLIS_PER_DAY) - cds.epoch_day;
    if !(0..1 << (8 * cds.day_octets)).contains(&day) {
        return Err(out_of_range(time));
    }
    write_low(day.into(), cds.day_octets, out);
    write_low(millis.rem_euclid(MILLIS_PER_DAY).into(), 4, out);
    write_low((time.submilli_picos() / cds.submilli_picos()).into(), cds.submilli_octets, out);
    Ok(())
}

#[inline(always)]
pub(super) fn read_cds(cds: Cds, octets: &[u8]) -> Result<FineTime> {
    let (day, rest) = octets.split_at(cds.day_octets);
    let (millis, submilli) = rest.split_at(4);
    let (day, millis) = (unsigned(day) as i64, unsigned(millis) as i64);
    // A day that ends in a leap second is 1000 ms longer.
    if millis >= MILLIS_PER_DAY + 1000 {
        return Err(Problem::Text("the time has more milliseconds than a day").into());
    }
    let time = Time::from_unix_millis(
        (day + cds.epoch_day).saturating_mul(MILLIS_PER_DAY).saturating_add(millis),
    );
    FineTime::new(time, (unsigned(submilli) as u32).saturating_mul(cds.submilli_picos()))
        .ok_or_else(|| {
            Problem::Text("the time's submilliseconds make a millisecond or more").into()
        })
}

/// A binary fraction of a second seldom hits a millisecond, and may fall just short of it.
pub(super) fn nearest_milli(time: FineTime) -> Time {
    let up = i128::from(time.submilli_picos()) >= PICOS_PER_MILLI / 2;
    Time::from_unix_millis(time.to_time().unix_millis().saturating_add(up.into()))
}

#[inline(always)]
fn write_low(value: i128, octets: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&value.to_be_bytes()[16 - octets..]);
}

#[inline(always)]
fn unsigned(octets: &[u8]) -> i128 {
    octets.iter().fold(0, |value, octet| value << 8 | i128::from(*octet))
}

#[cold]
fn out_of_range(value: impl core::fmt::Display) -> super::CodecError {
    Problem::Message(format!("{value} is outside the range of the time code")).into()
}

/// The codes of Time, FineTime and Duration in a dialect that follows CCSDS 524.1-B-1.
///
/// The standard leaves them to the mission. The defaults are those of its test bed: the P-field
/// `1f` for Time, `af08` from 2013-01-01 TAI for FineTime, and `1c`, whole seconds, for Duration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeCodes {
    pub(super) time: TimeCode,
    pub(super) fine_time: TimeCode,
    pub(super) duration: DurationCode,
}

impl TimeCodes {
    pub(super) const DEFAULT: Self = Self {
        time: TimeCode::cuc(4, 3, DAY_1958),
        fine_time: TimeCode::cuc(4, 5, days_from_date(2013, 1, 1)),
        duration: DurationCode(Cuc {
            whole_octets: 4,
            fraction_octets: 0,
            unit: TimeUnit::Second,
            epoch_tai: 0,
        }),
    };

    /// Sets the code of Time.
    #[must_use]
    pub fn with_time(mut self, code: TimeCode) -> Self {
        self.time = code;
        self
    }

    /// Sets the code of FineTime.
    #[must_use]
    pub fn with_fine_time(mut self, code: TimeCode) -> Self {
        self.fine_time = code;
        self
    }

    /// Sets the code of Duration, which must be CUC.
    pub fn with_duration(mut self, code: TimeCode) -> core::result::Result<Self, ParseError> {
        let Layout::Cuc(cuc) = code.layout else {
            return Err(ParseError::new("a Duration needs a CUC code"));
        };
        self.duration = DurationCode(cuc);
        Ok(self)
    }
}

impl Default for TimeCodes {
    fn default() -> Self {
        Self::DEFAULT
    }
}
