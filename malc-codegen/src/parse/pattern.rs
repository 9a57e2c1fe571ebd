//! The interaction patterns and the messages that a specification declares for each.

/// An interaction pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Send,
    Submit,
    Request,
    Invoke,
    Progress,
    PubSub,
}

/// A message whose body the specification declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MessageKind {
    Send,
    Submit,
    Request,
    Invoke,
    Progress,
    Acknowledgement,
    Update,
    Response,
    PublishNotify,
}

impl Pattern {
    pub(super) const ALL: [Self; 6] =
        [Self::Send, Self::Submit, Self::Request, Self::Invoke, Self::Progress, Self::PubSub];

    /// The declared messages, in the order of their stages. SUBMIT's acknowledgement has no body,
    /// so it is not among them.
    pub fn messages(self) -> &'static [MessageKind] {
        use MessageKind::*;
        match self {
            Self::Send => &[Send],
            Self::Submit => &[Submit],
            Self::Request => &[Request, Response],
            Self::Invoke => &[Invoke, Acknowledgement, Response],
            Self::Progress => &[Progress, Acknowledgement, Update, Response],
            Self::PubSub => &[PublishNotify],
        }
    }

    pub(super) fn element(self) -> &'static str {
        match self {
            Self::Send => "sendIP",
            Self::Submit => "submitIP",
            Self::Request => "requestIP",
            Self::Invoke => "invokeIP",
            Self::Progress => "progressIP",
            Self::PubSub => "pubsubIP",
        }
    }

    pub(super) fn of_element(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|pattern| pattern.element() == name)
    }
}

impl MessageKind {
    pub(super) fn element(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Submit => "submit",
            Self::Request => "request",
            Self::Invoke => "invoke",
            Self::Progress => "progress",
            Self::Acknowledgement => "acknowledgement",
            Self::Update => "update",
            Self::Response => "response",
            Self::PublishNotify => "publishNotify",
        }
    }

    pub(super) fn of_element(name: &str) -> Option<Self> {
        Pattern::ALL
            .iter()
            .flat_map(|pattern| pattern.messages())
            .copied()
            .find(|kind| kind.element() == name)
    }
}
