//! The grammar of an operation: its messages, subscription keys and errors.

use super::grammar::Parser;
use super::syntax::{Body, Docs, ErrorUse, Field, Operation, Reference, Service};
use super::xml::Tag;
use super::{MessageKind, Pattern};
use crate::diagnostic::{Code, Diagnostic};

impl Parser<'_> {
    pub(super) fn operation(
        &mut self,
        tag: &Tag,
        pattern: Pattern,
        capability_set: Option<u16>,
        area: &str,
        service: &mut Service,
    ) -> Option<Operation> {
        let mut operation = Operation {
            head: self.head(tag)?,
            number: self.number(tag, "number", 0..=u16::MAX),
            pattern,
            capability_set,
            support_in_replay: self.boolean(tag, "supportInReplay").unwrap_or(false),
            messages: Vec::new(),
            subscription_keys: None,
            errors: Vec::new(),
        };
        let subject =
            format!("{} {area}::{}::{}", pattern.element(), service.head.name, operation.head.name);
        while let Some(child) = self.child(tag, &mut operation.head.docs) {
            match child.name() {
                "messages" => self.messages(&child, &subject, &mut operation),
                "errors" => self.operation_errors(&child, area, service, &mut operation.errors),
                _ => self.unexpected(&child, tag),
            }
        }
        for (position, &kind) in pattern.messages().iter().enumerate() {
            let found = operation.messages.iter().position(|(declared, _)| *declared == kind);
            let message = found.map(|index| operation.messages.remove(index)).unwrap_or_else(|| {
                let error = Diagnostic::error(Code::MissingMessage, &tag.location, format!("{subject} has no <{}> message", kind.element()));
                self.push_repairable(error, "its body is taken as empty, so any part that a peer puts in it cannot be read");
                (kind, Body { docs: Docs::default(), location: tag.location.clone(), parts: Vec::new(), foreign: false })
            });
            operation.messages.insert(position, message);
        }
        Some(operation)
    }

    fn messages(&mut self, tag: &Tag, subject: &str, operation: &mut Operation) {
        while let Some(child) = self.child(tag, &mut operation.head.docs) {
            let kind = MessageKind::of_element(child.name());
            if kind.is_none() && child.name() != "subscriptionKeys" {
                self.unexpected(&child, tag);
                continue;
            }
            let body = self.body(&child, subject);
            let (belongs, earlier) = match kind {
                Some(kind) => (
                    operation.pattern.messages().contains(&kind),
                    operation
                        .messages
                        .iter()
                        .find(|(declared, _)| *declared == kind)
                        .map(|(_, body)| body),
                ),
                None => {
                    (operation.pattern == Pattern::PubSub, operation.subscription_keys.as_ref())
                }
            };
            if let Some(earlier) = earlier {
                let message = format!("{subject} has a second <{}>", child.name());
                let error = Diagnostic::error(Code::UnexpectedMessage, &child.location, message);
                self.push(error.with_related("the first", &earlier.location));
            } else if !belongs {
                self.unexpected_message(&child, subject, &body);
            } else if let Some(kind) = kind {
                operation.messages.push((kind, body));
            } else {
                operation.subscription_keys = Some(body);
            }
        }
    }

    fn unexpected_message(&mut self, tag: &Tag, subject: &str, body: &Body) {
        let message = format!("{subject} cannot have <{}>", tag.name());
        if body.parts.is_empty() {
            self.push(Diagnostic::warning(
                Code::UnexpectedMessage,
                &tag.location,
                message + "; it is empty, and is ignored",
            ));
        } else {
            let error = Diagnostic::error(Code::UnexpectedMessage, &tag.location, message);
            self.push_repairable(
                error,
                "it is ignored, so its parts are neither sent nor received",
            );
        }
    }

    fn body(&mut self, tag: &Tag, subject: &str) -> Body {
        let mut body = Body {
            docs: tag.docs(),
            location: tag.location.clone(),
            parts: Vec::new(),
            foreign: false,
        };
        while let Some(child) = self.child(tag, &mut body.docs) {
            match child.name() {
                "field" => body.parts.extend(self.field(&child)),
                // A subscription key is matched by its name, so it must have one.
                "type" if tag.name() != "subscriptionKeys" => {
                    body.parts.push(Field {
                        head: child.head(String::new()),
                        can_be_null: true,
                        ty: self.reference(&child),
                    });
                }
                "" if !child.namespace.is_empty() => {
                    body.foreign = true;
                    let message = format!(
                        "{subject} has a body part typed in {}, not in the MAL; the operation is left out",
                        child.namespace
                    );
                    self.push(Diagnostic::warning(Code::ForeignBodyPart, &child.location, message));
                }
                _ => self.unexpected(&child, tag),
            }
        }
        body
    }

    /// An error that is defined in an operation belongs to the service, and the operation refers to it.
    fn operation_errors(
        &mut self,
        tag: &Tag,
        area: &str,
        service: &mut Service,
        uses: &mut Vec<ErrorUse>,
    ) {
        while let Some(child) = self.child(tag, &mut Docs::default()) {
            match child.name() {
                "errorRef" => uses.extend(self.error_reference(&child)),
                "error" => {
                    let Some(definition) = self.error(&child) else {
                        continue;
                    };
                    let error = Reference {
                        area: Some(area.to_owned()),
                        service: Some(service.head.name.clone()),
                        name: definition.head.name.clone(),
                        list: false,
                        object_ref: None,
                        location: child.location.clone(),
                    };
                    uses.push(ErrorUse { docs: Docs::default(), error, extra_information: None });
                    service.declarations.errors.push(definition);
                }
                _ => self.unexpected(&child, tag),
            }
        }
    }
}
