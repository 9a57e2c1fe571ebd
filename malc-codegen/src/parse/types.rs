//! The grammar of data types, errors and references to them.

use super::grammar::Parser;
use super::syntax::{
    Docs, Error, ErrorUse, ExtraInformation, Field, Item, ObjectRefSpelling, Reference, Type,
    TypeKind,
};
use super::xml::Tag;
use crate::diagnostic::{Code, Diagnostic};

/// A type id has 24 bits for it, and a list takes its negative.
const MAX_SHORT_FORM_PART: u32 = (1 << 23) - 1;

impl Parser<'_> {
    pub(super) fn data_types(&mut self, tag: &Tag, types: &mut Vec<Type>, docs: &mut Docs) {
        while let Some(child) = self.child(tag, docs) {
            match child.name() {
                "fundamental" | "attribute" | "enumeration" | "composite" => {
                    types.extend(self.data_type(&child))
                }
                _ => self.unexpected(&child, tag),
            }
        }
    }

    fn data_type(&mut self, tag: &Tag) -> Option<Type> {
        let mut head = self.head(tag)?;
        let may_be_abstract = matches!(tag.name(), "fundamental" | "composite");
        let short_form_part =
            if may_be_abstract && tag.attributes.iter().all(|(key, _)| key != "shortFormPart") {
                None
            } else {
                self.number(tag, "shortFormPart", 1..=MAX_SHORT_FORM_PART)
            };
        let kind = match tag.name() {
            "fundamental" => TypeKind::Fundamental,
            "attribute" => TypeKind::Attribute,
            "enumeration" => self.enumeration(tag, &mut head.docs),
            _ => self.composite(tag, &mut head.docs),
        };
        Some(Type { head, short_form_part, kind })
    }

    fn enumeration(&mut self, tag: &Tag, docs: &mut Docs) -> TypeKind {
        let (mut items, mut empty) = (Vec::new(), true);
        while let Some(child) = self.child(tag, docs) {
            if child.name() != "item" {
                self.unexpected(&child, tag);
                continue;
            }
            empty = false;
            let nvalue = self.number(&child, "nvalue", 0..=u32::MAX);
            if let Some(name) = self.required(&child, "value") {
                let mut head = child.head(name);
                self.leaf(&child, &mut head.docs);
                items.push(Item { head, nvalue });
            }
        }
        if empty {
            let message = format!("{} has no item, so it has no value", tag.subject());
            self.push(Diagnostic::error(Code::EmptyEnumeration, &tag.location, message));
        }
        TypeKind::Enumeration(items)
    }

    fn composite(&mut self, tag: &Tag, docs: &mut Docs) -> TypeKind {
        let (mut extends, mut fields) = (None, Vec::new());
        while let Some(child) = self.child(tag, docs) {
            match child.name() {
                "extends" if extends.is_none() => extends = self.required_type(&child, docs),
                "field" => fields.extend(self.field(&child)),
                _ => self.unexpected(&child, tag),
            }
        }
        TypeKind::Composite { extends, fields }
    }

    pub(super) fn field(&mut self, tag: &Tag) -> Option<Field> {
        let mut head = self.head(tag)?;
        let can_be_null = self.boolean(tag, "canBeNull").unwrap_or(true);
        let ty = self.required_type(tag, &mut head.docs);
        Some(Field { head, can_be_null, ty })
    }

    /// The `type` child of `tag`: `None` if there is none, and `Some(None)` if it is in error.
    fn type_child(&mut self, tag: &Tag, docs: &mut Docs) -> Option<Option<Reference>> {
        let mut found = None;
        while let Some(child) = self.child(tag, docs) {
            match child.name() {
                "type" if found.is_none() => found = Some(self.reference(&child)),
                _ => self.unexpected(&child, tag),
            }
        }
        found
    }

    pub(super) fn optional_type(&mut self, tag: &Tag, docs: &mut Docs) -> Option<Reference> {
        self.type_child(tag, docs).flatten()
    }

    fn required_type(&mut self, tag: &Tag, docs: &mut Docs) -> Option<Reference> {
        self.type_child(tag, docs).unwrap_or_else(|| {
            self.missing_type(tag);
            None
        })
    }

    fn missing_type(&mut self, tag: &Tag) {
        self.push(Diagnostic::error(
            Code::MissingElement,
            &tag.location,
            format!("{} has no <type>", tag.subject()),
        ));
    }

    pub(super) fn reference(&mut self, tag: &Tag) -> Option<Reference> {
        let written = self.required(tag, "name")?;
        let target = written.strip_prefix("ObjectRef").and_then(|rest| {
            let between = |open, close| rest.trim_start().strip_prefix(open)?.strip_suffix(close);
            between('(', ')').or_else(|| between('<', '>'))
        });
        let object_ref = match self.boolean(tag, "objectRef") {
            Some(true) => Some(ObjectRefSpelling::Flag),
            _ => target.map(|_| ObjectRefSpelling::InName),
        };
        let list = self.boolean(tag, "list").unwrap_or(false);
        self.leaf(tag, &mut Docs::default());
        Some(Reference {
            area: tag.token("area"),
            service: tag.token("service"),
            name: target.unwrap_or(&written).trim().to_owned(),
            list,
            object_ref,
            location: tag.location.clone(),
        })
    }

    pub(super) fn errors(&mut self, tag: &Tag, errors: &mut Vec<Error>) {
        while let Some(child) = self.child(tag, &mut Docs::default()) {
            match child.name() {
                "error" => errors.extend(self.error(&child)),
                _ => self.unexpected(&child, tag),
            }
        }
    }

    pub(super) fn error(&mut self, tag: &Tag) -> Option<Error> {
        let mut error = Error {
            head: self.head(tag)?,
            number: self.number(tag, "number", 0..=u32::MAX),
            extra_information: None,
        };
        while let Some(child) = self.child(tag, &mut error.head.docs) {
            match child.name() {
                "extraInformation" if error.extra_information.is_none() => {
                    error.extra_information = self.extra_information(&child)
                }
                _ => self.unexpected(&child, tag),
            }
        }
        Some(error)
    }

    pub(super) fn error_reference(&mut self, tag: &Tag) -> Option<ErrorUse> {
        let (mut docs, mut error, mut extra_information) = (tag.docs(), None, None);
        while let Some(child) = self.child(tag, &mut docs) {
            match child.name() {
                "type" if error.is_none() => error = Some(self.reference(&child)),
                "extraInformation" if extra_information.is_none() => {
                    extra_information = self.extra_information(&child)
                }
                _ => self.unexpected(&child, tag),
            }
        }
        if error.is_none() {
            self.missing_type(tag);
        }
        Some(ErrorUse { docs, error: error??, extra_information })
    }

    fn extra_information(&mut self, tag: &Tag) -> Option<ExtraInformation> {
        let mut docs = tag.docs();
        let ty = self.optional_type(tag, &mut docs)?;
        Some(ExtraInformation { docs, ty })
    }
}
