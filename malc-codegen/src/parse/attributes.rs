//! Attribute values: names, numbers and booleans, with a diagnostic for each way to get one wrong.

use std::num::IntErrorKind;
use std::ops::RangeInclusive;

use super::grammar::Parser;
use super::syntax::{Docs, Head};
use super::xml::Tag;
use super::{MessageKind, Pattern, namespaces};
use crate::diagnostic::{Code, Diagnostic};

impl Tag {
    /// The local name, or `""` for an element outside the MAL and COM namespaces. No name occurs
    /// in both of those, and an undeclared `com:` reads as the MAL's, so they are not told apart.
    pub(super) fn name(&self) -> &str {
        if namespaces::is_mal(&self.namespace) || &*self.namespace == namespaces::COM {
            &self.local_name
        } else {
            ""
        }
    }

    /// The trimmed value of an attribute, unless it is absent or blank.
    pub(super) fn get(&self, attribute: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(key, _)| key == attribute)?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    /// The same with each run of white space as one space, as XML Schema reads a token.
    pub(super) fn token(&self, attribute: &str) -> Option<String> {
        Some(self.get(attribute)?.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    pub(super) fn docs(&self) -> Docs {
        Docs { comment: self.get("comment").map(String::from), sections: Vec::new() }
    }

    pub(super) fn head(&self, name: String) -> Head {
        Head { name, docs: self.docs(), location: self.location.clone() }
    }

    /// The element as a message names it, such as `composite Probe`.
    pub(super) fn subject(&self) -> String {
        match self.get("name").or_else(|| self.get("value")) {
            Some(name) => format!("{} {name}", self.local_name),
            None => format!("<{}>", self.local_name),
        }
    }
}

/// The attributes of an element, besides `comment`; `None` if the grammar has no such element.
fn attributes_of(element: &str) -> Option<&'static [&'static str]> {
    Some(match element {
        "area" => &["name", "number", "version"],
        "service" | "error" | "object" | "event" => &["name", "number"],
        "capabilitySet" => &["number"],
        "field" => &["name", "canBeNull"],
        "type" => &["area", "service", "name", "list", "objectRef"],
        "fundamental" | "diagram" => &["name"],
        "attribute" | "composite" | "enumeration" => &["name", "shortFormPart"],
        "item" => &["value", "nvalue"],
        "documentation" => &["name", "order"],
        "objectType" => &["area", "service", "number"],
        "specification" | "messages" | "subscriptionKeys" | "dataTypes" | "extends" | "errors"
        | "errorRef" | "extraInformation" => &[],
        "features" | "objects" | "events" | "relatedObject" | "sourceObject" | "archiveUsage"
        | "activityUsage" => &[],
        _ if Pattern::of_element(element).is_some() => &["name", "number", "supportInReplay"],
        _ if MessageKind::of_element(element).is_some() => &[],
        _ => return None,
    })
}

impl Parser<'_> {
    /// Leaves `tag` with only the attributes of the grammar, so that looking one up is cheap.
    pub(super) fn check_attributes(&mut self, tag: &mut Tag) {
        let Some(known) = attributes_of(tag.name()) else {
            return;
        };
        let comment = (tag.name() != "type").then_some("comment");
        let known = || known.iter().copied().chain(comment);
        let (kept, unknown) = std::mem::take(&mut tag.attributes)
            .into_iter()
            .partition(|(key, _)| known().any(|name| name == key));
        tag.attributes = kept;
        let element = tag.name();
        for (key, value) in tag.attributes.iter().filter(|(key, _)| key != "comment") {
            if let Err(error) = self.cursor.check_length(key, value, &tag.location) {
                self.cursor.fail(*error);
            }
        }
        for (key, _) in &unknown {
            let likely = known().find(|name| {
                name.eq_ignore_ascii_case(key)
                    || (*name, key.as_str()) == ("canBeNull", "nullable")
                    || (key.len() <= name.len() + 1 && strsim::osa_distance(name, key) == 1)
            });
            let hint = likely.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
            let message = format!("<{element}> has no attribute `{key}`, so it is ignored{hint}");
            self.push_once(
                &format!("{element} {key}"),
                Diagnostic::warning(Code::UnknownAttribute, &tag.location, message),
            );
        }
    }

    pub(super) fn required(&mut self, tag: &Tag, attribute: &str) -> Option<String> {
        let value = tag.token(attribute);
        if value.is_none() {
            let message =
                format!("{} has no `{attribute}` attribute, or an empty one", tag.subject());
            self.push(Diagnostic::error(Code::MissingAttribute, &tag.location, message));
        }
        value
    }

    pub(super) fn head(&mut self, tag: &Tag) -> Option<Head> {
        Some(tag.head(self.required(tag, "name")?))
    }

    pub(super) fn number<N>(
        &mut self,
        tag: &Tag,
        attribute: &str,
        range: RangeInclusive<N>,
    ) -> Option<N>
    where
        N: TryFrom<i64> + PartialOrd + std::fmt::Display,
    {
        let text = self.required(tag, attribute)?;
        let number = match text.parse::<i64>() {
            Ok(number) => N::try_from(number).ok().filter(|number| range.contains(number)),
            Err(error)
                if matches!(
                    error.kind(),
                    IntErrorKind::PosOverflow | IntErrorKind::NegOverflow
                ) =>
            {
                None
            }
            Err(_) => {
                let message =
                    format!("{attribute}=\"{text}\" of {} is not a decimal integer", tag.subject());
                self.push(Diagnostic::error(Code::InvalidValue, &tag.location, message));
                return None;
            }
        };
        if number.is_none() {
            let message = format!(
                "{attribute}=\"{text}\" of {} is outside {}..{}",
                tag.subject(),
                range.start(),
                range.end()
            );
            self.push(Diagnostic::error(Code::NumberOutOfRange, &tag.location, message));
        }
        number
    }

    pub(super) fn boolean(&mut self, tag: &Tag, attribute: &str) -> Option<bool> {
        let text = tag.get(attribute)?;
        let lower = text.to_ascii_lowercase();
        let value = match lower.as_str() {
            "true" | "1" => true,
            "false" | "0" => false,
            _ => {
                let message = format!(
                    "{attribute}=\"{text}\" of {} is not true, false, 1 or 0",
                    tag.subject()
                );
                self.push(Diagnostic::error(Code::InvalidValue, &tag.location, message));
                return None;
            }
        };
        if lower != text {
            let message =
                format!("{attribute}=\"{text}\" is not an XML boolean; it is read as \"{lower}\"");
            self.push_once(
                attribute,
                Diagnostic::warning(Code::BooleanSpelling, &tag.location, message),
            );
        }
        Some(value)
    }
}
