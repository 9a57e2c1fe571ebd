//! A declared error is a constant, in the `errors` module of its scope and in that of each operation.

use proc_macro2::TokenStream;
use quote::quote;

use super::doc::{Doc, code};
use super::paths::{Place, area_scope};
use super::{Emitter, module, number};
use crate::model::{AreaIndex, ErrorIndex, ExtraInformation, OperationIndex, ServiceIndex};
use crate::names::Name;

impl Emitter<'_> {
    pub(super) fn area_errors(&self, area: AreaIndex) -> Option<TokenStream> {
        let constants =
            self.declared_errors(Place::of(area_scope(area)).inside(), &self.model[area].errors);
        module(&self.names[area].errors, &Doc::new("The errors that the area declares."), constants)
    }

    pub(super) fn service_errors(&self, index: ServiceIndex) -> Option<TokenStream> {
        let service = &self.model[index];
        let doc = Doc::new(
            "The errors that the service declares, and a module of those that each operation may give.",
        );
        let constants =
            self.declared_errors(Place::of(self.service_scope(index)).inside(), &service.errors);
        let operations = service.operations.iter();
        let operations: TokenStream =
            operations.filter_map(|&operation| self.operation_errors(operation)).collect();
        if constants.is_empty() && !operations.is_empty() {
            return Some(quote!(#doc pub mod errors { #operations }));
        }
        module(quote!(errors), &doc, quote!(#constants #operations))
    }

    fn declared_errors(&self, place: Place, errors: &[ErrorIndex]) -> TokenStream {
        let constant = |&index: &ErrorIndex| {
            let error = &self.model[index];
            let doc = Doc::default().comment(&error.docs);
            self.error_constant(
                place,
                index,
                &self.names[index],
                doc,
                error.extra_information.as_ref(),
            )
        };
        errors.iter().map(constant).collect()
    }

    fn operation_errors(&self, index: OperationIndex) -> Option<TokenStream> {
        let (place, names) = (self.beside(index).inside(), &self.names[index]);
        let constants = self.model[index].errors.iter().zip(&names.errors).map(|(used, name)| {
            let doc = Doc::default().comment(&used.docs);
            self.error_constant(place, used.error, name, doc, used.extra_information.as_ref())
        });
        let doc = Doc::new(format!("The errors of {}.", self.operation_phrase(index)));
        module(&names.method, &doc, constants.collect())
    }

    fn error_constant(
        &self,
        place: Place,
        index: ErrorIndex,
        constant: &Name,
        doc: Doc,
        extra: Option<&ExtraInformation>,
    ) -> TokenStream {
        let error = &self.model[index];
        let doc = doc.and(format!(
            "The error {}, number {}.",
            code(&self.model.error_name(index)),
            error.number
        ));
        let (name, value, version) = (&error.name, number(error.number), self.mal_version());
        let Some(extra) = extra else {
            return quote!(#doc pub const #constant: __rt::DeclaredError = __rt::error(#name, #value, #version););
        };
        let (doc, ty) =
            (doc.labelled("Extra information", &extra.docs), self.value_type(place, extra.ty));
        quote!(#doc pub const #constant: __rt::DeclaredError<#ty> = __rt::error_with(#name, #value, #version);)
    }
}
