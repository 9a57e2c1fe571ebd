//! All printing: results to standard output, the rest to standard error.
//!
//! `println!` and `eprintln!` panic on a closed pipe, so no command uses them.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use malc_codegen::Diagnostic;

use crate::failure::Failure;

/// Prints one line of a command's result.
pub(crate) fn result(line: impl Display) -> Result<(), Failure> {
    writeln!(io::stdout().lock(), "{line}").map_err(Failure::of_output)
}

/// Prints one line to standard error.
pub(crate) fn note(line: impl Display) {
    // One write, since standard error is unbuffered. If it fails there is nowhere left to say so.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Prints diagnostics to standard error, each with its source line.
pub(crate) fn diagnostics(diagnostics: &[Diagnostic]) {
    let colour = use_colour();
    for diagnostic in diagnostics {
        if colour {
            note(format_args!("{diagnostic:#}\n"));
        } else {
            note(format_args!("{diagnostic}\n"));
        }
    }
}

fn use_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// `1 error`, `2 errors`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
