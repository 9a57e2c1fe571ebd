//! The commands, one to a file.

mod check;
mod generate;

use clap::Subcommand;

use crate::failure::Failure;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Turn specifications into Rust modules, or into a package
    Generate(generate::Generate),
    /// Report every problem of a set of specifications
    Check(check::Check),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Generate(command) => command.run(),
            Self::Check(command) => command.run(),
        }
    }
}
