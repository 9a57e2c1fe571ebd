//! The MAL area that every run has.

use std::path::Path;

use super::{Docs, MalVersion};
use crate::Limits;
use crate::diagnostic::Report;
use crate::parse::{self, syntax};

pub(super) const NAME: &str = "MAL";

/// Whether a user's area is a copy of the MAL area, which the built-in one replaces.
pub(super) fn is_mal_area(area: &syntax::Area) -> bool {
    area.head.name == NAME && area.number == Some(1)
}

pub(super) fn area(version: MalVersion) -> syntax::Area {
    let (path, text) = match version {
        MalVersion::V1 => ("<built-in>/mal-v1.xml", include_str!("../../xml/mal-v1.xml")),
        MalVersion::V3 => ("<built-in>/mal-v3.xml", include_str!("../../xml/mal-v3.xml")),
    };
    let mut area =
        parse::parse(Path::new(path), text.as_bytes(), &Limits::default(), &mut Report::default())
            .and_then(|mut file| file.areas.pop())
            .expect("the built-in file holds the MAL area");
    for ty in &mut area.declarations.types {
        let fields = match ty.head.name.as_str() {
            "Composite" => Vec::new(),
            "Object" => vec![object_identity(&ty.head)],
            _ => continue,
        };
        ty.kind = syntax::TypeKind::Composite { extends: None, fields };
    }
    area
}

/// The schema cannot give a fundamental type a field, but ESA's Java MAL 12 sends this one first in
/// every MO object.
fn object_identity(object: &syntax::Head) -> syntax::Field {
    let comment = Some("The domain, key and version that identify this object.".into());
    syntax::Field {
        head: syntax::Head {
            name: "objectIdentity".into(),
            docs: Docs { comment, sections: Vec::new() },
            location: object.location.clone(),
        },
        can_be_null: false,
        ty: Some(syntax::Reference {
            area: Some(NAME.into()),
            service: None,
            name: "ObjectIdentity".into(),
            list: false,
            object_ref: None,
            location: object.location.clone(),
        }),
    }
}
