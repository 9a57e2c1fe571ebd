//! From a PUBLISH to its NOTIFYs, and what becomes of subscribers that do not keep up.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    vec::Vec,
};

use tokio::time::{Instant, timeout_at};

use crate::{
    MalError, StandardError, Time,
    broker::{First, LinkId, Published, follow_publish},
    codec::Format,
    context::{NotifyId, Pause, Peer, SendError},
    limits::too_many,
    message::{Header, Stage},
    provider::{Offer, Station, dispatch::Arrival, replier::Replier},
    schema::Operation,
    sync::lock,
};

/// A link whose backlog is this many times its limit gets no grace. One PUBLISH can take it there,
/// if the link has many subscriptions.
const HOPELESS: usize = 8;

/// How to reach one subscription.
pub(crate) struct Subscriber {
    peer: Arc<Peer>,
    pub(in crate::provider) station: Arc<Station>,
    format: Format,
    /// That of its last NOTIFY, which is mostly that of the next.
    header: Header,
}

impl Subscriber {
    pub(super) fn new(arrival: &Arrival<'_>, first: First) -> Self {
        let header = first.notify_header(super::reply_header(arrival, Stage::Notify, None));
        Self {
            peer: arrival.peer.clone(),
            station: arrival.station.clone(),
            format: arrival.format.clone(),
            header,
        }
    }
}

pub(super) fn publish(
    arrival: &Arrival<'_>,
    replier: Replier<'_>,
) -> Result<Option<Pause>, MalError> {
    let (header, offer, core) =
        (&arrival.message.header, &arrival.station.offer, &arrival.peer.core);
    let published = Published::read(replier.operation, replier.setting(), &arrival.message.body)
        .map_err(|error| {
            // An unregistered publisher is told that first.
            match lock(&offer.broker).publisher(arrival.peer.id, header) {
                Some(_) => replier.unreadable(&error),
                None => StandardError::IncorrectState.into(),
            }
        })?;
    let (now, limit, home) =
        (Time::now(), core.limits.notify_queue(), replier.operation.map(Operation::area));
    let mut behind: Vec<Arc<Peer>> = Vec::new();
    let mut hopeless = Vec::new();
    let mut undeliverable = None;
    let mut broker = lock(&offer.broker);
    broker.publish(
        arrival.peer.id,
        header,
        &published.updates,
        &core.limits,
        |id, subscriber, selection| {
            follow_publish(&mut subscriber.header, header, now);
            let Subscriber { peer, station, format, header } = subscriber;
            if is_hopeless(peer) {
                return hopeless.push(peer.id);
            }
            let anonymous =
                station.notify_id == NotifyId::LeftOut && format.rules().anonymous_notify;
            let id = (!anonymous).then_some(id);
            let body = |setting: crate::codec::Setting<'_>, buffer: &mut Vec<u8>| {
                published.write_notify(id, &selection, setting, buffer)
            };
            match peer.send(header, core.setting(format, home), &body) {
                Ok(())
                    if peer.backlog().get() > limit
                        && behind.last().is_none_or(|last| last.id != peer.id) =>
                {
                    behind.push(peer.clone())
                }
                Err(SendError::Failed(error)) if error.is(StandardError::BadEncoding) => {
                    undeliverable = Some(error)
                }
                // A link that has failed takes its subscriptions with it.
                _ => {}
            }
        },
    )?;
    // Under the same lock, so that no later update gets through after the gap.
    for link in hopeless {
        tell(broker.end(Some(link), |_| true), &fell_behind(limit));
    }
    drop(broker);
    if let Some(error) = undeliverable {
        tracing::warn!(operation = %header.operation, %error, "an update did not reach every subscriber; a shared broker may need its areas");
        replier.send_error(super::refusal_header(arrival, Stage::Publish), &error);
    }
    Ok((!behind.is_empty()).then(|| Pause::until(wait_for(behind, offer.clone()))))
}

/// A link that has had its grace gets no more until it has caught up, or it could hold publishers
/// back again and again by registering anew.
fn is_hopeless(peer: &Peer) -> bool {
    let (limits, backlog) = (&peer.core.limits, peer.backlog().get());
    if peer.fell_behind.load(Relaxed) {
        if backlog > limits.notify_queue() / 2 {
            return true;
        }
        peer.fell_behind.store(false, Relaxed);
    }
    backlog > limits.notify_queue().saturating_mul(HOPELESS).saturating_add(limits.send_queue())
}

/// Holds a publisher back while subscribers catch up, and ends the subscriptions of those that do
/// not.
async fn wait_for(behind: Vec<Arc<Peer>>, offer: Arc<Offer>) {
    let start = Instant::now();
    for peer in behind {
        let limits = &peer.core.limits;
        let caught_up = peer.backlog().at_most(limits.notify_queue() / 2);
        match start.checked_add(limits.slow_reader_timeout()) {
            Some(deadline) if timeout_at(deadline, caught_up).await.is_err() => {
                peer.fell_behind.store(true, Relaxed);
                end_subscriptions(
                    &offer,
                    Some(peer.id),
                    |_| true,
                    &fell_behind(limits.notify_queue()),
                );
            }
            Some(_) => {}
            None => peer.backlog().at_most(limits.notify_queue() / 2).await,
        }
    }
}

fn fell_behind(limit: usize) -> MalError {
    too_many("notify_queue", limit)
}

/// Ends subscriptions with a NOTIFY error.
pub(in crate::provider) fn end_subscriptions(
    offer: &Offer,
    link: Option<LinkId>,
    chosen: impl Fn(&Subscriber) -> bool,
    error: &MalError,
) {
    tell(lock(&offer.broker).end(link, chosen), error);
}

fn tell(ended: Vec<Subscriber>, error: &MalError) {
    for Subscriber { peer, station, format, mut header } in ended {
        match error.is(StandardError::Shutdown) {
            true => tracing::debug!(subscriber = ?header.to, %error, "ended a subscription"),
            false => tracing::warn!(subscriber = ?header.to, %error, "ended a subscription"),
        }
        header.timestamp = Time::now();
        Replier { peer: &peer, wire: &station.wire, format: &format, operation: None }
            .send_error(header, error);
    }
}
