//! The first pass: gives every area, service, type and error its index, and finds duplicates.

use std::collections::HashMap;

use super::Builder;
use super::table::fold;
use super::unique::{Taken, take};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{
    Area, AreaIndex, AttributeKind, Composite, ErrorDef, ErrorIndex, Item, Scope, Service,
    ServiceIndex, Type, TypeIndex, TypeKind,
};
use crate::parse::syntax;

/// The names of the area and the service of a scope.
type ScopeNames<'a> = (&'a str, Option<&'a str>);

impl<'a> Builder<'a> {
    pub(super) fn declare_areas(&mut self, areas: &[&'a syntax::Area]) {
        let (mut names, mut numbers) = (HashMap::new(), HashMap::new());
        for &area in areas {
            let name = &area.head.name;
            let duplicate = |first: &syntax::Area, message: String| {
                Diagnostic::error(
                    Code::DuplicateArea,
                    &area.head.location,
                    format!("{message}, at {}", first.head.location),
                )
                .with_related("the other area", &first.head.location)
            };
            if let Some(first) = take(&mut names, name, area) {
                let error = duplicate(
                    first,
                    format!(
                        "two areas are named {name}: {} here, and {}",
                        numbering(area),
                        numbering(first)
                    ),
                );
                self.report.push(error.with_help("references name an area without its version, so give only one of them to a run"));
                continue;
            }
            if let Some(first) =
                area.number.zip(area.version).and_then(|key| take(&mut numbers, key, area))
            {
                let error = duplicate(
                    first,
                    format!(
                        "area {name} has {}, and so has area {}",
                        numbering(area),
                        first.head.name
                    ),
                );
                self.report.push(error.with_help("a message names its area by number and version, so the two could not be told apart"));
            }
            self.declare_area(area);
        }
    }

    fn declare_area(&mut self, area: &'a syntax::Area) {
        let index = AreaIndex(self.model.areas.len());
        let name = area.head.name.as_str();
        self.areas.entry(fold(name)).or_insert(index);
        self.model.areas.push(Area {
            name: name.to_owned(),
            number: area.number.unwrap_or(0),
            version: area.version.unwrap_or(0),
            builtin: index == AreaIndex::MAL,
            services: Vec::new(),
            types: Vec::new(),
            errors: Vec::new(),
            docs: area.head.docs.clone(),
            location: area.head.location.clone(),
        });
        let scope = Scope { area: index, service: None };
        self.model.areas[index.0].types =
            self.declare_types(scope, (name, None), &area.declarations.types);
        self.model.areas[index.0].errors =
            self.declare_errors(scope, (name, None), &area.declarations.errors);

        let mut taken = Taken::new(name.to_owned());
        for service in &area.services {
            let clashes = [
                taken.name("service", &service.head),
                taken.number("service number", service.number, &service.head),
            ];
            clashes.into_iter().flatten().for_each(|error| self.report.push(error));
            self.declare_service(index, name, service);
        }
    }

    fn declare_service(
        &mut self,
        area: AreaIndex,
        area_name: &'a str,
        service: &'a syntax::Service,
    ) {
        let index = ServiceIndex(self.model.services.len());
        let name = service.head.name.as_str();
        self.services.entry((area_name, name)).or_insert(index);
        self.service_syntax.push(service);
        self.model.areas[area.0].services.push(index);
        self.model.services.push(Service {
            name: name.to_owned(),
            number: service.number.unwrap_or(0),
            area,
            operations: Vec::new(),
            types: Vec::new(),
            errors: Vec::new(),
            com_objects: Vec::new(),
            docs: service.head.docs.clone(),
            location: service.head.location.clone(),
        });
        let (scope, names) = (Scope { area, service: Some(index) }, (area_name, Some(name)));
        self.model.services[index.0].types =
            self.declare_types(scope, names, &service.declarations.types);
        self.model.services[index.0].errors =
            self.declare_errors(scope, names, &service.declarations.errors);
    }

    fn declare_types(
        &mut self,
        scope: Scope,
        names: ScopeNames<'a>,
        types: &'a [syntax::Type],
    ) -> Vec<TypeIndex> {
        let mut taken = Taken::new(self.model.scope_name(scope));
        let (mut declared, mut first_with_part) = (Vec::new(), HashMap::new());
        for ty in types {
            if let Some(error) = taken.name("type", &ty.head) {
                self.report.push_repairable(error, "this one is left out and every reference means the first, so a value of this one cannot be decoded");
                continue;
            }
            if let Some(error) = taken.number("short form part", ty.short_form_part, &ty.head) {
                self.report.push_repairable(error, "both types stay, but where the declared type is abstract a value of this one is decoded as the first");
            }
            let Some(kind) = self.kind(scope, ty) else {
                continue;
            };
            let index = TypeIndex(self.model.types.len());
            self.model.types.push(Type {
                name: ty.head.name.clone(),
                scope,
                short_form_part: ty.short_form_part,
                type_id: ty.short_form_part.map(|part| self.type_id(scope, part)),
                shadowed_by: ty
                    .short_form_part
                    .and_then(|part| take(&mut first_with_part, part, index)),
                kind,
                docs: ty.head.docs.clone(),
                location: ty.head.location.clone(),
            });
            self.type_syntax.push(ty);
            self.types.insert((names.0, names.1, &ty.head.name), index);
            declared.push(index);
        }
        declared
    }

    fn type_id(&self, scope: Scope, short_form_part: u32) -> u64 {
        let area = &self.model[scope.area];
        let service = scope.service.map_or(0, |service| self.model[service].number);
        u64::from(area.number) << 48
            | u64::from(service) << 32
            | u64::from(area.version) << 24
            | u64::from(short_form_part)
    }

    fn kind(&mut self, scope: Scope, ty: &'a syntax::Type) -> Option<TypeKind> {
        let name = || format!("{}::{}", self.model.scope_name(scope), ty.head.name);
        match &ty.kind {
            syntax::TypeKind::Composite { .. } => Some(TypeKind::Composite(Composite::default())),
            syntax::TypeKind::Enumeration(items) => {
                Some(TypeKind::Enumeration(self.items(name(), items)))
            }
            _ if scope.area != AreaIndex::MAL => {
                let message = format!(
                    "{} is an attribute or a fundamental type, which only the MAL area can declare",
                    name()
                );
                self.report.push(Diagnostic::error(
                    Code::UnexpectedElement,
                    &ty.head.location,
                    message,
                ));
                None
            }
            syntax::TypeKind::Attribute => {
                AttributeKind::of_short_form_part(ty.short_form_part?).map(TypeKind::Attribute)
            }
            syntax::TypeKind::Fundamental if ty.head.name == "Attribute" => {
                Some(TypeKind::AnyAttribute)
            }
            syntax::TypeKind::Fundamental => Some(TypeKind::AnyElement),
        }
    }

    fn items(&mut self, enumeration: String, items: &'a [syntax::Item]) -> Vec<Item> {
        let mut taken = Taken::new(enumeration);
        let declare = |item: &'a syntax::Item| {
            if let Some(error) = taken.name("item", &item.head) {
                self.report.push(error);
            }
            let clash = taken.number("item value", item.nvalue, &item.head);
            let shadowed = clash.is_some();
            if let Some(error) = clash {
                self.report.push_repairable(error, "both items stay, but a dialect that sends the value and not the position decodes this one as the first");
            }
            Item {
                name: item.head.name.clone(),
                nvalue: item.nvalue.unwrap_or(0),
                shadowed,
                docs: item.head.docs.clone(),
                location: item.head.location.clone(),
            }
        };
        items.iter().map(declare).collect()
    }

    fn declare_errors(
        &mut self,
        scope: Scope,
        names: ScopeNames<'a>,
        errors: &'a [syntax::Error],
    ) -> Vec<ErrorIndex> {
        let mut taken = Taken::new(self.model.scope_name(scope));
        let mut declared = Vec::new();
        for error in errors {
            if let Some(clash) = taken.name("error", &error.head) {
                self.report.push_repairable(clash, "this one is left out and every reference means the first, so this one is known only by its number");
                continue;
            }
            if let Some(clash) = taken.number("error number", error.number, &error.head) {
                self.report.push_repairable(
                    clash,
                    "both errors stay, but a consumer cannot tell them apart",
                );
            }
            let index = ErrorIndex(self.model.errors.len());
            self.model.errors.push(ErrorDef {
                name: error.head.name.clone(),
                number: error.number.unwrap_or(0),
                scope,
                extra_information: None,
                docs: error.head.docs.clone(),
                location: error.head.location.clone(),
            });
            self.error_syntax.push(error);
            self.errors.insert((names.0, names.1, &error.head.name), index);
            declared.push(index);
        }
        declared
    }
}

fn numbering(area: &syntax::Area) -> String {
    match area.number.zip(area.version) {
        Some((number, version)) => format!("number {number} version {version}"),
        None => "one with no valid number".into(),
    }
}
