//! Builds the model in passes: every declaration first, since references go forward and across
//! files, then what refers to them, then what follows from inheritance.
//!
//! Each pass goes on after an error, so that one run reports all. The model is then incomplete,
//! and the caller drops it.

mod com;
mod composites;
mod declare;
mod errors;
mod inheritance;
mod operations;
mod references;
mod table;
mod unique;

use std::collections::HashMap;

use self::table::Table;
use super::{AreaIndex, ErrorIndex, Model, ServiceIndex, TypeIndex, VersionChoice};
use crate::Limits;
use crate::diagnostic::Report;
use crate::parse::syntax;

pub(super) struct Input<'a> {
    pub(super) mal: VersionChoice,
    /// In the model's order, the MAL area first.
    pub(super) areas: Vec<&'a syntax::Area>,
    /// If not, an area that seems to be missing may be in the file that failed.
    pub(super) all_files_read: bool,
    pub(super) limits: Limits,
}

struct Builder<'a> {
    model: Model,
    report: &'a mut Report,
    all_files_read: bool,
    /// By folded name.
    areas: HashMap<String, AreaIndex>,
    services: HashMap<(&'a str, &'a str), ServiceIndex>,
    types: Table<'a, TypeIndex>,
    errors: Table<'a, ErrorIndex>,
    /// The syntax of each service, type and error of the model, at the same index.
    service_syntax: Vec<&'a syntax::Service>,
    type_syntax: Vec<&'a syntax::Type>,
    error_syntax: Vec<&'a syntax::Error>,
}

pub(super) fn build(input: Input<'_>, report: &mut Report) -> Model {
    let mut builder = Builder {
        model: Model {
            mal: input.mal,
            areas: Vec::new(),
            services: Vec::new(),
            operations: Vec::new(),
            types: Vec::new(),
            errors: Vec::new(),
        },
        report,
        all_files_read: input.all_files_read,
        areas: HashMap::new(),
        services: HashMap::new(),
        types: Table::new(),
        errors: Table::new(),
        service_syntax: Vec::new(),
        type_syntax: Vec::new(),
        error_syntax: Vec::new(),
    };
    builder.declare_areas(&input.areas);
    builder.define_composites();
    builder.define_errors();
    builder.define_operations();
    builder.define_com_objects();
    inheritance::complete(&mut builder.model, &input.limits, builder.report);
    builder.model
}
