//! The parameters of a mission.

use mal_runtime::{
    Dialect,
    frame::spp::{Mappings, PacketType},
};
use serde_json::json;

use crate::support::{assert_says, mappings};

#[test]
fn an_application_has_the_missions_parameters_but_for_its_own() {
    let mission = mappings(json!({
        "apidQualifier": 5,
        "VARINT_SUPPORTED": false,
        "TIME_CODE_FORMAT": "2f",
        "applications": {"1/2": {"packetType": "tm", "TIME_EPOCH": "2000-01-01"}},
    }));
    let alone = mappings(json!({
        "VARINT_SUPPORTED": false, "TIME_CODE_FORMAT": "2f", "packetType": "TM", "TIME_EPOCH": "2000-01-01",
    }));
    assert_eq!(mission.of("1/2".parse().unwrap()), alone.mission_wide());
    assert_eq!(mission.of("2/2".parse().unwrap()).packet_type(), PacketType::Tc);
    assert_eq!((mission.qualifier(), alone.qualifier()), (5, 247));
}

#[test]
fn a_fault_names_its_parameter_and_what_was_expected() {
    for (parameters, words) in [
        (json!([]), "expected a table of names and values, found []"),
        (
            json!({"domain_flag": true}),
            r#"unknown parameter "domain_flag"; the nearest is DOMAIN_FLAG"#,
        ),
        (
            json!({"TIME_CODE_FORMAT": "50"}),
            "TIME_CODE_FORMAT: the P-field 50 names the calendar code CCS",
        ),
        (
            json!({"FINE_TIME_CODE_FORMAT": "5e"}),
            "FINE_TIME_CODE_FORMAT: the P-field 5e names the calendar code CCS",
        ),
        (
            json!({"PACKET_DATA_FIELD_SIZE_LIMIT": 65536}),
            "LIMIT: expected a number from 0 to 65535, found 65536",
        ),
        (json!({"PRIORITY": -1}), "PRIORITY: expected a number from 0 to 4294967295, found -1"),
        (json!({"DOMAIN": "a.b"}), "DOMAIN: expected a list of strings"),
        (json!({"AUTHENTICATION_ID": "0g"}), "AUTHENTICATION_ID: expected a string of hexadecimal"),
        (json!({"TIMESTAMP_FLAG": "no"}), "TIMESTAMP_FLAG: expected true or false"),
        (json!({"packetType": 1}), "packetType: expected TC or TM"),
        (json!({"applications": {"1/2047": {}}}), "applications: expected QUALIFIER/APID"),
        (
            json!({"applications": {"1/2": {"PRIORITY": "x"}}}),
            "application 1/2: PRIORITY: expected",
        ),
        (
            json!({"applications": {"1/2": {"applications": {}}}}),
            "application 1/2: unknown parameter",
        ),
    ] {
        assert_says(
            &Mappings::from_parameters(&parameters, &Dialect::STANDARD).unwrap_err(),
            words,
        );
    }
}
