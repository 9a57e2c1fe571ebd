//! Small invented specifications, and what to ask of the outcome.

use malc_codegen::__model::{Composite, Loaded, Loader, Model, Type};
use malc_codegen::{Code, Diagnostic, MalVersion, Severity, Strictness};

pub(crate) const STRING: &str = r#"<type area="MAL" name="String"/>"#;

/// `content` starts on line 1.
pub(crate) fn spec(content: &str) -> String {
    format!(
        r#"<specification xmlns="http://www.ccsds.org/schema/ServiceSchema" xmlns:com="http://www.ccsds.org/schema/COMSchema">{content}</specification>"#
    )
}

pub(crate) fn named_area(name: &str, number: u16, version: u8, content: &str) -> String {
    spec(&format!(r#"<area name="{name}" number="{number}" version="{version}">{content}</area>"#))
}

/// The area `Lab`, number 9, version 2.
pub(crate) fn area(content: &str) -> String {
    named_area("Lab", 9, 2, content)
}

pub(crate) fn types(content: &str) -> String {
    area(&format!("<dataTypes>{content}</dataTypes>"))
}

/// The service `Lab::Bench`, number 3.
pub(crate) fn service(content: &str) -> String {
    area(&format!(r#"<service name="Bench" number="3">{content}</service>"#))
}

pub(crate) fn capability_set(content: &str) -> String {
    format!(r#"<capabilitySet number="1">{content}</capabilitySet>"#)
}

pub(crate) fn operations(content: &str) -> String {
    service(&capability_set(content))
}

pub(crate) fn send(name: &str, number: u16, parts: &str) -> String {
    format!(
        r#"<sendIP name="{name}" number="{number}"><messages><send>{parts}</send></messages></sendIP>"#
    )
}

/// A short form part of 0 makes it abstract.
pub(crate) fn composite(name: &str, part: usize, content: &str) -> String {
    let part = if part == 0 { String::new() } else { format!(r#" shortFormPart="{part}""#) };
    format!(r#"<composite name="{name}"{part}>{content}</composite>"#)
}

pub(crate) fn enumeration(items: &str) -> String {
    format!(r#"<enumeration name="Mode" shortFormPart="99">{items}</enumeration>"#)
}

/// The `type` element for `Area::Name` or `Area::Service::Name`.
pub(crate) fn ty(path: &str) -> String {
    match path.split("::").collect::<Vec<_>>()[..] {
        [area, name] => format!(r#"<type area="{area}" name="{name}"/>"#),
        [area, service, name] => {
            format!(r#"<type area="{area}" service="{service}" name="{name}"/>"#)
        }
        _ => format!(r#"<type name="{path}"/>"#),
    }
}

pub(crate) fn extends(path: &str) -> String {
    format!("<extends>{}</extends>", ty(path))
}

/// A field that cannot be null.
pub(crate) fn field(name: &str, path: &str) -> String {
    format!(r#"<field name="{name}" canBeNull="false">{}</field>"#, ty(path))
}

/// A specification whose only composite, `Lab::Probe`, has this content.
pub(crate) fn probe(content: &str) -> String {
    types(&composite("Probe", 1, content))
}

pub(crate) fn load_with<B: AsRef<[u8]>>(loader: Loader, files: &[B]) -> Loaded {
    loader
        .load_bytes(files.iter().enumerate().map(|(index, bytes)| (format!("{index}.xml"), bytes)))
}

pub(crate) fn load(file: impl AsRef<[u8]>) -> Loaded {
    load_with(Loader::default(), &[file])
}

pub(crate) fn load_for(version: MalVersion, file: &str) -> Loaded {
    load_with(Loader { mal: Some(version), ..Loader::default() }, &[file])
}

pub(crate) fn load_leniently(file: &str) -> Loaded {
    load_with(Loader { strictness: Strictness::Lenient, ..Loader::default() }, &[file])
}

#[track_caller]
pub(crate) fn clean(loaded: Loaded) -> Model {
    assert!(loaded.diagnostics.is_empty(), "{:#?}", loaded.diagnostics);
    loaded.model.unwrap()
}

#[track_caller]
fn only(loaded: &Loaded, severity: Severity, code: Code, text: &str) -> Diagnostic {
    let [diagnostic] = &loaded.diagnostics[..] else {
        panic!("expected one diagnostic: {:#?}", loaded.diagnostics)
    };
    assert_eq!((diagnostic.severity(), diagnostic.code()), (severity, code), "{diagnostic}");
    let said = std::iter::once(diagnostic.message())
        .chain(diagnostic.help())
        .any(|line| line.contains(text));
    assert!(said, "no `{text}` in {diagnostic}");
    assert_eq!(loaded.model.is_none(), severity == Severity::Error);
    diagnostic.clone()
}

/// Asserts that the only diagnostic is this error, and that it says `text`.
#[track_caller]
pub(crate) fn error(loaded: Loaded, code: Code, text: &str) -> Diagnostic {
    only(&loaded, Severity::Error, code, text)
}

/// Asserts that the only diagnostic is this warning, and that it says `text`.
#[track_caller]
pub(crate) fn warning(loaded: Loaded, code: Code, text: &str) -> Model {
    only(&loaded, Severity::Warning, code, text);
    loaded.model.unwrap()
}

pub(crate) fn codes(loaded: &Loaded) -> Vec<Code> {
    loaded.diagnostics.iter().map(Diagnostic::code).collect()
}

pub(crate) fn find<'a>(model: &'a Model, name: &str) -> &'a Type {
    model.all_types().find(|&(index, _)| model.type_name(index) == name).unwrap().1
}

pub(crate) fn find_composite<'a>(model: &'a Model, name: &str) -> &'a Composite {
    find(model, name).as_composite().unwrap()
}

/// All of a model but its source locations.
pub(crate) fn content(model: &Model) -> String {
    format!("{model:#?}")
        .lines()
        .filter(|line| !line.trim_start().starts_with("location:"))
        .collect()
}
