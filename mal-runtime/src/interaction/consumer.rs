use crate::message::Stage;

/// Whether a message is its stage, or an error in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Plain,
    Error,
}

/// The state of an interaction on the side that began it: a call, a subscription or a publisher's
/// registration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConsumerState {
    /// This stage is the only one that may come.
    Awaiting(Stage),
    /// A PROGRESS has been acknowledged.
    Progressing,
    /// A registration stands, so `flow` may come: NOTIFY, or the error of a PUBLISH. A change to it
    /// may be awaiting its acknowledgement.
    Registered {
        flow: Stage,
        awaiting: Option<Stage>,
    },
    Ended,
}

/// What becomes of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The application gets it.
    Deliver,
    /// It only moves the state on.
    Absorb,
    /// It is an error that ends the interaction.
    Fail,
    /// It is out of order: the interaction ends with INCORRECT_STATE (3.3.6).
    Fault,
    Drop,
}

impl ConsumerState {
    /// The state after sending the first message.
    pub(crate) fn after(initial: Stage) -> Self {
        initial.answer().map_or(Self::Ended, Self::Awaiting)
    }

    /// Starts a change to a standing registration, unless one is under way.
    pub(crate) fn change(&mut self, stage: Stage) -> bool {
        match self {
            Self::Registered { awaiting: awaiting @ None, .. } => {
                *awaiting = stage.answer();
                true
            }
            _ => false,
        }
    }

    /// Whether the answer to a registration or deregistration is still to come.
    pub(crate) fn awaits_acknowledgement(self) -> bool {
        matches!(self, Self::Awaiting(_) | Self::Registered { awaiting: Some(_), .. })
    }

    pub(crate) fn receive(&mut self, stage: Stage, form: Form) -> Verdict {
        let (verdict, next) = match (*self, stage, form) {
            (Self::Ended, ..) => (Verdict::Drop, Self::Ended),
            (state, ..) if !state.expects(stage) => (Verdict::Fault, Self::Ended),
            // A refused PUBLISH leaves the registration as it is (3.5.6.10.4 d).
            (state, Stage::Publish, Form::Error) => (Verdict::Deliver, state),
            (_, _, Form::Error) => (Verdict::Fail, Self::Ended),
            (state, Stage::Notify | Stage::ProgressUpdate, _) => (Verdict::Deliver, state),
            (_, Stage::InvokeAck, _) => (Verdict::Deliver, Self::Awaiting(Stage::InvokeResponse)),
            (_, Stage::ProgressAck, _) => (Verdict::Deliver, Self::Progressing),
            (_, Stage::RegisterAck, _) => {
                (Verdict::Absorb, Self::Registered { flow: Stage::Notify, awaiting: None })
            }
            (_, Stage::PublishRegisterAck, _) => {
                (Verdict::Absorb, Self::Registered { flow: Stage::Publish, awaiting: None })
            }
            (_, Stage::DeregisterAck | Stage::PublishDeregisterAck, _) => {
                (Verdict::Absorb, Self::Ended)
            }
            (_, Stage::Publish, _) => (Verdict::Fault, Self::Ended),
            _ => (Verdict::Deliver, Self::Ended),
        };
        *self = next;
        verdict
    }

    fn expects(self, stage: Stage) -> bool {
        match self {
            Self::Awaiting(awaited) => stage == awaited,
            Self::Progressing => matches!(stage, Stage::ProgressUpdate | Stage::ProgressResponse),
            Self::Registered { flow, awaiting } => stage == flow || Some(stage) == awaiting,
            Self::Ended => false,
        }
    }
}
