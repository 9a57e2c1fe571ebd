use std::{boxed::Box, fmt, sync::Arc, vec::Vec};

use bytes::Bytes;

use super::{Call, DynamicCall, task::Started};
use crate::{
    MalError, StandardError,
    message::{Body, Parts},
    schema::{Operation, Pattern, Service},
};

/// Decodes a call's body, and makes the future that handles and answers it.
pub(super) type Handler = Arc<dyn Fn(Call, &Bytes) -> Result<Started, MalError> + Send + Sync>;

/// A provider of one service, ready to be [served](crate::Context::serve). The function
/// `provider::service` of generated code makes one.
///
/// Calls run concurrently, and those from one connection start in the order in which they came. A
/// handler that waits holds up nothing. One that computes for long or blocks holds up its
/// connection, so it should use `tokio::task::spawn_blocking`. One that panics answers INTERNAL. A
/// handler is not cancelled when its consumer goes away; its next update fails.
#[derive(Clone)]
pub struct Handlers {
    pub(super) service: &'static Service,
    /// By operation number.
    handlers: Vec<(u16, Handler)>,
}

impl Handlers {
    /// A provider that knows its service only by the descriptor. `handler` is called for every
    /// operation but PUBSUB, and returns the parts of the last stage.
    pub fn dynamic<H, F>(service: &'static Service, handler: H) -> Self
    where
        H: Fn(DynamicCall, Parts) -> F + Send + Sync + 'static,
        F: Future<Output = Result<Parts, MalError>> + Send + 'static,
    {
        let called =
            service.operations().iter().filter(|operation| operation.pattern() != Pattern::PubSub);
        let add = |builder: HandlersBuilder<H>, operation: &&'static Operation| {
            builder.on(operation, |handler, call, parts| handler(DynamicCall(call), parts))
        };
        called.fold(handlers(service, handler), add).finish()
    }

    pub(super) fn none(service: &'static Service) -> Self {
        Self { service, handlers: Vec::new() }
    }

    pub(super) fn handler(&self, operation: &Operation) -> Option<Handler> {
        let found = self.handlers.iter().find(|(number, _)| *number == operation.id().operation);
        found.map(|(_, handler)| handler.clone())
    }
}

impl fmt::Debug for Handlers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Handlers").field(self.service).finish()
    }
}

/// Gathers the handlers of a provider `P`.
pub struct HandlersBuilder<P> {
    provider: Arc<P>,
    handlers: Handlers,
}

/// Starts the handlers of a service.
pub fn handlers<P>(service: &'static Service, provider: P) -> HandlersBuilder<P> {
    HandlersBuilder { provider: Arc::new(provider), handlers: Handlers::none(service) }
}

impl<P: Send + Sync + 'static> HandlersBuilder<P> {
    /// Adds the handler of one operation.
    #[must_use]
    pub fn on<B: Body, R: Body, F>(
        mut self,
        operation: &'static Operation,
        handle: impl Fn(Arc<P>, Call, B) -> F + Copy + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<R, MalError>> + Send + 'static,
    {
        let provider = self.provider.clone();
        let handler: Handler = Arc::new(move |call, octets| {
            let (body, size) = call.replier().read(call.header().stage(), octets)?;
            let provider = provider.clone();
            let handling = async move {
                let result = handle(provider, call.share(), body).await;
                call.finish(result);
            };
            Ok((Box::pin(handling), size))
        });
        self.handlers.handlers.push((operation.id().operation, handler));
        self
    }

    /// Ends the list.
    pub fn finish(self) -> Handlers {
        self.handlers
    }
}

/// The handler of an operation that a provider leaves out.
pub fn unsupported<R>() -> std::future::Ready<Result<R, MalError>> {
    std::future::ready(Err(StandardError::UnsupportedOperation.into()))
}
