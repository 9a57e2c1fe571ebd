//! The state machines of the patterns (CCSDS 521.0-B-2, 3.5), with no socket and no clock.

mod consumer;
mod provider;
mod served;

pub(crate) use consumer::{ConsumerState, Form, Verdict};
pub(crate) use provider::ProviderState;
pub(crate) use served::find_operation;
