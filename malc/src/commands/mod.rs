//! The commands, one to a file.

mod check;
mod dissect;
mod generate;
mod values;

use clap::Subcommand;

use crate::failure::Failure;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Turn specifications into Rust modules, or into a package
    Generate(generate::Generate),
    /// Report every problem of a set of specifications
    Check(check::Check),
    /// Turn JSON values, one on each line of standard input, into lines of hex
    Encode(values::Values),
    /// Turn hex, one value on each line of standard input, into lines of JSON
    Decode(values::Values),
    /// Turn a capture, a raw stream or lines of hex into a trace of messages
    Dissect(dissect::Dissect),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Generate(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Encode(command) => command.encode(),
            Self::Decode(command) => command.decode(),
            Self::Dissect(command) => command.run(),
        }
    }
}
