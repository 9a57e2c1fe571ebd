//! The subscription keys of a PUBSUB operation.

use proc_macro2::TokenStream;
use quote::quote;

use super::doc::{Doc, code};
use super::{Emitter, module};
use crate::model::{MalVersion, OperationIndex, Part, ServiceIndex, TypeKind};

impl Emitter<'_> {
    pub(super) fn keys(&self, service: ServiceIndex) -> Option<TokenStream> {
        let operations = self.model[service].operations.iter();
        let structs = operations.filter_map(|&operation| {
            Some(self.key_struct(operation, self.declared_keys(operation)?))
        });
        module(
            quote!(keys),
            &Doc::new("The subscription keys of each operation that declares some."),
            structs.collect(),
        )
    }

    /// The type of an operation's keys, from a module inside its service.
    pub(super) fn keys_type(&self, operation: OperationIndex) -> TokenStream {
        let name = &self.names[operation].keys;
        match (self.model.mal.version, self.declared_keys(operation)) {
            (MalVersion::V1, _) => quote!(__rt::mal_v1::EntityKey),
            (MalVersion::V3, None) => quote!(__rt::NamedKeys),
            (MalVersion::V3, Some(_)) => quote!(super::keys::#name),
        }
    }

    fn declared_keys(&self, operation: OperationIndex) -> Option<&[Part]> {
        self.model[operation].subscription_keys.as_deref().filter(|keys| !keys.is_empty())
    }

    fn key_struct(&self, operation: OperationIndex, keys: &[Part]) -> TokenStream {
        let names = &self.names[operation];
        let (name, fields, constants) = (&names.keys, &names.key_fields, &names.key_constants);
        // On the wire every key is an attribute, whatever type it is declared with.
        let key_type = |key: &Part| match self.model[key.ty.base].kind {
            TypeKind::Attribute(_) if !key.ty.list => {
                self.named_type(self.beside(operation), key.ty.base)
            }
            _ => quote!(__rt::Attribute),
        };
        let types: Vec<_> = keys.iter().map(key_type).collect();
        let texts: Vec<_> =
            keys.iter().map(|key| key.name.as_deref().unwrap_or_default()).collect();
        let field_docs = keys
            .iter()
            .zip(&texts)
            .map(|(key, text)| Doc::or(&key.docs, format!("The key {}.", code(text))));
        let constant_docs =
            texts.iter().map(|text| Doc::new(format!("Names the key {} in a filter.", code(text))));
        let doc =
            Doc::new(format!("The keys of one update of {}.", self.operation_phrase(operation)));
        quote! {
            #doc
            #[derive(Clone, Debug, Default, PartialEq)]
            pub struct #name { #(#field_docs pub #fields: __rt::Option<#types>),* }
            impl #name { #(#constant_docs pub const #constants: __rt::Key<Self, #types> = __rt::key(#texts);)* }
            impl __rt::DeclaredKeys for #name {
                fn into_values(self) -> __rt::Vec<__rt::Option<__rt::Attribute>> {
                    __rt::From::from([#(__rt::key_value(self.#fields)),*])
                }
                fn from_values(values: &mut __rt::KeyValues) -> Self {
                    Self { #(#fields: values.take()),* }
                }
            }
        }
    }
}
