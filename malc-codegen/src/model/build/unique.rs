//! Finds the second use of a name or a number within one scope.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt::Display;
use std::hash::Hash;

use crate::diagnostic::{Code, Diagnostic};
use crate::parse::syntax::Head;

/// The names and numbers that the declarations of one kind have taken in one scope.
pub(super) struct Taken<'a, N> {
    /// The qualified name of the scope.
    scope: String,
    names: HashMap<&'a str, &'a Head>,
    numbers: HashMap<N, &'a Head>,
}

impl<'a, N: Copy + Eq + Hash + Display> Taken<'a, N> {
    pub(super) fn new(scope: String) -> Self {
        Self { scope, names: HashMap::new(), numbers: HashMap::new() }
    }

    /// Takes the name of `head`, or gives the error. `what` is the kind of declaration.
    pub(super) fn name(&mut self, what: &str, head: &'a Head) -> Option<Diagnostic> {
        let first = take(&mut self.names, &head.name, head)?;
        let message = format!(
            "{what} {}::{} is already declared, at {}",
            self.scope, head.name, first.location
        );
        Some(
            Diagnostic::error(Code::DuplicateName, &head.location, message)
                .with_related("first declared here", &first.location),
        )
    }

    /// Takes the number of `head`, or gives the error. `what` is the kind of number.
    pub(super) fn number(
        &mut self,
        what: &str,
        number: Option<N>,
        head: &'a Head,
    ) -> Option<Diagnostic> {
        let (scope, number) = (&self.scope, number?);
        let first = take(&mut self.numbers, number, head)?;
        let message = format!(
            "{what} {number} of {scope}::{} is already used by {scope}::{}, at {}",
            head.name, first.name, first.location
        );
        Some(
            Diagnostic::error(Code::DuplicateNumber, &head.location, message)
                .with_related("first used here", &first.location),
        )
    }
}

/// Records `value` under `key`, or gives the one that was there first.
pub(super) fn take<K: Eq + Hash, V: Copy>(
    taken: &mut HashMap<K, V>,
    key: K,
    value: V,
) -> Option<V> {
    match taken.entry(key) {
        Entry::Occupied(first) => Some(*first.get()),
        Entry::Vacant(free) => {
            free.insert(value);
            None
        }
    }
}
