//! How one module names a type or another module.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

use super::{Emitter, Target};
use crate::model::{
    AreaIndex, AttributeKind, MalVersion, Scope, ServiceIndex, TypeIndex, TypeKind, TypeRef,
};
use crate::names::Name;

impl ToTokens for Name {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let new = if self.is_raw() { Ident::new_raw } else { Ident::new };
        new(self.as_str(), Span::call_site()).to_tokens(tokens);
    }
}

/// The module in which code stands: that of an area or a service, or one `depth` levels inside it.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) scope: Scope,
    depth: usize,
}

impl Place {
    pub(super) fn of(scope: Scope) -> Self {
        Self { scope, depth: 0 }
    }

    pub(super) fn inside(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }
}

pub(super) fn area_scope(area: AreaIndex) -> Scope {
    Scope { area, service: None }
}

fn supers(count: usize) -> TokenStream {
    std::iter::repeat_n(quote!(super::), count).collect()
}

impl Emitter<'_> {
    pub(super) fn service_scope(&self, service: ServiceIndex) -> Scope {
        Scope { area: self.model[service].area, service: Some(service) }
    }

    /// The path from the root of the generated code to an area, with `::` after it.
    pub(super) fn area_from_root(&self, area: AreaIndex) -> TokenStream {
        match self.options.externs.get(&area) {
            Some(elsewhere) => elsewhere.path.clone(),
            None => self.names[area].module.to_token_stream(),
        }
        .into_iter()
        .chain(quote!(::))
        .collect()
    }

    /// What stands before the name of an item of `to`. It is empty or ends in `::`.
    pub(super) fn prefix(&self, from: Place, to: Scope) -> TokenStream {
        if from.scope == to {
            return supers(from.depth);
        }
        let to_own_area = from.depth + usize::from(from.scope.service.is_some());
        let mut path = match self.options.externs.get(&to.area) {
            _ if to.area == from.scope.area => supers(to_own_area),
            _ if to.area == AreaIndex::MAL => self.mal_area(),
            Some(elsewhere) if !elsewhere.is_relative => self.area_from_root(to.area),
            _ => [supers(to_own_area + 1), self.area_from_root(to.area)].into_iter().collect(),
        };
        if let Some(service) = to.service {
            let module = &self.names[service].module;
            path.extend(quote!(#module::));
        }
        path
    }

    pub(super) fn mal_area(&self) -> TokenStream {
        match self.model.mal.version {
            MalVersion::V1 => quote!(__rt::mal_v1::),
            MalVersion::V3 => quote!(__rt::mal_v3::),
        }
    }

    pub(super) fn mal_version(&self) -> TokenStream {
        match self.model.mal.version {
            MalVersion::V1 => quote!(__rt::MalVersion::V1),
            MalVersion::V3 => quote!(__rt::MalVersion::V3),
        }
    }

    /// A closure that gives the descriptor of the area around `from`.
    pub(super) fn area_link(&self, from: Place) -> TokenStream {
        let area = self.prefix(from, area_scope(from.scope.area));
        quote!(|| &#area AREA)
    }

    pub(super) fn named_type(&self, from: Place, index: TypeIndex) -> TokenStream {
        match self.model[index].kind {
            TypeKind::AnyElement => quote!(__rt::Element),
            TypeKind::AnyAttribute => quote!(__rt::Attribute),
            TypeKind::Attribute(kind) => attribute_type(kind),
            TypeKind::Enumeration(_) | TypeKind::Composite(_) => {
                let (prefix, name) =
                    (self.prefix(from, self.model[index].scope), &self.names[index].name);
                quote!(#prefix #name)
            }
        }
    }

    pub(super) fn list_type(&self, from: Place, index: TypeIndex) -> TokenStream {
        let (ty, entry) = (&self.model[index], self.named_type(from, index));
        if let Some(list) = &self.names[index].list {
            let prefix = self.prefix(from, ty.scope);
            return quote!(#prefix #list);
        }
        match (self.model.mal.version, &ty.kind) {
            (MalVersion::V1, TypeKind::AnyElement) => quote!(__rt::ElementList),
            (MalVersion::V1, TypeKind::AnyAttribute) => quote!(__rt::AttributeList),
            (MalVersion::V3, _) if !ty.is_abstract() => quote!(__rt::Vec<#entry>),
            _ => quote!(__rt::Vec<__rt::Option<#entry>>),
        }
    }

    /// The type of a value that is not null.
    pub(super) fn value_type(&self, from: Place, ty: TypeRef) -> TokenStream {
        if ty.list { self.list_type(from, ty.base) } else { self.named_type(from, ty.base) }
    }

    /// The descriptor of a field or a body part.
    pub(super) fn field_descriptor(
        &self,
        from: Place,
        name: &str,
        ty: TypeRef,
        nullable: bool,
    ) -> TokenStream {
        let rust_type = optional(self.value_type(from, ty), nullable);
        if is_abstract_reference(ty) {
            quote!(__rt::reference_field::<#rust_type>(#name))
        } else {
            quote!(__rt::field::<#rust_type>(#name))
        }
    }

    /// The attribute that ties code to a feature of the package, where there is one.
    pub(super) fn feature(&self, name: &str) -> Option<TokenStream> {
        (self.options.target != Target::Module).then(|| quote!(#[cfg(feature = #name)]))
    }
}

pub(super) fn optional(ty: TokenStream, nullable: bool) -> TokenStream {
    if nullable { quote!(__rt::Option<#ty>) } else { ty }
}

pub(super) fn is_abstract_reference(ty: TypeRef) -> bool {
    ty.object_ref.is_some_and(|reference| reference.abstract_slot)
}

fn attribute_type(kind: AttributeKind) -> TokenStream {
    match kind {
        AttributeKind::Blob => quote!(__rt::Blob),
        AttributeKind::Boolean => quote!(bool),
        AttributeKind::Duration => quote!(__rt::Duration),
        AttributeKind::Float => quote!(f32),
        AttributeKind::Double => quote!(f64),
        AttributeKind::Identifier => quote!(__rt::Identifier),
        AttributeKind::Octet => quote!(i8),
        AttributeKind::UOctet => quote!(u8),
        AttributeKind::Short => quote!(i16),
        AttributeKind::UShort => quote!(u16),
        AttributeKind::Integer => quote!(i32),
        AttributeKind::UInteger => quote!(u32),
        AttributeKind::Long => quote!(i64),
        AttributeKind::ULong => quote!(u64),
        AttributeKind::String => quote!(__rt::String),
        AttributeKind::Time => quote!(__rt::Time),
        AttributeKind::FineTime => quote!(__rt::FineTime),
        AttributeKind::Uri => quote!(__rt::Uri),
        AttributeKind::ObjectRef => quote!(__rt::ObjectRef),
    }
}
