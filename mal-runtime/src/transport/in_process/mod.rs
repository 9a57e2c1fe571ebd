//! The binding `malinproc`, which needs no socket.

mod pipe;

use std::{
    boxed::Box,
    collections::HashMap,
    fmt,
    net::SocketAddr,
    sync::{Arc, Mutex},
};

use tokio::runtime::Handle;

pub(crate) use pipe::join;

use super::{Attached, BoxFuture, Inbox, Transport};
use crate::{MalError, StandardError, Uri, sync::lock};

/// Carries messages within the process, between URIs such as `malinproc://lab/provider`.
///
/// Each context has one of its own. To join several contexts, give each a clone of the same one with
/// [`ContextBuilder::transport`](crate::ContextBuilder::transport). Bodies are encoded as on any
/// binding, and the receiver is told their encoding and dialect.
#[derive(Clone, Default)]
pub struct InProcess {
    listeners: Arc<Mutex<HashMap<Uri, (Inbox, Handle)>>>,
}

impl InProcess {
    /// A space of addresses in which nobody listens yet.
    pub fn new() -> Self {
        Self::default()
    }
}

/// Frees an address when its task ends, however that ends.
struct Listening(InProcess, Uri);

impl Drop for Listening {
    fn drop(&mut self) {
        lock(&self.0.listeners).remove(&self.1);
    }
}

impl Transport for InProcess {
    fn scheme(&self) -> &str {
        "malinproc"
    }

    fn listen<'a>(
        &'a self,
        address: &'a Uri,
        _: Option<SocketAddr>,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Uri, MalError>> {
        Box::pin(async move {
            let mut listeners = lock(&self.listeners);
            if listeners.contains_key(address) {
                return Err(MalError::new(StandardError::Internal)
                    .with_cause(format_args!("{address} is in use")));
            }
            listeners.insert(address.clone(), (inbox.clone(), Handle::current()));
            drop(listeners);
            let listening = Listening(self.clone(), address.clone());
            tokio::spawn(async move {
                inbox.stopped().await;
                drop(listening);
            });
            Ok(address.clone())
        })
    }

    fn connect<'a>(
        &'a self,
        address: &'a Uri,
        inbox: Inbox,
    ) -> BoxFuture<'a, Result<Attached, MalError>> {
        Box::pin(async move {
            let listener = lock(&self.listeners).get(address).cloned();
            let (theirs, runtime) = listener.ok_or_else(|| nobody_at(address))?;
            join(address, &inbox, &theirs, &runtime)
        })
    }
}

fn nobody_at(address: &Uri) -> MalError {
    MalError::new(StandardError::DestinationUnknown)
        .with_cause(format_args!("nobody listens on {address}"))
}

impl fmt::Debug for InProcess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("InProcess").field(&lock(&self.listeners).keys()).finish()
    }
}
