//! What consumers, providers and brokers do above the wire, held against CCSDS 521.0-B-2 for MAL v1
//! and against ESA's MAL and its test bed for v3.
//!
//! Most tests put a raw peer on one side. The names `c1` to `c10` are cases of a consumer, `p1` to
//! `p14` of a publisher, and `s1` to `s14` of a subscription. A `pitfall` is a fault that another
//! implementation has had.

#[macro_use]
mod support;

mod access_control;
mod actor;
mod consumers;
mod data;
mod errors;
mod formats;
mod headers;
mod matching_v1;
mod matching_v3;
mod pitfalls;
mod providers;
mod publishers;
mod pubsub_headers;
mod subscribers;
mod subscriptions;
mod transport;
