//! Resolves the errors of operations. No fault here changes the bytes, so each is a warning.

use std::collections::HashMap;

use super::Builder;
use super::references::{Role, add_area};
use super::table::{self, did_you_mean, fold, unique};
use super::unique::take;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{
    Docs, ErrorIndex, ExtraInformation, OperationError, ServiceIndex, TypeRef, builtin,
};
use crate::parse::syntax::{self, Reference};

/// The standard errors whose names in v1 and in v3 differ by more than case and spaces.
const RENAMED: [[&str; 2]; 2] = [
    ["AUTHENTICATION_FAIL", "AUTHENTICATION_FAILED"],
    ["UNSUPPORTED_VERSION", "UNSUPPORTED_AREA_VERSION"],
];

impl Builder<'_> {
    pub(super) fn define_errors(&mut self) {
        for (position, error) in std::mem::take(&mut self.error_syntax).into_iter().enumerate() {
            if let Some(extra) = &error.extra_information {
                let user = self.model.error_name(ErrorIndex(position));
                self.model.errors[position].extra_information =
                    self.extra_information(extra, &user);
            }
        }
    }

    fn extra_information(
        &mut self,
        extra: &syntax::ExtraInformation,
        user: &str,
    ) -> Option<ExtraInformation> {
        let ty = self
            .type_ref(&extra.ty, Role::ExtraInformation, user)
            .or_else(|| self.any_element())?;
        Some(ExtraInformation { ty, docs: extra.docs.clone() })
    }

    /// Without its text, which a copy for each operation would multiply.
    fn extra_information_of(&self, error: ErrorIndex) -> Option<ExtraInformation> {
        let ty = self.model[error].extra_information.as_ref()?.ty;
        Some(ExtraInformation { ty, docs: Docs::default() })
    }

    fn any_element(&self) -> Option<TypeRef> {
        Some(TypeRef { base: self.mal_type("Element")?, list: false, object_ref: None })
    }

    pub(super) fn operation_errors(
        &mut self,
        uses: &[syntax::ErrorUse],
        service: ServiceIndex,
        user: &str,
    ) -> Vec<OperationError> {
        let (mut resolved, mut positions) = (Vec::new(), HashMap::new());
        for entry in uses {
            let own = entry
                .extra_information
                .as_ref()
                .and_then(|extra| self.extra_information(extra, user));
            let Some(error) = self.error_ref(&entry.error, service, user) else {
                continue;
            };
            let next = OperationError {
                error,
                extra_information: own.or_else(|| self.extra_information_of(error)),
                docs: entry.docs.clone(),
                location: entry.error.location.clone(),
            };
            match take(&mut positions, error, resolved.len()) {
                Some(position) => self.merge(&mut resolved[position], next),
                None => resolved.push(next),
            }
        }
        resolved
    }

    /// Specifications list an error once for each cause, so the entry keeps every cause and admits
    /// the extra information of each.
    fn merge(&self, first: &mut OperationError, later: OperationError) {
        match (&mut first.docs.comment, later.docs.comment) {
            (Some(all), Some(more)) if *all != more => all.extend(["\n\n", &more]),
            (none @ None, more) => *none = more,
            _ => {}
        }
        match (&mut first.extra_information, later.extra_information) {
            (Some(kept), Some(other)) if kept.ty != other.ty => {
                kept.ty = self.any_element().unwrap_or(kept.ty)
            }
            (none @ None, other) => *none = other,
            _ => {}
        }
    }

    fn error_ref(
        &mut self,
        reference: &Reference,
        service: ServiceIndex,
        user: &str,
    ) -> Option<ErrorIndex> {
        let key @ (area, _, name) = table::key(reference);
        // Files that were written for v1 keep its spelling of the standard errors when they run on v3.
        let found = self
            .errors
            .exact(key)
            .or_else(|| unique(self.errors.ignoring_case(key)))
            .or_else(|| self.renamed(area, name));
        if found.is_some() {
            return found;
        }
        let missing_area = self.missing_area(reference.area.as_deref());
        if missing_area.is_some() && !self.all_files_read {
            return None;
        }
        let meant = self.nearest_error(reference, service);
        let outcome = match (meant, missing_area) {
            (Some(index), _) => format!("; it is taken as {}", self.model.error_name(index)),
            (None, Some(area)) => {
                format!(", so the operation does not list it; {}", add_area(area))
            }
            (None, None) => {
                let candidates = self.errors.suggestions(key).into_iter();
                format!(
                    ", so the operation does not list it{}",
                    did_you_mean(candidates.map(|index| self.model.error_name(index)))
                )
            }
        };
        let (code, problem) = match (&reference.area, meant) {
            (None, _) => (Code::MissingAttribute, "has no `area` attribute"),
            (_, Some(_)) => (Code::ServiceOmitted, "does not name the scope that declares it"),
            (_, None) => (Code::UnresolvedError, "is not declared"),
        };
        self.report.push(Diagnostic::warning(
            code,
            &reference.location,
            format!("the error {reference} in {user} {problem}{outcome}"),
        ));
        meant
    }

    fn renamed(&self, area: &str, name: &str) -> Option<ErrorIndex> {
        let names = RENAMED
            .iter()
            .find(|names| area == builtin::NAME && names.contains(&fold(name).as_str()))?;
        names.iter().find_map(|name| unique(self.errors.in_area(area, name)))
    }

    /// The error of this name in the operation's own service, else the only one in the area named
    /// (or, if none is, in the operation's own area and then in any).
    fn nearest_error(&self, reference: &Reference, service: ServiceIndex) -> Option<ErrorIndex> {
        let (service, name) = (&self.model[service], reference.name.as_str());
        let own_area = self.model[service.area].name.as_str();
        let area = reference.area.as_deref().unwrap_or(own_area);
        let in_service = (area == own_area)
            .then(|| unique(self.errors.ignoring_case((area, Some(&service.name), name))));
        in_service
            .flatten()
            .or_else(|| unique(self.errors.in_area(area, name)))
            .or_else(|| unique(self.errors.anywhere(name)).filter(|_| reference.area.is_none()))
    }
}
