//! The way of a packet through the checks, which are those of a context and in its order: endpoint,
//! access control, size, load, area, version, service, operation, body.

use alloc::vec::Vec;
use core::{fmt, time::Duration};

use super::{Handlers, Outbox, handlers::unsupported, wire::Wire};
use crate::{
    Blob, Identifier, Limits, MalError, StandardError, Time,
    frame::spp::{Address, Application, Mappings, Packet, Reassembled, Reassembler, Segment},
    interaction::find_operation,
    message::{Header, Message, Stage},
    schema::{Area, Pattern},
    v1::SessionType,
};

type AccessControl<P> = fn(&mut P, &Header) -> Result<(), MalError>;

/// Serves one application's endpoints: takes its packets, calls the provider `P`, and gives the
/// packets to send. Each endpoint is also the broker of its own PUBSUB operations.
pub struct Driver<P> {
    application: Application,
    /// With the id of their endpoint.
    services: Vec<(Option<u8>, Handlers<P>)>,
    access_control: AccessControl<P>,
    segments: Reassembler,
    /// The sum of the clock's steps forward, since the time on board may be set back.
    elapsed: Duration,
    outbox: Outbox,
}

impl<P> Driver<P> {
    /// A driver with the default limits, which suit a ground system.
    pub fn new(application: Application, mappings: impl Into<Mappings>) -> Self {
        Self::with_limits(application, mappings, Limits::new())
    }

    /// A driver with limits that fit the memory on board.
    pub fn with_limits(
        application: Application,
        mappings: impl Into<Mappings>,
        limits: Limits,
    ) -> Self {
        Self {
            application,
            services: Vec::new(),
            access_control: |_, _| Ok(()),
            segments: Reassembler::new(&limits),
            elapsed: Duration::ZERO,
            outbox: Outbox::new(Wire::new(mappings.into(), limits)),
        }
    }

    /// Serves a service at the endpoint of this id, or at the application's own URI. An endpoint may
    /// have several services.
    #[must_use]
    pub fn serve(mut self, id: impl Into<Option<u8>>, handlers: Handlers<P>) -> Self {
        let id = id.into();
        let operations = handlers.service.operations().iter();
        let published = operations.filter(|operation| operation.pattern() == Pattern::PubSub);
        let source = Address::new(self.application, id);
        self.outbox
            .subscribers
            .sources
            .extend(published.map(|operation| (operation.id(), source.into())));
        self.services.push((id, handlers));
        self
    }

    /// Makes further areas known, whose types may stand where an abstract one is declared.
    #[must_use]
    pub fn areas(mut self, areas: &[&'static Area]) -> Self {
        self.outbox.wire.registry = self.outbox.wire.registry.with(areas);
        self
    }

    /// Has `check` see the header of each message that starts something. Its error is the answer.
    #[must_use]
    pub fn access_control(mut self, check: fn(&mut P, &Header) -> Result<(), MalError>) -> Self {
        self.access_control = check;
        self
    }

    /// Sets the authentication id of all messages that it sends.
    #[must_use]
    pub fn authentication_id(mut self, id: impl Into<Blob>) -> Self {
        self.outbox.wire.authentication_id = id.into();
        self
    }

    /// Sets the domain of its updates. The default is the empty one.
    #[must_use]
    pub fn domain(mut self, parts: impl IntoIterator<Item = impl Into<Identifier>>) -> Self {
        self.outbox.subscribers.publisher.set_domain(parts.into_iter().map(Into::into).collect());
        self
    }

    /// Sets the network zone of its updates.
    #[must_use]
    pub fn network_zone(mut self, zone: impl Into<Identifier>) -> Self {
        self.outbox.subscribers.publisher.set_network_zone(zone);
        self
    }

    /// Sets the session of its updates, which reach only the subscribers in that session. The default
    /// is a consumer's.
    #[must_use]
    pub fn session(mut self, session: SessionType, name: impl Into<Identifier>) -> Self {
        self.outbox.subscribers.publisher.set_session(session).set_session_name(name);
        self
    }

    /// Takes a packet, and calls the provider if that completes a message. `now` is the time of the
    /// answers.
    ///
    /// An error is for the log: it says why the packet or message was refused, or what the handler
    /// returned. Where the pattern allows it, the consumer has been told, and the driver goes on in
    /// any case. A packet for another application is not answered, as it may be another driver's.
    pub fn receive(
        &mut self,
        provider: &mut P,
        packet: &Packet,
        now: Time,
    ) -> Result<(), MalError> {
        let wire = &self.outbox(now).wire;
        wire.check_room()?;
        let segment = Segment::read(packet, &wire.mappings, &wire.limits)?;
        let to = segment.destination();
        if to.application() != self.application {
            let cause = format_args!("the packet is for {to}");
            return Err(MalError::new(StandardError::DestinationUnknown).with_cause(cause));
        }
        match self.segments.add(segment, self.elapsed) {
            Reassembled::Incomplete => Ok(()),
            Reassembled::Whole(message) => self.dispatch(provider, to.id(), &message, Ok(())),
            Reassembled::Refused(message, error) => {
                self.dispatch(provider, to.id(), &message, Err(error.into()))
            }
        }
    }

    /// The way to send later stages and to publish. `now` is the time of what is sent.
    pub fn outbox(&mut self, now: Time) -> &mut Outbox {
        let before = core::mem::replace(&mut self.outbox.wire.now, now);
        let step = now.unix_millis().saturating_sub(before.unix_millis()).try_into();
        self.elapsed = self.elapsed.saturating_add(Duration::from_millis(step.unwrap_or(0)));
        self.segments.expire(self.elapsed);
        self.outbox.fail_dropped();
        &mut self.outbox
    }

    /// Takes all packets that are to be sent, in their order. Those that are not iterated are lost.
    pub fn packets(&mut self) -> impl Iterator<Item = Packet> + use<'_, P> {
        self.outbox.fail_dropped();
        self.outbox.wire.take()
    }

    fn dispatch(
        &mut self,
        provider: &mut P,
        id: Option<u8>,
        message: &Message,
        intact: Result<(), MalError>,
    ) -> Result<(), MalError> {
        let (header, outbox) = (&message.header, &mut self.outbox);
        if header.is_error || !header.stage.is_initial() {
            let cause = format_args!("a provider takes no {} and no error", header.stage);
            return Err(MalError::new(StandardError::IncorrectState).with_cause(cause));
        }
        let served =
            self.services.iter().filter(|(own, _)| *own == id).map(|(_, handlers)| handlers);
        let find = || find_operation(served.clone(), |handlers| handlers.service, header);
        let admitted = match served.clone().next() {
            None => Err(StandardError::DestinationUnknown.into()),
            Some(_) => (self.access_control)(provider, header).and(intact),
        };
        if header.stage.pattern() == Pattern::PubSub {
            // A deregistration cannot be refused for what it names.
            let admitted = admitted.and_then(|()| match header.stage {
                Stage::Deregister | Stage::PublishDeregister => Ok(()),
                _ => find().map(drop),
            });
            let link = id.map_or(0, |id| u64::from(id) + 1);
            return outbox.subscribers.receive(&mut outbox.wire, link, message, admitted);
        }
        match admitted.and_then(|()| outbox.check_load(header.stage)).and_then(|()| find()) {
            Ok((operation, handlers)) => {
                let call = outbox.begin(operation, header);
                let handler = handlers.handler(operation);
                let handled = handler
                    .map_or_else(unsupported, |handle| handle(provider, outbox, &call, message));
                handled.inspect_err(|error| outbox.fail(&call, error))
            }
            Err(error) => {
                if let Some(stage) = header.stage.answer() {
                    outbox.wire.send_error(outbox.wire.reply_header(header, stage), None, &error);
                }
                Err(error)
            }
        }
    }
}

impl<P> fmt::Debug for Driver<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Driver")
            .field("application", &self.application)
            .field("services", &self.services)
            .finish_non_exhaustive()
    }
}
