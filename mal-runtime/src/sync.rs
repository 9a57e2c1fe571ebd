use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks, whether or not a holder has panicked: one connection's fault must not stop the others.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
