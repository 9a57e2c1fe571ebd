//! One call, as a synchronous provider holds it.

use alloc::sync::Arc;
use core::{fmt, marker::PhantomData, ops::Deref};

use super::Outbox;
use crate::{
    IntoPart, MalError,
    interaction::ProviderState,
    message::{Body, Header, Stage},
    schema::Operation,
};

/// A call that a synchronous provider is handling.
#[derive(Debug)]
pub struct Call {
    pub(super) request: Arc<Header>,
    pub(super) operation: &'static Operation,
}

impl Call {
    /// The header of the message that began it.
    pub fn header(&self) -> &Header {
        &self.request
    }

    /// Its operation.
    pub fn operation(&self) -> &'static Operation {
        self.operation
    }

    pub(super) fn share(&self) -> Self {
        Self { request: self.request.clone(), operation: self.operation }
    }

    /// Sends the last stage, if its pattern has any.
    pub(super) fn respond(&self, outbox: &mut Outbox, body: &impl Body) -> Result<(), MalError> {
        let stage = ProviderState::last_stage(self.request.stage);
        stage.map_or(Ok(()), |stage| outbox.reply(self, stage, body))
    }
}

/// Stands for the update of an INVOKE, which has none.
#[derive(Debug)]
pub enum NoUpdates {}

/// An INVOKE or PROGRESS before its acknowledgement `A`. It has the response `R` and the updates `U`.
///
/// It may be kept after its handler has returned. If it is dropped, the consumer gets INTERNAL.
#[must_use = "dropping it answers INTERNAL"]
pub struct Unacknowledged<A, R, U = NoUpdates> {
    call: Call,
    bodies: PhantomData<fn(A, R, U)>,
}

/// An acknowledged INVOKE or PROGRESS, with the response `R` and the updates `U`.
///
/// Keep it, and send its further stages from the flight loop. If it is dropped, the consumer gets
/// INTERNAL.
#[must_use = "dropping it answers INTERNAL"]
pub struct Running<R, U = NoUpdates> {
    call: Call,
    bodies: PhantomData<fn(R, U)>,
}

impl<A: Body, R, U> Unacknowledged<A, R, U> {
    pub(super) fn new(call: Call) -> Self {
        Self { call, bodies: PhantomData }
    }

    /// Sends the acknowledgement: `()` for no part, and a tuple for several.
    pub fn acknowledge(
        self,
        outbox: &mut Outbox,
        body: impl IntoPart<A>,
    ) -> Result<Running<R, U>, MalError> {
        if let Some(stage) = self.request.stage.answer() {
            outbox.reply(&self, stage, &body.into_part())?;
        }
        Ok(Running { call: self.call, bodies: PhantomData })
    }

    /// Sends an error in place of the acknowledgement.
    pub fn fail(self, outbox: &mut Outbox, error: impl Into<MalError>) {
        outbox.fail(&self, &error.into());
    }
}

impl<R: Body, U> Running<R, U> {
    /// Sends the response.
    pub fn respond(self, outbox: &mut Outbox, body: impl IntoPart<R>) -> Result<(), MalError> {
        self.call.respond(outbox, &body.into_part())
    }

    /// Sends an error in place of the response.
    pub fn fail(self, outbox: &mut Outbox, error: impl Into<MalError>) {
        outbox.fail(&self, &error.into());
    }
}

impl<R, U: Body> Running<R, U> {
    /// Sends an update. After TOO_MANY, for the limit `send_queue`, the call goes on without it.
    pub fn update(&mut self, outbox: &mut Outbox, body: impl IntoPart<U>) -> Result<(), MalError> {
        outbox.wire.check_room()?;
        outbox.reply(self, Stage::ProgressUpdate, &body.into_part())
    }

    /// Ends the call with an error in place of an update.
    pub fn fail_update(self, outbox: &mut Outbox, error: impl Into<MalError>) {
        // It fails only if the call has ended.
        _ = outbox.send(&self, Stage::ProgressUpdate, Err(&error.into()));
    }
}

macro_rules! as_call {
    ($($name:ident<$($body:ident),*>)*) => {$(
        impl<$($body),*> Deref for $name<$($body),*> {
            type Target = Call;

            fn deref(&self) -> &Call {
                &self.call
            }
        }

        impl<$($body),*> fmt::Debug for $name<$($body),*> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.call).finish()
            }
        }
    )*};
}
as_call!(Unacknowledged<A, R, U> Running<R, U>);
