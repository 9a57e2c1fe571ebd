//! The way into the model: from paths, or from bytes in memory.

use std::path::{Path, PathBuf};

use super::build::{self, Input};
use super::{MalVersion, Model, Strictness, VersionChoice, builtin, files, version};
use crate::Limits;
use crate::diagnostic::{Diagnostic, Report};
use crate::parse::{self, syntax};

/// How to read specifications.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loader {
    /// `None` lets the specifications decide.
    pub mal: Option<MalVersion>,
    pub strictness: Strictness,
    pub limits: Limits,
}

/// The outcome of a run, whether or not it gave a model.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// `None` exactly if one of the diagnostics is an error.
    pub model: Option<Model>,
    /// By file and line.
    pub diagnostics: Vec<Diagnostic>,
    pub mal: VersionChoice,
    /// What the files declare, defective or not, in the model's order and without the MAL area.
    pub areas: Vec<AreaSummary>,
    /// The folders that were listed, then the files that were read.
    pub inputs: Vec<PathBuf>,
}

/// How many declarations of each kind an area has, at any level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AreaSummary {
    pub name: String,
    /// As written, in range or not; `None` if it is absent or no integer.
    pub number: Option<i64>,
    pub version: Option<i64>,
    pub services: usize,
    pub operations: usize,
    pub composites: usize,
    pub enumerations: usize,
    pub errors: usize,
}

impl Loader {
    /// Reads files, and the `*.xml` files of folders. A file that is named twice counts once.
    pub fn load<P: AsRef<Path>>(&self, paths: impl IntoIterator<Item = P>) -> Loaded {
        let listing = files::list(paths.into_iter().map(|path| path.as_ref().to_owned()));
        let mut report = Report::new(self.strictness);
        let mut inputs = listing.folders;
        let mut trees = Vec::new();
        for error in listing.errors {
            report.push(error);
            trees.push(None);
        }
        for path in listing.files {
            match files::read(&path, &self.limits) {
                Ok(bytes) => {
                    trees.push(parse::parse(&path, &bytes, &self.limits, &mut report));
                    inputs.push(path);
                }
                Err(error) => {
                    report.push(files::unreadable(&path, &error));
                    trees.push(None);
                }
            }
        }
        Loaded { inputs, ..self.resolve(trees, report) }
    }

    /// Reads files that are in memory, each with the path that diagnostics show for it.
    pub fn load_bytes<P: AsRef<Path>, B: AsRef<[u8]>>(
        &self,
        files: impl IntoIterator<Item = (P, B)>,
    ) -> Loaded {
        let mut files: Vec<_> = files.into_iter().collect();
        files.sort_by(|(a, _), (b, _)| a.as_ref().cmp(b.as_ref()));
        let mut report = Report::new(self.strictness);
        let parse = |(path, bytes): &(P, B)| {
            parse::parse(path.as_ref(), bytes.as_ref(), &self.limits, &mut report)
        };
        let trees = files.iter().map(parse).collect();
        self.resolve(trees, report)
    }

    fn resolve(&self, trees: Vec<Option<syntax::File>>, mut report: Report) -> Loaded {
        let all_files_read = trees.iter().all(Option::is_some);
        let trees: Vec<_> = trees.into_iter().flatten().collect();
        let mal = version::choose(self.mal, &trees, &mut report);
        let mut areas: Vec<_> = trees
            .iter()
            .flat_map(|file| &file.areas)
            .filter(|area| !builtin::is_mal_area(area))
            .collect();
        areas.sort_by_key(|area| (area.number, area.version, &area.head.name));
        let summaries = areas.iter().map(|area| summary(area)).collect();
        let mal_area = builtin::area(mal.version);
        areas.insert(0, &mal_area);
        let model = build::build(
            Input { mal: mal.clone(), areas, all_files_read, limits: self.limits },
            &mut report,
        );
        Loaded {
            model: (!report.has_errors()).then_some(model),
            diagnostics: report.finish(),
            mal,
            areas: summaries,
            inputs: Vec::new(),
        }
    }
}

fn summary(area: &syntax::Area) -> AreaSummary {
    let types = || area.scopes().flat_map(|scope| &scope.types);
    AreaSummary {
        name: area.head.name.clone(),
        number: area.as_written[0],
        version: area.as_written[1],
        services: area.services.len(),
        operations: area.operations().count(),
        composites: types()
            .filter(|ty| matches!(ty.kind, syntax::TypeKind::Composite { .. }))
            .count(),
        enumerations: types()
            .filter(|ty| matches!(ty.kind, syntax::TypeKind::Enumeration(_)))
            .count(),
        errors: area.scopes().map(|scope| scope.errors.len()).sum(),
    }
}
