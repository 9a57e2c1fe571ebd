use alloc::vec::Vec;

use super::{Body, Header, Layout, Stage, write_parts};
use crate::{
    Identifier, IntoPart, Time, Uri,
    codec::{Result, Setting},
    schema::Operation,
    v1::{EntityKey, UpdateHeader, UpdateType},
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
    pub(crate) source: Option<Identifier>,
    pub(crate) domain: Option<Vec<Identifier>>,
    pub(crate) timestamp: Option<Time>,
    pub(crate) update_type: UpdateType,
    pub(crate) header: Option<Header>,
}

impl<K, B> Update<K, B> {
    /// An update in the publisher's domain.
    pub fn new(keys: impl Into<K>, body: impl IntoPart<B>) -> Self {
        Self::of(keys.into(), body.into_part())
    }

    pub(crate) fn of(keys: K, body: B) -> Self {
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
    pub(crate) fn own_domain(&self) -> Option<&[Identifier]> {
        let in_header =
            self.header.as_ref().filter(|header| header.mal_version() == crate::MalVersion::V1);
        self.domain.as_deref().or(in_header.map(Header::domain))
    }

    /// Its v1 header, where what it does not say is the publisher's.
    pub(crate) fn take_v1_header(
        &mut self,
        key: EntityKey,
        publisher: &Uri,
        now: Time,
    ) -> UpdateHeader {
        UpdateHeader {
            timestamp: self.timestamp.unwrap_or(now),
            source_uri: self.source.take().map_or_else(|| publisher.clone(), Into::into),
            update_type: self.update_type,
            key,
        }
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

/// The key with this first sub-key, and null for the others.
impl From<&str> for EntityKey {
    fn from(first: &str) -> Self {
        Self { first_sub_key: Some(first.into()), ..Self::default() }
    }
}

/// Appends the body of a v1 PUBLISH.
#[allow(clippy::ptr_arg, reason = "a MAL list is a Vec")]
pub(crate) fn write_v1_publish<'a, B: Body>(
    operation: &'static Operation,
    headers: &Vec<UpdateHeader>,
    bodies: impl ExactSizeIterator<Item = &'a B> + Clone,
    setting: Setting<'_>,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    let layout = Layout::new(Some(operation), Stage::Publish, setting.format.rules());
    write_parts!(setting, layout, buffer, |parts| {
        parts.write(headers).and_then(|()| B::write_columns(bodies, parts))
    })
}
