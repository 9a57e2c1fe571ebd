//! Resolves a reference to a type.

use super::Builder;
use super::table::{self, did_you_mean, fold, unique};
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::model::{
    AttributeKind, MalVersion, ObjectRef, TypeIndex, TypeKind, TypeRef, builtin, version,
};
use crate::parse::syntax::{ObjectRefSpelling, Reference};

/// What depends on a reference, which decides how bad it is if it names nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The layout of a message: a field, a part, a key or a parent.
    Layout,
    /// An error's extra information, which carries its own type on the wire.
    ExtraInformation,
    /// The body of a COM object, which does so too.
    ComBody,
}

impl Builder<'_> {
    /// `user` is the qualified name of what holds the reference. `None` comes with a diagnostic.
    pub(super) fn type_ref(
        &mut self,
        reference: &Reference,
        role: Role,
        user: &str,
    ) -> Option<TypeRef> {
        if let Some((needed, what)) = version::needed_by(reference)
            && needed != self.model.mal.version
        {
            self.wrong_version(&reference.location, &what, user, needed);
            return None;
        }
        let (named, list) = match self.types.exact(table::key(reference)) {
            Some(named) => (named, reference.list),
            None => match self.list_by_name(reference, user) {
                Some(entry) => (entry, true),
                None => (self.unresolved(reference, role, user)?, reference.list),
            },
        };
        if matches!(self.model[named].kind, TypeKind::Attribute(AttributeKind::ObjectRef)) {
            return Some(TypeRef {
                base: named,
                list,
                object_ref: Some(ObjectRef { target: None, abstract_slot: false }),
            });
        }
        let Some(spelling) = reference.object_ref else {
            return Some(TypeRef { base: named, list, object_ref: None });
        };
        let abstract_slot = spelling == ObjectRefSpelling::Flag && self.model[named].is_abstract();
        Some(TypeRef {
            base: self.mal_type("ObjectRef")?,
            list,
            object_ref: Some(ObjectRef { target: Some(named), abstract_slot }),
        })
    }

    pub(super) fn mal_type(&self, name: &str) -> Option<TypeIndex> {
        self.types.exact((builtin::NAME, None, name))
    }

    pub(super) fn wrong_version(
        &mut self,
        location: &Location,
        what: &str,
        user: &str,
        needed: MalVersion,
    ) {
        let message = format!(
            "{user} uses {what}, which only {needed} has, but the run is for {}",
            self.model.mal
        );
        let help =
            format!("if the specifications are for {needed}, pass --mal {}", needed.number());
        self.report.push_once(
            what,
            Diagnostic::error(Code::WrongMalVersion, location, message).with_help(help),
        );
    }

    /// Specifications written against the Java API name its list classes, such as `IdentifierList`.
    fn list_by_name(&mut self, reference: &Reference, user: &str) -> Option<TypeIndex> {
        let (area, service, name) = table::key(reference);
        let plain = !reference.list && reference.object_ref.is_none();
        let entry =
            self.types.exact((area, service, name.strip_suffix("List").filter(|_| plain)?))?;
        let message = format!(
            "{reference} in {user} is not declared; it is read as {} with list=\"true\"",
            self.model.type_name(entry)
        );
        self.report.push(Diagnostic::warning(Code::ListByName, &reference.location, message));
        Some(entry)
    }

    /// The area that a reference names, if no such area is loaded.
    pub(super) fn missing_area<'r>(&self, area: Option<&'r str>) -> Option<&'r str> {
        area.filter(|area| !self.areas.contains_key(&fold(area)))
    }

    /// Reports a reference that names no type, and gives the type that it must have meant, if any.
    fn unresolved(&mut self, reference: &Reference, role: Role, user: &str) -> Option<TypeIndex> {
        let location = &reference.location;
        let missing_area = self.missing_area(reference.area.as_deref());
        if missing_area.is_some() && !self.all_files_read {
            return None;
        }
        if let (Some(area), Role::Layout) = (missing_area, role) {
            let message = format!("{user} uses {reference}, but no area {area} is loaded");
            let error =
                Diagnostic::error(Code::MissingArea, location, message).with_help(add_area(area));
            self.report.push_once(area, error);
            return None;
        }
        let meant = self.only_meaning(reference);
        let hint = match missing_area {
            Some(area) => format!("; {}", add_area(area)),
            None => {
                let candidates = self.types.suggestions(table::key(reference));
                did_you_mean(candidates.into_iter().map(|index| self.model.type_name(index)))
            }
        };
        let (code, problem) = match reference.area {
            Some(_) => (Code::UnresolvedType, format!("unknown type {reference} in {user}{hint}")),
            None => (
                Code::MissingAttribute,
                format!("the type {reference} in {user} has no `area` attribute{hint}"),
            ),
        };
        let taken = meant.map(|index| format!("it is taken as {}", self.model.type_name(index)));
        let (code, otherwise) = match role {
            Role::ExtraInformation => {
                (Code::UnresolvedExtraInformation, "the extra information may be any element")
            }
            Role::ComBody => (Code::UnresolvedComReference, "the object is given no body type"),
            Role::Layout => {
                let error = Diagnostic::error(code, location, problem);
                match taken {
                    Some(taken) => self.report.push_repairable(
                        error,
                        &format!("{taken}; a peer that meant another type sends other bytes"),
                    ),
                    None => self.report.push(error),
                }
                return meant;
            }
        };
        self.report.push(Diagnostic::warning(
            code,
            location,
            format!("{problem} ({})", taken.as_deref().unwrap_or(otherwise)),
        ));
        meant
    }

    /// The one type that a reference can mean: by ignoring case, else in another scope of the area
    /// that it names, else anywhere if it names no area of its target.
    fn only_meaning(&self, reference: &Reference) -> Option<TypeIndex> {
        let key @ (area, _, name) = table::key(reference);
        let area_is_lost = area.is_empty()
            || (area == builtin::NAME && reference.object_ref == Some(ObjectRefSpelling::InName));
        let anywhere = if area_is_lost { self.types.anywhere(name) } else { &[] };
        let steps = [self.types.ignoring_case(key), self.types.in_area(area, name), anywhere];
        unique(steps.into_iter().find(|candidates| !candidates.is_empty())?)
    }
}

pub(super) fn add_area(area: &str) -> String {
    format!("add the file that declares the area {area}")
}
