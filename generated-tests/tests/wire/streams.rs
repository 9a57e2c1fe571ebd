//! Varints, the bit field, buffers and Blobs.

use bytes::Bytes;
use generated_tests::probe_v1::probe::Lists;
use generated_tests::vectors::Peer;
use mal_runtime::codec::Codec;
use mal_runtime::{Blob, Dialect, Encoding, Time, v1};

use crate::support::{both_ways, codec, encoded, hex};
use crate::typed::List;

fn esa(encoding: Encoding) -> Codec {
    codec(encoding, Dialect::ESA_8)
}

/// CCSDS 524.1-B-1, 5.25: 2^7n is n empty groups and a 1, and one less is n full groups.
#[test]
fn integers_on_both_sides_of_every_seven_bit_boundary_have_their_octets() {
    let varint = esa(Encoding::Varint);
    for groups in 1..=9 {
        let (below, at) = ("ff".repeat(groups - 1) + "7f", "80".repeat(groups) + "01");
        let boundary = 1i128 << (7 * groups);
        macro_rules! check {
            ($($unsigned:ty, $signed:ty;)*) => {$(
                if let Ok(unsigned) = <$unsigned>::try_from(boundary) {
                    both_ways(&varint, unsigned - 1, &below);
                    both_ways(&varint, unsigned, &at);
                    both_ways(&varint, (-boundary / 2) as $signed, &below);
                    both_ways(&varint, (boundary / 2) as $signed, &at);
                }
            )*};
        }
        check!(u16, i16; u32, i32; u64, i64;);
    }
    both_ways(&varint, u16::MAX, "ffff03");
    both_ways(&varint, i16::MIN, "ffff03");
    both_ways(&varint, i32::MAX, "feffffff0f");
    both_ways(&varint, u64::MAX, "ffffffffffffffffff01");
    both_ways(&varint, i64::MIN, "ffffffffffffffffff01");
}

#[test]
fn a_varint_may_be_padded_and_may_not_overflow() {
    let varint = esa(Encoding::Varint);
    assert_eq!(varint.decode::<u16>(&hex("818000")), Ok(1));
    assert_eq!(varint.decode::<u32>(&hex("8180808000")), Ok(1));
    for (error, bits) in [
        (varint.decode::<u16>(&hex("81808000")).unwrap_err(), 16),
        (varint.decode::<i16>(&hex("808004")).unwrap_err(), 16),
        (varint.decode::<u32>(&hex("8080808010")).unwrap_err(), 32),
        (varint.decode::<u64>(&hex("80808080808080808002")).unwrap_err(), 64),
    ] {
        assert_eq!(error.to_string(), format!("at octet 0: the varint does not fit {bits} bits"));
    }
}

#[test]
fn the_bit_field_has_every_length_and_ends_at_its_last_one() {
    let split = codec(Encoding::Split, Dialect::ESA_12);
    for count in (1..200).chain([1016, 1017, 1024, 1025, 8192, 8193, 20_000]) {
        let mut flags = vec![false; count + 70];
        flags[count - 1] = true;
        let mut field = vec![0u8; count.div_ceil(8)];
        field[(count - 1) / 8] = 1 << ((count - 1) % 8);
        let length = |length: usize| encoded(&esa(Encoding::Varint), &(length as u32));
        let expected = [length(field.len()), field, length(flags.len())].concat();
        both_ways(&split, flags, &Blob::from(expected).to_string());
    }
}

#[test]
fn a_padded_bit_field_is_read_and_one_with_flags_left_over_is_not() {
    let split = esa(Encoding::Split);
    assert_eq!(split.decode(&hex("03 010000")), Ok(true));
    for octets in ["01 03", "02 0001"] {
        let error = split.decode::<bool>(&hex(octets)).unwrap_err();
        assert!(error.to_string().ends_with("the bit field has more flags than the value"));
    }
}

#[test]
fn a_reused_buffer_keeps_no_flags_and_its_start_is_left_alone() {
    let (split, mut buffer) = (esa(Encoding::Split), Vec::new());
    split.encode(&vec![Some(true); 100], &mut buffer).unwrap();
    assert_eq!(buffer, hex(&format!("19 {} 64", "ff".repeat(25))));
    buffer.truncate(1);
    split.encode(&vec![Some(false); 100], &mut buffer).unwrap();
    assert_eq!(buffer, hex(&format!("19 19 {} 64", "55".repeat(25))));
}

#[test]
fn a_failed_encoding_leaves_the_buffer_as_it_was() {
    let times = vec![Some(Time::default()), Some(Time::from_unix_millis(i64::MIN))];
    for encoding in Encoding::binary() {
        let mut buffer = vec![1, 2, 3];
        let error = esa(encoding).encode(&times, &mut buffer).unwrap_err();
        assert!(error.to_string().starts_with("[1]: "), "{error}");
        assert_eq!(buffer, [1, 2, 3]);
    }
}

#[test]
fn threads_that_share_codecs_get_the_recorded_octets() {
    let cases: Vec<_> = Peer::Esa8
        .elements()
        .into_iter()
        .map(|vector| (vector.codec(), vector.type_ref(), vector.octets))
        .collect();
    std::thread::scope(|scope| {
        for skipped in 0..8 {
            let (cases, mut buffer) = (&cases, Vec::new());
            scope.spawn(move || {
                for (codec, ty, octets) in cases.iter().cycle().skip(skipped).take(2 * cases.len())
                {
                    buffer.clear();
                    codec
                        .encode_value(&codec.decode_value(*ty, octets).unwrap(), *ty, &mut buffer)
                        .unwrap();
                    assert_eq!(buffer, **octets);
                }
            });
        }
    });
}

#[test]
fn what_peers_read_each_in_its_own_way_is_refused() {
    let fixed = esa(Encoding::Fixed);
    for (error, message) in [
        (
            fixed.decode::<v1::IdBooleanPair>(&hex("00 01 02")).unwrap_err(),
            "IdBooleanPair.value at octet 2: a Boolean or presence flag must be 0 or 1, not 2",
        ),
        (
            fixed.decode::<List<String>>(&hex("00000001 01 00000002 61ff")).unwrap_err(),
            "[0] at octet 10: invalid UTF-8",
        ),
        (
            fixed.decode::<Time>(&hex("0000 ffffffff")).unwrap_err(),
            "at octet 0: the time has more milliseconds than a day",
        ),
        (
            fixed.decode::<Vec<u8>>(&hex("00000001 00")).unwrap_err(),
            "[0] at octet 5: null is not allowed here",
        ),
    ] {
        assert_eq!(error.to_string(), message);
    }
}

#[test]
fn a_large_blob_shares_the_input_and_a_small_one_does_not_pin_it() {
    for encoding in Encoding::binary() {
        for (length, shared) in [(16 << 10, true), ((16 << 10) - 1, false)] {
            let lists =
                Lists { blobs: Some(vec![Some(vec![7; length].into())]), ..Lists::default() };
            let input = Bytes::from(encoded(&esa(encoding), &lists));
            let read: Lists = esa(encoding).decode_shared(&input).unwrap();
            assert_eq!(read, lists);
            let blob = read.blobs.as_ref().unwrap()[0].as_ref().unwrap();
            assert_eq!(input.as_ptr_range().contains(&blob.as_ptr()), shared);
            assert_eq!(input.is_unique(), !shared);
        }
    }
}
