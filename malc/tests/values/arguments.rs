//! How the arguments choose the version, the format and the type.

use generated_tests::vectors::in_repository;

use crate::{Run, command, malc, run};

const TIME: &str = "\"2024-05-06T07:08:09.123Z\"\n";

fn encode_time(config: &str, more: &str) -> Run {
    let arguments = format!("encode --type MAL::Time --config config {more}");
    run(command(arguments.trim_end()), config, TIME)
}

#[test]
fn the_defaults_are_those_of_the_version_and_are_reported() {
    let v1 = malc("encode --type List<MAL::Integer>", "[1]");
    v1.prints("01010102\n");
    assert!(v1.stderr.contains("MAL v1") && v1.stderr.contains("split encoding, dialect esa-8"));
    malc("encode --type List<MAL::Integer> --mal 3", "[1]").prints("0000000100000001\n");
}

#[test]
fn a_dialect_settles_the_version_where_the_specification_does_not() {
    let arguments = "encode --spec lab.xml --type List<MAL::UOctet> --encoding varint --dialect";
    malc(&format!("{arguments} esa-12"), "[7]").prints("0107\n");
    malc(&format!("{arguments} cnes-c"), "[7]").prints("010107\n");
}

#[test]
fn a_dialect_of_another_version_is_an_error() {
    malc("encode --type MAL::Long --mal 1 --dialect esa-12", "1")
        .fails(2, "the dialect esa-12 is of MAL v3, but this run is for MAL v1 (chosen by option)");
    let mut with_v3 = command("encode --type MAL::Long --dialect esa-8 --spec");
    with_v3.arg(in_repository("xml/probe-v3.xml"));
    run(with_v3, "", "1")
        .fails(1, "the dialect esa-8 is of MAL v1, but this run is for MAL v3 (because of");
}

#[test]
fn an_unknown_encoding_or_dialect_is_wrong_usage_and_lists_the_known_ones() {
    malc("encode --type MAL::Long --encoding ber", "").fails(2, "fixed, varint, split");
    malc("encode --type MAL::Long --dialect esa", "").fails(2, "standard, esa-8, cnes-c");
}

#[test]
fn a_misspelt_type_gets_the_nearest_name() {
    for (name, nearest) in [
        ("MAL::Uinteger", "MAL::UInteger"),
        ("Agian", "Lab::Again"),
        ("List<MAL::Strng>", "List<MAL::String>"),
    ] {
        malc(&format!("decode --spec lab.xml --type {name}"), "")
            .fails(1, &format!("unknown type {name:?}; the nearest is {nearest}\n"));
    }
    malc("decode --type MAL::ObjectRef", "").fails(1, "is a type of MAL v3, and not of MAL v1");
    malc("encode --type MAL::Element", r#"{"type": "MAL::Dubble", "value": 1}"#)
        .fails(1, r#"line 1: unknown type "MAL::Dubble"; the nearest is MAL::Double"#);
}

#[test]
fn a_defective_specification_gets_its_diagnostics() {
    malc("decode --spec missing.xml --type MAL::Long", "00").fails(1, "missing.xml");
}

#[test]
fn a_configuration_gives_the_time_codes_in_toml_or_json() {
    let toml = "\u{feff}# Set 2\r\nTIME_CODE_FORMAT = '2e'\r\nTIME_EPOCH = 2000-01-01T00:00:00\r\nTIME_EPOCH_TIMESCALE = 'UTC'\r\n";
    encode_time(toml, "").prints("2dcb3e5e1f7d\n");
    let json = r#"{"TIME_CODE_FORMAT": "2f", "TIME_EPOCH": "2000-01-01T00:00:00.000", "packetType": "TC",
        "apidQualifier": 247, "DOMAIN": ["a"], "PACKET_DATA_FIELD_SIZE_LIMIT": 0, "DOMAIN_FLAG": true}"#;
    encode_time(json, "--dialect standard --encoding fixed").prints("2dcb3e7e1f7cee\n");
    encode_time("", "").prints("7ccae07e1f7cee\n");
}

#[test]
fn a_configuration_gives_the_encoding_unless_the_option_does() {
    let encode = |config, more| {
        run(command(&format!("encode --type MAL::UShort --config config{more}")), config, "300")
    };
    encode("", "").prints("ac02\n");
    encode("VARINT_SUPPORTED = false", "").prints("012c\n");
    encode("VARINT_SUPPORTED = false", " --encoding varint").prints("ac02\n");
}

#[test]
fn time_codes_that_have_no_effect_draw_a_warning() {
    let run = encode_time("TIME_CODE_FORMAT = '1f'", "--dialect esa-8");
    run.prints("5ea80187fc23\n");
    assert!(run.stderr.contains("warning: the time codes of --config have no effect"));
}

#[test]
fn a_fault_of_a_configuration_names_the_file_and_the_parameter_or_line() {
    for (config, message) in [
        ("TIME_EPOC = '2000-01-01'", r#"unknown parameter "TIME_EPOC"; the nearest is TIME_EPOCH"#),
        ("TIME_CODE_FORMAT = 40", "TIME_CODE_FORMAT: expected a string"),
        ("TIME_CODE_FORMAT = '50'", "TIME_CODE_FORMAT: the P-field 50 names the calendar code"),
        ("DURATION_CODE_FORMAT = '40'", "DURATION_CODE_FORMAT: a Duration needs a CUC code"),
        ("FINE_TIME_EPOCH = 'then'", "FINE_TIME_EPOCH: expected 2000-01-01"),
        ("TIME_UNIT = 'day'", "TIME_UNIT: expected second"),
        ("VARINT_SUPPORTED = 1", "VARINT_SUPPORTED: expected true or false"),
    ] {
        encode_time(config, "").fails(1, &format!("error: config: {message}"));
    }
    encode_time("\nTIME_UNIT = second", "").fails(1, "at line 2");
    encode_time("{\n\"TIME_UNIT\"}", "").fails(1, "at line 2");
    encode_time("// Ours\n{}", "").fails(1, "at line 1 (read as TOML, since");
    encode_time("{,}", "").fails(1, "(read as JSON)");
}
