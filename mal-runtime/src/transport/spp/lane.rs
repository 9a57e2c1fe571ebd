//! One application's share of a channel, which the context sees as a link.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::SeqCst},
};

use super::{
    Application,
    channel::{Channel, Job},
    ids,
};
use crate::{
    Dialect, MalError, Uri,
    frame::spp::Address,
    limits::too_many,
    message::Outgoing,
    transport::{Backlog, Lease, Link, Receiver},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It takes the calls to this application of ours.
    Serves(Application),
    /// It takes the replies of this application.
    Calls(Application),
}

pub(super) struct Lane {
    pub(super) number: u64,
    pub(super) role: Role,
    pub(super) channel: Arc<Channel>,
    pub(super) backlog: Arc<Backlog>,
    pub(super) closed: AtomicBool,
    /// It holds the lane in turn, until the channel takes it out.
    pub(super) receiver: Mutex<Option<Receiver>>,
}

impl Link for Lane {
    fn send(&self, message: &Outgoing<'_>) -> Result<(), MalError> {
        if self.closed.load(SeqCst) {
            return Err(self.channel.closed());
        }
        self.channel.send(message, &self.backlog)
    }

    fn backlog(&self) -> &Backlog {
        &self.backlog
    }

    fn lease_number(&self) -> Result<Option<Lease>, MalError> {
        let hub = &self.channel.hub;
        if !hub.settings.consumer_ids {
            return Ok(Some(Lease::new(0, ())));
        }
        let (application, inbox) = (hub.settings.application, hub.inbox(hub.settings.application));
        let is_served = |id| {
            inbox.as_ref().is_some_and(|inbox| inbox.serves(&Address::new(application, id).into()))
        };
        let mut free = (0..ids::COUNT).map_while(|_| hub.ids.take(self.number));
        match free.find(|taken| !is_served(Some(taken.id))) {
            Some(taken) => Ok(Some(Lease::new(taken.id.into(), taken))),
            None => Err(too_many("", ids::COUNT).with_cause(format_args!(
                "all {} ids of malspp:{application} are in use by consumers, subscriptions, \
                 publishers and endpoints",
                ids::COUNT
            ))),
        }
    }

    fn source_uri(&self, number: u64, _: &Dialect) -> Uri {
        let settings = &self.channel.hub.settings;
        let id = number.try_into().ok().filter(|_| settings.consumer_ids);
        Address::new(settings.application, id).into()
    }

    fn remote_address(&self) -> &Uri {
        &self.channel.opened.remote
    }

    fn shares_input(&self) -> bool {
        self.channel.hub.serves_any() || self.channel.lanes().len() > 1
    }

    fn close(&self) {
        if !self.closed.swap(true, SeqCst) {
            self.channel.queue(Job::Close(self.number));
        }
    }
}
