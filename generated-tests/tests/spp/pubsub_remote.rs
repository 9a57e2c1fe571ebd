//! The provider of the PubSub procedure, which publishes as it is told.

use mal_runtime::{
    Call, Element, KeySet, MalError, Publication, StandardError, Update, v1::EntityKey,
};
use tokio::sync::Mutex;

use crate::mo::test_bed::patterns::{
    DeregisterOrder, PublishOrder, Reading, RegisterOrder,
    provider::{Provider, Publisher},
};

type Outcome = Result<(), MalError>;

enum Registered {
    Plain(Publication<EntityKey, Option<Reading>>),
    WithAny(Publication<EntityKey, (Option<Reading>, Option<Element>)>),
}

pub(crate) struct Driven {
    publisher: Publisher,
    /// Its updates do not travel on the link that its acknowledgements take.
    has_private_broker: bool,
    registered: Mutex<Option<(Registered, Vec<EntityKey>)>>,
}

impl Driven {
    pub(crate) fn new(publisher: Publisher, has_private_broker: bool) -> Self {
        Self { publisher, has_private_broker, registered: Mutex::default() }
    }
}

fn present<T>(list: Option<Vec<Option<T>>>) -> Vec<T> {
    list.into_iter().flatten().flatten().collect()
}

impl Provider for Driven {
    async fn register(&self, _: Call, order: Option<RegisterOrder>) -> Outcome {
        let order = order.unwrap();
        let patterns = present(order.keys);
        let keys = KeySet::patterns(patterns.clone());
        let registered = match order.with_any {
            Some(true) => Registered::WithAny(self.publisher.watch_any(keys).await?),
            _ => Registered::Plain(self.publisher.watch(keys).await?),
        };
        *self.registered.lock().await = Some((registered, patterns));
        Ok(())
    }

    async fn publish(&self, _: Call, order: Option<PublishOrder>) -> Outcome {
        let order = order.unwrap();
        let pairs = present(order.headers).into_iter().zip(present(order.readings));
        fn update<B>(header: mal_runtime::v1::UpdateHeader, body: B) -> Update<EntityKey, B>
        where
            B: mal_runtime::IntoPart<B>,
        {
            let update = Update::new(header.key, body).with_source(header.source_uri);
            update.with_timestamp(header.timestamp).with_update_type(header.update_type)
        }
        match &mut *self.registered.lock().await {
            None => assert_eq!(pairs.len(), 0),
            Some((Registered::Plain(publication), patterns)) => {
                let updates: Vec<_> =
                    pairs.map(|(header, reading)| update(header, Some(reading))).collect();
                publication.publish_all(updates).await?;
                if order.refused_keys.is_some() {
                    let error = publication.next_error().await;
                    assert!(error.is(StandardError::Unknown), "{error}");
                    assert_eq!(error.extra().unwrap().downcast(), order.refused_keys);
                } else if self.has_private_broker {
                    // Once this is acknowledged, the broker has dealt with the updates.
                    publication.replace(KeySet::patterns(patterns.clone())).await?;
                }
            }
            Some((Registered::WithAny(publication), _)) => {
                let with_any = |(header, reading): (mal_runtime::v1::UpdateHeader, Reading)| {
                    let any = match header.key.second_sub_key {
                        None => Element::new(reading),
                        Some(_) => Element::new(reading.count.unwrap()),
                    };
                    update(header, (Some(reading), Some(any)))
                };
                publication.publish_all(pairs.map(with_any).collect::<Vec<_>>()).await?;
            }
        }
        Ok(())
    }

    async fn deregister(&self, _: Call, _: Option<DeregisterOrder>) -> Outcome {
        let (registered, _) = self.registered.lock().await.take().unwrap();
        match registered {
            Registered::Plain(publication) => publication.deregister().await,
            Registered::WithAny(publication) => publication.deregister().await,
        }
    }
}
