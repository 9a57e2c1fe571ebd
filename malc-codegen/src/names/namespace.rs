//! Who gets a name when two want it.

use std::collections::{BTreeSet, HashMap};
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
    /// A taken name for each skeleton of Unicode TS 39, by which rustc finds `confusable_idents`.
    /// It is kept from the first name beyond ASCII on, since rustc compares no two ASCII names.
    looks: Option<HashMap<String, String>>,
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
        let Some(rival) = self.rival(&plain) else {
            return (self.take(plain, Some(declared)), None);
        };
        while self.rival(&name).is_some() {
            let taken = self.taken.get_mut(&rival).expect("a rival is taken");
            taken.last_suffix += 1;
            name = format!("{}_{}", plain.trim_end_matches('_'), taken.last_suffix);
        }
        let warning = self.taken[&rival].by.map(|earlier| {
            let reason = match rival == plain {
                true => format!("`{}` is taken", Name(plain)),
                false => format!("`{plain}` looks like `{rival}`"),
            };
            let (kind, written) = (declared.kind, declared.name);
            let message = format!("the {kind} {written} is `{name}` in Rust, since {reason}");
            Diagnostic::warning(Code::Renamed, declared.location, message)
                .with_related("this one has the plain name", earlier.location)
        });
        (self.take(name, Some(declared)), warning)
    }

    /// A name of the generator's own, with as many `_` after it as make it free. Call this after
    /// all of [`declare`](Self::declare).
    pub(super) fn invent(&mut self, name: impl Into<String>) -> Name {
        let mut name = name.into();
        while self.rival(&name).is_some() {
            name.push('_');
        }
        self.take(name, None)
    }

    /// An invented name that is made of another and an ending.
    pub(super) fn derive(&mut self, stem: &Name, ending: &str) -> Name {
        self.invent(format!("{}{ending}", stem.0.trim_end_matches('_')))
    }

    /// The taken name that is `name`, or that rustc would say looks like it.
    fn rival(&mut self, name: &str) -> Option<String> {
        if self.taken.contains_key(name) {
            return Some(name.to_owned());
        }
        if self.looks.is_none() && !name.is_ascii() {
            // In order, so that the choice between names of one skeleton is the same in every run.
            let taken: BTreeSet<_> = self.taken.keys().collect();
            let looks = taken.into_iter().map(|name| (look(name), name.clone()));
            self.looks = Some(looks.collect());
        }
        let alike = self.looks.as_ref()?.get(&look(name))?;
        (!name.is_ascii() || !alike.is_ascii()).then(|| alike.clone())
    }

    fn take(&mut self, name: String, by: Option<Declared<'a>>) -> Name {
        if let Some(looks) = &mut self.looks {
            looks.insert(look(&name), name.clone());
        }
        self.taken.insert(name.clone(), Taken { by, last_suffix: 1 });
        Name(name)
    }
}

fn look(name: &str) -> String {
    unicode_security::skeleton(name).collect()
}
