//! Which namespace a prefix stands for at the current element.

use std::collections::HashMap;
use std::rc::Rc;

pub(super) const MAL: &str = "http://www.ccsds.org/schema/ServiceSchema";
pub(super) const MAL_V3: &str = "http://www.ccsds.org/schema/ServiceSchema-v003";
pub(super) const COM: &str = "http://www.ccsds.org/schema/COMSchema";

/// The bindings of each prefix, innermost last. The default namespace has the empty prefix, and
/// no namespace is the empty name.
pub(super) struct Namespaces {
    bindings: HashMap<String, Vec<Rc<str>>>,
}

impl Namespaces {
    pub(super) fn new() -> Self {
        Self { bindings: HashMap::from([(String::new(), vec![Rc::from("")])]) }
    }

    pub(super) fn bind(&mut self, prefix: &str, namespace: &str) {
        self.bindings.entry(prefix.to_owned()).or_default().push(namespace.trim().into());
    }

    pub(super) fn unbind(&mut self, prefix: &str) {
        if let Some(stack) = self.bindings.get_mut(prefix) {
            stack.pop();
        }
    }

    pub(super) fn resolve(&self, prefix: &str) -> Option<Rc<str>> {
        self.bindings.get(prefix)?.last().cloned()
    }
}

/// The prefix and the local part of a name.
pub(super) fn split(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// The prefix that an attribute of this name binds, if it binds one.
pub(super) fn bound_by(attribute: &str) -> Option<&str> {
    match split(attribute) {
        ("", "xmlns") => Some(""),
        ("xmlns", prefix) => Some(prefix),
        _ => None,
    }
}

pub(super) fn is_mal(namespace: &str) -> bool {
    namespace == MAL || namespace == MAL_V3
}
