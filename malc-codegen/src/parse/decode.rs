//! Bytes -> text, however an editor saved them.

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::diagnostic::{Code, Diagnostic, Location, Report, Source};

pub(super) fn decode(path: &Path, bytes: &[u8], report: &mut Report) -> Option<Arc<Source>> {
    let whole_file =
        |code, message: String| Diagnostic::error(code, &Location::of_file(path), message);
    let choice = match choose(bytes) {
        Ok(choice) => choice,
        Err((code, message)) => {
            report.push(whole_file(code, message));
            return None;
        }
    };
    let (text, damaged) = choice.encoding.decode_without_bom_handling(bytes);
    // XML 1.0, 2.11: every line end reads as a line feed.
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    if text.trim().is_empty() {
        report.push(whole_file(Code::EmptyFile, "the file is empty".into()));
        return None;
    }
    let source = Source::new(path, text);
    let first = |wanted: fn(char) -> bool| source.at(source.text().find(wanted).unwrap_or(0));
    if !source.text().trim_start().starts_with('<') {
        let message =
            "this is not XML, so it is no MAL service specification: it does not start with `<`";
        report.push(Diagnostic::error(
            Code::NotASpecification,
            &first(|c| !c.is_whitespace()),
            message,
        ));
        return None;
    }
    if damaged {
        let message = format!("the bytes here are not valid {}", choice.encoding.name());
        let error = Diagnostic::error(
            Code::Encoding,
            &first(|c| c == char::REPLACEMENT_CHARACTER),
            message,
        );
        report.push(error.with_help("correct the character and save the file as UTF-8"));
        return None;
    }
    if let Some(doubt) = choice.doubt {
        let message = format!("{doubt}; it is read as {}", choice.encoding.name());
        let warning = Diagnostic::warning(Code::Encoding, &first(|c| !c.is_ascii()), message);
        report.push(warning.with_help("name the true encoding in the XML declaration"));
    }
    Some(source)
}

struct Choice {
    encoding: &'static Encoding,
    /// Why the encoding is a guess, if it is one.
    doubt: Option<String>,
}

/// Editors change the bytes and leave the declaration, so clear evidence in the bytes comes first.
fn choose(bytes: &[u8]) -> Result<Choice, (Code, String)> {
    let sure = |encoding| Ok(Choice { encoding, doubt: None });
    let guess = |encoding, doubt| Ok(Choice { encoding, doubt: Some(doubt) });
    match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [b'<', 0, 0, 0, ..]
        | [0, 0, 0, b'<', ..] => {
            return Err((Code::Encoding, "the file is in UTF-32; save it as UTF-8".into()));
        }
        [0xef, 0xbb, 0xbf, ..] => return sure(UTF_8),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => return sure(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => return sure(UTF_16BE),
        _ => {}
    }
    let is_utf8 = std::str::from_utf8(bytes).is_ok();
    let label = declared_label(&String::from_utf8_lossy(bytes)).unwrap_or_else(|| "UTF-8".into());
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    let declared =
        Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding);
    match declared {
        Some(encoding) if encoding == UTF_8 => {
            // Some valid multi-byte sequences mean damaged UTF-8, not a code page.
            if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) || is_utf8 {
                sure(UTF_8)
            } else {
                guess(WINDOWS_1252, "the file is not valid UTF-8 and declares no code page".into())
            }
        }
        Some(encoding) if bytes.is_ascii() || !is_utf8 || !encoding.is_single_byte() => {
            sure(encoding)
        }
        None if bytes.is_ascii() => sure(UTF_8),
        _ if is_utf8 => guess(UTF_8, format!("the file declares {label} but holds UTF-8")),
        _ => Err((
            Code::Encoding,
            format!("the declared encoding {label} is not known; save the file as UTF-8"),
        )),
    }
}

fn declared_label(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Decl(declaration) => return Some(declaration.encoding()?.ok()?.into_owned()),
            Event::Text(_) | Event::Comment(_) => {}
            _ => return None,
        }
    }
}
