//! Why no code was generated or written.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::{Change, Diagnostic, Severity};

/// Why no code was generated or written.
///
/// `Debug` gives the same text as `Display`, since that is what a build script prints when its
/// `main` returns an error.
pub struct Error(pub(crate) Cause);

pub(crate) enum Cause {
    /// At least one of the diagnostics is an error.
    Specification {
        diagnostics: Vec<Diagnostic>,
        version: String,
    },
    /// What is wrong with an option.
    Option(String),
    Io {
        action: &'static str,
        path: PathBuf,
        source: io::Error,
    },
    /// A file that we did not write stands where ours belongs.
    InTheWay(PathBuf),
    OutOfDate(Vec<Change>),
}

impl Error {
    /// The errors and warnings of the specifications, if those are the cause.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match &self.0 {
            Cause::Specification { diagnostics, .. } => diagnostics,
            _ => &[],
        }
    }

    /// The text without the diagnostics, for a caller that prints those itself.
    pub fn summary(&self) -> impl fmt::Display {
        &self.0
    }

    pub(crate) fn option(message: impl Into<String>) -> Self {
        Self(Cause::Option(message.into()))
    }

    /// For `map_err`. `action` is a verb, such as `"write"`.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self(Cause::Io { action, path: path.to_owned(), source })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)?;
        self.diagnostics().iter().try_for_each(|diagnostic| write!(f, "\n\n{diagnostic}"))
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::Specification { diagnostics, version } => {
                let errors =
                    diagnostics.iter().filter(|found| found.severity() == Severity::Error).count();
                let plural = if errors == 1 { "" } else { "s" };
                write!(f, "the specifications have {errors} error{plural}, read as {version}")
            }
            Cause::Option(message) => f.write_str(message),
            Cause::Io { action, path, source } => {
                write!(f, "cannot {action} {}: {source}", path.display())
            }
            Cause::InTheWay(path) => write!(
                f,
                "{} is not a generated file, so nothing was written; move it, or choose another folder",
                path.display()
            ),
            Cause::OutOfDate(changes) => {
                f.write_str("the generated code is out of date; generate it again")?;
                changes.iter().try_for_each(|change| {
                    let state = match change {
                        Change::Create(_) => "is missing",
                        Change::Update(_) => "differs",
                        Change::Remove(_) => "is no longer generated",
                    };
                    write!(f, "\n  {} {state}", change.path().display())
                })
            }
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl std::error::Error for Error {}
