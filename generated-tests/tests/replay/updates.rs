//! Recorded registrations and updates, as an application would give them.

use std::fmt::Debug;

use generated_tests::vectors::from_json;
use mal_runtime::{
    Filter, Identifier, KeySet, Keys, NamedKeys, Update,
    message::{Parts, Stage},
    v1::{self, EntityKey},
    v3,
};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::recording::Frame;

/// The keys of one version of the MAL.
pub(crate) trait Recorded: Keys + Clone + Debug + PartialEq {
    /// What a REGISTER asks for.
    fn filter(register: &Frame) -> Filter<Self>;
    /// What a PUBLISH_REGISTER announces.
    fn key_set(register: &Frame) -> KeySet<Self>;
    /// What a PUBLISH or NOTIFY holds. `register` began its transaction.
    fn updates(frame: &Frame, register: &Frame) -> Vec<Update<Self, Parts>>;
    /// Whether an update that arrived is the recorded one.
    fn assert_same(ours: &Update<Self, Parts>, recorded: &Update<Self, Parts>);
}

/// The id in a REGISTER, or in a NOTIFY that has one.
pub(crate) fn subscription_id(frame: &Frame) -> Option<&str> {
    let first = frame.body.first()?;
    first.as_str().or(first["subscriptionId"].as_str())
}

/// The update header or headers, and the parts after them.
fn content(frame: &Frame) -> (&Json, &[Json]) {
    let has_id = frame.header.stage() == Stage::Notify && subscription_id(frame).is_some();
    frame.body[has_id.into()..].split_first().unwrap()
}

fn parts(frame: &Frame, values: impl Iterator<Item = Json>) -> Parts {
    let (version, areas) = (frame.header.mal_version(), frame.codec.registry());
    let fields = frame.operation().messages()[0];
    let typed = values.zip(fields);
    typed.map(|(json, field)| from_json(&json, field.type_ref(), version, areas)).collect()
}

/// One entry of an update list. That of an abstract field names its type once for all entries.
fn entry(list: &Json, index: usize) -> Json {
    match (list["type"].as_str(), &list["value"][index]) {
        (Some(_), Json::Null) => Json::Null,
        (Some(name), value) => json!({"type": name["List<".len()..name.len() - 1], "value": value}),
        (None, _) => list[index].clone(),
    }
}

impl Recorded for EntityKey {
    fn filter(register: &Frame) -> Filter<Self> {
        let subscription: v1::Subscription = register.decoded();
        Filter::requests(subscription.entities.into_iter().flatten())
            .id(subscription.subscription_id)
    }

    fn key_set(register: &Frame) -> KeySet<Self> {
        KeySet::patterns(register.decoded::<Vec<Self>>())
    }

    fn updates(frame: &Frame, _: &Frame) -> Vec<Update<Self, Parts>> {
        let (headers, lists) = content(frame);
        let headers = Vec::<v1::UpdateHeader>::deserialize(headers).unwrap();
        let update = |(index, header): (usize, v1::UpdateHeader)| {
            let body = parts(frame, lists.iter().map(|list| entry(list, index)));
            Update::new(header.key, body)
                .with_source(header.source_uri)
                .with_timestamp(header.timestamp)
                .with_update_type(header.update_type)
                .with_domain(frame.header.domain().to_vec())
        };
        headers.into_iter().enumerate().map(update).collect()
    }

    fn assert_same(ours: &Update<Self, Parts>, recorded: &Update<Self, Parts>) {
        assert_eq!(ours.timestamp(), recorded.timestamp());
        assert_eq!(ours.update_type(), recorded.update_type());
        assert_same_content(ours, recorded);
    }
}

impl Recorded for NamedKeys {
    fn filter(register: &Frame) -> Filter<Self> {
        let subscription: v3::Subscription = register.decoded();
        let filter = Filter::all().id(subscription.subscription_id);
        let filter = subscription.domain.into_iter().fold(filter, Filter::domain);
        let filter = subscription.selected_keys.into_iter().fold(filter, Filter::select);
        subscription.filters.into_iter().flatten().fold(filter, |filter, key| {
            filter.key_in(key.name.as_str(), key.values.into_iter().flatten())
        })
    }

    /// The recordings register the keys that their operations declare.
    fn key_set(_: &Frame) -> KeySet<Self> {
        KeySet::all()
    }

    fn updates(frame: &Frame, register: &Frame) -> Vec<Update<Self, Parts>> {
        let (header, values) = content(frame);
        let header = v3::UpdateHeader::deserialize(header).unwrap();
        let declared = frame.operation().keys().iter().map(|key| key.name().into());
        let names = Vec::<Identifier>::deserialize(&register.body[0]["selectedKeys"])
            .unwrap_or_else(|_| declared.collect());
        let keys = (names.into_iter().zip(header.key_values.unwrap()))
            .fold(Self::new(), |keys, (name, key)| keys.with(name, key.value));
        let update = Update::new(keys, parts(frame, values.iter().cloned()));
        let update = header.source.into_iter().fold(update, Update::with_source);
        vec![header.domain.into_iter().fold(update, Update::with_domain)]
    }

    fn assert_same(ours: &Update<Self, Parts>, recorded: &Update<Self, Parts>) {
        assert_same_content(ours, recorded);
    }
}

fn assert_same_content<K: Recorded>(ours: &Update<K, Parts>, recorded: &Update<K, Parts>) {
    assert_eq!((&ours.keys, &ours.body), (&recorded.keys, &recorded.body));
    assert_eq!((ours.source(), ours.domain()), (recorded.source(), recorded.domain()));
}
