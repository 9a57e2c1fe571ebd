//! Files as people save them, and files that are something else.

use malc_codegen::Code;

use crate::support::*;

const CLEAN: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<mal:specification xmlns:mal="http://www.ccsds.org/schema/ServiceSchema">
  <mal:area name="Lab" number="9" version="1" comment="Température,
in °C">
    <mal:documentation name="Price">one
two € &amp; more</mal:documentation>
    <mal:dataTypes>
      <mal:composite name="Probe" shortFormPart="1">
        <mal:field name="größe" canBeNull="false"><mal:type area="MAL" name="Long" list="true"/></mal:field>
      </mal:composite>
    </mal:dataTypes>
  </mal:area>
</mal:specification>
"#;

#[track_caller]
fn reads_as_clean(bytes: impl AsRef<[u8]>, warnings: &[Code]) {
    let loaded = load(bytes);
    assert_eq!(codes(&loaded), warnings, "{:#?}", loaded.diagnostics);
    assert_eq!(content(&loaded.model.unwrap()), content(&clean(load(CLEAN))));
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|c| if c == '€' { 0x80 } else { u8::try_from(c).unwrap() }).collect()
}

#[test]
fn the_clean_file_keeps_its_letters() {
    assert_eq!(clean(load(CLEAN)).areas[1].docs.comment.as_deref(), Some("Température, in °C"));
}

#[test]
fn utf16_reads_in_either_order_with_any_mark_and_declaration() {
    for mark in ["", "\u{feff}"] {
        for label in ["UTF-8", "UTF-16"] {
            let text = format!("{mark}{}", CLEAN.replace("UTF-8", label));
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                reads_as_clean(text.encode_utf16().flat_map(order).collect::<Vec<_>>(), &[]);
            }
        }
    }
}

#[test]
fn a_declared_code_page_is_read() {
    reads_as_clean(windows_1252(&CLEAN.replace("UTF-8", "windows-1252")), &[]);
    reads_as_clean(
        windows_1252(&format!(
            "\n<!-- é -->{}",
            CLEAN.replace("UTF-8", "ISO-8859-1").replace('€', "&#8364;")
        )),
        &[],
    );
}

#[test]
fn bytes_that_contradict_the_declaration_are_read_with_a_warning() {
    reads_as_clean(windows_1252(CLEAN), &[Code::Encoding]);
    reads_as_clean(CLEAN.replace("UTF-8", "ISO-8859-1"), &[Code::Encoding]);
}

#[test]
fn other_ways_to_write_the_same_xml_give_the_same_model() {
    for variant in [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace("UTF-8", "UTF-16"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace("mal:", "smc:").replace(":mal", ":smc"),
        CLEAN.replace("mal:", "").replace(":mal", ""),
        format!("\n\n  <!-- licence -->\n{CLEAN}<!-- end -->"),
        CLEAN.split_once('\n').unwrap().1.to_owned(),
        CLEAN.replace("true", "1").replace("false", "0"),
        CLEAN.replace('"', "'").replace("'Long'", "' Long '"),
        CLEAN.replace('é', "&#233;").replace('ö', "&#xF6;").replace('€', "&#x20ac;"),
        CLEAN.replace("two € &amp;", "<![CDATA[two € &]]>"),
    ] {
        reads_as_clean(variant, &[]);
    }
    reads_as_clean(
        CLEAN.replace("true", "TRUE").replace("false", "False"),
        &[Code::BooleanSpelling; 2],
    );
}

#[test]
fn an_undeclared_prefix_and_an_end_tag_with_another_prefix_each_warn() {
    reads_as_clean(CLEAN.replace("mal:composite", "smc:composite"), &[Code::UndeclaredPrefix]);
    reads_as_clean(
        CLEAN.replace("<mal:composite", "<smc:composite"),
        &[Code::UndeclaredPrefix, Code::EndTagPrefix],
    );
}

#[test]
fn any_other_broken_structure_is_one_error_at_its_line() {
    for (from, to, line, cause) in [
        ("</mal:composite>", "</mal:enumeration>", 10, "expected </mal:composite>"),
        ("<mal:composite ", r#"<x:composite xmlns:x="urn:x" "#, 10, "expected </x:composite>"),
        ("</mal:specification>", "", 2, "ends before <mal:specification> is closed"),
        ("</mal:specification>", "</mal:specification></a>", 13, "closes no element"),
        ("</mal:specification>", "</mal:specification><a/>", 13, "second root"),
        ("</mal:specification>", "</mal:specification>x", 13, "outside the root"),
        (r#""Probe""#, "Probe", 8, "quotes"),
        (r#""Probe""#, r#""Probe" name="Tip""#, 8, "twice"),
        (r#""Probe""#, r#""List<Probe>""#, 8, "`&lt;`"),
        (r#""Probe""#, r#""R&D""#, 8, "`&amp;`"),
        (r#""Probe""#, r#""&#27;""#, 8, "U+001B"),
        ("more", "&nbsp;", 6, "unknown entity"),
        ("more", "\x1b[2J", 6, "U+001B"),
    ] {
        let loaded = load_leniently(&CLEAN.replace(from, to));
        let errors: Vec<_> =
            loaded.diagnostics.iter().filter(|found| found.code() == Code::MalformedXml).collect();
        assert!(
            loaded.model.is_none() && errors.len() == 1 && errors[0].message().contains(cause),
            "{to}: {:#?}",
            loaded.diagnostics
        );
        assert_eq!(errors[0].location().line(), line, "{to}");
    }
}

#[test]
fn a_file_that_is_something_else_is_named_for_what_it_is() {
    for (file, code, cause) in [
        ("", Code::EmptyFile, "empty"),
        ("\u{feff} \r\n", Code::EmptyFile, "empty"),
        ("<?xml version='1.0'?><!-- soon -->", Code::EmptyFile, "no element"),
        (
            r#"<xsd:schema xmlns:xsd="http://www.w3.org/2001/XMLSchema"/>"#,
            Code::NotASpecification,
            "an XML Schema",
        ),
        ("\n<!DOCTYPE html><html>", Code::NotASpecification, "a web page"),
        ("<html lang=en><br>", Code::NotASpecification, "a web page"),
        ("<project/>", Code::NotASpecification, "a <project> document"),
        ("%PDF-1.7", Code::NotASpecification, "not XML"),
        ("<specification/>", Code::NotASpecification, "no namespace"),
        (r#"<!DOCTYPE specification [<!ENTITY a "b">]><specification/>"#, Code::Dtd, "DTD"),
    ] {
        error(load(file), code, cause);
    }
}

#[test]
fn bytes_that_fit_no_encoding_are_an_error() {
    let damaged = [CLEAN.as_bytes(), b"<!-- \xff -->"].concat();
    assert_eq!(error(load(damaged), Code::Encoding, "not valid UTF-8").location().line(), 14);
    error(
        load(windows_1252(&CLEAN.replace("UTF-8", "cp-none"))),
        Code::Encoding,
        "cp-none is not known",
    );
    error(
        load(CLEAN.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect::<Vec<_>>()),
        Code::Encoding,
        "UTF-32",
    );
}

#[test]
fn no_cut_or_changed_byte_panics_or_fails_without_a_diagnostic() {
    let bytes = CLEAN.trim_end().as_bytes();
    for position in 0..bytes.len() {
        let cut = load(&bytes[..position]);
        assert!(cut.model.is_none(), "cut at {position}");
        let changed = [b'<', b'"', b'&', 0, 0xff]
            .map(|byte| load([&bytes[..position], &[byte], &bytes[position + 1..]].concat()));
        for loaded in changed.iter().chain([&cut]) {
            let shown: String = loaded.diagnostics.iter().map(ToString::to_string).collect();
            assert_eq!(loaded.model.is_none(), shown.contains("error["), "at {position}: {shown}");
        }
    }
}
