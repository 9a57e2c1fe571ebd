use std::fmt::Debug;

use mal_runtime::{
    Client, Handlers, Invocation, Keys, MalError, MalVersion, Progress, Publication, Subscription,
    Update,
    message::Body,
    schema::{Area, Operation, Pattern, Service},
};

use super::{Lab, Script};

/// One thing that a call has given its application.
#[derive(Clone, Debug, PartialEq)]
pub enum Seen {
    /// The acknowledgement.
    Ack,
    /// The update with this step.
    Update(u16),
    /// The response.
    Response,
    /// The error that ended it.
    Error(MalError),
}

/// All that a call has given its application, in order.
#[derive(Debug, Default, PartialEq)]
pub struct SeenBy(pub Vec<Seen>);

impl SeenBy {
    /// What came before the error that ended the call, and that error.
    #[track_caller]
    pub fn failed(mut self) -> (Vec<Seen>, MalError) {
        match self.0.pop() {
            Some(Seen::Error(error)) => (self.0, error),
            last => panic!("the call has not failed: {:?}, then {last:?}", self.0),
        }
    }

    pub(super) fn ending_with(mut self, outcome: Result<(), MalError>) -> Self {
        self.0.extend(outcome.err().map(Seen::Error));
        self
    }

    pub(super) fn check<T: PartialEq + Debug>(&mut self, seen: Seen, body: &T, expected: &T) {
        assert_eq!(body, expected, "{seen:?}");
        self.0.push(seen);
    }

    pub(super) async fn invocation<A: Part, R: Part>(
        &mut self,
        call: Invocation<A, R>,
        (ack, response): (A, R),
    ) -> Result<(), MalError> {
        self.check(Seen::Ack, call.acknowledgement(), &ack);
        self.check(Seen::Response, &call.response().await?, &response);
        Ok(())
    }

    pub(super) async fn progress<A: Part, U: Part, R: Part>(
        &mut self,
        mut call: Progress<A, U, R>,
        (ack, response): (A, R),
        step: fn(U) -> u16,
    ) -> Result<(), MalError> {
        self.check(Seen::Ack, call.acknowledgement(), &ack);
        while let Some(update) = call.next_update().await? {
            self.0.push(Seen::Update(step(update)));
        }
        self.check(Seen::Response, &call.response().await?, &response);
        Ok(())
    }
}

pub(super) trait Part: Body + PartialEq + Debug {}
impl<T: Body + PartialEq + Debug> Part for T {}

/// The generated stubs of one version's probe service, in a form that lets a test be written once
/// for both. Each [`Client`] is one of [`SERVICE`](Self::SERVICE).
#[allow(async_fn_in_trait)]
pub trait Probe: 'static {
    /// Its version of the MAL.
    const VERSION: MalVersion;
    /// Its areas.
    const AREAS: &[&Area];
    /// Its service.
    const SERVICE: &Service;
    /// The keys of its PUBSUB operation.
    type Keys: Keys + Clone + PartialEq + Debug;
    /// The body of an update.
    type Body: Body + Clone + PartialEq + Debug;

    /// The operation that these methods use for a pattern.
    fn operation(pattern: Pattern) -> &'static Operation;

    /// The handlers of a lab.
    fn handlers(lab: &Lab) -> Handlers;

    /// The error that a failing [`Script`] sends.
    fn declared_error() -> MalError;

    /// Whether an error is [that one](Self::declared_error), read with its typed extra information.
    fn is_declared_error(error: &MalError) -> bool;

    /// Runs `sendParts`.
    async fn send(consumer: &Client, text: &str) -> Result<(), MalError>;

    /// Runs a SUBMIT, REQUEST, INVOKE or PROGRESS to its end, and checks each body against what a
    /// [`Lab`] sends. A PROGRESS has the updates 1 to `steps`.
    async fn call(consumer: &Client, pattern: Pattern, script: Script, steps: u8) -> SeenBy;

    /// Runs the operation of such a pattern whose bodies have no parts. A PROGRESS has one update.
    async fn call_empty(consumer: &Client, pattern: Pattern) -> SeenBy;

    /// Runs a REQUEST that gives its text back.
    async fn echo(consumer: &Client, text: &str) -> Result<String, MalError>;

    /// Runs an operation that a [`Lab`] leaves out.
    async fn call_unimplemented(consumer: &Client) -> Result<(), MalError>;

    /// Subscribes to the updates with this name, or to all.
    async fn subscribe(
        consumer: &Client,
        name: Option<&str>,
    ) -> Result<Subscription<Self::Keys, Self::Body>, MalError>;

    /// Registers as a publisher of any keys.
    async fn register(publisher: &Client) -> Result<Publication<Self::Keys, Self::Body>, MalError>;

    /// An update with this name as its first key, and this number in its body.
    fn update(name: &str, number: i32) -> Update<Self::Keys, Self::Body>;

    /// The name and the number of such an update.
    fn read(update: &Update<Self::Keys, Self::Body>) -> (String, i32);
}
