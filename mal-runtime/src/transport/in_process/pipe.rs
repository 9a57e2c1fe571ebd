//! Two links that are each other's far end.

use std::{
    format,
    sync::{Arc, Mutex},
    vec::Vec,
};

use tokio::{
    runtime::Handle,
    sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
};

use crate::{
    Dialect, MalError, StandardError, Uri,
    codec::{CodecError, Problem},
    message::{Message, Outgoing},
    sync::lock,
    transport::{Attached, Backlog, Inbox, Link, Receiver},
};

const CALLER: Uri = Uri::from_static("malinproc://caller");

struct End {
    /// Unbounded here, and bounded by those who wait on `backlog`.
    queue: Mutex<Option<UnboundedSender<Message>>>,
    backlog: Backlog,
    remote: Uri,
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
            Arc::new(End { queue: Mutex::new(Some(sender)), backlog: Backlog::new(), remote }),
            messages,
        )
    };
    let ((near, from_near), (far, from_far)) = (end(address.clone()), end(CALLER));
    let (our_receiver, their_receiver) = (ours.attach(near.clone())?, theirs.attach(far.clone())?);
    let attached = our_receiver.attached();
    tokio::spawn(pump(far, from_far, our_receiver));
    runtime.spawn(pump(near, from_near, their_receiver));
    Ok(attached)
}

async fn pump(sender: Arc<End>, mut messages: UnboundedReceiver<Message>, mut receiver: Receiver) {
    while let Some(message) = messages.recv().await {
        let size = queued_size(&message);
        if let Some(pause) = receiver.deliver(message) {
            pause.await;
        }
        sender.backlog.remove(size);
    }
    receiver.finish("the other end closed it").await;
}

fn queued_size(message: &Message) -> usize {
    size_of::<Message>() + message.body().len()
}

impl Link for End {
    fn send(&self, message: &Outgoing<'_>) -> Result<(), MalError> {
        let mut body = Vec::new();
        message.write_body(message.format(), &mut body)?;
        let value = message.limits().message_size();
        if body.len() > value {
            return Err(CodecError::new(Problem::Limit { name: "message_size", value }).into());
        }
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
    }
}
