//! How the code is divided into files.

use std::path::PathBuf;

use proc_macro2::TokenStream;
use quote::quote;

use super::{File, MARK};
use crate::emit::{Emitter, print};
use crate::model::{Area, Model};
use crate::names::{Name, Names};

/// A source file, with the mark by which we know it again.
pub(crate) fn source(tokens: TokenStream) -> String {
    format!("// {MARK}\n\n{}", print(tokens))
}

/// One file with inline modules, for `include!`.
pub(crate) fn single_file(names: &Names, emitter: &Emitter<'_>) -> String {
    let mut text = source(emitter.root_items(&TokenStream::new()));
    for area in emitter.generated_areas() {
        let (module, content) = (&names[area].module, emitter.area(area));
        text.push('\n');
        text += &print(quote!(pub mod #module { #content }));
    }
    text
}

/// A root file and a file for each area.
pub(crate) fn folder(
    model: &Model,
    names: &Names,
    emitter: &Emitter<'_>,
    is_package: bool,
) -> Vec<File> {
    let (folder, root) = if is_package { ("src", "lib.rs") } else { ("", "mod.rs") };
    // rustfmt would lay the code out otherwise. A module of its name hides the tool's attribute.
    let skip = match emitter.generated_areas().any(|area| names[area].module.as_str() == "rustfmt")
    {
        true => quote!(#[cfg_attr(any(), rustfmt::skip)]),
        false => quote!(#[rustfmt::skip]),
    };
    let (mut files, mut declarations) = (Vec::new(), TokenStream::new());
    for area in emitter.generated_areas() {
        let module = &names[area].module;
        let other_name = other_file_name(module, &model[area]);
        let path = other_name.iter();
        declarations.extend(quote!(#skip #(#[path = #path])* pub mod #module;));
        let name = other_name.unwrap_or_else(|| format!("{}.rs", module.as_str()));
        files.push(File {
            path: PathBuf::from(folder).join(name),
            text: source(emitter.area(area)),
        });
    }
    let doc =
        format!(" The areas of a specification for {}, a module for each.", model.mal.version);
    let of_crate = is_package.then(|| crate_attributes(model));
    let items = emitter.root_items(&skip);
    let text = source(quote!(#![doc = #doc] #of_crate #declarations #items));
    files.push(File { path: PathBuf::from(folder).join(root), text });
    files
}

/// What only the root of a crate can say.
fn crate_attributes(model: &Model) -> TokenStream {
    // To prove a type `Send`, rustc takes up to 8 steps for each type inside it, and allows 128 in all.
    // Rounded, so that the line seldom changes.
    let steps = (128 + 8 * model.types.len()).next_power_of_two().to_string();
    quote! {
        #![no_std]
        #![recursion_limit = #steps]
        // Names of different scopes may look alike.
        #![allow(confusable_idents)]
    }
}

/// A name for the file of a module whose own name Cargo, rustc or a file system would take amiss.
fn other_file_name(module: &Name, area: &Area) -> Option<String> {
    const RESERVED: [&str; 7] = ["lib", "main", "mod", "aux", "con", "nul", "prn"];
    let name = module.as_str();
    let is_device = matches!(
        name.as_bytes(),
        [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']
    );
    let is_unfit = !name.is_ascii() || name.len() > 100 || is_device || RESERVED.contains(&name);
    is_unfit.then(|| format!("area-{}-v{}.rs", area.number, area.version))
}
