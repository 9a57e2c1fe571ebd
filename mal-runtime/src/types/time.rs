use core::{fmt, str::FromStr};

use super::{PICOS_PER_MILLI, ParseError, calendar};

/// `MAL::Time`: an instant in UTC, to the millisecond. It prints and parses as RFC 3339.
///
/// ```
/// let time: mal_runtime::Time = "2024-05-06T09:08:09.123+02:00".parse()?;
/// assert_eq!(time.to_string(), "2024-05-06T07:08:09.123Z");
/// # Ok::<(), mal_runtime::ParseError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Time {
    millis: i64,
}

impl Time {
    /// The instant so many milliseconds after 1970-01-01T00:00:00Z, leap seconds not counted.
    pub const fn from_unix_millis(millis: i64) -> Self {
        Self { millis }
    }

    /// The milliseconds since 1970-01-01T00:00:00Z, leap seconds not counted.
    pub const fn unix_millis(self) -> i64 {
        self.millis
    }

    /// The system's time.
    #[cfg(feature = "std")]
    pub fn now() -> Self {
        match std::time::UNIX_EPOCH.elapsed() {
            Ok(since) => Self::from_unix_millis(since.as_millis() as i64),
            Err(_) => FineTime::now().to_time(),
        }
    }
}

/// `MAL::FineTime`: an instant in UTC, to the picosecond. It prints and parses as RFC 3339.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FineTime {
    time: Time,
    picos: u32,
}

impl FineTime {
    /// The instant so many picoseconds after 1970-01-01T00:00:00Z, leap seconds not counted, or
    /// `None` if that is some 290 million years away.
    pub fn from_unix_picos(picos: i128) -> Option<Self> {
        let millis = picos.div_euclid(PICOS_PER_MILLI).try_into().ok()?;
        Self::new(Time { millis }, picos.rem_euclid(PICOS_PER_MILLI) as u32)
    }

    /// The instant `picos` after `time`, or `None` if they make a millisecond or more.
    pub fn new(time: Time, picos: u32) -> Option<Self> {
        (i128::from(picos) < PICOS_PER_MILLI).then_some(Self { time, picos })
    }

    /// The picoseconds since 1970-01-01T00:00:00Z, leap seconds not counted.
    pub const fn unix_picos(self) -> i128 {
        self.time.millis as i128 * PICOS_PER_MILLI + self.picos as i128
    }

    /// The millisecond in which this instant lies.
    pub const fn to_time(self) -> Time {
        self.time
    }

    /// The picoseconds since [`to_time`](Self::to_time).
    pub const fn submilli_picos(self) -> u32 {
        self.picos
    }

    /// The system's time.
    #[cfg(feature = "std")]
    pub fn now() -> Self {
        std::time::SystemTime::now().try_into().unwrap_or_default()
    }
}

impl From<Time> for FineTime {
    fn from(time: Time) -> Self {
        Self { time, picos: 0 }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        calendar::write(f, FineTime::from(*self).unix_picos(), 3)
    }
}

impl fmt::Display for FineTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        calendar::write(f, self.unix_picos(), if self.picos.is_multiple_of(1000) { 9 } else { 12 })
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for FineTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Digits beyond the millisecond are cut off.
impl FromStr for Time {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse().map(FineTime::to_time)
    }
}

/// Digits beyond the picosecond are cut off.
impl FromStr for FineTime {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::from_unix_picos(calendar::parse(text)?)
            .ok_or(ParseError::new("the year is out of range"))
    }
}
