//! The module of an area, and the root that lists the areas.

use proc_macro2::TokenStream;
use quote::quote;

use super::doc::{Doc, code};
use super::paths::{Place, area_scope};
use super::{Emitter, Target, number, use_runtime};
use crate::model::{AreaIndex, TypeKind};

impl Emitter<'_> {
    /// The areas that get a module.
    pub(crate) fn generated_areas(&self) -> impl Iterator<Item = AreaIndex> {
        let areas = self.model.all_areas().map(|(index, _)| index);
        areas.filter(|index| *index != AreaIndex::MAL && !self.options.externs.contains_key(index))
    }

    /// The content of an area's module, inner attributes first.
    pub(crate) fn area(&self, index: AreaIndex) -> TokenStream {
        let area = &self.model[index];
        let in_runtime = self.options.target == Target::Runtime;
        let summary = format!(
            "The area {}: number {}, version {}",
            code(&area.name),
            area.number,
            area.version
        );
        let doc =
            Doc::of(&area.docs, format!("{summary}, for {}.", self.model.mal.version)).inner();
        let (allowed, use_runtime) = (allowed_lints(), use_runtime());
        let (area_number, version) = (number(area.number), number(area.version));
        let descriptor = self.area_descriptor(index);
        let types = area.types.iter().map(|&ty| self.data_type(ty));
        let errors = (!in_runtime).then(|| self.area_errors(index));
        let services = area.services.iter().map(|&service| self.service(service));
        let docs = ["The area's number.", "The area's version.", "Describes the area at run time."];
        let [number_doc, version_doc, descriptor_doc] = docs.map(Doc::new);
        quote! {
            #doc
            #allowed
            #use_runtime
            #number_doc
            pub const NUMBER: u16 = #area_number;
            #version_doc
            pub const VERSION: u8 = #version;
            #descriptor_doc
            pub static AREA: __rt::Area = #descriptor;
            #(#types)*
            #errors
            #(#services)*
        }
    }

    fn area_descriptor(&self, index: AreaIndex) -> TokenStream {
        let (model, area) = (self.model, &self.model[index]);
        let in_services = area.services.iter().flat_map(|&service| &model[service].types);
        let mut types: Vec<_> = area.types.iter().chain(in_services).copied().collect();
        types.retain(|&ty| {
            matches!(model[ty].kind, TypeKind::Composite(_) | TypeKind::Enumeration(_))
        });
        types.sort_by_key(|&ty| model[ty].type_id);
        let types = types.into_iter().map(|ty| self.named_type(Place::of(area_scope(index)), ty));
        let services = area.services.iter().map(|&service| &self.names[service].module);
        let (name, mal_version) = (&area.name, self.mal_version());
        let companions =
            if self.options.target == Target::Runtime { quote!(&[]) } else { quote!(super::AREAS) };
        quote! {
            __rt::area(
                #name,
                NUMBER,
                VERSION,
                #mal_version,
                &[#(<#types as __rt::Described>::type_ref),*],
                &[#(&#services::SERVICE),*],
                || #companions,
            )
        }
    }

    /// The items beside the modules of the areas, each with `attribute` before it.
    pub(crate) fn root_items(&self, attribute: &TokenStream) -> TokenStream {
        let areas = self.model.all_areas().filter(|(_, area)| !area.builtin);
        let areas: Vec<_> = areas.map(|(index, _)| index).collect();
        let externs = areas.iter().filter(|index| self.options.externs.contains_key(index));
        let checks = externs.map(|&index| self.extern_check(index));
        let areas = areas.iter().map(|&index| self.area_from_root(index));
        let doc = Doc::new(
            "Describes the areas that were generated together, and those that they use from elsewhere.",
        );
        quote! {
            #doc
            #[allow(dead_code, unreachable_pub)]
            #attribute
            pub static AREAS: &[&::mal_runtime::__private::v1::Area] = &[#(&#areas AREA),*];
            #(#attribute #checks)*
        }
    }

    /// Code for another version would often compile, and then send the wrong bytes.
    fn extern_check(&self, index: AreaIndex) -> TokenStream {
        let (area, path) = (&self.model[index], self.area_from_root(index));
        let (area_number, version) = (number(area.number), number(area.version));
        let (use_runtime, mal_version) = (use_runtime(), self.mal_version());
        let message = format!(
            "the extern module is not version {version} of area {area_number}, generated for {}",
            self.model.mal.version
        );
        quote! {
            const _: () = {
                #use_runtime
                let found = (#path NUMBER, #path VERSION, #path AREA.mal_version());
                ::core::assert!(::core::matches!(found, (#area_number, #version, #mal_version)), #message);
            };
        }
    }
}

/// The lints that a specification's own names and shapes can trip, and those on unused code.
fn allowed_lints() -> TokenStream {
    quote! {
        #![allow(
            dead_code,
            non_camel_case_types,
            unreachable_pub,
            clippy::disallowed_names,
            clippy::duplicate_underscore_argument,
            clippy::enum_variant_names,
            clippy::just_underscores_and_digits,
            clippy::large_enum_variant,
            clippy::len_without_is_empty,
            clippy::module_inception,
            clippy::new_ret_no_self,
            clippy::pedantic,
            clippy::should_implement_trait,
            clippy::too_many_arguments,
            clippy::type_complexity,
            clippy::upper_case_acronyms,
            clippy::wrong_self_convention
        )]
    }
}
