//! The XML encoding and MAL/HTTP's header fields, against ESA's octets and their own promises.

mod broker;
mod documents;
mod elements;
mod frames;
mod http;
mod properties;
mod support;

#[path = "../wire/random.rs"]
mod random;
#[path = "../wire/typed.rs"]
#[allow(dead_code)]
mod typed;
#[path = "../wire/typed_bodies.rs"]
mod typed_bodies;
