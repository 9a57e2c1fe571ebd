//! The side that calls: its interactions, and the way of each reply to them.

mod client;
mod exchange;
mod mailbox;
mod profile;
mod staged;
mod table;

pub use client::Client;
pub use staged::{Invocation, Progress};

pub(crate) use exchange::{Open, within};
pub(crate) use profile::{Line, Profile, Source};
pub(crate) use table::{Exchanges, put_id_in_name, receive};

use std::vec::Vec;

use crate::codec::{Result, Setting};

/// Appends a body, and can be held across a wait.
pub(crate) type SendBody<'a> = &'a (dyn Fn(Setting<'_>, &mut Vec<u8>) -> Result<()> + Send + Sync);
