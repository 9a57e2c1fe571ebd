//! Times and durations as text, and as those of `std`, jiff and chrono.

use std::time::{Duration as StdDuration, SystemTime, UNIX_EPOCH};

use chrono::{DateTime, TimeDelta, Utc};
use jiff::{SignedDuration, Timestamp};
use mal_runtime::{Duration, FineTime, Time};

fn fine(text: &str) -> FineTime {
    text.parse().unwrap()
}

#[test]
fn a_time_prints_and_parses_as_jiff_has_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        // The years 0 to 9999.
        let millis = rng.i64(-62_167_219_200_000..253_402_000_000_000);
        let text = format!("{:.3}", Timestamp::from_millisecond(millis).unwrap());
        assert_eq!(Time::from_unix_millis(millis).to_string(), text);
        assert_eq!(text.parse(), Ok(Time::from_unix_millis(millis)));
    }
}

#[test]
fn every_time_survives_its_text() {
    let mut rng = fastrand::Rng::with_seed(2);
    for millis in (0..5000).map(|_| rng.i64(..) >> rng.u8(..40)).chain([i64::MIN, i64::MAX]) {
        let time = FineTime::new(Time::from_unix_millis(millis), 999_999_999).unwrap();
        assert_eq!(time.to_string().parse(), Ok(time));
    }
}

#[test]
fn a_fine_time_has_nine_decimals_unless_picoseconds_need_twelve() {
    assert_eq!(fine("2024-05-06T07:08:09Z").to_string(), "2024-05-06T07:08:09.000000000Z");
    assert_eq!(
        fine("1969-12-31T23:59:59.1234567891239Z").to_string(),
        "1969-12-31T23:59:59.123456789123Z"
    );
}

#[test]
fn any_form_of_rfc_3339_is_read_and_nothing_else() {
    for text in [
        "2024-02-29t23:59:59z",
        "2024-02-29 23:59:59.0Z",
        "2024-03-01T05:29:59+05:30",
        "2024-02-29T15:59:60-08:00",
    ] {
        assert_eq!(text.parse(), Ok(Time::from_unix_millis(1_709_251_199_000)), "{text}");
    }
    for text in [
        "",
        "2024-05-06",
        "2023-02-29T00:00:00Z",
        "2024-05-06T24:00:00Z",
        "2024-05-06T07:08:09.Z",
        "2024-05-06T07:08:09Zé",
        "+999999999-01-01T00:00:00Z",
    ] {
        assert!(text.parse::<Time>().is_err(), "{text}");
    }
}

#[test]
fn instants_convert_on_both_sides_of_1970() {
    for text in ["2024-05-06T07:08:09.123456700Z", "1969-12-31T23:59:59.999999900Z"] {
        let (time, stamp) = (fine(text), text.parse::<Timestamp>().unwrap());
        let date = text.parse::<DateTime<Utc>>().unwrap();
        let since = stamp.as_duration().unsigned_abs();
        let system =
            if stamp.as_duration().is_negative() { UNIX_EPOCH - since } else { UNIX_EPOCH + since };
        assert_eq!(
            (time.try_into(), time.try_into(), time.try_into()),
            (Ok(system), Ok(stamp), Ok(date))
        );
        assert_eq!([system.try_into(), stamp.try_into(), date.try_into()], [Ok(time); 3]);
        assert_eq!([system.try_into(), stamp.try_into(), date.try_into()], [Ok(time.to_time()); 3]);
    }
}

#[test]
fn an_instant_that_the_target_cannot_hold_is_an_error() {
    for time in [i64::MIN, i64::MAX].map(Time::from_unix_millis) {
        assert!(Timestamp::try_from(time).is_err() && DateTime::<Utc>::try_from(time).is_err());
    }
    let far: Option<SystemTime> = UNIX_EPOCH.checked_add(StdDuration::from_secs(1 << 62));
    assert!(far.is_none_or(|far| Time::try_from(far).is_err()));
}

#[test]
fn durations_convert_with_their_sign() {
    let negative = Duration::from_secs(-1.25);
    assert_eq!(negative.to_string(), "-1.25s");
    assert_eq!(negative.try_into(), Ok(SignedDuration::from_millis(-1250)));
    assert_eq!(negative.try_into(), Ok(TimeDelta::milliseconds(-1250)));
    assert_eq!(
        [Duration::from(SignedDuration::from_millis(-1250)), TimeDelta::milliseconds(-1250).into()],
        [negative; 2]
    );
    assert_eq!(
        Duration::from(StdDuration::from_millis(1500)).try_into(),
        Ok(StdDuration::from_millis(1500))
    );
    assert!(StdDuration::try_from(negative).is_err());
    for duration in [f64::NAN, f64::INFINITY, -1e30].map(Duration::from_secs) {
        assert!(StdDuration::try_from(duration).is_err());
        assert!(
            SignedDuration::try_from(duration).is_err() && TimeDelta::try_from(duration).is_err()
        );
    }
}
