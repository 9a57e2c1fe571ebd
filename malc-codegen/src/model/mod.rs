//! Syntax trees -> one resolved, checked model, or all diagnostics. Knows nothing of XML or Rust.
//!
//! Start at [`Loader`] and [`Model`]. The model is plain data: declarations live in the model's
//! vectors and refer to each other by typed indices, as in `model[field.ty.base]`. Names are those
//! of the XML, and every list is in the order of declaration unless it says otherwise.
#![allow(
    missing_docs,
    reason = "hidden from the documentation; a field has a comment where its name leaves a question"
)]

mod build;
mod builtin;
mod files;
mod load;
mod services;
mod types;
mod version;

use std::ops::Index;

pub use load::{AreaSummary, Loaded, Loader};
pub use services::*;
pub use types::*;
pub use version::{MalVersion, VersionChoice, VersionReason};

pub use crate::diagnostic::{Location, Strictness};
pub use crate::parse::syntax::{ComKind, DocSection, Docs};
pub use crate::parse::{MessageKind, Pattern};

/// Everything that the specifications of one run declare.
#[derive(Clone, Debug)]
pub struct Model {
    pub mal: VersionChoice,
    /// The built-in MAL area, then the others by number and version, whatever the order of the files.
    pub areas: Vec<Area>,
    pub services: Vec<Service>,
    pub operations: Vec<Operation>,
    pub types: Vec<Type>,
    pub errors: Vec<ErrorDef>,
}

macro_rules! indices {
    ($($index:ident -> $field:ident: $item:ident, $all:ident;)*) => {$(
        #[doc = concat!("A position in [`Model::", stringify!($field), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $index(pub usize);

        impl Index<$index> for Model {
            type Output = $item;

            fn index(&self, index: $index) -> &$item {
                &self.$field[index.0]
            }
        }

        impl Model {
            #[doc = concat!("All of [`Model::", stringify!($field), "`], each with its index.")]
            pub fn $all(&self) -> impl Iterator<Item = ($index, &$item)> {
                self.$field.iter().enumerate().map(|(index, item)| ($index(index), item))
            }
        }
    )*};
}

indices! {
    AreaIndex -> areas: Area, all_areas;
    ServiceIndex -> services: Service, all_services;
    OperationIndex -> operations: Operation, all_operations;
    TypeIndex -> types: Type, all_types;
    ErrorIndex -> errors: ErrorDef, all_errors;
}

impl AreaIndex {
    /// The built-in MAL area.
    pub const MAL: Self = Self(0);
}

/// Where a type or an error is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scope {
    pub area: AreaIndex,
    /// `None` at the level of the area.
    pub service: Option<ServiceIndex>,
}

impl Model {
    /// The built-in MAL area alone.
    pub fn builtin(version: MalVersion) -> Self {
        let loader = Loader { mal: Some(version), ..Loader::default() };
        loader.load_bytes::<&str, &[u8]>([]).model.expect("the built-in MAL area has no defect")
    }

    /// A type of the MAL area, such as `"Element"`.
    pub fn mal_type(&self, name: &str) -> Option<TypeIndex> {
        self[AreaIndex::MAL].types.iter().copied().find(|&index| self[index].name == name)
    }

    /// `Area` or `Area::Service`.
    pub fn scope_name(&self, scope: Scope) -> String {
        let area = &self[scope.area].name;
        match scope.service {
            Some(service) => format!("{area}::{}", self[service].name),
            None => area.clone(),
        }
    }

    /// `Area::Type` or `Area::Service::Type`.
    pub fn type_name(&self, index: TypeIndex) -> String {
        format!("{}::{}", self.scope_name(self[index].scope), self[index].name)
    }

    /// `Area::ERROR` or `Area::Service::ERROR`.
    pub fn error_name(&self, index: ErrorIndex) -> String {
        format!("{}::{}", self.scope_name(self[index].scope), self[index].name)
    }

    /// `Area::Service::operation`.
    pub fn operation_name(&self, index: OperationIndex) -> String {
        let service = &self[self[index].service];
        format!("{}::{}::{}", self[service.area].name, service.name, self[index].name)
    }
}
