//! The `malc` command line. Each command has a file under `commands/`.

mod commands;
mod config;
mod dissect;
mod failure;
mod lines;
mod schema;
mod spec;
mod terminal;
mod wire;

use std::process::ExitCode;

use clap::Parser;

/// Tools for CCSDS MAL service specifications.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done (warnings too), 1 bad input or a MAL error, 2 wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    // clap itself exits with status 2 on wrong usage.
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
