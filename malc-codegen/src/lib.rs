//! Turns MAL service specifications into Rust.

mod diagnostic;
mod limits;
mod model;
mod parse;

pub use diagnostic::{Code, Diagnostic, Location, Severity};
pub use limits::Limits;
pub use model::{MalVersion, Strictness};

/// The resolved model and its loader, for the `malc` command line. This is no stable API: any
/// release may change it.
#[doc(hidden)]
pub mod __model {
    pub use crate::model::*;
}
