//! Gathers the diagnostics of one run.

use std::collections::HashMap;
use std::path::PathBuf;

use super::{Code, Diagnostic, Severity};

/// How many diagnostics of each severity are kept, which bounds the memory that bad input takes.
const KEPT: usize = 10_000;

/// What to do about a defect that has a sound repair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strictness {
    /// Report an error.
    #[default]
    Strict,
    /// Repair it, with a warning that says what the repair costs.
    Lenient,
}

#[derive(Default)]
pub(crate) struct Report {
    strictness: Strictness,
    /// Each diagnostic, with how often it occurred.
    entries: Vec<(Diagnostic, usize)>,
    repeats: HashMap<(PathBuf, Code, Severity, String), usize>,
    counts: HashMap<Severity, usize>,
}

impl Report {
    pub(crate) fn new(strictness: Strictness) -> Self {
        Self { strictness, ..Self::default() }
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        let count = self.counts.entry(diagnostic.severity).or_default();
        *count += 1;
        if *count <= KEPT {
            self.entries.push((diagnostic, 1));
        } else if *count == KEPT + 1 {
            let Diagnostic { severity, location, .. } = diagnostic;
            let message =
                format!("more than {KEPT} {}s; the rest are not shown", severity.as_str());
            let last = Diagnostic::error(Code::TooManyDiagnostics, &location, message);
            self.entries.push((Diagnostic { severity, ..last }, 1));
        }
    }

    /// Reports a habit of a file once, at its first place and with a count. `subject` tells the
    /// habits of one code apart.
    pub(crate) fn push_once(&mut self, subject: &str, diagnostic: Diagnostic) {
        let file = diagnostic.location.file().to_owned();
        let key = (file, diagnostic.code, diagnostic.severity, subject.to_owned());
        if let Some(&index) = self.repeats.get(&key) {
            self.entries[index].1 += 1;
            return;
        }
        let index = self.entries.len();
        self.push(diagnostic);
        if self.entries.get(index).is_some_and(|(kept, _)| kept.code == key.1) {
            self.repeats.insert(key, index);
        }
    }

    /// Reports an error that the caller goes on to repair; `repair` says how, and at what cost.
    /// The repair counts only in a lenient run, since any other now gives no model.
    pub(crate) fn push_repairable(&mut self, mut error: Diagnostic, repair: &str) {
        match self.strictness {
            Strictness::Strict => error.help.push(format!("--lenient would repair this: {repair}")),
            Strictness::Lenient => {
                error.severity = Severity::Warning;
                error.message = format!("{} (repaired: {repair})", error.message);
            }
        }
        self.push(error);
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.counts.contains_key(&Severity::Error)
    }

    /// The diagnostics by file and place.
    pub(crate) fn finish(self) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::with_capacity(self.entries.len());
        for (mut diagnostic, count) in self.entries {
            if count > 1 {
                diagnostic.message += &format!(" ({count} in this file)");
            }
            diagnostics.push(diagnostic);
        }
        sort_by_place(&mut diagnostics);
        diagnostics
    }
}

/// Sorts by file, then by the place in it.
pub fn sort_by_place(diagnostics: &mut [Diagnostic]) {
    diagnostics.sort_by(|a, b| a.location.order().cmp(&b.location.order()));
}
