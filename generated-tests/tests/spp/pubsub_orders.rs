//! The SUBMITs that drive the provider of the PubSub procedure, and the check of their packets.

use generated_tests::rig::soon;
use mal_runtime::v1::{EntityKey, UpdateHeader, UpdateType};

use crate::{
    bench::*,
    mo::test_bed::patterns::{
        DeregisterOrder, PublishOrder, Reading, RegisterOrder, consumer::Consumer,
    },
    octets::{Key, Octets, UPDATE_TIME},
    reader::Seen,
};

/// The counts of four updates, with their types and the positions of those.
const UPDATES: [(usize, UpdateType, u8); 4] = [
    (1, UpdateType::Creation, 0),
    (2, UpdateType::Deletion, 3),
    (3, UpdateType::Modification, 2),
    (4, UpdateType::Update, 1),
];

pub(crate) fn entity_key((first, second): Key) -> EntityKey {
    EntityKey { second_sub_key: second, ..first.into() }
}

/// A consumer of one provider.
pub(crate) struct Driver {
    pub(crate) consumer: Consumer,
    pub(crate) provider: End,
    pub(crate) with_any: bool,
}

impl Driver {
    pub(crate) async fn new(bench: &Bench, provider: End, broker: End, with_any: bool) -> Self {
        let destination = destination(provider, CONSUMER_ID).broker(uri(broker));
        let consumer = Consumer::connect(&bench.local, destination).await.unwrap();
        Self { consumer, provider, with_any }
    }

    /// Checks the SUBMIT. Its acknowledgement is left, as it must follow what the order causes.
    async fn sent(
        &self,
        bench: &mut Bench,
        operation: u16,
        rest: impl FnOnce(Octets) -> Octets,
    ) -> Seen {
        let expected = Expected::call(1, operation, bench.apps.0, self.provider, CONSUMER_ID);
        let inherited = |body: Octets| {
            body.present().hex("00 00 00 00 00 00").present().octet(self.with_any.into())
        };
        bench.expect(expected, |body| rest(inherited(body))).await
    }

    pub(crate) async fn register(&self, bench: &mut Bench, key: Key) -> Seen {
        let (with_any, keys) = (Some(self.with_any), Some(vec![Some(entity_key(key))]));
        soon(self.consumer.register(RegisterOrder { with_any, keys, ..Default::default() }))
            .await
            .unwrap();
        self.sent(bench, 110, |body| body.present().list(&[key], Octets::key).null()).await
    }

    pub(crate) async fn deregister(&self, bench: &mut Bench) -> Seen {
        let order = DeregisterOrder { with_any: Some(self.with_any), ..Default::default() };
        soon(self.consumer.deregister(order)).await.unwrap();
        self.sent(bench, 111, |body| body.null().null()).await
    }

    /// Has the first `count` updates published. The key `B` is expected to be refused.
    pub(crate) async fn publish(&self, bench: &mut Bench, key: Key, count: usize) -> Seen {
        let header = |&(_, update_type, _): &_| UpdateHeader {
            timestamp: UPDATE_TIME.parse().unwrap(),
            source_uri: uri(self.provider).into(),
            update_type,
            key: entity_key(key),
        };
        let reading = |&(count, ..): &(usize, _, _)| Reading { count: Some(count as i32) };
        let (updates, refused) = (&UPDATES[..count], key.0 == "B");
        let order = PublishOrder {
            with_any: Some(self.with_any),
            headers: Some(updates.iter().map(header).map(Some).collect()),
            readings: Some(updates.iter().map(reading).map(Some).collect()),
            refused_keys: refused.then(|| vec![Some(entity_key(key))]),
            ..Default::default()
        };
        soon(self.consumer.publish(order)).await.unwrap();
        let rest = |body: Octets| {
            let body = self.headers(body.present(), key, count).present();
            let body = body.list(&[1, 2, 3, 4][..count], Octets::reading).null().null();
            if refused { body.present().list(&[key], Octets::key) } else { body.null() }
        };
        self.sent(bench, 108, rest).await
    }

    /// The update headers of [`publish`](Self::publish).
    pub(crate) fn headers(&self, body: Octets, key: Key, count: usize) -> Octets {
        let source = uri(self.provider);
        body.list(&UPDATES[..count], |body, (.., position)| {
            body.update_header(&source, position, key)
        })
    }
}

pub(crate) async fn acknowledged(bench: &mut Bench, submit: &Seen) {
    bench.expect_empty(Expected::reply(submit, 2, PROVIDER_ID)).await;
}
