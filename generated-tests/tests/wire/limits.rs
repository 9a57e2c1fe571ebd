//! The limits on decoding, just under and just over, and octets that announce more than they hold.

use generated_tests::probe_v1::probe::Node;
use generated_tests::probe_v1::probe::lab::operations::SEND_PARTS;
use generated_tests::probe_v3::probe3::Tree;
use mal_runtime::codec::{Codec, CodecError, Decode};
use mal_runtime::frame::tcp::FrameReader;
use mal_runtime::message::{Message, Stage};
use mal_runtime::schema::Described;
use mal_runtime::{Blob, Dialect, Element, Encoding, Limits, ObjectRef, v1};

use crate::support::{codec, encoded, header, hex, message};
use crate::typed::List;

const MIB: usize = 1 << 20;

fn esa(encoding: Encoding) -> Codec {
    codec(encoding, Dialect::ESA_8)
}

/// The errors of a generated type and of a `Value`.
fn errors<T: Decode>(codec: &Codec, octets: &[u8]) -> [Option<CodecError>; 2] {
    [codec.decode::<T>(octets).err(), codec.decode_value(T::type_ref(), octets).err()]
}

fn limits<T: Decode>(codec: &Codec, octets: &[u8]) -> [Option<&'static str>; 2] {
    errors::<T>(codec, octets).map(|error| error.map(|error| error.limit().unwrap()))
}

#[test]
fn a_value_may_have_sixteen_mebibytes_and_no_more() {
    let (fixed, blob) = (esa(Encoding::Fixed), |size| Blob::from(vec![0; size - 4]));
    assert_eq!(limits::<Blob>(&fixed, &encoded(&fixed, &blob(16 * MIB))), [None; 2]);

    let mut buffer = vec![7];
    let error = fixed.encode(&blob(16 * MIB + 1), &mut buffer).unwrap_err();
    assert_eq!((&*error.to_string(), buffer), ("over the limit message_size (16777216)", vec![7]));
    let roomy = fixed.clone().with_limits(Limits::new().with_message_size(17 * MIB));
    assert_eq!(
        limits::<Blob>(&fixed, &encoded(&roomy, &blob(16 * MIB + 1))),
        [Some("message_size"); 2]
    );
}

#[test]
fn a_body_keeps_to_the_message_size() {
    let limited = |size| esa(Encoding::Fixed).with_limits(Limits::new().with_message_size(size));
    let (send, body) =
        (header(&SEND_PARTS, Stage::Send), (None::<String>, None::<u32>, Some(true)));
    let four_octets: Message = message(&limited(4), &send, &body);
    assert!(limited(4).decode_parts(&four_octets).is_ok());
    assert_eq!(limited(3).decode_parts(&four_octets).unwrap_err().limit(), Some("message_size"));
    assert_eq!(
        limited(3).encode_body(&send, &body, &mut Vec::new()).unwrap_err().limit(),
        Some("message_size")
    );
}

#[test]
fn values_may_nest_64_deep_and_no_deeper() {
    let varint = esa(Encoding::Varint);
    let chain =
        |depth: usize| hex(&format!("{} 0000 {}", "0001".repeat(depth - 1), "00".repeat(depth)));
    assert_eq!(limits::<Node>(&varint, &chain(64)), [None; 2]);
    assert_eq!(limits::<Node>(&varint, &chain(65)), [Some("nesting"); 2]);
    let deeper = varint.with_limits(Limits::new().with_nesting(65));
    assert_eq!(limits::<Node>(&deeper, &chain(65)), [None; 2]);

    // Lists of any element in each other: a count, a flag and the type id 0 for each.
    let lists = |depth: usize| hex(&format!("{} 00", "010100".repeat(depth - 1)));
    let v3 = codec(Encoding::Varint, Dialect::ESA_12);
    assert_eq!(limits::<List<Element>>(&v3, &lists(64)), [None; 2]);
    assert_eq!(limits::<List<Element>>(&v3, &lists(65)), [Some("nesting"); 2]);
}

#[test]
fn a_value_that_nests_too_deep_is_not_encoded() {
    let deep = (0..100)
        .fold(Node::default(), |next, _| Node { next: Some(Box::new(next)), ..Node::default() });
    let (varint, mut buffer) = (esa(Encoding::Varint), Vec::new());
    assert_eq!(varint.encode(&deep, &mut buffer).unwrap_err().limit(), Some("nesting"));
    let written = varint.encode_value(Element::new(deep).value(), Node::type_ref(), &mut buffer);
    assert_eq!(written.unwrap_err().limit(), Some("nesting"));
}

#[test]
fn decoding_may_claim_four_mebibytes_and_64_times_its_input() {
    // An empty bit field, then a count of three octets.
    let nulls = |count: usize| encoded(&esa(Encoding::Split), &(count as u32));
    let most = (4 * MIB + 64 * 4 - 4) / size_of::<Option<i64>>();
    assert_eq!(esa(Encoding::Split).decode::<List<i64>>(&nulls(most)), Ok(vec![None; most]));
    let error = esa(Encoding::Split).decode::<List<i64>>(&nulls(most + 1)).unwrap_err();
    assert_eq!(error.to_string(), "at octet 4: over the limit decode_memory (4194560)");
}

#[test]
fn the_cap_on_decode_memory_holds_for_all_lists_of_a_value_together() {
    let node = Node { children: Some(vec![None; 10]), ..Node::default() };
    let octets = encoded(&esa(Encoding::Split), &vec![Some(node); 10]);
    let needed = 110 * size_of::<Option<Node>>() + octets.len();
    let capped = |cap| esa(Encoding::Split).with_limits(Limits::new().with_decode_memory(cap));
    assert!(capped(needed).decode::<List<Node>>(&octets).is_ok());
    assert_eq!(
        capped(needed - 1).decode::<List<Node>>(&octets).unwrap_err().limit(),
        Some("decode_memory")
    );
    assert_eq!(Limits::new().decode_memory(), 512 * MIB);
}

#[test]
fn a_few_octets_that_announce_much_are_refused_where_they_say_so() {
    let (fixed, varint, split) =
        (esa(Encoding::Fixed), esa(Encoding::Varint), esa(Encoding::Split));
    let v3 = codec(Encoding::Fixed, Dialect::ESA_12);
    let trees = hex(&"00000000 00 01 00000001".repeat(100_000));
    for (errors, offset, cause) in [
        (errors::<List<v1::Pair>>(&fixed, &hex("ffffffff")), 4, "decode_memory"),
        (errors::<List<bool>>(&split, &hex("00 ffffffff0f")), 6, "decode_memory"),
        (errors::<Vec<u8>>(&v3, &hex("ffffffff")), 4, "decode_memory"),
        (errors::<ObjectRef>(&v3, &hex("ffffffff")), 4, "decode_memory"),
        (errors::<Blob>(&fixed, &hex("ffffffff 00")), 4, "needed: 4294967295, left: 1"),
        (errors::<String>(&varint, &hex("ffffffff0f")), 5, "needed: 4294967295, left: 0"),
        (errors::<bool>(&split, &hex("ffffffff0f")), 5, "needed: 4294967295, left: 0"),
        (errors::<i64>(&varint, &[0x80; 100_000]), 0, "does not fit 64 bits"),
        (errors::<Tree>(&v3, &trees), 320, "nesting"),
    ] {
        for error in errors.map(Option::unwrap) {
            assert!(error.offset() == Some(offset) && error.to_string().contains(cause), "{error}");
        }
    }
}

#[test]
fn a_header_that_announces_much_is_refused() {
    for (frame, field) in [
        ("23 00d2 0003 0005 01 00 0000000000000000 02 00 00000005 ffffffff0f", "domain"),
        ("0000001b 23 00d2 0003 0005 01 11 0000000000000000 00 00 ffffffff", "supplements"),
    ] {
        let error = FrameReader::default().read(hex(frame).into()).unwrap_err();
        assert!(
            error.limit() == Some("decode_memory") && error.to_string().contains(field),
            "{error}"
        );
    }
}
