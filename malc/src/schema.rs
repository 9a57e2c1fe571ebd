//! The generator's model as the runtime's descriptors: those that generated code would hold.

use std::collections::HashSet;

use mal_runtime::MalVersion;
use mal_runtime::schema::{
    AreaDraft, ErrorDraft, FieldDraft, OperationDraft, Pattern, Registry, SchemaBuilder,
    SchemaError, ServiceDraft, TypeDraft,
};
use malc_codegen::__model::{self as model, Model};

/// The areas of a model. Their memory is never freed, so a command calls this once.
pub(crate) fn registry(model: &Model) -> Result<Registry, SchemaError> {
    let mut builder = SchemaBuilder::new(version(model.mal.version));
    for area in model.areas.iter().filter(|area| !area.builtin) {
        let services = area.services.iter().map(|&index| {
            let service = &model[index];
            let operations = service.operations.iter();
            ServiceDraft::new(&service.name, service.number)
                .types(types(model, &service.types))
                .operations(operations.map(|&index| operation(model, &model[index])))
        });
        builder = builder.area(
            AreaDraft::new(&area.name, area.number, area.version)
                .types(types(model, &area.types))
                .services(services),
        );
    }
    builder.build()
}

pub(crate) fn version(version: model::MalVersion) -> MalVersion {
    match version {
        model::MalVersion::V1 => MalVersion::V1,
        model::MalVersion::V3 => MalVersion::V3,
    }
}

fn types(model: &Model, indices: &[model::TypeIndex]) -> Vec<TypeDraft> {
    let draft = |ty: &model::Type| match &ty.kind {
        model::TypeKind::Enumeration(items) => {
            let items = items.iter().map(|item| (item.name.clone(), item.nvalue));
            Some(TypeDraft::enumeration(&ty.name, ty.short_form_part?, items))
        }
        model::TypeKind::Composite(composite) => Some(TypeDraft::composite(
            &ty.name,
            ty.short_form_part,
            model.type_name(composite.parent?),
            fields(model, composite),
        )),
        // Only the MAL area has other kinds, and the runtime holds that itself.
        _ => None,
    };
    indices.iter().filter_map(|&index| draft(&model[index])).collect()
}

fn fields(model: &Model, composite: &model::Composite) -> Vec<FieldDraft> {
    let mut seen = HashSet::new();
    let drafts = composite.all_fields.iter().map(|declared| {
        let name = match seen.insert(&declared.name) {
            true => declared.name.clone(),
            false => format!("{}.{}", model[declared.owner].name, declared.name),
        };
        field(model, &name, declared.ty, declared.nullable)
    });
    drafts.collect()
}

fn operation(model: &Model, operation: &model::Operation) -> OperationDraft {
    let part = |part: &model::Part| {
        let name = part.name.as_deref().unwrap_or_default();
        field(model, name, part.ty, part.nullable)
    };
    let errors = operation.errors.iter().map(|declared| {
        let (error, extra) = (&model[declared.error], &declared.extra_information);
        let extra = extra.as_ref().map(|extra| type_name(model, extra.ty));
        ErrorDraft::new(&error.name, error.number, extra)
    });
    let pattern = match operation.pattern {
        model::Pattern::Send => Pattern::Send,
        model::Pattern::Submit => Pattern::Submit,
        model::Pattern::Request => Pattern::Request,
        model::Pattern::Invoke => Pattern::Invoke,
        model::Pattern::Progress => Pattern::Progress,
        model::Pattern::PubSub => Pattern::PubSub,
    };
    let draft = OperationDraft::new(&operation.name, operation.number, pattern)
        .keys(operation.subscription_keys.iter().flatten().map(part))
        .errors(errors);
    operation
        .messages
        .iter()
        .fold(draft, |draft, message| draft.message(message.parts.iter().map(part)))
}

fn field(model: &Model, name: &str, ty: model::TypeRef, nullable: bool) -> FieldDraft {
    let draft = match nullable {
        true => FieldDraft::nullable(name, type_name(model, ty)),
        false => FieldDraft::required(name, type_name(model, ty)),
    };
    match ty.object_ref {
        Some(reference) if reference.abstract_slot => draft.abstract_reference(),
        _ => draft,
    }
}

fn type_name(model: &Model, ty: model::TypeRef) -> String {
    let name = model.type_name(ty.base);
    if ty.list { format!("List<{name}>") } else { name }
}
