//! The binding `malspp`: MAL v1 in space packets (CCSDS 524.1-B-1).
//!
//! A URI names an application and no host, so the transport [`Spp`] is given the way by which
//! packets travel: a [`TcpLink`], a [`UdpLink`], or any [`PacketLink`].

// A `Hub` holds what one transport shares. It has a `Channel` for each packet link, and on each
// channel a `Lane` for each application that is served or called: those are the context's links.
mod arrivals;
mod carrier;
mod channel;
mod hub;
mod ids;
mod lane;
mod link;
mod tcp;
mod udp;

use std::{
    boxed::Box,
    fmt,
    net::SocketAddr,
    sync::{Arc, Mutex},
};

pub use carrier::Carrier;
pub use link::{MemoryLink, PacketLink};
pub use tcp::TcpLink;
pub use udp::UdpLink;

use self::hub::{Hub, Settings};
use super::{Attached, BoxFuture, Inbox, Transport};
pub use crate::frame::spp::{Application, Framing, Mapping, Mappings, Packet, PacketType};
use crate::{MalError, StandardError, Uri, frame::spp::Address, sync::lock};

/// MAL/SPP, for URIs such as `malspp:247/100/1`.
///
/// The [`Mappings`] decide the encoding and dialect of each message, whatever a listener or a
/// destination says. A link is first used when the context serves or connects, and stays open until
/// the context ends.
///
/// ```no_run
/// use mal_runtime::{Context, transport::spp::{Spp, TcpLink}};
///
/// let spp = Spp::new("247/2".parse()?, TcpLink::connect("127.0.0.1:4096"));
/// let context = Context::builder().transport(spp).build();
/// # Ok::<(), mal_runtime::ParseError>(())
/// ```
#[must_use]
pub struct Spp {
    settings: Settings,
    transaction_id_mask: i64,
    state: Mutex<State>,
}

enum State {
    Unused(Carrier),
    Running(Arc<Hub>),
    Closed,
}

impl Spp {
    /// A transport whose consumers and publishers belong to `application`. Endpoints may be served
    /// under any application.
    pub fn new(application: Application, link: impl Into<Carrier>) -> Self {
        let settings = Settings {
            application,
            mappings: Mappings::default(),
            consumer_ids: true,
            answers_for_others: None,
        };
        Self {
            settings,
            transaction_id_mask: i64::MAX,
            state: Mutex::new(State::Unused(link.into())),
        }
    }

    /// Sets the mission's mapping configuration. The default is [`Mapping::new`] for all.
    pub fn mappings(mut self, mappings: impl Into<Mappings>) -> Self {
        self.settings.mappings = mappings.into();
        self
    }

    /// Gives consumers and publishers the application's own URI, with no id, which saves an octet
    /// in each packet. A broker then takes them all for one: it must give a NOTIFY the transaction id
    /// of its REGISTER, and two publishers must differ in their operation or domain.
    pub fn without_consumer_ids(mut self) -> Self {
        self.settings.consumer_ids = false;
        self
    }

    /// Keeps this side's transaction ids to 31 bits, for CNES's implementation, which sends only the
    /// low 32 bits back. After 2^31 calls they repeat, which a subscription should not outlive.
    pub fn short_transaction_ids(mut self) -> Self {
        self.transaction_id_mask = i32::MAX.into();
        self
    }

    /// Sets whether a call to an application that is not this transport's gets DESTINATION_UNKNOWN,
    /// or is ignored. It must be ignored on a link that brings the packets of others too. By default
    /// it is answered, except under the dialect `opssat`, whose server sends all packets to all.
    pub fn answer_for_other_applications(mut self, answer: bool) -> Self {
        self.settings.answers_for_others = Some(answer);
        self
    }

    fn hub(&self, inbox: &Inbox) -> Result<Arc<Hub>, MalError> {
        let mut state = lock(&self.state);
        let hub = match std::mem::replace(&mut *state, State::Closed) {
            State::Unused(carrier) => Hub::start(self.settings.clone(), carrier, inbox.limits()),
            State::Running(hub) => hub,
            State::Closed => return Err(crate::context::shutting_down()),
        };
        *state = State::Running(hub.clone());
        Ok(hub)
    }
}

/// An invalid URI is an INTERNAL error (CCSDS 524.1-B-1, 4.4.5).
fn application_of(address: &Uri) -> Result<Application, MalError> {
    let address = address.parse().map(Address::application);
    address.map_err(|cause| MalError::new(StandardError::Internal).with_cause(cause))
}

impl Transport for Spp {
    fn scheme(&self) -> &str {
        "malspp"
    }

    /// An invalid URI is all address, so that listening or connecting says what is wrong with it.
    fn split<'a>(&self, uri: &'a str) -> (&'a str, &'a str) {
        let has_id = uri.parse().is_ok_and(|address: Address| address.id().is_some());
        uri.rsplit_once('/').filter(|_| has_id).unwrap_or((uri, ""))
    }

    fn listen<'a>(
        &'a self,
        address: &'a Uri,
        bind: Option<SocketAddr>,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Uri, MalError>> {
        Box::pin(async move {
            let failed = |cause: &dyn fmt::Display| {
                MalError::new(StandardError::Internal)
                    .with_cause(format_args!("cannot listen on {address}: {cause}"))
            };
            if bind.is_some() {
                return Err(failed(&"MAL/SPP has no socket to bind but that of its packet link"));
            }
            let application = application_of(address)?;
            self.hub(&inbox)?.serve(application, inbox).await.map_err(|cause| failed(&cause))?;
            Ok(address.clone())
        })
    }

    fn connect<'a>(
        &'a self,
        address: &'a Uri,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Attached, MalError>> {
        Box::pin(async move {
            let (application, hub) = (application_of(address)?, self.hub(&inbox)?);
            let channel = hub.channel_to(application).await.map_err(|cause| {
                MalError::new(StandardError::DestinationUnknown)
                    .with_cause(format_args!("cannot connect to {address}: {cause}"))
            })?;
            Ok(channel.attach(lane::Role::Calls(application), &inbox)?.1)
        })
    }

    fn transaction_id_mask(&self) -> i64 {
        self.transaction_id_mask
    }

    fn close(&self) {
        let state = std::mem::replace(&mut *lock(&self.state), State::Closed);
        if let State::Running(hub) = state {
            hub.close();
        }
    }
}

impl fmt::Debug for Spp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spp")
            .field("application", &self.settings.application)
            .finish_non_exhaustive()
    }
}
