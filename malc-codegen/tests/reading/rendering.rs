//! The text of a diagnostic.

use crate::support::*;

fn rendered(file: &str) -> String {
    load(file).diagnostics[0].to_string()
}

#[test]
fn a_diagnostic_shows_both_source_lines_with_markers_and_help() {
    let file = types(
        "\n\t<composite name='A' shortFormPart='1'/>\n<!--é--><composite name='B' shortFormPart='1'/>\n",
    );
    let expected = "\
error[duplicate-number]: short form part 1 of Lab::B is already used by Lab::A, at 0.xml:2:2
  --> 0.xml:3:9
  3 | <!--é--><composite name='B' shortFormPart='1'/>
    |         ^^^^^^^^^^
  --> 0.xml:2:2
  2 | <composite name='A' shortFormPart='1'/>
    | ---------- first used here
  = help: --lenient would repair this: both types stay, but where the declared type is abstract a value of this one is decoded as the first";
    assert_eq!(rendered(&file), expected);
}

#[test]
fn a_long_line_is_cut_to_the_place() {
    let padding = format!("<!--{}-->", "é".repeat(100_000));
    let text = rendered(&probe(&format!("{padding}<stray/>{padding}")));
    let lines: Vec<_> = text.lines().collect();
    assert!(lines.iter().all(|line| line.chars().count() < 200), "{text}");
    assert_eq!(lines[2].chars().position(|c| c == '<'), lines[3].find('^'));
}

#[test]
fn control_characters_are_escaped_in_messages_source_lines_and_paths() {
    let files = [
        ("a\x1b[2J\n.xml", probe(&field("a", "Lab::\u{9b}\u{202e}"))),
        ("b.xml", probe("\x1b]0;x\x07")),
    ];
    let loaded = malc_codegen::__model::Loader::default().load_bytes(files);
    let text: String = loaded.diagnostics.iter().map(ToString::to_string).collect();
    assert!(!text.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'), "{text:?}");
    assert!(
        [r"a\u{1b}[2J\u{a}.xml", r"Lab::\u{9b}\u{202e}", r"\u{1b}]0;x\u{7}"]
            .iter()
            .all(|escaped| text.contains(escaped)),
        "{text}"
    );
}

#[test]
fn only_the_alternate_form_has_colour() {
    let found = &load("").diagnostics[0];
    assert_eq!(found.to_string(), "error[empty-file]: the file is empty\n  --> 0.xml");
    assert!(format!("{found:#}").starts_with("\x1b[1;31merror[empty-file]\x1b[0m"));
}
