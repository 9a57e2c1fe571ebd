//! PUBSUB, through a private and a shared broker.

use generated_tests::rig::Probe;
use mal_runtime::{Client, Endpoint, MalError, StandardError, Subscription, message::Stage};

use crate::{binding::Binding, pair::Pair};

async fn next<P: Probe>(subscription: &mut Subscription<P::Keys, P::Body>) -> (String, i32) {
    P::read(&subscription.next().await.unwrap().unwrap())
}

#[track_caller]
fn assert_refusal(error: &MalError) {
    assert!(error.is(StandardError::AuthorisationFailed) && error.is_remote(), "{error}");
}

async fn notifies_those_who_match<P: Probe>((_, publisher, consumer): (Endpoint, Client, Client)) {
    let mut all = P::subscribe(&consumer, None).await.unwrap();
    let mut some = P::subscribe(&consumer, Some("temp")).await.unwrap();
    let mut publication = P::register(&publisher).await.unwrap();
    let published = [("temp", 1), ("volt", 2), ("temp", 3)];
    publication.publish_all(published.map(|(name, number)| P::update(name, number))).await.unwrap();
    for (name, number) in published {
        assert_eq!(next::<P>(&mut all).await, (name.into(), number));
    }
    for number in [1, 3] {
        assert_eq!(next::<P>(&mut some).await, ("temp".into(), number));
    }
    publication.deregister().await.unwrap();
}

pub(crate) async fn a_private_broker_notifies_those_who_match<P: Probe>(
    pair: &Pair<impl Binding, P>,
) {
    notifies_those_who_match::<P>(pair.private_broker().await).await;
}

pub(crate) async fn a_shared_broker_notifies_those_who_match<P: Probe>(
    pair: &Pair<impl Binding, P>,
) {
    notifies_those_who_match::<P>(pair.shared_broker().await).await;
}

pub(crate) async fn many_updates_keep_their_order<B: Binding, P: Probe>(pair: &Pair<B, P>) {
    let (_, publisher, consumer) = pair.shared_broker().await;
    let mut subscription = P::subscribe(&consumer, None).await.unwrap();
    let mut publication = P::register(&publisher).await.unwrap();
    let publish = async {
        for number in 0..B::BURST {
            publication.publish_all([P::update("temp", number)]).await.unwrap();
        }
    };
    let read = async {
        for number in 0..B::BURST {
            assert_eq!(next::<P>(&mut subscription).await.1, number);
        }
    };
    tokio::join!(publish, read);
}

pub(crate) async fn nothing_follows_a_deregistration<P: Probe>(pair: &Pair<impl Binding, P>) {
    let (broker, publisher, consumer) = pair.shared_broker().await;
    let mut leaving = P::subscribe(&consumer, None).await.unwrap();
    let mut staying = P::subscribe(&consumer, None).await.unwrap();
    leaving.deregister().await.unwrap();
    assert_eq!(broker.subscriptions(), 1);
    let mut publication = P::register(&publisher).await.unwrap();
    publication.publish_all([P::update("temp", 1)]).await.unwrap();
    assert_eq!(next::<P>(&mut staying).await.1, 1);
    assert!(leaving.next().await.is_none());
}

pub(crate) async fn register_fails_at_its_acknowledgement<P: Probe>(pair: &Pair<impl Binding, P>) {
    let (broker, _, consumer) = pair.private_broker().await;
    pair.refuse(Stage::Register);
    assert_refusal(&P::subscribe(&consumer, None).await.unwrap_err());
    assert_eq!(pair.error_stages(), [Stage::RegisterAck]);
    assert_eq!(broker.subscriptions(), 0);
}

pub(crate) async fn publish_register_fails_at_its_acknowledgement<P: Probe>(
    pair: &Pair<impl Binding, P>,
) {
    let (_, publisher, _) = pair.shared_broker().await;
    pair.refuse(Stage::PublishRegister);
    assert_refusal(&P::register(&publisher).await.unwrap_err());
    assert_eq!(pair.error_stages(), [Stage::PublishRegisterAck]);
}

pub(crate) async fn a_refused_publish_is_reported_and_the_registration_stays<P: Probe>(
    pair: &Pair<impl Binding, P>,
) {
    let (_, publisher, consumer) = pair.shared_broker().await;
    let mut subscription = P::subscribe(&consumer, None).await.unwrap();
    let mut publication = P::register(&publisher).await.unwrap();
    pair.refuse(Stage::Publish);
    publication.publish_all([P::update("temp", 1)]).await.unwrap();
    assert_refusal(&publication.next_error().await);
    assert_eq!(pair.error_stages(), [Stage::Publish]);
    pair.refuse(None);
    publication.publish_all([P::update("temp", 2)]).await.unwrap();
    assert_eq!(next::<P>(&mut subscription).await.1, 2);
}

pub(crate) async fn a_closing_broker_sends_a_notify_error<P: Probe>(pair: &Pair<impl Binding, P>) {
    let (broker, publisher, consumer) = pair.private_broker().await;
    let mut subscription = P::subscribe(&consumer, None).await.unwrap();
    let mut publication = P::register(&publisher).await.unwrap();
    publication.publish_all([P::update("temp", 1)]).await.unwrap();
    broker.close().await;
    assert_eq!(next::<P>(&mut subscription).await.1, 1);
    let error = subscription.next().await.unwrap().unwrap_err();
    assert!(error.is(StandardError::Shutdown) && error.is_remote(), "{error}");
    assert!(subscription.next().await.is_none());
    assert_eq!(pair.error_stages(), [Stage::Notify]);
}
