//! MAL/HTTP's header fields, beyond what the recordings show.

use mal_runtime::codec::{CodecError, Format};
use mal_runtime::frame::http;
use mal_runtime::message::{Header, Message, OptionalField, Stage};
use mal_runtime::schema::OperationId;
use mal_runtime::v3::NamedValue;
use mal_runtime::{Attribute, Dialect, Encoding, Limits, MalVersion, ObjectRef, StandardError};

pub(crate) type Fields = Vec<(&'static str, String)>;

pub(crate) fn header(stage: Stage) -> Header {
    let operation = OperationId { area: 211, area_version: 4, service: 7, operation: 6 };
    Header::new(MalVersion::V3, operation, stage)
}

pub(crate) fn fields(header: &Header) -> Result<Fields, CodecError> {
    http::header_fields(header, &Format::new(Encoding::Xml, Dialect::ESA_12))
}

pub(crate) fn read(fields: &Fields, dialect: &Dialect) -> Result<Message, String> {
    let fields = fields.iter().map(|(name, value)| (*name, value.as_bytes()));
    let message = http::read_message(fields, Default::default(), dialect, &Limits::new());
    message.map_err(|error| error.to_string())
}

fn without(name: &str) -> Fields {
    let mut fields = fields(&header(Stage::Request)).unwrap();
    fields.retain(|(own, _)| *own != name);
    fields
}

fn read_with(name: &'static str, value: &str) -> Result<Message, String> {
    let fields = [without(name), vec![(name, value.into())]].concat();
    read(&fields, &Dialect::ESA_12)
}

fn supplement(value: impl Into<Attribute>) -> Vec<NamedValue> {
    let (name, value) = ("n".into(), Some(value.into()));
    vec![NamedValue { name, value }]
}

#[test]
fn text_cannot_break_out_of_a_header_field_or_a_path() {
    let awkward = "é\r\nX-MAL-To: <![CDATA[EmptyStringPlaceholder]]>&a=b";
    let mut header = header(Stage::Request);
    header.set_uri_from(awkward);
    header.set_supplements(supplement(awkward));
    let fields = fields(&header).unwrap();
    let mut octets = fields.iter().flat_map(|(_, value)| value.bytes());
    assert!(octets.all(|octet| octet.is_ascii_graphic()));
    assert_eq!(read(&fields, &Dialect::ESA_12).unwrap().header(), &header);
    let path = http::path_of("malhttp://host:1/a/b c?d#e\r\n%");
    assert_eq!(path, "/a/b%20c%3Fd%23e%0D%0A%25");
}

#[test]
fn a_supplement_that_the_form_cannot_hold_is_refused() {
    let reference = ObjectRef { domain: vec!["a,b".into()], ..Default::default() };
    let picosecond = mal_runtime::FineTime::from_unix_picos(1).unwrap();
    for value in [Attribute::from(reference), picosecond.into()] {
        let mut header = header(Stage::Send);
        let error = fields(header.set_supplements(supplement(value))).unwrap_err();
        assert!(error.to_string().starts_with("X-MAL-Supplements[0]: "));
    }
}

#[test]
fn a_bad_field_is_refused_by_its_name() {
    let cases = [
        ("X-MAL-Service", "65536", "a decimal number of 16 bits"),
        ("X-MAL-Interaction-Type", "CALL", "an interaction pattern"),
        ("X-MAL-Interaction-Stage", "3", "a stage of REQUEST"),
        ("X-MAL-Timestamp", "2026-366T00:00:00.000", "a time like"),
        ("X-MAL-From", "a%2", "a form-encoded URI"),
        ("X-MAL-Authentication-Id", "xyz", "hex"),
        ("X-MAL-Is-Error-Message", "perhaps", "True or False"),
        ("X-MAL-Supplements", "a=20_b", "name=tag_text"),
    ];
    for (name, value, expected) in cases {
        let error = read_with(name, value).unwrap_err();
        let says = |text: &str| error.contains(text);
        assert!(says(name) && says(expected) && says(value), "{error}");
    }
    let missing = read(&without("X-MAL-Operation"), &Dialect::ESA_12).unwrap_err();
    assert_eq!(missing, "X-MAL-Operation: this header field is missing");
    let twice = [without(""), vec![("x-mal-service", "8".into())]].concat();
    let error = read(&twice, &Dialect::ESA_12).unwrap_err();
    assert!(error.contains("two different values"), "{error}");
}

#[test]
fn a_missing_timestamp_reads_as_omitted() {
    let message = read(&without("X-MAL-Timestamp"), &Dialect::ESA_12).unwrap();
    assert!(message.header().is_omitted(OptionalField::Timestamp));
}

#[test]
fn only_esa_11_reads_the_older_name_of_the_area_version() {
    let mut older = without("X-MAL-Area-Version");
    older.push(("X-MAL-Service-Version", "9".into()));
    let message = read(&older, &Dialect::ESA_11).unwrap();
    assert_eq!(message.header().operation().area_version, 9);
    let error = read(&older, &Dialect::ESA_12).unwrap_err();
    assert!(error.contains("esa-12 has X-MAL-Area-Version"), "{error}");
}

#[test]
fn each_encoding_is_named_and_an_unknown_content_type_names_none() {
    for encoding in Encoding::of(MalVersion::V3) {
        let format = Format::new(encoding, Dialect::ESA_12);
        let fields = http::header_fields(&header(Stage::Send), &format).unwrap();
        let message = read(&fields, &Dialect::ESA_12).unwrap();
        assert_eq!(message.encoding(), Some(encoding));
    }
    let named = |content| read_with("Content-Type", content).unwrap().encoding();
    let with_parameter = named("Application/MAL-XML; charset=utf-8");
    assert_eq!(with_parameter, Some(Encoding::Xml));
    assert_eq!(named("text/plain"), None);
}

#[test]
fn statuses_stand_for_the_errors_that_esa_reads_in_them() {
    let number = |status| http::error_of_status(status).map(|error| error.number(MalVersion::V3));
    let statuses = [400, 401, 403, 404, 405, 408, 410, 418, 429, 501, 502, 511];
    let last_digits = [49, 43, 43, 39, 48, 37, 40, 50, 53, 48, 36, 42];
    assert_eq!(statuses.map(number), last_digits.map(|n| Some(65_500 + n)));
    assert_eq!([200, 202, 204].map(number), [None; 3]);
    assert_eq!(http::status_of_error(StandardError::BadEncoding), 400);
    assert_eq!(http::status_of_error(StandardError::Shutdown), 500);
}

#[test]
fn mal_v1_has_no_http() {
    let header = Header::new(MalVersion::V1, header(Stage::Send).operation(), Stage::Send);
    let error = fields(&header).unwrap_err();
    assert_eq!(error.to_string(), "MAL/HTTP carries only MAL v3");
}
