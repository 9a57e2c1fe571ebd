use alloc::{boxed::Box, collections::BTreeMap, format, string::String, vec::Vec};
use core::fmt;

use once_cell::race::OnceBox;

use super::{
    Area, AreaDraft, ErrorType, Field, FieldDraft, Item, Link, Operation, OperationDraft,
    OperationId, Registry, Scope, Service, Shape, Type, TypeDraft, TypeId, TypeRef, Types,
    draft::ShapeDraft, registry::list_entry_name,
};
use crate::{ErrorCode, MalVersion};

/// Builds descriptors at run time.
///
/// Like generated ones they are `'static`, so their memory is never freed: build each
/// specification once.
///
/// ```
/// use mal_runtime::{MalVersion, schema::*};
///
/// let fields = [FieldDraft::required("x", "MAL::Integer"), FieldDraft::nullable("next", "Lab::Point")];
/// let point = TypeDraft::composite("Point", Some(1), "MAL::Composite", fields);
/// let registry = SchemaBuilder::new(MalVersion::V3)
///     .area(AreaDraft::new("Lab", 300, 1).types([point]))
///     .build()?;
/// assert!(registry.type_named(MalVersion::V3, "List<Lab::Point>").is_some());
/// # Ok::<(), SchemaError>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct SchemaBuilder {
    version: MalVersion,
    areas: Vec<AreaDraft>,
}

/// Drafts that do not make a schema.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaError(String);

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl core::error::Error for SchemaError {}

impl SchemaBuilder {
    /// A builder for areas that run on this version of the MAL, whose own area they may refer to.
    pub fn new(version: MalVersion) -> Self {
        Self { version, areas: Vec::new() }
    }

    /// Adds an area.
    pub fn area(mut self, area: AreaDraft) -> Self {
        self.areas.push(area);
        self
    }

    /// Resolves the names and gives a registry of the areas.
    pub fn build(self) -> Result<Registry, SchemaError> {
        let companions = leak(OnceBox::new());
        let mut build = Build { version: self.version, links: BTreeMap::new() };
        let areas = self.areas.into_iter().map(|area| build.area(area, Link::Built(companions)));
        let areas: &[&Area] = areas.collect::<Result<Vec<_>, _>>()?.leak();
        companions.get_or_init(|| Box::new(areas));
        build.resolve(areas)?;
        Ok(Registry::new().with(areas))
    }
}

fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

struct Build {
    version: MalVersion,
    links: BTreeMap<String, &'static OnceBox<TypeRef>>,
}

impl Build {
    fn area(
        &mut self,
        draft: AreaDraft,
        companions: Link<&'static [&'static Area]>,
    ) -> Result<&'static Area, SchemaError> {
        let cell = leak(OnceBox::new());
        let area = Link::Built(cell);
        let AreaDraft { name, number, version, .. } = draft;
        let mut types = Vec::new();
        for ty in draft.types {
            types.push(self.data_type(ty, &name, TypeId::new(number, 0, version, 0), area)?);
        }
        let mut services = Vec::new();
        for service in draft.services {
            let name: &str = format!("{name}::{}", service.name).leak();
            for ty in service.types {
                types.push(self.data_type(
                    ty,
                    name,
                    TypeId::new(number, service.number, version, 0),
                    area,
                )?);
            }
            let id = OperationId {
                area: number,
                area_version: version,
                service: service.number,
                operation: 0,
            };
            let operations =
                service.operations.into_iter().map(|draft| self.operation(draft, name, id, area));
            let operations = operations.collect::<Vec<_>>().leak();
            services.push(leak(Service { name, number: service.number, area, operations }));
        }
        types.sort_by_key(|ty| ty.id);
        let (name, types, services) = (name.leak(), Types::Built(types.leak()), services.leak());
        let built = leak(Area {
            name,
            number,
            version,
            mal_version: self.version,
            types,
            services,
            companions,
        });
        Ok(cell.get_or_init(|| Box::new(built)))
    }

    fn data_type(
        &mut self,
        draft: TypeDraft,
        owner_name: &str,
        owner: TypeId,
        area: Link<&'static Area>,
    ) -> Result<Type, SchemaError> {
        let name = format!("{owner_name}::{}", draft.name).leak();
        let id = match (draft.short_form_part, &draft.shape) {
            (0, ShapeDraft::Composite { .. }) => TypeId::ABSTRACT,
            (part @ 1..0x80_0000, _) => {
                TypeId::new(owner.area(), owner.service(), owner.area_version(), part as i32)
            }
            (part, _) => {
                return Err(SchemaError(format!(
                    "short form part {part} of {name} is outside 1..8388607"
                )));
            }
        };
        let shape = match draft.shape {
            ShapeDraft::Enumeration(items) => {
                let items =
                    items.into_iter().map(|(name, nvalue)| Item { name: name.leak(), nvalue });
                Shape::Enumeration(items.collect::<Vec<_>>().leak())
            }
            ShapeDraft::Composite { parent, fields } => {
                Shape::Composite { parent: Some(self.link(parent)), fields: self.fields(fields) }
            }
        };
        Ok(Type { name, id, area: Some(area), shape })
    }

    fn operation(
        &mut self,
        draft: OperationDraft,
        service_name: &str,
        service: OperationId,
        area: Link<&'static Area>,
    ) -> &'static Operation {
        let messages: Vec<_> = draft.messages.into_iter().map(|parts| self.fields(parts)).collect();
        let errors = draft.errors.into_iter().map(|error| ErrorType {
            name: error.name.leak(),
            code: ErrorCode::from_number(error.number, self.version),
            extra: error.extra.map(|name| self.link(name)),
        });
        leak(Operation {
            errors: errors.collect::<Vec<_>>().leak(),
            name: format!("{service_name}::{}", draft.name).leak(),
            id: OperationId { operation: draft.number, ..service },
            area,
            pattern: draft.pattern,
            messages: messages.leak(),
            keys: self.fields(draft.keys),
        })
    }

    fn fields(&mut self, drafts: Vec<FieldDraft>) -> &'static [Field] {
        let fields =
            drafts.into_iter().map(|FieldDraft { name, ty, nullable, abstract_reference }| Field {
                name: name.leak(),
                ty: self.link(ty),
                nullable,
                abstract_reference,
            });
        fields.collect::<Vec<_>>().leak()
    }

    fn link(&mut self, name: String) -> Link<TypeRef> {
        Link::Built(self.links.entry(name).or_insert_with(|| leak(OnceBox::new())))
    }

    fn resolve(self, areas: &[&'static Area]) -> Result<(), SchemaError> {
        let mut types = BTreeMap::new();
        for ty in Scope::around(self.version, None)
            .types()
            .chain(areas.iter().flat_map(|area| area.types()))
        {
            if types.insert(ty.name, ty).is_some() {
                return Err(SchemaError(format!("two types are named {}", ty.name)));
            }
        }
        for (name, cell) in self.links {
            let found = match list_entry_name(&name) {
                Some(entry) => types.get(entry).copied().map(TypeRef::list_of),
                None => types.get(name.as_str()).copied().map(TypeRef::new),
            };
            let found = found.ok_or_else(|| SchemaError(format!("unknown type {name}")))?;
            cell.get_or_init(|| Box::new(found));
        }
        let ancestors = |ty: &Type| core::iter::successors(ty.parent(), |ty| ty.parent());
        match types.values().find(|ty| ancestors(ty).nth(types.len()).is_some()) {
            Some(ty) => Err(SchemaError(format!("the ancestors of {} form a cycle", ty.name))),
            None => Ok(()),
        }
    }
}
