//! One packet link in use: its lanes, its queue, and the task that drives it.

use std::{
    collections::HashMap,
    fmt, io,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    vec::Vec,
};

use tokio::{
    sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
    time::{Instant, timeout},
};

use super::{
    Application, Packet, arrivals,
    carrier::{Envelope, Opened},
    hub::Hub,
    lane::{Lane, Role},
};
use crate::{
    MalError, StandardError,
    message::Outgoing,
    sync::lock,
    transport::{Attached, Backlog, Gauge, Inbox},
};

/// The applications that are remembered as heard on one channel.
const MOST_HEARD: usize = 1024;

static NEXT_LANE: AtomicU64 = AtomicU64::new(0);

/// Whom a channel leads to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    Outside,
    /// The two ends of the way from a transport's consumers to its own providers.
    Caller,
    Called,
}

pub(super) struct Channel {
    pub(super) hub: Arc<Hub>,
    pub(super) opened: Opened,
    pub(super) reach: Reach,
    /// Unbounded here, and bounded by those who wait on the backlogs.
    jobs: UnboundedSender<Job>,
    /// `None` once it has ended.
    lanes: Mutex<Option<Vec<Arc<Lane>>>>,
    heard: Mutex<HashMap<Application, Instant>>,
    /// 1 until it has ended.
    running: Gauge,
}

pub(super) enum Job {
    Send(Vec<Packet>, Arc<Backlog>),
    /// Ends the lane with this number.
    Close(u64),
    End,
}

impl Channel {
    /// A channel, and the task that must run for it.
    pub(super) fn new(
        hub: Arc<Hub>,
        opened: Opened,
        reach: Reach,
    ) -> (Arc<Self>, impl Future<Output = ()> + Send + use<>) {
        let (jobs, queue) = unbounded_channel();
        let (lanes, heard, running) = (Some(Vec::new()).into(), Mutex::default(), Gauge::default());
        running.add(1);
        let channel = Arc::new(Self { hub, opened, reach, jobs, lanes, heard, running });
        (channel.clone(), Running(channel).run(queue))
    }

    pub(super) fn attach(
        self: &Arc<Self>,
        role: Role,
        inbox: &Inbox,
    ) -> Result<(Arc<Lane>, Attached), MalError> {
        let lane = Arc::new(Lane {
            number: NEXT_LANE.fetch_add(1, SeqCst),
            role,
            channel: self.clone(),
            backlog: Arc::default(),
            closed: false.into(),
            receiver: Mutex::default(),
        });
        // Held throughout, so that a lane which is closed at once is found with its receiver.
        let mut lanes = lock(&self.lanes);
        let lanes = lanes.as_mut().ok_or_else(|| self.closed())?;
        let receiver = inbox.attach(lane.clone())?;
        let attached = receiver.attached();
        *lock(&lane.receiver) = Some(receiver);
        lanes.push(lane.clone());
        Ok((lane, attached))
    }

    pub(super) fn lanes(&self) -> Vec<Arc<Lane>> {
        lock(&self.lanes).clone().unwrap_or_default()
    }

    pub(super) fn open_lane(&self, fits: impl Fn(&Lane) -> bool) -> Option<Arc<Lane>> {
        let lanes = lock(&self.lanes);
        lanes.iter().flatten().find(|lane| !lane.closed.load(SeqCst) && fits(lane)).cloned()
    }

    pub(super) fn hear(&self, application: Application, now: Instant) {
        let mut heard = lock(&self.heard);
        if heard.len() < MOST_HEARD || heard.contains_key(&application) {
            heard.insert(application, now);
        }
    }

    pub(super) fn last_heard(&self, application: Application) -> Option<Instant> {
        lock(&self.heard).get(&application).copied()
    }

    pub(super) fn send(
        &self,
        message: &Outgoing<'_>,
        backlog: &Arc<Backlog>,
    ) -> Result<(), MalError> {
        // Held until the packets are queued, so that they leave in the order of their counts.
        let mut writer = lock(self.hub.writer(self.reach));
        if let Envelope::Bare(only) = self.opened.envelope {
            let primary = writer.primary_application(message.header())?;
            if primary.qualifier() != only {
                return Err(MalError::new(StandardError::Internal).with_cause(format_args!(
                    "a link of bare packets carries only the qualifier {only}, and not {primary}"
                )));
            }
        }
        let mut packets = Vec::new();
        writer.set_longest_packet(self.opened.link.longest_packet());
        writer.write_outgoing(message, &mut packets)?;
        backlog.add(packets.iter().map(queued_size).sum());
        self.jobs.send(Job::Send(packets, backlog.clone())).map_err(|_| self.closed())
    }

    pub(super) fn queue(&self, job: Job) {
        // A channel that has ended has closed its lanes.
        let _ = self.jobs.send(job);
    }

    /// Ends it once all that is queued has left.
    pub(super) fn end(&self) {
        self.queue(Job::End);
    }

    pub(super) async fn ended(&self) {
        self.running.at_most(0).await;
    }

    pub(super) fn closed(&self) -> MalError {
        MalError::new(StandardError::DeliveryFailed)
            .with_cause(format_args!("the link to {} is closed", self.opened.remote))
    }

    async fn write(&self, mut jobs: UnboundedReceiver<Job>) -> io::Result<()> {
        let link = &self.opened.link;
        while let Some(job) = jobs.recv().await {
            if let Job::Send(packets, backlog) = &job {
                for packet in packets {
                    self.promptly(link.send(packet)).await?;
                    backlog.remove(queued_size(packet));
                    tokio::task::coop::consume_budget().await;
                }
            }
            if jobs.is_empty() || !matches!(job, Job::Send(..)) {
                self.promptly(link.flush()).await?;
            }
            match job {
                Job::Send(..) => {}
                Job::Close(number) => self.close_lane(number),
                Job::End => break,
            }
        }
        Ok(())
    }

    async fn promptly(&self, step: impl Future<Output = io::Result<()>>) -> io::Result<()> {
        let stalled = |_| io::Error::other("the link took nothing for the limit frame_timeout");
        timeout(self.hub.limits.frame_timeout(), step).await.map_err(stalled)?
    }

    fn close_lane(&self, number: u64) {
        let lane = lock(&self.lanes).as_mut().and_then(|lanes| {
            lanes.iter().position(|lane| lane.number == number).map(|index| lanes.remove(index))
        });
        drop(lane.and_then(|lane| lock(&lane.receiver).take()));
    }

    /// Ends all lanes. Only the first call does anything.
    fn stop(self: &Arc<Self>, cause: &dyn fmt::Display) {
        self.hub.remove(self);
        let Some(lanes) = lock(&self.lanes).take() else { return };
        for lane in lanes {
            let receiver = lock(&lane.receiver).take();
            receiver.inspect(|receiver| receiver.attached().lose(cause));
        }
        self.running.remove(1);
    }
}

/// Stops its channel even if the runtime drops the task.
struct Running(Arc<Channel>);

impl Running {
    async fn run(self, jobs: UnboundedReceiver<Job>) {
        let channel = &self.0;
        let reading = async {
            arrivals::read(channel).await?;
            // The neighbour may still read, so the handlers that run get to answer.
            channel.hub.remove(channel);
            let cause = "the peer closed it";
            let receivers = channel.lanes().into_iter();
            let receivers: Vec<_> =
                receivers.filter_map(|lane| lock(&lane.receiver).take()).collect();
            receivers.iter().for_each(|receiver| receiver.attached().lose(cause));
            for mut receiver in receivers {
                receiver.finish(cause).await;
            }
            channel.end();
            std::future::pending().await
        };
        let outcome = tokio::select! {
            outcome = reading => outcome,
            outcome = channel.write(jobs) => outcome,
        };
        match outcome {
            Ok(()) => {
                channel.stop(&"it was closed");
                let _ = channel.promptly(channel.opened.link.close()).await;
            }
            Err(error) => {
                tracing::warn!(remote = %channel.opened.remote, %error, "a packet link has failed");
                channel.stop(&error);
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.stop(&"its task has ended");
    }
}

fn queued_size(packet: &Packet) -> usize {
    size_of::<Packet>() + packet.octets().len()
}
