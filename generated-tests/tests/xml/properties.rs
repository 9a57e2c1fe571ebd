//! Seeded random values, headers and damage.

use generated_tests::vectors::{ElementVector, load_xml};
use mal_runtime::message::Stage;
use mal_runtime::schema::{Described, TypeRef, Value};
use mal_runtime::v3::NamedValue;
use mal_runtime::{Attribute, Dialect, Duration, FineTime, MalVersion, Time};

use crate::random::Random;
use crate::support::{codec, text};
use crate::{http, typed};

/// A random value within what XML holds: no control characters, and whole nanoseconds.
fn value(random: &mut Random, ty: TypeRef) -> Value {
    fn tame(value: &Value) -> Value {
        use mal_runtime::schema::{CompositeValue, ListValue};
        let clean = |text: &str| {
            let forbidden = |c| matches!(c, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
            text.replace(forbidden, "&")
        };
        let ty = value.type_ref().unwrap().named();
        match value {
            Value::Attribute(Attribute::String(text)) => clean(text).into(),
            Value::Attribute(Attribute::Uri(text)) => Attribute::Uri(clean(text).into()).into(),
            Value::Attribute(Attribute::Identifier(text)) => {
                Attribute::Identifier(clean(text).into()).into()
            }
            Value::Attribute(Attribute::Duration(length)) => {
                let nanos = length.as_secs().to_bits() as i64 >> 16;
                Duration::from_secs(nanos as f64 / 1e9).into()
            }
            Value::Attribute(Attribute::ObjectRef(reference)) => {
                let mut reference = (**reference).clone();
                for text in reference.domain.iter_mut().chain([&mut reference.key]) {
                    *text = clean(text).into();
                }
                reference.into()
            }
            Value::Composite(composite) => {
                let values = composite.fields().map(|(_, value)| value.map(tame));
                Value::Composite(CompositeValue::new(ty, values.collect()).unwrap())
            }
            Value::List(list) => {
                let entries = list.entries().iter().map(|entry| entry.as_ref().map(tame));
                Value::List(ListValue::new(ty, entries.collect()))
            }
            other => other.clone(),
        }
    }
    tame(&random.value(ty))
}

#[test]
fn random_values_read_back_and_generated_types_write_the_same() {
    let codec = codec();
    let mut random = Random::new(1, &codec);
    for typed in typed::all(MalVersion::V3) {
        for _ in 0..20 {
            let (value, mut octets) = (value(&mut random, typed.ty), Vec::new());
            codec.encode_value(&value, typed.ty, &mut octets).unwrap();
            assert_eq!(codec.decode_value(typed.ty, &octets), Ok(value));
            let again = (typed.decode)(&codec, &octets).unwrap().octets(&codec);
            assert_eq!(text(&again.unwrap()), text(&octets));
        }
    }
}

#[test]
fn a_damaged_document_is_refused_with_an_offset_or_reads_as_something_that_can_be_written() {
    let (codec, mut rng) = (codec(), fastrand::Rng::with_seed(2));
    let (mut accepted, mut refused) = (0, 0);
    for vector in load_xml::<ElementVector>("vectors/elements-v3.jsonl") {
        let ty = vector.type_ref();
        for _ in 0..100 {
            let mut damaged = vector.octets.to_vec();
            let at = rng.usize(150..damaged.len());
            match rng.u8(..3) {
                0 => damaged[at] = *rng.choice(b"<>/&;\"=-09aT \xff").unwrap(),
                1 => drop(damaged.remove(at)),
                _ => drop(damaged.drain(at..rng.usize(at..damaged.len()))),
            }
            match codec.decode_value(ty, &damaged) {
                Ok(value) => {
                    codec.encode_value(&value, ty, &mut Vec::new()).unwrap();
                    accepted += 1;
                }
                Err(error) => {
                    assert!(error.offset().unwrap() <= damaged.len(), "{error}");
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted}, {refused}");
}

#[test]
fn random_headers_read_back_from_their_http_fields() {
    let mut random = Random::new(3, &codec());
    for stage in Stage::ALL.repeat(40) {
        let mut supplement = || {
            let (Value::Attribute(value), Value::Attribute(name)) =
                (random.value(Attribute::type_ref()), random.value(String::type_ref()))
            else {
                unreachable!()
            };
            let value = match value {
                Attribute::FineTime(time) => FineTime::from(time.to_time()).into(),
                Attribute::ObjectRef(mut reference) => {
                    let parts = &mut reference.domain;
                    parts.retain(|part| !part.is_empty() && !part.contains([',', ':']));
                    Attribute::ObjectRef(reference)
                }
                other => other,
            };
            let (name, value) = (name.as_str().unwrap().into(), Some(value));
            NamedValue { name, value }
        };
        let supplements = vec![supplement(), supplement(), NamedValue::default()];
        let (mut header, rng) = (http::header(stage), &mut random.rng);
        header
            .set_uri_from(&*supplements[0].name)
            .set_uri_to(&*supplements[1].name)
            .set_authentication_id(supplements[1].name.as_bytes())
            .set_supplements(supplements)
            .set_timestamp(Time::from_unix_millis(rng.i64(..) >> rng.u32(..32)))
            .set_transaction_id(rng.i64(..))
            .set_error(rng.bool());
        let message = http::read(&http::fields(&header).unwrap(), &Dialect::ESA_12);
        assert_eq!(message.unwrap().header(), &header);
    }
}
