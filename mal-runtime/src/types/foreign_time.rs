//! Conversions between the MAL's times and those of `std`, jiff and chrono. A conversion cuts off
//! what its target cannot resolve.

use core::fmt;

/// A time or duration that the target of a conversion cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutOfRange;

impl fmt::Display for OutOfRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the time or duration is out of the target's range")
    }
}

impl core::error::Error for OutOfRange {}

/// Derives all four conversions from the two with nanoseconds since 1970.
#[cfg(any(feature = "std", feature = "jiff", feature = "chrono"))]
macro_rules! instants {
    ($foreign:ty, $to_nanos:expr, $from_nanos:expr) => {
        impl TryFrom<$foreign> for super::FineTime {
            type Error = OutOfRange;

            fn try_from(time: $foreign) -> Result<Self, OutOfRange> {
                let to_nanos: fn($foreign) -> i128 = $to_nanos;
                Self::from_unix_picos(to_nanos(time) * 1000).ok_or(OutOfRange)
            }
        }

        impl TryFrom<$foreign> for super::Time {
            type Error = OutOfRange;

            fn try_from(time: $foreign) -> Result<Self, OutOfRange> {
                time.try_into().map(super::FineTime::to_time)
            }
        }

        impl TryFrom<super::FineTime> for $foreign {
            type Error = OutOfRange;

            fn try_from(time: super::FineTime) -> Result<Self, OutOfRange> {
                let from_parts: fn(i64, u32) -> Option<Self> = $from_nanos;
                let millis = time.to_time().unix_millis();
                let nanos =
                    millis.rem_euclid(1000) as u32 * 1_000_000 + time.submilli_picos() / 1000;
                from_parts(millis.div_euclid(1000), nanos).ok_or(OutOfRange)
            }
        }

        impl TryFrom<super::Time> for $foreign {
            type Error = OutOfRange;

            fn try_from(time: super::Time) -> Result<Self, OutOfRange> {
                super::FineTime::from(time).try_into()
            }
        }
    };
}

#[cfg(feature = "std")]
instants!(
    std::time::SystemTime,
    |time| match time.duration_since(std::time::UNIX_EPOCH) {
        Ok(since) => since.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    },
    |seconds, nanos| {
        use std::time::{Duration, UNIX_EPOCH};
        let whole = Duration::from_secs(seconds.unsigned_abs());
        let second =
            if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
        second?.checked_add(Duration::from_nanos(nanos.into()))
    }
);

#[cfg(feature = "jiff")]
instants!(jiff::Timestamp, jiff::Timestamp::as_nanosecond, |seconds, nanos| {
    jiff::Timestamp::new(seconds, nanos as i32).ok()
});

#[cfg(feature = "chrono")]
instants!(
    chrono::DateTime<chrono::Utc>,
    |time| i128::from(time.timestamp()) * 1_000_000_000 + i128::from(time.timestamp_subsec_nanos()),
    chrono::DateTime::from_timestamp
);

#[cfg(feature = "jiff")]
impl From<jiff::SignedDuration> for super::Duration {
    fn from(duration: jiff::SignedDuration) -> Self {
        Self::from_secs(duration.as_secs_f64())
    }
}

#[cfg(feature = "jiff")]
impl TryFrom<super::Duration> for jiff::SignedDuration {
    type Error = OutOfRange;

    fn try_from(duration: super::Duration) -> Result<Self, OutOfRange> {
        Self::try_from_secs_f64(duration.as_secs()).or(Err(OutOfRange))
    }
}

#[cfg(feature = "chrono")]
impl From<chrono::TimeDelta> for super::Duration {
    fn from(duration: chrono::TimeDelta) -> Self {
        Self::from_secs(duration.num_seconds() as f64 + f64::from(duration.subsec_nanos()) / 1e9)
    }
}

#[cfg(feature = "chrono")]
impl TryFrom<super::Duration> for chrono::TimeDelta {
    type Error = OutOfRange;

    fn try_from(duration: super::Duration) -> Result<Self, OutOfRange> {
        let length = super::Duration::from_secs(duration.as_secs().abs()).try_into()?;
        let length = Self::from_std(length).or(Err(OutOfRange))?;
        Ok(if duration.as_secs() < 0.0 { -length } else { length })
    }
}
