//! The runtime under bad input, lost connections, slow readers and its limits.
//!
//! Each test has one thread, which also runs its providers. Where a limit is a time, the test
//! moves the clock.

#[macro_use]
mod support;

mod closing;
mod connections;
mod input;
mod isolation;
mod limits_of_brokers;
mod limits_of_calls;
mod limits_of_size;
mod limits_of_time;
mod log;
mod slow_readers;
