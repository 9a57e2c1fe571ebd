use std::{boxed::Box, fmt};

/// A number that one consumer or publisher has to itself, for as long as it keeps this.
pub struct Lease {
    pub(crate) number: u64,
    _guard: Box<dyn Send + Sync>,
}

impl Lease {
    /// Dropping `guard` must free the number.
    pub fn new(number: u64, guard: impl Send + Sync + 'static) -> Self {
        Self { number, _guard: Box::new(guard) }
    }
}

impl fmt::Debug for Lease {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lease").field(&self.number).finish()
    }
}
