//! The text of a diagnostic for a terminal.

use std::fmt::{self, Formatter};

use super::{Diagnostic, Location, Severity};

/// The characters of a source line that are shown before a place, and from it on.
const BEFORE: usize = 40;
const AFTER: usize = 100;
/// The characters of a message that are shown. Messages quote names, which have any length.
const MESSAGE: usize = 1000;

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let colours = match self.severity {
            _ if !f.alternate() => ("", ""),
            Severity::Error => ("\x1b[1;31m", "\x1b[0m"),
            Severity::Warning => ("\x1b[1;33m", "\x1b[0m"),
        };
        let (on, off) = colours;
        let message = printable(&self.message, MESSAGE);
        write!(f, "{on}{}[{}]{off}: {message}", self.severity.as_str(), self.code)?;
        excerpt(f, &self.location, '^', "", colours)?;
        if let Some((label, location)) = &self.related {
            excerpt(f, location, '-', label, ("", ""))?;
        }
        for help in &self.help {
            write!(f, "\n  = help: {}", printable(help, MESSAGE))?;
        }
        Ok(())
    }
}

fn excerpt(
    f: &mut Formatter<'_>,
    location: &Location,
    marker: char,
    label: &str,
    (on, off): (&str, &str),
) -> fmt::Result {
    write!(f, "\n  --> {}", printable(&location.to_string(), MESSAGE))?;
    let Some((before, after)) = location.split_line() else {
        return Ok(());
    };
    let before = match before.char_indices().rev().nth(BEFORE) {
        Some((cut, _)) if !before[cut..].trim().is_empty() => {
            format!("...{}", printable(&before[cut..], BEFORE + 1))
        }
        Some(_) => String::new(),
        None => printable(before.trim_start(), BEFORE),
    };
    let after = printable(after, AFTER);
    let width = after.chars().take_while(|c| !matches!(c, ' ' | '>')).count();
    let markers = marker.to_string().repeat(width.max(1));
    let line = location.line().to_string();
    let gutter = " ".repeat(line.len());
    let indent = " ".repeat(before.chars().count());
    write!(f, "\n  {line} | {before}{}", after.trim_end())?;
    write!(f, "\n  {gutter} | {indent}{on}{markers}{off}")?;
    if !label.is_empty() {
        write!(f, " {label}")?;
    }
    Ok(())
}

/// The first `limit` characters of `text`, without any that would move the cursor or reorder the line.
fn printable(text: &str, limit: usize) -> String {
    let mut shown = String::new();
    let mut characters = text.chars();
    for c in characters.by_ref().take(limit) {
        let reorders = matches!(c, '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match c {
            '\t' => shown.push(' '),
            _ if c.is_control() || reorders => shown.extend(c.escape_unicode()),
            _ => shown.push(c),
        }
    }
    if characters.next().is_some() {
        shown.push_str("...");
    }
    shown
}
