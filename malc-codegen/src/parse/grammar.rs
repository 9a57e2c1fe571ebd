//! The outer grammar: specification, area, service, and what all elements share.
//!
//! Children may come in any order, since working files do not keep the schema's.

use std::sync::Arc;

use super::syntax::{Area, Declarations, DocSection, Docs, File, Service};
use super::xml::{self, Cursor, Tag};
use super::{Pattern, namespaces};
use crate::Limits;
use crate::diagnostic::{Code, Diagnostic, Report, Source};

pub(super) struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(source: &'a Arc<Source>, limits: &Limits, report: &'a mut Report) -> Self {
        Self { cursor: Cursor::new(source, limits, report) }
    }

    pub(super) fn specification(mut self) -> Option<File> {
        let mut root = self.cursor.root()?;
        if root.local_name != "specification" {
            self.cursor.fail(xml::not_a_specification(&root.location, &root.local_name));
        } else if !namespaces::is_mal(&root.namespace) {
            let found = if root.namespace.is_empty() {
                "no namespace".into()
            } else {
                format!("the namespace {}", root.namespace)
            };
            let error = Diagnostic::error(
                Code::NotASpecification,
                &root.location,
                format!("<specification> is in {found}"),
            );
            let help = format!(
                "a MAL service specification is in {} or {}",
                namespaces::MAL,
                namespaces::MAL_V3
            );
            self.cursor.fail(error.with_help(help));
        }
        self.check_attributes(&mut root);
        let (mut areas, mut empty) = (Vec::new(), true);
        while let Some(child) = self.child(&root, &mut Docs::default()) {
            empty = false;
            match child.name() {
                "area" => areas.extend(self.area(&child)),
                _ => self.unexpected(&child, &root),
            }
        }
        if empty {
            self.push(Diagnostic::warning(
                Code::EmptyFile,
                &root.location,
                "the specification declares no area",
            ));
        }
        let v3_root = (&*root.namespace == namespaces::MAL_V3).then_some(root.location);
        self.cursor.finish().then_some(File { v3_root, areas })
    }

    fn area(&mut self, tag: &Tag) -> Option<Area> {
        let mut area = Area {
            head: self.head(tag)?,
            number: self.number(tag, "number", 1..=u16::MAX),
            version: self.number(tag, "version", 1..=u8::MAX),
            as_written: ["number", "version"].map(|key| tag.get(key)?.parse().ok()),
            services: Vec::new(),
            declarations: Declarations::default(),
        };
        while let Some(child) = self.child(tag, &mut area.head.docs) {
            match child.name() {
                "service" => area.services.extend(self.service(&child, &area.head.name)),
                "dataTypes" => {
                    self.data_types(&child, &mut area.declarations.types, &mut area.head.docs)
                }
                "errors" => self.errors(&child, &mut area.declarations.errors),
                _ => self.unexpected(&child, tag),
            }
        }
        Some(area)
    }

    fn service(&mut self, tag: &Tag, area: &str) -> Option<Service> {
        let mut service = Service {
            head: self.head(tag)?,
            number: self.number(tag, "number", 1..=u16::MAX),
            operations: Vec::new(),
            declarations: Declarations::default(),
            com_objects: Vec::new(),
        };
        while let Some(child) = self.child(tag, &mut service.head.docs) {
            match child.name() {
                "capabilitySet" => self.capability_set(&child, area, &mut service),
                "dataTypes" => {
                    self.data_types(&child, &mut service.declarations.types, &mut service.head.docs)
                }
                "errors" => self.errors(&child, &mut service.declarations.errors),
                "features" => self.com_features(&child, &mut service),
                _ => self.unexpected(&child, tag),
            }
        }
        Some(service)
    }

    fn capability_set(&mut self, tag: &Tag, area: &str, service: &mut Service) {
        let number = if tag.get("number").is_some() {
            self.number(tag, "number", 0..=u16::MAX)
        } else {
            let message = format!(
                "a capability set of {area}::{} has no `number` attribute; no message carries it",
                service.head.name
            );
            self.push(Diagnostic::warning(Code::MissingAttribute, &tag.location, message));
            None
        };
        while let Some(child) = self.child(tag, &mut service.head.docs) {
            match Pattern::of_element(child.name()) {
                Some(pattern) => {
                    let operation = self.operation(&child, pattern, number, area, service);
                    service.operations.extend(operation);
                }
                None => self.unexpected(&child, tag),
            }
        }
    }

    /// The next child of `parent` that is neither a diagram nor documentation, which goes to `docs`.
    pub(super) fn child(&mut self, parent: &Tag, docs: &mut Docs) -> Option<Tag> {
        loop {
            let mut tag = self.cursor.child(parent)?;
            self.check_attributes(&mut tag);
            match tag.name() {
                "diagram" => {}
                "documentation" => docs.sections.push(DocSection {
                    title: tag.token("name").unwrap_or_default(),
                    order: tag.get("order").and_then(|order| order.parse().ok()),
                    text: self.cursor.text(&tag).trim().to_owned(),
                }),
                _ => return Some(tag),
            }
        }
    }

    /// Reads the rest of an element that should have no children.
    pub(super) fn leaf(&mut self, tag: &Tag, docs: &mut Docs) {
        while let Some(child) = self.child(tag, docs) {
            self.unexpected(&child, tag);
        }
    }

    /// Another namespace is an extension and harmless. A misspelt or misplaced element of ours is
    /// not: without it the bytes on the wire may change.
    pub(super) fn unexpected(&mut self, tag: &Tag, parent: &Tag) {
        let (name, parent) = (&tag.local_name, parent.subject());
        if tag.name().is_empty() && !tag.namespace.is_empty() {
            let message =
                format!("<{name}> of the namespace {} in {parent} is ignored", tag.namespace);
            self.push_once(
                name,
                Diagnostic::warning(Code::UnexpectedElement, &tag.location, message),
            );
            return;
        }
        let cause = if tag.namespace.is_empty() {
            "is in no namespace; it lacks the prefix of"
        } else {
            "is not expected here, in"
        };
        let error = Diagnostic::error(
            Code::UnexpectedElement,
            &tag.location,
            format!("<{name}> {cause} {parent}"),
        );
        self.push_repairable(error, "the element is ignored, so whatever it declares is missing from the code and from the wire");
    }

    pub(super) fn push(&mut self, diagnostic: Diagnostic) {
        if let Some(report) = self.cursor.report() {
            report.push(diagnostic);
        }
    }

    pub(super) fn push_once(&mut self, subject: &str, diagnostic: Diagnostic) {
        if let Some(report) = self.cursor.report() {
            report.push_once(subject, diagnostic);
        }
    }

    pub(super) fn push_repairable(&mut self, error: Diagnostic, repair: &str) {
        if let Some(report) = self.cursor.report() {
            report.push_repairable(error, repair);
        }
    }
}
