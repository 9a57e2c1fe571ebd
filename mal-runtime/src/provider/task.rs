//! Runs a handler, and sees that its call ends whatever the handler does.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    pin::Pin,
    task::{Context, Poll, Waker},
};

use super::Call;
use crate::{MalError, StandardError, transport::BoxFuture};

/// Counts a call as running, and fails it if it is left unanswered.
struct Running {
    call: Call,
    size: usize,
}

impl Drop for Running {
    fn drop(&mut self) {
        // A panic's message may hold secrets, so the peer gets none.
        self.call.fail(&StandardError::Internal.into());
        let (peer, station) = self.call.owners();
        peer.running_memory.remove(self.size);
        peer.running.remove(1);
        station.running.remove(1);
    }
}

struct Task {
    handler: BoxFuture<'static, ()>,
    running: Running,
}

impl Future for Task {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        catch_unwind(AssertUnwindSafe(|| self.handler.as_mut().poll(cx))).unwrap_or_else(|_| {
            tracing::error!(operation = self.running.call.operation().name(), "a handler panicked");
            Poll::Ready(())
        })
    }
}

/// Runs the handler that `start` makes until it first waits, and from there in a task of its own.
pub(super) fn run(
    call: Call,
    size: usize,
    start: impl FnOnce(Call) -> Result<BoxFuture<'static, ()>, MalError>,
) {
    let (peer, station) = call.owners();
    peer.running.add(1);
    peer.running_memory.add(size);
    station.running.add(1);
    let running = Running { call: call.share(), size };
    match start(call) {
        Ok(handler) => {
            let mut task = Task { handler, running };
            if Pin::new(&mut task).poll(&mut Context::from_waker(Waker::noop())).is_pending() {
                tokio::spawn(task);
            }
        }
        Err(error) => {
            let (operation, from) =
                (running.call.operation().name(), running.call.header().uri_from());
            tracing::warn!(operation, ?from, %error, "refused a message");
            running.call.fail(&error);
        }
    }
}
