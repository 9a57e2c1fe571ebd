//! Why a command stopped, and the exit status for it.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use crate::terminal;

pub(crate) enum Failure {
    /// Bad input, whose diagnostics are already printed.
    Reported,
    /// Bad input or a failed operation, with the text to print.
    Message(String),
    /// Arguments that contradict each other, with the text to print.
    Usage(String),
    /// The reader of standard output has gone, as `head` does. That is no error of ours.
    OutputClosed,
}

impl Failure {
    pub(crate) fn message(cause: impl Display) -> Self {
        Self::Message(cause.to_string())
    }

    /// For an error in writing to standard output.
    pub(crate) fn of_output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::OutputClosed,
            _ => Self::Message(format!("cannot write to standard output: {error}")),
        }
    }

    pub(crate) fn report(self) -> ExitCode {
        match self {
            Self::OutputClosed => ExitCode::SUCCESS,
            Self::Reported => ExitCode::FAILURE,
            Self::Message(message) => {
                terminal::error(&message);
                ExitCode::FAILURE
            }
            Self::Usage(message) => {
                terminal::error(&message);
                ExitCode::from(2)
            }
        }
    }
}
