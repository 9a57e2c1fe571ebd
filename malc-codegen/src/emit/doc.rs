//! Doc comments. The text of a specification stays text in them: no code, link, list or HTML.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::model::Docs;

const WIDTH: usize = 88;

/// Paragraphs of Markdown. As tokens it is the outer doc comment of an item.
#[derive(Clone, Default)]
pub(super) struct Doc {
    lines: Vec<String>,
}

impl Doc {
    /// One paragraph of the generator's own Markdown.
    pub(super) fn new(markdown: impl AsRef<str>) -> Self {
        Self::default().and(markdown)
    }

    /// The comment of a declaration, our own line about it, then its `documentation` sections.
    pub(super) fn of(docs: &Docs, markdown: impl AsRef<str>) -> Self {
        Self::default().comment(docs).and(markdown).sections(docs)
    }

    /// The comment of a declaration, or our own line if it has none.
    pub(super) fn or(docs: &Docs, markdown: impl AsRef<str>) -> Self {
        let doc = Self::default().comment(docs);
        if doc.lines.is_empty() { doc.and(markdown) } else { doc }
    }

    /// Adds a paragraph of the generator's own Markdown.
    pub(super) fn and(mut self, markdown: impl AsRef<str>) -> Self {
        self.paragraph(markdown.as_ref().lines().map(|line| line.trim().to_owned()).collect());
        self
    }

    pub(super) fn comment(self, docs: &Docs) -> Self {
        self.text(docs.comment.as_deref().unwrap_or_default())
    }

    /// Adds the comment, if there is one, after a label in Markdown.
    pub(super) fn labelled(mut self, label: &str, docs: &Docs) -> Self {
        let mut lines = Self::default().comment(docs).lines;
        if let Some(first) = lines.first_mut() {
            *first = format!("{label}: {first}");
        }
        self.paragraph(lines);
        self
    }

    /// Adds a heading and its content, if there is any content.
    pub(super) fn section(mut self, title: &str, content: Self) -> Self {
        if !content.lines.is_empty() {
            self = self.and(format!("# {title}"));
            self.paragraph(content.lines);
        }
        self
    }

    pub(super) fn sections(mut self, docs: &Docs) -> Self {
        let mut sections: Vec<_> = docs.sections.iter().collect();
        sections.sort_by_key(|section| section.order.unwrap_or(i64::MAX));
        for section in sections {
            let title = inline(&section.title);
            if !title.is_empty() {
                self = self.and(format!("# {title}"));
            }
            self = self.text(&section.text);
        }
        self
    }

    /// Adds text of the specification. A blank line ends a paragraph, and a line break stays one.
    fn text(mut self, text: &str) -> Self {
        let mut paragraph: Vec<String> = Vec::new();
        for line in text.replace("\r\n", "\n").split(['\n', '\r']) {
            let wrapped = wrap(&inline(line));
            if wrapped.is_empty() {
                self.paragraph(std::mem::take(&mut paragraph));
            } else if let Some(last) = paragraph.last_mut() {
                last.push('\\');
            }
            paragraph.extend(wrapped);
        }
        self.paragraph(paragraph);
        self
    }

    fn paragraph(&mut self, lines: Vec<String>) {
        if !self.lines.is_empty() && !lines.is_empty() {
            self.lines.push(String::new());
        }
        self.lines.extend(lines);
    }

    /// As the inner doc comment of a module.
    pub(super) fn inner(&self) -> TokenStream {
        let lines = self.indented();
        quote!(#(#![doc = #lines])*)
    }

    fn indented(&self) -> impl Iterator<Item = String> {
        self.lines.iter().map(|line| format!(" {line}").trim_end().to_owned())
    }
}

impl ToTokens for Doc {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let lines = self.indented();
        tokens.extend(quote!(#(#[doc = #lines])*));
    }
}

/// A name of the specification, for the middle of a line of our own.
pub(super) fn code(name: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || " _-.:<>".contains(c);
    if name.chars().all(plain) { format!("`{name}`") } else { inline(name) }
}

/// Text on one line, with nothing in it that Markdown reads as markup there.
fn inline(text: &str) -> String {
    let mut escaped = String::new();
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    for word in words.map(|word| word.replace(is_invisible, "")).filter(|word| !word.is_empty()) {
        if !escaped.is_empty() {
            escaped.push(' ');
        }
        let mut previous = ' ';
        for (offset, c) in word.char_indices() {
            let rest = &word[offset + c.len_utf8()..];
            let is_markup = match c {
                '_' => !(previous.is_alphanumeric() && rest.starts_with(char::is_alphanumeric)),
                ':' => rest.starts_with("//"),
                _ => "\\`*[]<>#|~&".contains(c),
            };
            if is_markup {
                escaped.push('\\');
            }
            escaped.push(c);
            previous = c;
        }
    }
    escaped
}

/// Characters that hide or reorder source code. rustc refuses some of them in a comment.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// Breaks escaped text into lines, none of which begins a list or underlines a heading.
fn wrap(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => line.extend([" ", word]),
            _ => {
                let (digits, rest) =
                    word.split_at(word.bytes().take_while(u8::is_ascii_digit).count());
                let is_marker = match digits {
                    "" => rest.starts_with(['-', '+', '=', ':']),
                    _ => rest == "." || rest == ")",
                };
                lines.push(if is_marker { format!("{digits}\\{rest}") } else { word.to_owned() });
            }
        }
    }
    lines
}
