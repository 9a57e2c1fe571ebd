use alloc::{
    sync::{Arc, Weak},
    vec::Vec,
};

use super::{Call, publishing::Subscribers, wire::Wire};
use crate::{
    MalError, StandardError, Time,
    interaction::{Form, ProviderState},
    limits::too_many,
    message::{Body, Header, Stage, WriteBody, body_writer},
    schema::Operation,
};

/// Where stages and updates go. A handler is given it, and the flight loop gets it from
/// [`Driver::outbox`](super::Driver::outbox).
#[derive(Debug)]
pub struct Outbox {
    pub(super) wire: Wire,
    pub(super) subscribers: Subscribers,
    open: Vec<Open>,
}

/// A call that has not ended.
#[derive(Debug)]
struct Open {
    /// It names the call, and shows when the provider has dropped it.
    holder: Weak<Header>,
    request: Header,
    operation: &'static Operation,
    state: ProviderState,
}

impl Outbox {
    pub(super) fn new(wire: Wire) -> Self {
        Self { wire, subscribers: Subscribers::new(), open: Vec::new() }
    }

    /// The time that the driver was last given, and so that of each message.
    pub fn now(&self) -> Time {
        self.wire.now
    }

    /// The calls that have not had their last stage.
    pub fn open_calls(&self) -> usize {
        self.open.len()
    }

    pub(super) fn check_load(&self, stage: Stage) -> Result<(), MalError> {
        match self.wire.limits.transactions() {
            // A SEND is over when its handler returns.
            limit if self.open.len() >= limit && stage != Stage::Send => {
                Err(too_many("transactions", limit))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn begin(&mut self, operation: &'static Operation, request: &Header) -> Call {
        let call = Call { request: Arc::new(request.clone()), operation };
        let state = ProviderState::after(request.stage);
        if state.due().is_some() {
            let holder = Arc::downgrade(&call.request);
            self.open.push(Open { holder, request: request.clone(), operation, state });
        }
        call
    }

    /// Sends a stage. If it cannot be encoded, that error takes its place.
    pub(super) fn reply(
        &mut self,
        call: &Call,
        stage: Stage,
        body: &impl Body,
    ) -> Result<(), MalError> {
        self.send(call, stage, Ok(&body_writer(Some(call.operation), stage, body)))
    }

    pub(super) fn send(
        &mut self,
        call: &Call,
        stage: Stage,
        content: Result<WriteBody<'_>, &MalError>,
    ) -> Result<(), MalError> {
        let index = self.position(call).filter(|index| self.open[*index].state.allows(stage));
        let index = index.ok_or_else(|| ProviderState::not_due(stage))?;
        let (header, operation) =
            (self.wire.reply_header(&call.request, stage), Some(call.operation));
        let sent = content.map_or(Ok(()), |body| self.wire.send(&header, operation, body));
        let error = content.err().or(sent.as_ref().err());
        if let Some(error) = error {
            self.wire.send_error(header, operation, error);
        }
        let state = &mut self.open[index].state;
        state.sent(stage, if error.is_some() { Form::Error } else { Form::Plain });
        if state.due().is_none() {
            self.open.remove(index);
        }
        sent
    }

    /// Ends a call with an error at whichever stage is due, unless it has ended.
    pub(super) fn fail(&mut self, call: &Call, error: &MalError) {
        if let Some(index) = self.position(call) {
            self.open.remove(index).fail(&mut self.wire, error);
        }
    }

    /// Ends the calls that the provider has dropped, as no stage can follow.
    pub(super) fn fail_dropped(&mut self) {
        for open in self.open.extract_if(.., |open| open.holder.strong_count() == 0) {
            open.fail(&mut self.wire, &StandardError::Internal.into());
        }
    }

    /// Ends every call and subscription with this error: SHUTDOWN before a restart, or DELIVERY_FAILED
    /// when contact is lost. Space packets have no connection whose end would do it.
    pub fn end_all(&mut self, error: impl Into<MalError>) {
        let error = error.into();
        self.open.drain(..).for_each(|open| open.fail(&mut self.wire, &error));
        self.subscribers.end_all(&mut self.wire, &error);
    }

    fn position(&self, call: &Call) -> Option<usize> {
        self.open.iter().rposition(|open| open.holder.as_ptr() == Arc::as_ptr(&call.request))
    }
}

impl Open {
    fn fail(self, wire: &mut Wire, error: &MalError) {
        if let Some(stage) = self.state.due() {
            wire.send_error(wire.reply_header(&self.request, stage), Some(self.operation), error);
        }
    }
}
