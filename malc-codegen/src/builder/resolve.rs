//! Options that are given as text -> tokens, tied to the areas and types of a model.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::Parser;

use crate::Error;
use crate::emit::{ExternPath, Extras};
use crate::model::{AreaIndex, Model, TypeIndex};

pub(super) fn externs(
    model: &Model,
    given: &[(String, String)],
) -> Result<HashMap<AreaIndex, ExternPath>, Error> {
    let mut externs = HashMap::new();
    for (name, path) in given {
        let problem = match model.all_areas().find(|(_, area)| area.name == *name) {
            None => {
                let loaded: Vec<_> =
                    model.areas[1..].iter().map(|area| format!("{:?}", area.name)).collect();
                format!("is not loaded: give its XML too (the areas are {})", loaded.join(", "))
            }
            Some((_, area)) if area.builtin => {
                "is part of mal-runtime, and is never generated".to_owned()
            }
            Some((index, _)) if externs.insert(index, extern_path(path)?).is_some() => {
                "is given twice".to_owned()
            }
            Some(_) => continue,
        };
        return Err(Error::option(format!("the extern area {name:?} {problem}")));
    }
    Ok(externs)
}

fn extern_path(text: &str) -> Result<ExternPath, Error> {
    let mut path = rust_path(text)?;
    let first = path.segments[0].ident.to_string();
    let is_relative = first == "super" || first == "self";
    if first == "self" && path.segments.len() > 1 {
        path.segments = path.segments.into_iter().skip(1).collect();
    }
    // An area or a service may have the name of the crate.
    let root =
        (!is_relative && first != "crate" && path.leading_colon.is_none()).then(|| quote!(::));
    Ok(ExternPath { path: quote!(#root #path), is_relative })
}

fn rust_path(text: &str) -> Result<syn::Path, Error> {
    let parsed = syn::Path::parse_mod_style.parse_str(text);
    parsed.map_err(|error| Error::option(format!("{text:?} is not a Rust path: {error}")))
}

fn attributes(text: &str) -> Result<TokenStream, Error> {
    match syn::Attribute::parse_outer.parse_str(text) {
        Ok(attributes) if !attributes.is_empty() => Ok(quote!(#(#attributes)*)),
        _ => Err(Error::option(format!("{text:?} is not a Rust attribute, such as #[must_use]"))),
    }
}

pub(super) fn extras(
    model: &Model,
    externs: &HashMap<AreaIndex, ExternPath>,
    derives: &[(String, String)],
    more_attributes: &[(String, String)],
) -> Result<HashMap<TypeIndex, Extras>, Error> {
    let mut extras = HashMap::<TypeIndex, Extras>::new();
    for (selector, path) in derives {
        let path = rust_path(path)?.into_token_stream();
        for ty in select(model, externs, selector)? {
            let derives = &mut extras.entry(ty).or_default().derives;
            if !derives.iter().any(|earlier| earlier.to_string() == path.to_string()) {
                derives.push(path.clone());
            }
        }
    }
    for (selector, text) in more_attributes {
        let attributes = attributes(text)?;
        for ty in select(model, externs, selector)? {
            extras.entry(ty).or_default().attributes.push(attributes.clone());
        }
    }
    Ok(extras)
}

fn select(
    model: &Model,
    externs: &HashMap<AreaIndex, ExternPath>,
    selector: &str,
) -> Result<Vec<TypeIndex>, Error> {
    let generated = || {
        let all = model.all_types();
        all.filter(|(_, ty)| {
            ty.scope.area != AreaIndex::MAL && !externs.contains_key(&ty.scope.area)
        })
        .map(|(index, _)| (index, model.type_name(index)))
    };
    let matches = |name: &str| {
        name.strip_prefix(selector).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    };
    let found: Vec<_> = generated()
        .filter(|(_, name)| selector == "*" || matches(name))
        .map(|(index, _)| index)
        .collect();
    if !found.is_empty() || selector == "*" {
        return Ok(found);
    }
    let last = selector.rsplit("::").next().unwrap_or_default();
    let likely = generated().find(|(index, _)| model[*index].name.eq_ignore_ascii_case(last));
    let hint = likely
        .map_or("use the names of the XML, as in Area::Service::Type".to_owned(), |(_, name)| {
            format!("did you mean {name:?}?")
        });
    Err(Error::option(format!("the selector {selector:?} matches no generated type; {hint}")))
}

/// A package holds nothing but what is generated, so no extern area can be inside it.
pub(super) fn in_other_crates(externs: &[(String, String)]) -> Result<(), Error> {
    for (area, path) in externs {
        let first = path.split("::").next().map(str::trim);
        if matches!(first, Some("crate" | "super" | "self")) {
            return Err(Error::option(format!(
                "in a package, the path {path:?} of the extern area {area:?} must begin with the name of another crate"
            )));
        }
    }
    Ok(())
}
