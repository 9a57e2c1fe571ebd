//! A document as a flat list of its elements, checked for well-formedness and against the limits.

use alloc::{borrow::Cow, format, string::ToString, vec::Vec};
use core::{fmt, iter};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesDecl, BytesRef, BytesStart, Event},
};

use super::{NIL, TYPE, is_xml_char, not_xml_char};
use crate::{
    Limits,
    codec::{CodecError, Problem, Result, text},
    schema::{TypeId, Value},
};

/// An element becomes a node, a value, its tokens, and the caller's value.
const MEMORY_PER_ELEMENT: usize = size_of::<Node<'_>>() + 3 * size_of::<Option<Value>>();
/// So does its text.
const COPIES_OF_TEXT: usize = 3;

struct Node<'a> {
    /// Where its start tag begins and its end tag ends. The root's end is before its end tag.
    start: usize,
    end: usize,
    /// The first node that is not inside it.
    after: usize,
    type_id: Option<TypeId>,
    nil: bool,
    text: Cow<'a, str>,
}

/// The elements in the order of their start tags. The first is the root.
pub(super) struct Tree<'a> {
    octets: &'a [u8],
    nodes: Vec<Node<'a>>,
}

impl<'a> Tree<'a> {
    pub(super) fn parse(octets: &'a [u8], limits: &Limits) -> Result<Self> {
        let whole = core::str::from_utf8(octets)
            .map_err(|error| CodecError::new(Problem::Utf8).at(error.valid_up_to()))?;
        let text = whole.trim_start_matches('\u{feff}');
        let mark = whole.len() - text.len();
        if !text.trim_ascii_start().starts_with('<') {
            return Err(CodecError::new(Problem::Text("this is not an XML document")).at(mark));
        }
        if let Some((offset, c)) = whole.char_indices().find(|(_, c)| !is_xml_char(*c)) {
            return Err(CodecError::new(not_xml_char(c)).at(offset));
        }
        let mut builder = Builder {
            tree: Self { octets, nodes: Vec::new() },
            open: Vec::new(),
            budget: limits.decode_budget(octets.len()),
        };
        let mut reader = Reader::from_str(text);
        reader.config_mut().check_comments = true;
        loop {
            let start = mark + reader.buffer_position() as usize;
            let event = reader.read_event().map_err(|error| {
                CodecError::new(malformed(error)).at(mark + reader.error_position() as usize)
            })?;
            let (end, done) = (mark + reader.buffer_position() as usize, event == Event::Eof);
            builder.add(event, start, end).map_err(|problem| CodecError::new(problem).at(start))?;
            if done {
                return Ok(builder.tree);
            }
        }
    }

    pub(super) fn root(&self) -> Element<'_> {
        Element { tree: self, index: 0 }
    }

    pub(super) fn element(&self, index: usize) -> Option<Element<'_>> {
        (index < self.nodes.len()).then_some(Element { tree: self, index })
    }

    /// Where a node begins, or else where the root's content ends.
    pub(super) fn offset(&self, index: usize) -> usize {
        self.nodes.get(index).map_or(self.nodes[0].end, |node| node.start)
    }

    /// The root's content from one of its children on.
    pub(super) fn parts_from(&self, index: usize) -> &'a [u8] {
        &self.octets[self.offset(index)..self.nodes[0].end]
    }

    pub(super) fn claimed(&self) -> usize {
        let texts = self.octets.len().saturating_mul(COPIES_OF_TEXT);
        texts.saturating_add(self.nodes.len().saturating_mul(MEMORY_PER_ELEMENT))
    }
}

/// One element of a [`Tree`]. It has no name, since only its place and type count.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    tree: &'a Tree<'a>,
    index: usize,
}

impl<'a> Element<'a> {
    fn node(self) -> &'a Node<'a> {
        &self.tree.nodes[self.index]
    }

    pub(super) fn after(self) -> usize {
        self.node().after
    }

    pub(super) fn type_id(self) -> Option<TypeId> {
        self.node().type_id
    }

    pub(super) fn is_nil(self) -> bool {
        self.node().nil
    }

    pub(super) fn text(self) -> &'a str {
        &self.node().text
    }

    /// The element as it was written.
    pub(super) fn octets(self) -> &'a [u8] {
        &self.tree.octets[self.node().start..self.node().end]
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> + Clone {
        let inside = move |index| (index < self.after()).then_some(Self { index, ..self });
        iter::successors(inside(self.index + 1), move |child| inside(child.after()))
    }

    pub(super) fn error(self, problem: Problem) -> CodecError {
        CodecError::new(problem).at(self.node().start)
    }
}

type Built<T = ()> = core::result::Result<T, Problem>;

struct Builder<'a> {
    tree: Tree<'a>,
    open: Vec<usize>,
    budget: usize,
}

impl<'a> Builder<'a> {
    fn add(&mut self, event: Event<'a>, start: usize, end: usize) -> Built {
        match event {
            Event::Start(tag) => self.open(&tag, start),
            Event::Empty(tag) => self.open(&tag, start).map(|()| self.close(end, end)),
            Event::End(_) => {
                self.close(start, end);
                Ok(())
            }
            Event::Text(text) => self.text(text.xml10_content()),
            Event::CData(text) => self.text(text.xml10_content()),
            Event::GeneralRef(reference) => self.text(resolve(&reference)?),
            Event::Decl(_) if !self.tree.nodes.is_empty() => {
                Err(malformed("the declaration is not at the start"))
            }
            Event::Decl(declaration) => check_encoding(&declaration),
            Event::DocType(_) => Err(Problem::Text("a DTD is not read")),
            Event::Eof if self.tree.nodes.is_empty() || !self.open.is_empty() => {
                Err(Problem::Text("the document ends too soon"))
            }
            Event::Comment(_) | Event::PI(_) | Event::Eof => Ok(()),
        }
    }

    fn open(&mut self, tag: &BytesStart<'_>, start: usize) -> Built {
        let name = tag.local_name().into_inner();
        match (self.open.is_empty(), self.tree.nodes.is_empty()) {
            (true, false) => return Err(malformed("there is a second root element")),
            (true, true) if name != "Body" => return Err(text::unexpected("malxml:Body", name)),
            _ => {}
        }
        let mut node =
            Node { start, end: start, after: 0, type_id: None, nil: false, text: "".into() };
        // The search for a repeated attribute would cost more than the length of the tag.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
            let wrong = |expected| text::unexpected(expected, &value);
            match attribute.key.into_inner() {
                TYPE => {
                    let long = value.trim_ascii().parse().map_err(|_| wrong("a type id"))?;
                    node.type_id = Some(TypeId::from_long(long));
                }
                NIL => node.nil = text::boolean(&value).ok_or_else(|| wrong("true or false"))?,
                _ => {}
            }
        }
        self.open.push(self.tree.nodes.len());
        self.tree.nodes.push(node);
        match self.tree.claimed() > self.budget {
            true => Err(Problem::Limit { name: "decode_memory", value: self.budget }),
            false => Ok(()),
        }
    }

    fn close(&mut self, start: usize, end: usize) {
        let after = self.tree.nodes.len();
        if let Some(index) = self.open.pop() {
            let node = &mut self.tree.nodes[index];
            (node.after, node.end) = (after, if index == 0 { start } else { end });
        }
    }

    fn text(&mut self, text: Cow<'a, str>) -> Built {
        let count = self.tree.nodes.len();
        match self.open.last() {
            Some(index @ 1..) if index + 1 == count => match &mut self.tree.nodes[*index].text {
                Cow::Borrowed("") => self.tree.nodes[*index].text = text,
                earlier => earlier.to_mut().push_str(&text),
            },
            _ if text.trim_ascii().is_empty() => {}
            _ => return Err(text::unexpected("an element", &text)),
        }
        Ok(())
    }
}

/// A character reference, or one of the five entities that need no DTD.
fn resolve(reference: &BytesRef<'_>) -> Built<Cow<'static, str>> {
    match reference.resolve_char_ref().map_err(malformed)? {
        Some(c) if is_xml_char(c) => Ok(c.to_string().into()),
        Some(c) => Err(not_xml_char(c)),
        None => resolve_xml_entity(reference)
            .map(Cow::from)
            .ok_or_else(|| text::unexpected("an entity that XML predefines", reference)),
    }
}

fn check_encoding(declaration: &BytesDecl<'_>) -> Built {
    match declaration.encoding().transpose().map_err(malformed)? {
        Some(name) if !["UTF-8", "US-ASCII"].iter().any(|own| name.eq_ignore_ascii_case(own)) => {
            Err(text::unexpected("the character encoding UTF-8", &name))
        }
        _ => Ok(()),
    }
}

/// The parser's own text may quote a name of any length.
fn malformed(cause: impl fmt::Display) -> Problem {
    Problem::Message(format!("the XML is not well-formed: {:.200}", cause.to_string()))
}
