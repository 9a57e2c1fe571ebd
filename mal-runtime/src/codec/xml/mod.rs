//! The XML encoding of MAL v3, as ESA writes it: a `malxml:Body` with one element for each part.
//!
//! An element's name depends on the type and the place of its value, which a stream of primitives
//! does not tell. So XML is written and read as [`Value`]s, a part at a time, and [`Tokens`] stand
//! between those and the caller. On the way through them a value meets the checks that it meets in
//! a binary encoding.

mod leaf;
mod read;
mod tree;
mod write;

use alloc::vec::Vec;

use self::tree::Tree;
use super::{
    CodecError, Problem, Rest, Result, Setting, Whole, read_nullable, read_value,
    tokens::{Document, Tokens},
    write_nullable, write_value,
};
use crate::{MalVersion, schema::Value};

const START: &str = concat!(
    r#"<?xml version="1.0" encoding="UTF-8"?>"#,
    r#"<malxml:Body xmlns:malxml="http://www.ccsds.org/schema/malxml/MAL""#,
    r#" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">"#,
);
const END: &str = "</malxml:Body>";
const TYPE: &str = "malxml:type";
const NIL: &str = "xsi:nil";

/// Whether XML 1.0 can hold this character, even as a reference (its section 2.2).
fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn not_xml_char(c: char) -> Problem {
    Problem::Message(alloc::format!("XML cannot hold the character U+{:04X}", u32::from(c)))
}

fn check_version(setting: Setting<'_>) -> Result<()> {
    match setting.format.mal_version() {
        MalVersion::V3 => Ok(()),
        MalVersion::V1 => Err(super::format::no_xml(setting.format)),
    }
}

/// Whether these octets are a document without parts.
pub(crate) fn is_empty(setting: Setting<'_>, octets: &[u8]) -> bool {
    Tree::parse(octets, setting.limits).is_ok_and(|tree| tree.root().children().next().is_none())
}

/// The document that is being written.
pub(crate) struct Output<'a> {
    setting: Setting<'a>,
    buffer: &'a mut Vec<u8>,
}

/// Appends one document to `buffer`, or on an error nothing.
pub(crate) fn write<'a>(
    setting: Setting<'a>,
    buffer: &'a mut Vec<u8>,
    write: impl FnOnce(&mut Tokens<'a, Output<'a>>) -> Result<()>,
) -> Result<()> {
    check_version(setting)?;
    let start = buffer.len();
    buffer.extend_from_slice(START.as_bytes());
    let mut tokens = Tokens::in_front_of(Output { setting, buffer }, setting);
    let result = write(&mut tokens);
    match result {
        Ok(()) => tokens.document.buffer.extend_from_slice(END.as_bytes()),
        Err(_) => tokens.document.buffer.truncate(start),
    }
    result
}

impl Document for Output<'_> {
    fn take(tokens: &mut Tokens<'_, Self>, whole: Whole) -> Result<()> {
        let read = |input: &mut _| read_value(whole.declared, input, whole.slot).map(Some);
        let value = read_nullable(whole.flagged, tokens, || Some(None), read)?;
        tokens.clear();
        let Output { setting, buffer } = &mut tokens.document;
        write::Elements { setting: *setting, buffer }.part(value.as_ref())
    }

    fn append(&mut self, rest: Rest<'_>) {
        self.buffer.extend_from_slice(rest.data);
    }
}

/// The document that is being read.
pub(crate) struct Input<'a> {
    setting: Setting<'a>,
    tree: Tree<'a>,
    /// The node of the next part.
    next: usize,
}

/// Reads one document. No octets at all stand for one without parts.
pub(crate) fn read<'a, T>(
    setting: Setting<'a>,
    octets: &'a [u8],
    read: impl FnOnce(&mut Tokens<'a, Input<'a>>) -> Result<T>,
) -> Result<T> {
    check_version(setting)?;
    let tree = Tree::parse(if octets.is_empty() { b"<Body/>" } else { octets }, setting.limits)?;
    read(&mut Tokens::in_front_of(Input { setting, tree, next: 1 }, setting))
}

impl Input<'_> {
    fn next_value(&mut self, whole: Whole) -> Result<Option<Value>> {
        let missing = Problem::Text("the document ends before this value");
        let element = self.tree.element(self.next).ok_or_else(|| self.error(missing))?;
        self.next = element.after();
        read::Values::new(self.setting).nullable(element, whole.declared, whole.flagged, whole.slot)
    }

    fn error(&self, problem: Problem) -> CodecError {
        CodecError::new(problem).at(self.tree.offset(self.next))
    }
}

impl Document for Input<'_> {
    fn give(tokens: &mut Tokens<'_, Self>, whole: Whole) -> Result<()> {
        let value = tokens.document.next_value(whole)?;
        tokens.clear();
        write_nullable(value.as_ref(), whole.flagged, tokens, |value, out| {
            write_value(value, whole.declared, out, whole.slot)
        })
    }
}

/// What the readers of the binary encodings offer too.
impl<'a> Tokens<'a, Input<'a>> {
    /// The parts that have not been read.
    pub(crate) fn rest(&self) -> Rest<'a> {
        Rest::of(self.document.tree.parts_from(self.document.next))
    }

    /// Fails if a part is left.
    pub(crate) fn end(&self) -> Result<()> {
        match self.document.tree.parts_from(self.document.next).len() {
            0 => Ok(()),
            left => Err(self.document.error(Problem::Trailing(left))),
        }
    }

    /// The memory that has been claimed, with the input's size.
    pub(crate) fn claimed(&self) -> usize {
        self.document.tree.claimed()
    }
}
