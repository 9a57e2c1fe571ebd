//! Model -> every Rust identifier that depends on a specification. Knows nothing of tokens.
//!
//! The names inside an area depend on that area and on those that it uses, never on what else is
//! generated with it: so an area that was generated elsewhere has the names that we expect.
//!
//! The modules inside a service (`consumer`, `errors` and so on) are not decided here: only types
//! stand beside them, and no type begins with a small letter. No name begins with `__`.

mod case;
mod namespace;
mod services;
mod types;

use std::collections::HashSet;
use std::ops::Index;

pub(crate) use namespace::Name;
pub(crate) use services::{OperationNames, ServiceNames};
pub(crate) use types::TypeNames;

use crate::diagnostic::{Diagnostic, Location};
use crate::model::{AreaIndex, ErrorIndex, Model, OperationIndex, ServiceIndex, TypeIndex};
use case::Case;
use namespace::{Declared, Namespace};

/// The Rust names of a model, found by the model's indices.
pub(crate) struct Names {
    areas: Vec<AreaNames>,
    services: Vec<ServiceNames>,
    operations: Vec<OperationNames>,
    types: Vec<TypeNames>,
    errors: Vec<Name>,
}

pub(crate) struct AreaNames {
    pub(crate) module: Name,
    /// The module of its errors, which gives way to a service.
    pub(crate) errors: Name,
}

macro_rules! by_index {
    ($($index:ident -> $field:ident: $item:ident,)*) => {$(
        impl Index<$index> for Names {
            type Output = $item;

            fn index(&self, index: $index) -> &$item {
                &self.$field[index.0]
            }
        }
    )*};
}

by_index! {
    AreaIndex -> areas: AreaNames,
    ServiceIndex -> services: ServiceNames,
    OperationIndex -> operations: OperationNames,
    TypeIndex -> types: TypeNames,
    ErrorIndex -> errors: Name,
}

/// Gathers names in the order of their scopes, which need not be that of their indices.
struct Namer<'a> {
    model: &'a Model,
    warnings: Vec<Diagnostic>,
    /// One declaration has several names, and an inherited field is named in each subtype.
    warned_places: HashSet<String>,
    services: Vec<(ServiceIndex, ServiceNames)>,
    operations: Vec<(OperationIndex, OperationNames)>,
    types: Vec<(TypeIndex, TypeNames)>,
    errors: Vec<(ErrorIndex, Name)>,
}

impl Names {
    /// Also gives a warning for each declaration that cannot have its plain name. An area for which
    /// `is_elsewhere` holds draws none, and takes no module's name.
    pub(crate) fn of(
        model: &Model,
        is_elsewhere: impl Fn(AreaIndex) -> bool,
    ) -> (Self, Vec<Diagnostic>) {
        let mut namer = Namer {
            model,
            warnings: Vec::new(),
            warned_places: HashSet::new(),
            services: Vec::new(),
            operations: Vec::new(),
            types: Vec::new(),
            errors: Vec::new(),
        };
        let mut root = Namespace::default();
        let mut areas = Vec::new();
        for (index, area) in model.all_areas() {
            let warned = namer.warnings.len();
            if area.builtin || is_elsewhere(index) {
                areas.push(namer.area(index, &mut Namespace::default()));
                namer.warnings.truncate(warned);
            } else {
                areas.push(namer.area(index, &mut root));
            }
        }
        let names = Self {
            areas,
            services: in_order(namer.services),
            operations: in_order(namer.operations),
            types: in_order(namer.types),
            errors: in_order(namer.errors),
        };
        (names, namer.warnings)
    }
}

fn in_order<I: Ord + Copy, T>(mut entries: Vec<(I, T)>) -> Vec<T> {
    entries.sort_by_key(|(index, _)| *index);
    entries.into_iter().map(|(_, names)| names).collect()
}

fn declared<'a>(kind: &'static str, name: &'a str, location: &'a Location) -> Declared<'a> {
    Declared { kind, name, location }
}

impl<'a> Namer<'a> {
    fn area(&mut self, index: AreaIndex, root: &mut Namespace<'a>) -> AreaNames {
        let model = self.model;
        let area = &model[index];
        let module = self.name(root, declared("area", &area.name, &area.location), Case::Snake);
        // Modules and types share a namespace, and meet in it where a script has no capitals.
        let mut inside = Namespace::default();
        for &index in &area.services {
            let service = declared("service", &model[index].name, &model[index].location);
            let module = self.name(&mut inside, service, Case::Snake);
            self.service(index, module);
        }
        self.data_types(&area.types, &mut inside);
        self.declared_errors(&area.errors);
        AreaNames { module, errors: inside.invent("errors") }
    }

    fn declared_errors(&mut self, errors: &[ErrorIndex]) {
        let (model, mut namespace) = (self.model, Namespace::default());
        for &index in errors {
            let error = declared("error", &model[index].name, &model[index].location);
            let name = self.name(&mut namespace, error, Case::Shouty);
            self.errors.push((index, name));
        }
    }

    fn name(&mut self, namespace: &mut Namespace<'a>, declared: Declared<'a>, case: Case) -> Name {
        let (name, warning) = namespace.declare(declared, case);
        let is_news =
            |warning: &Diagnostic| self.warned_places.insert(warning.location().to_string());
        self.warnings.extend(warning.filter(is_news));
        name
    }

    fn all(
        &mut self,
        namespace: &mut Namespace<'a>,
        all: impl Iterator<Item = Declared<'a>>,
        case: Case,
    ) -> Vec<Name> {
        all.map(|declared| self.name(namespace, declared, case)).collect()
    }
}
