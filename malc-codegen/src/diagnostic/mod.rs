//! What is wrong with a specification, and where.

mod code;
mod location;
mod render;
mod report;

pub use code::Code;
pub use location::Location;
pub(crate) use location::Source;
pub(crate) use report::Report;
pub use report::{Strictness, sort_by_place};

/// Whether a diagnostic stops the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Code can still be generated.
    Warning,
    /// Nothing is generated.
    Error,
}

impl Severity {
    /// `"warning"` or `"error"`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// One problem of a specification.
///
/// `Display` gives the whole text for a terminal, on several lines: message, place, source line,
/// related place and help, with control characters escaped. The alternate form, `{:#}`, adds colour.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    code: Code,
    location: Location,
    message: String,
    related: Option<(&'static str, Location)>,
    help: Vec<String>,
}

impl Diagnostic {
    pub(crate) fn error(code: Code, location: &Location, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            location: location.clone(),
            message: message.into(),
            related: None,
            help: Vec::new(),
        }
    }

    pub(crate) fn warning(code: Code, location: &Location, message: impl Into<String>) -> Self {
        Self::error(code, location, message).into_warning()
    }

    pub(crate) fn into_warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    /// Adds a second place to show, such as the earlier of two duplicates.
    pub(crate) fn with_related(mut self, label: &'static str, location: &Location) -> Self {
        self.related = Some((label, location.clone()));
        self
    }

    /// Adds a line that says what the user can do.
    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    /// Whether this stops the run.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The kind of problem.
    pub fn code(&self) -> Code {
        self.code
    }

    /// Where the problem is.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// What is wrong, with the likely meaning where there is one. It quotes the input unescaped.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The other place involved, such as the earlier of two duplicates.
    pub fn related(&self) -> Option<&Location> {
        self.related.as_ref().map(|(_, location)| location)
    }

    /// What the user can do about it.
    pub fn help(&self) -> impl Iterator<Item = &str> {
        self.help.iter().map(String::as_str)
    }
}
