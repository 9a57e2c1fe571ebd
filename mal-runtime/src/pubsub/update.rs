use std::vec::Vec;

use crate::{
    Identifier, IntoPart, Time,
    message::Header,
    v1::{EntityKey, UpdateType},
};

/// One update, with the keys `K` and the body `B`: as a subscriber gets it, or as a publisher
/// gives it when it has more to say than keys and body.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Update<K, B> {
    /// What it is about.
    pub keys: K,
    /// The fields that the operation declares: `()` for none, and a tuple for several.
    pub body: B,
    pub(super) source: Option<Identifier>,
    pub(super) domain: Option<Vec<Identifier>>,
    pub(super) timestamp: Option<Time>,
    pub(super) update_type: UpdateType,
    pub(super) header: Option<Header>,
}

impl<K, B> Update<K, B> {
    /// An update in the publisher's domain.
    pub fn new(keys: impl Into<K>, body: impl IntoPart<B>) -> Self {
        Self::of(keys.into(), body.into_part())
    }

    pub(super) fn of(keys: K, body: B) -> Self {
        Self {
            keys,
            body,
            source: None,
            domain: None,
            timestamp: None,
            update_type: UpdateType::Update,
            header: None,
        }
    }

    /// Sets where it comes from. By default that is the publisher's URI in v1, and null in v3.
    #[must_use]
    pub fn with_source(mut self, source: impl Into<Identifier>) -> Self {
        self.source = Some(source.into());
        self
    }

    /// Sets its whole domain. In v1 that must lie within the publisher's.
    #[must_use]
    pub fn with_domain(mut self, parts: impl IntoIterator<Item = impl Into<Identifier>>) -> Self {
        self.domain = Some(parts.into_iter().map(Into::into).collect());
        self
    }

    /// Where it comes from.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// Its domain, widest part first.
    pub fn domain(&self) -> &[Identifier] {
        self.own_domain().unwrap_or_default()
    }

    /// A v1 update has its domain from the header of its NOTIFY.
    pub(super) fn own_domain(&self) -> Option<&[Identifier]> {
        let in_header =
            self.header.as_ref().filter(|header| header.mal_version() == crate::MalVersion::V1);
        self.domain.as_deref().or(in_header.map(Header::domain))
    }

    /// The header of the NOTIFY that brought it.
    pub fn header(&self) -> Option<&Header> {
        self.header.as_ref()
    }
}

impl<B> Update<EntityKey, B> {
    /// Sets its time. By default that is when it is published.
    #[must_use]
    pub fn with_timestamp(mut self, timestamp: Time) -> Self {
        self.timestamp = Some(timestamp);
        self
    }

    /// Sets its type. The default, UPDATE, does not reach those who ask only for changes.
    #[must_use]
    pub fn with_update_type(mut self, update_type: UpdateType) -> Self {
        self.update_type = update_type;
        self
    }

    /// Its time, which every received update has.
    pub fn timestamp(&self) -> Option<Time> {
        self.timestamp
    }

    /// Its type.
    pub fn update_type(&self) -> UpdateType {
        self.update_type
    }
}
