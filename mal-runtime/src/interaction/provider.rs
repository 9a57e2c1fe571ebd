use super::Form;
use crate::{MalError, StandardError, message::Stage};

/// The state of a call on the provider's side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ProviderState {
    due: Option<Stage>,
}

impl ProviderState {
    /// The state after the first message has come.
    pub(crate) fn after(initial: Stage) -> Self {
        Self { due: initial.answer() }
    }

    /// The stage that ends a call which began with `initial`, unless that is a SEND.
    pub(crate) fn last_stage(initial: Stage) -> Option<Stage> {
        match initial {
            Stage::Invoke => Some(Stage::InvokeResponse),
            Stage::Progress => Some(Stage::ProgressResponse),
            _ => initial.answer(),
        }
    }

    /// The error for a stage that it does not [allow](Self::allows) (3.3.4).
    pub(crate) fn not_due(stage: Stage) -> MalError {
        MalError::new(StandardError::IncorrectState).with_cause(format_args!("{stage} is not due"))
    }

    /// The stage that must be sent next but for updates, and so the one that a failure replaces.
    /// `None` once the call has ended.
    pub(crate) fn due(self) -> Option<Stage> {
        self.due
    }

    /// Whether `stage` may be sent now.
    pub(crate) fn allows(self, stage: Stage) -> bool {
        self.due == Some(stage)
            || stage == Stage::ProgressUpdate && self.due == Some(Stage::ProgressResponse)
    }

    /// Moves on after a stage that it [allows](Self::allows) has been sent.
    pub(crate) fn sent(&mut self, stage: Stage, form: Form) {
        self.due = match (stage, form) {
            (Stage::InvokeAck, Form::Plain) => Some(Stage::InvokeResponse),
            (Stage::ProgressAck | Stage::ProgressUpdate, Form::Plain) => {
                Some(Stage::ProgressResponse)
            }
            _ => None,
        };
    }
}
