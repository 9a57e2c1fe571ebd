use alloc::{boxed::Box, vec::Vec};
use core::fmt;

use super::{Call, Outbox, Unacknowledged};
use crate::{
    MalError, StandardError,
    message::{Body, Message},
    schema::{Operation, Service},
};

/// Decodes a call's body, and handles it.
type Handler<P> = Box<dyn Fn(&mut P, &mut Outbox, &Call, &Message) -> Result<(), MalError> + Send>;

/// What ties the operations of one service to the methods of a provider `P`. The function
/// `sync_provider::service` of generated code makes it.
pub struct Handlers<P> {
    pub(super) service: &'static Service,
    /// By operation number.
    handlers: Vec<(u16, Handler<P>)>,
}

impl<P> Handlers<P> {
    pub(super) fn handler(&self, operation: &Operation) -> Option<&Handler<P>> {
        let found = self.handlers.iter().find(|(number, _)| *number == operation.id().operation);
        found.map(|(_, handler)| handler)
    }
}

impl<P> fmt::Debug for Handlers<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Handlers").field(self.service).finish()
    }
}

/// Gathers the handlers of a provider `P`.
pub struct HandlersBuilder<P>(Handlers<P>);

/// Starts the handlers of a service.
pub fn handlers<P>(service: &'static Service) -> HandlersBuilder<P> {
    HandlersBuilder(Handlers { service, handlers: Vec::new() })
}

impl<P: 'static> HandlersBuilder<P> {
    /// Adds the handler of a SEND, SUBMIT or REQUEST, which returns the answer.
    #[must_use]
    pub fn on<B: Body, R: Body>(
        self,
        operation: &'static Operation,
        handle: fn(&mut P, &mut Outbox, &Call, B) -> Result<R, MalError>,
    ) -> Self {
        self.with(operation, move |provider, outbox, call, body| {
            let response = handle(provider, outbox, call, body)?;
            call.respond(outbox, &response)
        })
    }

    /// Adds the handler of an INVOKE or PROGRESS, which sends its stages itself.
    #[must_use]
    #[allow(clippy::type_complexity)]
    pub fn on_staged<B: Body, A: Body, R: 'static, U: 'static>(
        self,
        operation: &'static Operation,
        handle: fn(&mut P, &mut Outbox, Unacknowledged<A, R, U>, B) -> Result<(), MalError>,
    ) -> Self {
        self.with(operation, move |provider, outbox, call, body| {
            handle(provider, outbox, Unacknowledged::new(call.share()), body)
        })
    }

    fn with<B: Body>(
        mut self,
        operation: &'static Operation,
        handle: impl Fn(&mut P, &mut Outbox, &Call, B) -> Result<(), MalError> + Send + 'static,
    ) -> Self {
        let handler: Handler<P> = Box::new(move |provider, outbox, call, message| {
            let (body, _) = outbox.wire.read(Some(operation), message)?;
            handle(provider, outbox, call, body)
        });
        self.0.handlers.push((operation.id().operation, handler));
        self
    }

    /// Ends the list.
    pub fn finish(self) -> Handlers<P> {
        self.0
    }
}

/// The handler of an operation that a provider leaves out.
pub fn unsupported<R>() -> Result<R, MalError> {
    Err(StandardError::UnsupportedOperation.into())
}
