//! Input that is too long, too deep, or announces more than it has.

use crate::malc;

#[test]
fn each_limit_has_an_option_and_holds_to_the_unit() {
    let blob = "decode --type MAL::Blob --encoding varint";
    malc(&format!("{blob} --max-line-length 6"), "02aabb\r\n").prints("\"aabb\"\n");
    malc(&format!("{blob} --max-line-length 5"), "02aabb\n")
        .fails(1, "line 1: over the limit --max-line-length (5)");
    malc(&format!("{blob} --max-message-size 3"), "02aabb").prints("\"aabb\"\n");
    malc(&format!("{blob} --max-message-size 2"), "02aabb")
        .fails(1, "over the limit message_size (2)");

    let lists = "decode --type List<MAL::Pair> --encoding varint";
    malc(&format!("{lists} --max-nesting 2"), "01010000")
        .prints("[{\"first\":null,\"second\":null}]\n");
    malc(&format!("{lists} --max-nesting 1"), "01010000").fails(1, "over the limit nesting (1)");
    malc(&format!("{lists} --max-decode-memory 9"), "01010000")
        .fails(1, "over the limit decode_memory (9)");
}

#[test]
fn the_deepest_nesting_that_may_be_asked_for_fits_the_stack() {
    let again = "decode --spec lab.xml --type Lab::Again --encoding varint --max-nesting 512";
    assert_eq!(malc(again, "000001".repeat(511) + "000000").status, 0);
}

#[cfg(target_os = "linux")]
#[test]
fn hostile_input_is_refused_within_a_gibibyte_of_address_space() {
    let capped = |arguments: &str, input: &str| {
        let mut command = std::process::Command::new("sh");
        let script = r#"ulimit -v 1048576 && exec "$0" "$@" --spec lab.xml"#;
        command.args(["-c", script, env!("CARGO_BIN_EXE_malc")]);
        command.args(arguments.split(' '));
        crate::run(command, "", input)
    };
    for (arguments, input, message) in [
        ("List<MAL::Long> --encoding split", "00ffffffff0f".into(), "limit decode_memory"),
        ("List<Lab::Empty> --mal 3", "ffffffff".into(), "limit decode_memory"),
        ("MAL::ObjectRef --mal 3", "ffffffff".into(), "limit decode_memory"),
        ("MAL::Blob --encoding fixed", "ffffffff00".into(), "needed: 4294967295, left: 1"),
        ("MAL::Boolean --encoding split", "ffffffff0f".into(), "the bit field at octet 5"),
        ("MAL::ULong --encoding varint", "80".repeat(100_000), "does not fit 64 bits"),
        ("Lab::Again --encoding varint", "000001".repeat(100_000), "limit nesting (64)"),
    ] {
        capped(&format!("decode --type {arguments}"), &input).fails(1, message);
    }
    capped("encode --type Lab::Again", &r#"{"a":"#.repeat(100_000)).fails(1, "recursion limit");
    let objects = format!("[{}]", r#"{"a":0},"#.repeat(2_000_000));
    capped("encode --type List<Lab::Again>", &objects).fails(1, "limit decode_memory");
}
