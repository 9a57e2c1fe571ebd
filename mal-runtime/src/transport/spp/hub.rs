//! What the channels of one transport share, and the choice between them.

use std::{
    collections::HashMap,
    io,
    string::String,
    sync::{Arc, Mutex},
    time::Duration,
    vec::Vec,
};

use tokio::{sync::Notify, time::timeout};

use super::{
    Application, Carrier, Mappings, MemoryLink,
    carrier::{Envelope, Opened, Source},
    channel::{Channel, Reach},
    ids::Ids,
    tcp, udp,
};
use crate::{
    Limits,
    frame::spp::PacketWriter,
    sync::lock,
    transport::{Gauge, Inbox},
};

/// The rest before a link that has failed is tried again on behalf of what is served.
const RETRY: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(super) struct Settings {
    pub(super) application: Application,
    pub(super) mappings: Mappings,
    pub(super) consumer_ids: bool,
    pub(super) answers_for_others: Option<bool>,
}

pub(super) struct Hub {
    pub(super) settings: Settings,
    pub(super) limits: Limits,
    writer: Mutex<PacketWriter>,
    /// For what stays inside the transport, and must leave no gaps in the sequence counts outside.
    inner_writer: Mutex<PacketWriter>,
    pub(super) ids: Ids,
    served: Mutex<HashMap<Application, Inbox>>,
    /// Oldest first.
    channels: Mutex<Vec<Arc<Channel>>>,
    added: Notify,
    way: Way,
    opening: tokio::sync::Mutex<()>,
    /// 1 until the context ends.
    open: Gauge,
}

/// How a channel comes about.
enum Way {
    Given(Opened),
    Dialled(String, Envelope),
    Awaited,
}

impl Hub {
    pub(super) fn start(settings: Settings, carrier: Carrier, limits: &Limits) -> Arc<Self> {
        let envelope = Envelope::new(carrier.framing, &settings.mappings);
        let new = |way| {
            let hub = Arc::new(Self {
                writer: PacketWriter::new(settings.mappings.clone(), limits).into(),
                inner_writer: PacketWriter::new(settings.mappings.clone(), limits).into(),
                settings,
                limits: limits.clone(),
                ids: Ids::default(),
                served: Mutex::default(),
                channels: Mutex::default(),
                added: Notify::new(),
                way,
                opening: Default::default(),
                open: Gauge::default(),
            });
            hub.open.add(1);
            hub
        };
        match carrier.source {
            Source::Given(opened) => new(Way::Given(opened)),
            Source::TcpConnect(address) => new(Way::Dialled(address, envelope)),
            Source::TcpListen(listener) => {
                new(Way::Awaited).running(|hub| tcp::accept(listener, envelope, hub))
            }
            Source::Udp(socket) => match socket.peer_addr() {
                Ok(address) => new(Way::Given(udp::connected(socket, address, envelope))),
                Err(_) => new(Way::Awaited).running(|hub| udp::sort(socket, envelope, hub)),
            },
        }
    }

    /// Runs a task until the context ends.
    fn running<F>(self: Arc<Self>, task: impl FnOnce(Arc<Self>) -> F) -> Arc<Self>
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let (hub, task) = (self.clone(), task(self.clone()));
        tokio::spawn(async move {
            tokio::select! {
                () = task => {}
                () = hub.open.at_most(0) => {}
            }
        });
        self
    }

    pub(super) fn close(&self) {
        let channels = lock(&self.channels);
        channels.iter().for_each(|channel| channel.end());
        self.open.remove(1);
    }

    pub(super) fn add(self: &Arc<Self>, opened: Opened, reach: Reach) -> Arc<Channel> {
        let (channel, task) = Channel::new(self.clone(), opened, reach);
        let mut channels = lock(&self.channels);
        channels.push(channel.clone());
        if self.open.get() == 0 {
            channel.end();
        }
        drop(channels);
        tokio::spawn(task);
        self.added.notify_waiters();
        channel
    }

    pub(super) fn remove(&self, ended: &Arc<Channel>) {
        lock(&self.channels).retain(|channel| !Arc::ptr_eq(channel, ended));
    }

    pub(super) fn writer(&self, reach: Reach) -> &Mutex<PacketWriter> {
        if reach == Reach::Outside { &self.writer } else { &self.inner_writer }
    }

    pub(super) fn is_full(&self) -> bool {
        let channels = lock(&self.channels);
        let outside = channels.iter().filter(|channel| channel.reach == Reach::Outside);
        outside.count() >= self.limits.connections()
    }

    /// Where the messages for an application of this transport go.
    pub(super) fn inbox(&self, application: Application) -> Option<Inbox> {
        lock(&self.served).get(&application).cloned()
    }

    pub(super) fn serves_any(&self) -> bool {
        !lock(&self.served).is_empty()
    }

    /// Takes the messages for an application until its listener stops.
    pub(super) async fn serve(
        self: Arc<Self>,
        application: Application,
        inbox: Inbox,
    ) -> io::Result<()> {
        // Before the link is opened, since a call may be waiting on it.
        let served = Served::new(self.clone(), application, inbox.clone());
        if !matches!(self.way, Way::Awaited) {
            let late = |_| io::Error::other("no connection within the limit call_timeout");
            timeout(self.limits.call_timeout(), self.outside(None)).await.map_err(late)??;
        }
        tokio::spawn(async move {
            tokio::select! {
                () = self.keep_open() => {}
                () = inbox.stopped() => {}
            }
            drop(served);
        });
        Ok(())
    }

    async fn keep_open(self: &Arc<Self>) {
        if matches!(self.way, Way::Awaited) {
            return std::future::pending().await;
        }
        loop {
            match self.outside(None).await {
                Ok(channel) => channel.ended().await,
                Err(error) => tracing::debug!(%error, "cannot open the packet link again"),
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    /// The channel for calls to an application. Those to this transport's own stay inside it.
    pub(super) async fn channel_to(self: &Arc<Self>, to: Application) -> io::Result<Arc<Channel>> {
        if self.inbox(to).is_none() {
            return self.outside(Some(to)).await;
        }
        Ok(self.best(Reach::Caller, None).unwrap_or_else(|| {
            let (near, far) = MemoryLink::pair();
            self.add(Opened::given(far), Reach::Called);
            self.add(Opened::given(near), Reach::Caller)
        }))
    }

    async fn outside(self: &Arc<Self>, to: Option<Application>) -> io::Result<Arc<Channel>> {
        let _opening = self.opening.lock().await;
        loop {
            let added = self.added.notified();
            if let Some(channel) = self.best(Reach::Outside, to) {
                return Ok(channel);
            }
            let opened = match &self.way {
                Way::Given(opened) => opened.clone(),
                Way::Dialled(address, envelope) => {
                    tcp::dial(address, *envelope, &self.limits).await?
                }
                Way::Awaited => tokio::select! {
                    () = added => continue,
                    () = self.open.at_most(0) => return Err(io::Error::other("the link is closed")),
                },
            };
            return Ok(self.add(opened, Reach::Outside));
        }
    }

    /// The channel on which `to` was last heard, else the newest.
    fn best(&self, reach: Reach, to: Option<Application>) -> Option<Arc<Channel>> {
        let channels = lock(&self.channels);
        let fitting = channels.iter().filter(|channel| channel.reach == reach);
        fitting.max_by_key(|channel| to.and_then(|to| channel.last_heard(to))).cloned()
    }
}

/// An application's place in [`Hub::served`].
struct Served(Arc<Hub>, Application);

impl Served {
    fn new(hub: Arc<Hub>, application: Application, inbox: Inbox) -> Self {
        lock(&hub.served).insert(application, inbox);
        Self(hub, application)
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let inbox = lock(&self.0.served).remove(&self.1);
        drop(inbox);
    }
}
