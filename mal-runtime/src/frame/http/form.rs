//! The escapes of `application/x-www-form-urlencoded`, in which ESA writes all free text.

use alloc::{string::String, vec::Vec};
use core::fmt::Write;

pub(super) fn escape(octets: &[u8]) -> String {
    percent_escape(octets, b".-*_ ").replace(' ', "+")
}

/// Escapes all but letters, digits and the octets in `kept`.
pub(super) fn percent_escape(octets: &[u8], kept: &[u8]) -> String {
    let mut text = String::with_capacity(octets.len());
    for octet in octets {
        match octet.is_ascii_alphanumeric() || kept.contains(octet) {
            true => text.push(char::from(*octet)),
            false => _ = write!(text, "%{octet:02X}"),
        }
    }
    text
}

/// `None` if a `%` lacks its two hex digits.
pub(super) fn unescape(text: &str) -> Option<Vec<u8>> {
    let (mut rest, mut octets) = (text.bytes(), Vec::with_capacity(text.len()));
    while let Some(octet) = rest.next() {
        let mut digit = || char::from(rest.next()?).to_digit(16);
        octets.push(match octet {
            b'+' => b' ',
            b'%' => (digit()? << 4 | digit()?) as u8,
            _ => octet,
        });
    }
    Some(octets)
}

pub(super) fn unescape_text(text: &str) -> Option<String> {
    String::from_utf8(unescape(text)?).ok()
}
