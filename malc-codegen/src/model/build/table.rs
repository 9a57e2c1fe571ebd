//! Finds a type or an error by its name, exactly or nearly.

use std::collections::HashMap;

use crate::parse::syntax::Reference;

/// Area, service and name.
pub(super) type Key<'a> = (&'a str, Option<&'a str>, &'a str);

/// How many names a run compares by spelling, and the longest. A suggestion is a courtesy, and
/// must not make a file full of faults take quadratic time.
const SPELLING_COMPARISONS: usize = 200_000;
const SPELLING_LENGTH: usize = 64;

pub(super) struct Table<'a, I> {
    exact: HashMap<Key<'a>, I>,
    in_order: Vec<(&'a str, I)>,
    folded: HashMap<(String, Option<String>, String), Vec<I>>,
    by_area: HashMap<(String, String), Vec<I>>,
    by_name: HashMap<String, Vec<I>>,
    comparisons_left: usize,
}

/// A name without its case, and with the spaces of MAL v3's error names as v1's underscores.
pub(super) fn fold(name: &str) -> String {
    name.to_uppercase().replace(' ', "_")
}

/// The key of a reference. An absent area matches none.
pub(super) fn key(reference: &Reference) -> Key<'_> {
    (reference.area.as_deref().unwrap_or(""), reference.service.as_deref(), &reference.name)
}

/// The only candidate.
pub(super) fn unique<I: Copy>(candidates: &[I]) -> Option<I> {
    match candidates {
        [only] => Some(*only),
        _ => None,
    }
}

/// `; did you mean A or B?`, or nothing.
pub(super) fn did_you_mean(names: impl Iterator<Item = String>) -> String {
    let names: Vec<_> = names.take(3).collect();
    if names.is_empty() { String::new() } else { format!("; did you mean {}?", names.join(" or ")) }
}

impl<'a, I: Copy> Table<'a, I> {
    pub(super) fn new() -> Self {
        Self {
            exact: HashMap::new(),
            in_order: Vec::new(),
            folded: HashMap::new(),
            by_area: HashMap::new(),
            by_name: HashMap::new(),
            comparisons_left: SPELLING_COMPARISONS,
        }
    }

    pub(super) fn insert(&mut self, key: Key<'a>, index: I) {
        self.exact.insert(key, index);
        self.in_order.push((key.2, index));
        let (area, service, name) = (fold(key.0), key.1.map(fold), fold(key.2));
        self.folded.entry((area.clone(), service, name.clone())).or_default().push(index);
        self.by_area.entry((area, name.clone())).or_default().push(index);
        self.by_name.entry(name).or_default().push(index);
    }

    pub(super) fn exact(&self, key: Key<'_>) -> Option<I> {
        self.exact.get(&key).copied()
    }

    pub(super) fn ignoring_case(&self, (area, service, name): Key<'_>) -> &[I] {
        self.folded.get(&(fold(area), service.map(fold), fold(name))).map_or(&[], Vec::as_slice)
    }

    /// Those of this name in any scope of the area, ignoring case.
    pub(super) fn in_area(&self, area: &str, name: &str) -> &[I] {
        self.by_area.get(&(fold(area), fold(name))).map_or(&[], Vec::as_slice)
    }

    /// Those of this name in any area, ignoring case.
    pub(super) fn anywhere(&self, name: &str) -> &[I] {
        self.by_name.get(&fold(name)).map_or(&[], Vec::as_slice)
    }

    /// What a key that matches nothing exactly may have meant.
    pub(super) fn suggestions(&mut self, key: Key<'_>) -> Vec<I> {
        let (area, _, name) = key;
        let by_name = [self.ignoring_case(key), self.in_area(area, name), self.anywhere(name)];
        match by_name.iter().find(|candidates| !candidates.is_empty()) {
            Some(candidates) => candidates.iter().take(3).copied().collect(),
            None => self.closest_spelling(name).into_iter().collect(),
        }
    }

    fn closest_spelling(&mut self, name: &str) -> Option<I> {
        self.comparisons_left = self.comparisons_left.checked_sub(self.in_order.len())?;
        let allowed = (name.len() / 4).min(2);
        self.in_order
            .iter()
            .filter(|(other, _)| {
                other.len() <= SPELLING_LENGTH && other.len().abs_diff(name.len()) <= allowed
            })
            .map(|&(other, index)| (strsim::osa_distance(name, other), index))
            .filter(|&(distance, _)| distance <= allowed)
            .min_by_key(|&(distance, _)| distance)
            .map(|(_, index)| index)
    }
}
