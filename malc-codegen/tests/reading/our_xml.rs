//! Our own specifications declare what the published ones do.

use std::fs;

use malc_codegen::__model::{Loader, Model, TypeKind, TypeRef};
use malc_codegen::MalVersion;

use crate::support::*;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// What a specification declares, without its prose or the order of its types.
fn facts(text: &str) -> Vec<String> {
    let loaded = load(text);
    let model = loaded.model.unwrap_or_else(|| panic!("{:#?}", loaded.diagnostics));
    let ty = |ty: &TypeRef| format!("{} {}", model.type_name(ty.base), ty.list);
    let mut facts = Vec::new();
    for (index, declared) in model.all_types() {
        let members: Vec<_> = match &declared.kind {
            TypeKind::Enumeration(items) => {
                items.iter().map(|item| format!("{} {}", item.name, item.nvalue)).collect()
            }
            TypeKind::Composite(composite) => composite
                .all_fields
                .iter()
                .map(|field| format!("{} {} {}", field.name, ty(&field.ty), field.nullable))
                .collect(),
            _ => Vec::new(),
        };
        let parent = declared
            .as_composite()
            .and_then(|composite| composite.parent)
            .map(|parent| model.type_name(parent));
        facts.push(format!(
            "{} {:?} {parent:?} {members:?}",
            model.type_name(index),
            declared.type_id
        ));
    }
    for (index, operation) in model.all_operations() {
        let bodies: Vec<Vec<_>> = operation
            .messages
            .iter()
            .map(|message| message.parts.iter().map(|part| ty(&part.ty)).collect())
            .collect();
        facts.push(format!(
            "{} {} {:?} {bodies:?}",
            model.operation_name(index),
            operation.number,
            operation.pattern
        ));
    }
    facts.extend(
        model
            .all_errors()
            .map(|(index, error)| format!("{} {}", model.error_name(index), error.number)),
    );
    facts.sort();
    facts
}

fn read(path: &str) -> String {
    fs::read_to_string(format!("{ROOT}/{path}")).expect(path)
}

/// A MAL area as a user's area, so that the built-in one does not replace it. Only the MAL may
/// declare attributes and fundamental types, so the first become composites and the rest are skipped.
fn as_user_area(text: &str) -> String {
    text.replace(r#" name="MAL""#, r#" name="Copy""#)
        .replace(r#" number="1""#, r#" number="2""#)
        .replace("mal:attribute", "mal:composite")
        .replace("mal:fundamental", "mal:diagram")
}

#[test]
fn the_built_in_areas_are_clean_and_documented() {
    for (version, types, errors) in [(MalVersion::V1, 33, 18), (MalVersion::V3, 38, 20)] {
        clean(load_for(version, &read(&format!("malc-codegen/xml/mal-v{}.xml", version.number()))));
        let model = Model::builtin(version);
        assert_eq!((model.areas.len(), model.types.len(), model.errors.len()), (1, types, errors));
        for declared in &model.types {
            assert!(declared.docs.comment.is_some());
            if let TypeKind::Attribute(kind) = declared.kind {
                assert!(format!("{kind:?}").eq_ignore_ascii_case(&declared.name));
            }
        }
    }
}

#[test]
fn the_test_area_and_the_probes_are_clean() {
    for name in ["TestArea", "probe-v1", "probe-v3", "probe-v3-service-types"] {
        assert!(
            !clean(Loader::default().load([format!("{ROOT}/xml/{name}.xml")]))
                .operations
                .is_empty()
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_test_area_declares_what_that_of_malc_does() {
    assert_eq!(facts(&read("xml/TestArea.xml")), facts(&read("../shared/specs/malc/TestArea.xml")));
}

#[test]
#[ignore = "needs ../shared"]
fn the_built_in_areas_declare_what_the_published_ones_do() {
    for version in [1, 3] {
        let ours = facts(&as_user_area(&read(&format!("malc-codegen/xml/mal-v{version}.xml"))));
        let published = facts(&as_user_area(&read(&format!(
            "../shared/specs/standards-v{version}/area001-v00{version}-MAL.xml"
        ))));
        assert!(ours.iter().any(|fact| fact.starts_with("Copy::File ")));
        assert_eq!(ours, published);
    }
}
