//! The limits on registrations, just under and just over.

use crate::support::*;

both_versions!(
    one_subscription_too_many_is_refused_until_another_ends,
    one_publisher_too_many_is_refused_until_another_ends,
    registrations_over_registration_memory_are_refused_and_give_it_back,
);

async fn one_subscription_too_many_is_refused_until_another_ends<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, Limits::new().with_subscriptions(2)).await;
    let consumer = served.consumer::<P>(Limits::new()).await;
    let mut first = P::subscribe(&consumer, None).await.unwrap();
    let second = P::subscribe(&consumer, None).await.unwrap();
    fails(P::subscribe(&consumer, None).await, TooMany, "from the peer");
    logged("the limit subscriptions").await;
    assert_eq!(first.replace(mal_runtime::Filter::all()).await, Ok(()));
    drop(second);
    assert!(P::subscribe(&consumer, None).await.is_ok());
}

async fn one_publisher_too_many_is_refused_until_another_ends<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, Limits::new().with_publishers(2)).await;
    let (_first, second) = (served.publication::<P>().await, served.publication::<P>().await);
    let publisher = served.publisher::<P>().await;
    fails(P::register(&publisher).await, TooMany, "from the peer");
    logged("the limit publishers").await;
    drop(second);
    assert!(P::register(&publisher).await.is_ok());
}

async fn registrations_over_registration_memory_are_refused_and_give_it_back<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, Limits::new().with_registration_memory(204_000)).await;
    let (consumer, long) = (served.consumer::<P>(Limits::new()).await, "x".repeat(100_000));
    for _ in 0..3 {
        let _first = P::subscribe(&consumer, Some(&long)).await.unwrap();
        let _second = P::subscribe(&consumer, Some(&long)).await.unwrap();
        fails(P::subscribe(&consumer, Some(&long[..4000])).await, TooMany, "from the peer");
        logged("the limit registration_memory").await;
    }
}

#[test]
fn the_supplements_of_a_publisher_count_towards_registration_memory() {
    run(async {
        let context =
            Context::builder().limits(Limits::new().with_registration_memory(150_000)).build();
        let broker = context.serve_broker(ANY_PORT).await.unwrap();
        let padded = Destination::new(broker.uri()).supplement("padding", "x".repeat(100_000));
        let publisher = connect::<V3>(padded).await;
        let _first = V3::register(&publisher).await.unwrap();
        fails(V3::register(&publisher).await, TooMany, "from the peer");
    });
}

#[test]
fn a_publish_with_more_matches_than_publish_matches_is_refused_whole() {
    run(async {
        let served = Served::new::<V1>(ANY_PORT, Limits::new().with_publish_matches(6)).await;
        let consumer = served.consumer::<V1>(Limits::new()).await;
        let mut all = V1::subscribe(&consumer, None).await.unwrap();
        let _some = V1::subscribe(&consumer, Some("a")).await.unwrap();
        let mut publication = served.publication::<V1>().await;
        let batch =
            |names: &'static [&str], number| names.iter().map(move |name| V1::update(name, number));
        publication.publish_all(batch(&["a", "a", "a", "b"], 1)).await.unwrap();
        publication.publish_all(batch(&["a", "a", "a"], 2)).await.unwrap();
        assert!(soon(publication.next_error()).await.is(TooMany));
        logged("the limit publish_matches").await;
        expect_updates::<V1>(&mut all, [2, 2, 2]).await;
    });
}
