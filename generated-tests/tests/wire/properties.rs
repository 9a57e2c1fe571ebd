//! What holds for random values, in every encoding and dialect. The seeds are fixed.

use generated_tests::vectors::{from_json, to_json};
use mal_runtime::codec::Codec;
use mal_runtime::message::{Parts, Stage};
use mal_runtime::schema::{TypeRef, Value};
use mal_runtime::{Dialect, Encoding};

use crate::random::Random;
use crate::support::{codec, header, message};
use crate::typed;

const ROUNDS: usize = 12;

fn formats() -> impl Iterator<Item = (Codec, Random)> {
    let codecs = Dialect::all().flat_map(|dialect| {
        Encoding::binary().map(move |encoding| codec(encoding, dialect.clone()))
    });
    codecs.zip(1..).map(|(codec, seed)| (codec.clone(), Random::new(seed, &codec)))
}

/// Random values of each known type and of its list.
fn values(codec: &Codec, random: &mut Random) -> Vec<(TypeRef, Value)> {
    let types = codec.registry().types(codec.format().mal_version());
    let types = types.flat_map(|ty| [ty.into(), TypeRef::list_of(ty)].repeat(ROUNDS));
    let values: Vec<_> = types.map(|ty| (ty, random.value(ty))).collect();
    assert!(values.len() > 1000);
    values
}

fn octets(codec: &Codec, value: &Value, ty: TypeRef) -> Vec<u8> {
    let mut octets = Vec::new();
    let written = codec.encode_value(value, ty, &mut octets);
    written.unwrap_or_else(|error| panic!("{value:?} in the {}: {error}", codec.format()));
    octets
}

#[test]
fn any_value_survives_each_encoding_and_dialect() {
    for (codec, mut random) in formats() {
        for (ty, value) in values(&codec, &mut random) {
            let read = codec.decode_value(ty, &octets(&codec, &value, ty));
            assert_eq!(read, Ok(value), "{ty} in the {}", codec.format());
        }
    }
}

#[test]
fn any_value_survives_its_json_text() {
    for (codec, mut random) in formats().step_by(4) {
        for (ty, value) in values(&codec, &mut random) {
            let json = to_json(Some(&value), ty).to_string().parse().unwrap();
            assert_eq!(
                from_json(&json, ty, codec.format().mal_version(), codec.registry()),
                Some(value)
            );
        }
    }
}

#[test]
fn generated_types_and_values_agree() {
    for (codec, mut random) in formats() {
        for typed in typed::all(codec.format().mal_version()) {
            for _ in 0..ROUNDS {
                let (ty, value) = (typed.ty, random.value(typed.ty));
                let (octets, json) = (octets(&codec, &value, ty), to_json(Some(&value), ty));
                let case = format!("{ty} {json} in the {}", codec.format());
                let decoded = (typed.decode)(&codec, &octets).expect(&case);
                let downcast = (typed.downcast)(value.clone()).expect(&case);
                for instance in [&decoded, &downcast, &(typed.deserialize)(&json).expect(&case)] {
                    assert_eq!(instance.octets(&codec).as_ref(), Ok(&octets), "{case}");
                    assert_eq!(instance.json(), json, "{case}");
                }
                assert_eq!((decoded.value(), downcast.value()), (value.clone(), value), "{case}");
            }
        }
    }
}

#[test]
fn generated_types_and_values_agree_on_damaged_octets() {
    let mut refused = 0;
    for (codec, mut random) in formats() {
        for typed in typed::all(codec.format().mal_version()) {
            for _ in 0..ROUNDS {
                let mut damaged = octets(&codec, &random.value(typed.ty), typed.ty);
                let at = random.rng.usize(..damaged.len());
                damaged[at] ^= 1 << random.rng.u8(..8);
                match (codec.decode_value(typed.ty, &damaged), (typed.decode)(&codec, &damaged)) {
                    (Ok(value), Ok(instance)) => {
                        assert_eq!(instance.json(), to_json(Some(&value), typed.ty))
                    }
                    // A generated type and a Value differ in size.
                    (Err(error), _) | (_, Err(error)) if error.limit().is_some() => {}
                    (value, instance) => {
                        assert_eq!(value.err(), instance.err(), "{} {damaged:02x?}", typed.ty);
                        refused += 1;
                    }
                }
            }
        }
    }
    assert!(refused > 3000, "{refused}");
}

#[test]
fn any_body_of_any_stage_survives_each_encoding_and_dialect() {
    for (codec, mut random) in formats() {
        for operation in codec.registry().operations(codec.format().mal_version()) {
            let stages =
                Stage::ALL.into_iter().filter(|stage| stage.pattern() == operation.pattern());
            for (stage, is_error) in stages.flat_map(|stage| [(stage, false), (stage, true)]) {
                let mut header = header(operation, stage);
                let types = codec.part_types(header.set_error(is_error));
                let parts: Parts = types.into_iter().map(|ty| Some(random.value(ty))).collect();
                let read = codec.decode_parts(&message(&codec, &header, &parts));
                assert_eq!(read, Ok(parts), "{operation:?} {stage} in the {}", codec.format());
            }
        }
    }
}
