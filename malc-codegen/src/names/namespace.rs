//! Who gets a name when two want it.

use std::collections::HashMap;
use std::fmt;

use super::case::{Case, needs_raw_form};
use crate::diagnostic::{Code, Diagnostic, Location};

/// A Rust identifier. `Display` gives it as source code has it, with `r#` before a keyword.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name(String);

impl Name {
    /// Without `r#`.
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn is_raw(&self) -> bool {
        needs_raw_form(&self.0)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_raw() { "r#" } else { "" }, self.0)
    }
}

/// A name of the XML, with what a warning about it needs.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    /// Such as `"field"`.
    pub(super) kind: &'static str,
    pub(super) name: &'a str,
    pub(super) location: &'a Location,
}

/// The identifiers that must differ from each other. The first to ask for one keeps it.
#[derive(Default)]
pub(super) struct Namespace<'a> {
    taken: HashMap<String, Taken<'a>>,
}

struct Taken<'a> {
    by: Option<Declared<'a>>,
    /// The last suffix given to another that wanted this name, so that no search starts over.
    last_suffix: usize,
}

impl<'a> Namespace<'a> {
    /// The plain form of a declared name, or that with `_2`, `_3` and so on, and then a warning.
    pub(super) fn declare(
        &mut self,
        declared: Declared<'a>,
        case: Case,
    ) -> (Name, Option<Diagnostic>) {
        let plain = case.convert(declared.name);
        let mut name = plain.clone();
        while self.taken.contains_key(&name) {
            let taken = self.taken.get_mut(&plain).expect("it was tried first");
            taken.last_suffix += 1;
            name = format!("{}_{}", plain.trim_end_matches('_'), taken.last_suffix);
        }
        let warning = self
            .taken
            .get(&plain)
            .and_then(|taken| taken.by)
            .map(|earlier| {
                let (kind, plain) = (declared.kind, Name(plain));
                let message = format!(
                    "the {kind} {} is `{name}` in Rust, since `{plain}` is taken",
                    declared.name
                );
                Diagnostic::warning(Code::Renamed, declared.location, message)
                    .with_related("this one has the plain name", earlier.location)
            });
        (self.take(name, Some(declared)), warning)
    }

    /// A name of the generator's own, with as many `_` after it as make it free. Call this after
    /// all of [`declare`](Self::declare).
    pub(super) fn invent(&mut self, name: impl Into<String>) -> Name {
        let mut name = name.into();
        while self.taken.contains_key(&name) {
            name.push('_');
        }
        self.take(name, None)
    }

    /// An invented name that is made of another and an ending.
    pub(super) fn derive(&mut self, stem: &Name, ending: &str) -> Name {
        self.invent(format!("{}{ending}", stem.0.trim_end_matches('_')))
    }

    fn take(&mut self, name: String, by: Option<Declared<'a>>) -> Name {
        self.taken
            .insert(name.clone(), Taken { by, last_suffix: 1 });
        Name(name)
    }
}
