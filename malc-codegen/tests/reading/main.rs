//! Reading specifications: from bytes to the model, or to diagnostics.

mod defects;
mod errors;
mod files;
mod grammar;
mod large;
mod lenient;
mod model;
mod our_xml;
mod rendering;
mod saved;
mod support;
mod versions;
