//! The syntax tree: what one file says, with no reference resolved.
//!
//! A number or a type that is `None` where the grammar needs one was reported as an error.

use std::fmt;

use super::{MessageKind, Pattern};
use crate::diagnostic::Location;

/// The prose on a declaration, trimmed but otherwise as written: it is neither Markdown nor HTML.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Docs {
    /// The `comment` attribute, unless it is blank.
    pub comment: Option<String>,
    /// The `documentation` elements, in the order of the file.
    pub sections: Vec<DocSection>,
}

/// A `documentation` element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DocSection {
    /// Its `name`, which is free text and may be empty.
    pub title: String,
    pub order: Option<i64>,
    pub text: String,
}

/// Whether a COM declaration is an object or an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComKind {
    Object,
    Event,
}

pub(crate) struct File {
    /// The root element, if it is in the namespace of MAL v3.
    pub(crate) v3_root: Option<Location>,
    pub(crate) areas: Vec<Area>,
}

/// What every named declaration has.
pub(crate) struct Head {
    pub(crate) name: String,
    pub(crate) docs: Docs,
    pub(crate) location: Location,
}

/// What an area and a service can both declare.
#[derive(Default)]
pub(crate) struct Declarations {
    pub(crate) types: Vec<Type>,
    pub(crate) errors: Vec<Error>,
}

pub(crate) struct Area {
    pub(crate) head: Head,
    pub(crate) number: Option<u16>,
    pub(crate) version: Option<u8>,
    /// The number and the version, in range or not.
    pub(crate) as_written: [Option<i64>; 2],
    pub(crate) services: Vec<Service>,
    pub(crate) declarations: Declarations,
}

pub(crate) struct Service {
    pub(crate) head: Head,
    pub(crate) number: Option<u16>,
    pub(crate) operations: Vec<Operation>,
    /// With the errors that its operations define.
    pub(crate) declarations: Declarations,
    pub(crate) com_objects: Vec<ComObject>,
}

pub(crate) struct Operation {
    pub(crate) head: Head,
    pub(crate) number: Option<u16>,
    pub(crate) pattern: Pattern,
    pub(crate) capability_set: Option<u16>,
    pub(crate) support_in_replay: bool,
    /// Exactly those of the pattern, in its order.
    pub(crate) messages: Vec<(MessageKind, Body)>,
    pub(crate) subscription_keys: Option<Body>,
    pub(crate) errors: Vec<ErrorUse>,
}

pub(crate) struct Body {
    pub(crate) docs: Docs,
    pub(crate) location: Location,
    pub(crate) parts: Vec<Field>,
    /// Whether a part is typed outside the MAL.
    pub(crate) foreign: bool,
}

/// A field, a body part or a subscription key. An unnamed part has the empty name.
pub(crate) struct Field {
    pub(crate) head: Head,
    pub(crate) can_be_null: bool,
    pub(crate) ty: Option<Reference>,
}

/// A `type` element, which names a type or, in an `errorRef`, an error.
pub(crate) struct Reference {
    pub(crate) area: Option<String>,
    pub(crate) service: Option<String>,
    /// Without any `ObjectRef(...)` round it.
    pub(crate) name: String,
    pub(crate) list: bool,
    pub(crate) object_ref: Option<ObjectRefSpelling>,
    pub(crate) location: Location,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ObjectRefSpelling {
    /// `objectRef="true"`
    Flag,
    /// `ObjectRef(Probe)` or `ObjectRef<Probe>`
    InName,
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for scope in self.area.iter().chain(&self.service) {
            write!(f, "{scope}::")?;
        }
        match self.object_ref {
            Some(ObjectRefSpelling::InName) => write!(f, "ObjectRef<{}>", self.name),
            _ => f.write_str(&self.name),
        }
    }
}

pub(crate) struct Type {
    pub(crate) head: Head,
    pub(crate) short_form_part: Option<u32>,
    pub(crate) kind: TypeKind,
}

pub(crate) enum TypeKind {
    Fundamental,
    Attribute,
    Enumeration(Vec<Item>),
    Composite { extends: Option<Reference>, fields: Vec<Field> },
}

pub(crate) struct Item {
    pub(crate) head: Head,
    pub(crate) nvalue: Option<u32>,
}

pub(crate) struct Error {
    pub(crate) head: Head,
    pub(crate) number: Option<u32>,
    pub(crate) extra_information: Option<ExtraInformation>,
}

pub(crate) struct ExtraInformation {
    pub(crate) docs: Docs,
    pub(crate) ty: Reference,
}

/// An entry of an operation's `errors`.
pub(crate) struct ErrorUse {
    pub(crate) docs: Docs,
    pub(crate) error: Reference,
    pub(crate) extra_information: Option<ExtraInformation>,
}

pub(crate) struct ComObject {
    pub(crate) head: Head,
    pub(crate) kind: ComKind,
    pub(crate) number: Option<u16>,
    pub(crate) body: Option<Reference>,
    pub(crate) related: Option<ComLink>,
    pub(crate) source: Option<ComLink>,
}

pub(crate) struct ComLink {
    pub(crate) docs: Docs,
    pub(crate) target: Option<ComTarget>,
}

pub(crate) struct ComTarget {
    pub(crate) area: String,
    pub(crate) service: String,
    pub(crate) number: u16,
    pub(crate) location: Location,
}

impl Area {
    /// The area's own declarations, then those of each service.
    pub(crate) fn scopes(&self) -> impl Iterator<Item = &Declarations> {
        std::iter::once(&self.declarations)
            .chain(self.services.iter().map(|service| &service.declarations))
    }

    pub(crate) fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.services.iter().flat_map(|service| &service.operations)
    }
}
