//! Two links that are each other's far end.

use std::{
    format,
    sync::{Arc, Mutex},
    vec::Vec,
};

use tokio::{
    runtime::Handle,
    sync::{
        Notify,
        mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
    },
    time::sleep,
};

use crate::{
    Dialect, MalError, StandardError, Uri,
    message::{Message, Outgoing},
    sync::lock,
    transport::{Attached, Backlog, Inbox, LINGER, Link, Receiver},
};

const CALLER: Uri = Uri::from_static("malinproc://caller");

struct End {
    /// Unbounded here, and bounded by those who wait on `backlog`.
    queue: Mutex<Option<UnboundedSender<Message>>>,
    backlog: Backlog,
    remote: Uri,
    closed: Notify,
}

/// Links `ours` to `theirs`, which listens on `address` and runs on `runtime`.
pub(crate) fn join(
    address: &Uri,
    ours: &Inbox,
    theirs: &Inbox,
    runtime: &Handle,
) -> Result<Attached, MalError> {
    let end = |remote| {
        let (sender, messages) = unbounded_channel();
        (
            Arc::new(End {
                queue: Mutex::new(Some(sender)),
                backlog: Backlog::new(),
                remote,
                closed: Notify::new(),
            }),
            messages,
        )
    };
    let ((near, from_near), (far, from_far)) = (end(address.clone()), end(CALLER));
    let our_receiver = ours.attach(near.clone())?;
    // A SHUTDOWN that is not remote would say that the caller's own context has ended.
    let their_receiver =
        theirs.attach(far.clone()).map_err(|error| match error.is(StandardError::Shutdown) {
            true => super::nobody_at(address),
            false => error,
        })?;
    let attached = our_receiver.attached();
    tokio::spawn(run(near.clone(), far.clone(), from_far, our_receiver));
    runtime.spawn(run(far, near, from_near, their_receiver));
    Ok(attached)
}

/// Delivers what `sender` queues, until that closes or `own` has been closed for a while.
async fn run(
    own: Arc<End>,
    sender: Arc<End>,
    mut messages: UnboundedReceiver<Message>,
    mut receiver: Receiver,
) {
    let most = receiver.attached().limits().message_size();
    let pump = async {
        while let Some(message) = messages.recv().await {
            let size = queued_size(&message);
            let pause = match check_size(message.body(), most) {
                Ok(()) => receiver.deliver(message),
                Err(error) => receiver.refuse(message, error),
            };
            if let Some(pause) = pause {
                pause.await;
            }
            sender.backlog.remove(size);
        }
        receiver.finish("the other end closed it").await;
    };
    let closed = async {
        own.closed.notified().await;
        sleep(LINGER).await;
    };
    tokio::select! {
        biased;
        () = closed => {}
        () = pump => {}
    }
    // What is still queued will never leave.
    sender.backlog.0.release();
}

fn queued_size(message: &Message) -> usize {
    size_of::<Message>() + message.body().len()
}

fn check_size(body: &[u8], limit: usize) -> Result<(), MalError> {
    Ok(crate::codec::check_size(body.len(), limit)?)
}

impl Link for End {
    fn send(&self, message: &Outgoing<'_>) -> Result<(), MalError> {
        let mut body = Vec::new();
        message.write_body(message.format(), &mut body)?;
        check_size(&body, message.limits().message_size())?;
        let message = Message::new(message.header().clone(), body.into())
            .with_format(message.format().clone());
        let size = queued_size(&message);
        self.backlog.add(size);
        lock(&self.queue).as_ref().and_then(|queue| queue.send(message).ok()).ok_or_else(|| {
            self.backlog.remove(size);
            MalError::new(StandardError::DeliveryFailed)
                .with_cause(format_args!("the link to {} is closed", self.remote))
        })
    }

    fn backlog(&self) -> &Backlog {
        &self.backlog
    }

    fn source_uri(&self, number: u64, _: &Dialect) -> Uri {
        format!("{CALLER}/c{number}").into()
    }

    fn remote_address(&self) -> &Uri {
        &self.remote
    }

    fn close(&self) {
        lock(&self.queue).take();
        self.closed.notify_one();
    }
}
