//! Hazards in the names of operations, parts and keys. Each test calls a provider.

use std::time::Duration;

use mal_runtime::{Context, Filter, KeySet, MalError, Response, StandardError, v1::EntityKey};

use crate::include_hazard;

type Answer = Result<Option<i32>, MalError>;

/// Serves the provider of the module `$service`, and gives its context, endpoint and consumer.
macro_rules! serve {
    ($service:ident, $provider:expr, $connect:ident) => {{
        let context = Context::new();
        let endpoint =
            context.serve("malinproc://lab/it", $service::provider::service($provider)).await?;
        let consumer = $service::consumer::Consumer::$connect(&context, endpoint.uri()).await?;
        (context, endpoint, consumer)
    }};
}

/// Handlers without arguments, each of which answers its number.
macro_rules! answers {
    ($($method:ident = $number:literal),*) => {$(
        async fn $method(&self, _: mal_runtime::Call) -> Answer {
            Ok(Some($number))
        }
    )*};
}

#[tokio::test]
async fn operations_equal_after_case_conversion_stay_apart() -> Result<(), MalError> {
    include_hazard!("equal_after_case_conversion");
    use mo::lab::bench;
    struct Bench;
    impl bench::provider::Provider for Bench {
        answers!(read_all = 1, read_all_2 = 2);
    }
    let (_context, _endpoint, consumer) = serve!(bench, Bench, connect);
    assert_eq!([consumer.read_all().await?, consumer.read_all_2().await?], [Some(1), Some(2)]);
    Ok(())
}

#[tokio::test]
async fn operations_named_like_methods_keep_their_names() -> Result<(), MalError> {
    include_hazard!("operations_named_like_methods");
    use mo::lab::bench;
    struct Bench;
    impl bench::provider::Provider for Bench {
        answers!(
            new = 1,
            connect = 2,
            clone = 3,
            client = 4,
            with_timeout = 5,
            from = 6,
            drop = 7,
            service = 8,
            provider = 9
        );
    }
    let (_context, _endpoint, consumer) = serve!(bench, Bench, connect_);
    let consumer = Clone::clone(&consumer).with_timeout_(Duration::from_secs(60));
    let answers = [
        consumer.new().await?,
        consumer.connect().await?,
        consumer.clone().await?,
        consumer.client().await?,
        consumer.with_timeout().await?,
        consumer.from().await?,
        consumer.drop().await?,
        consumer.service().await?,
        consumer.provider().await?,
    ];
    assert_eq!(answers, [1, 2, 3, 4, 5, 6, 7, 8, 9].map(Some));
    assert!(consumer.close().await.unwrap_err().is(StandardError::UnsupportedOperation));
    assert_eq!(consumer.client_().service().name(), "Lab::Bench");
    Ok(())
}

#[tokio::test]
async fn an_operation_may_be_named_like_a_stage_of_another() -> Result<(), MalError> {
    include_hazard!("operation_plus_stage");
    use mo::lab::bench::{self, operations, provider};
    struct Bench;
    impl provider::Provider for Bench {
        answers!(get = 1, get_response = 2, watch_register = 3);

        async fn run(&self, call: provider::Run) -> Answer {
            let mut running: provider::RunRunning_ = call.acknowledge().await?;
            running.update(4).await?;
            Ok(Some(5))
        }

        async fn run_running(&self, _: provider::RunRunning) -> Answer {
            Ok(Some(6))
        }
    }
    let (context, endpoint, consumer) = serve!(bench, Bench, connect);
    let mut run = consumer.run().await?;
    let answers = [
        consumer.get().await?,
        consumer.get_response().await?,
        consumer.watch_register().await?,
        run.next_update().await?.unwrap(),
        run.response().await?,
        consumer.run_running().await?.response().await?,
    ];
    assert_eq!(answers, [1, 2, 3, 4, 5, 6].map(Some));
    assert_eq!([operations::GET_NUMBER_, operations::GET_NUMBER.id().operation], [1, 3]);

    let mut subscription = consumer.watch_publish(Filter::all()).await?;
    let publisher = provider::Publisher::connect(&context, endpoint.uri()).await?;
    publisher.watch(KeySet::all()).await?.publish(EntityKey::default(), 7).await?;
    publisher.watch_publish(KeySet::all()).await?.publish(EntityKey::default(), 8).await?;
    assert_eq!(subscription.next().await.unwrap()?.body, Some(8));
    Ok(())
}

#[tokio::test]
async fn operations_and_parts_may_be_keywords() -> Result<(), MalError> {
    include_hazard!("keywords");
    use mo::crate_::r#mod;
    struct Bench;
    impl r#mod::provider::Provider for Bench {
        async fn r#move(
            &self,
            _: r#mod::provider::Move,
            _: Option<i32>,
            r#type: Option<i32>,
            _: Option<i32>,
        ) -> Answer {
            Ok(r#type)
        }

        async fn self_(&self, _: r#mod::provider::Self_) -> Answer {
            Err(r#mod::errors::self_::SELF.into())
        }
    }
    let (_context, _endpoint, consumer) = serve!(r#mod, Bench, connect);
    assert_eq!(consumer.r#move(1, 2, None).await?, Some(2));
    assert!(consumer.self_().await.unwrap_err().is(mo::crate_::errors::SELF));
    Ok(())
}

#[tokio::test]
async fn parts_and_operations_may_have_the_generators_own_names() -> Result<(), MalError> {
    include_hazard!("invented_names");
    use mo::lab::lab::{self, provider};
    type Part = Option<i32>;
    struct Bench;
    impl provider::Provider for Bench {
        async fn provider(
            &self,
            _: provider::Provider_,
            a: Part,
            b: Part,
            c: Part,
            d: Part,
            e: Part,
        ) -> Answer {
            Ok([a, b, c, d, e].into_iter().flatten().reduce(|number, digit| number * 10 + digit))
        }

        async fn publisher(
            &self,
            call: provider::Publisher_,
            part: Part,
        ) -> Result<Response<Part>, MalError> {
            Ok(call.acknowledge(part).await?.respond(7))
        }
    }
    let (_context, _endpoint, consumer) = serve!(lab, Bench, connect);
    assert_eq!(consumer.provider(1, 2, 3, 4, 5).await?, Some(12345));
    let invocation = consumer.publisher(6).await?;
    assert_eq!([*invocation.acknowledgement(), invocation.response().await?], [Some(6), Some(7)]);
    Ok(())
}

#[tokio::test]
async fn parts_past_the_twelfth_are_a_nested_tuple() -> Result<(), MalError> {
    include_hazard!("many_parts");
    use mo::lab::bench;
    type P = Option<i32>;
    struct Bench;
    #[rustfmt::skip]
    impl bench::provider::Provider for Bench {
        async fn reverse(
            &self, _: bench::provider::Reverse,
            a: P, b: P, c: P, d: P, e: P, f: P, g: P, h: P, i: P, j: P, k: P, l: P, m: P, n: P,
        ) -> Result<(P, P, P, P, P, P, P, P, P, P, P, (P, P, P)), MalError> {
            Ok((n, m, l, k, j, i, h, g, f, e, d, (c, b, a)))
        }
    }
    let (_context, _endpoint, consumer) = serve!(bench, Bench, connect);
    let reversed = consumer.reverse(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14).await?;
    assert_eq!(
        (reversed.0, reversed.10, reversed.11),
        (Some(14), Some(4), (Some(3), Some(2), Some(1)))
    );
    Ok(())
}

#[tokio::test]
async fn an_update_may_have_nothing_inside() -> Result<(), MalError> {
    include_hazard!("nothing_inside");
    use mo::lab::beat;
    struct Beat;
    impl beat::provider::Provider for Beat {}
    let (context, endpoint, consumer) = serve!(beat, Beat, connect);
    let mut subscription = consumer.heartbeat(Filter::all()).await?;
    let key = EntityKey { first_sub_key: Some("pump".into()), ..EntityKey::default() };
    let publisher = beat::provider::Publisher::connect(&context, endpoint.uri()).await?;
    publisher.heartbeat(KeySet::all()).await?.publish(key.clone(), ()).await?;
    assert_eq!(subscription.next().await.unwrap()?.keys, key);
    Ok(())
}

#[tokio::test]
async fn subscription_keys_follow_the_rules_of_fields() -> Result<(), MalError> {
    include_hazard!("subscription_keys");
    use mo::lab::bench::{self, keys::Type};
    struct Bench;
    impl bench::provider::Provider for Bench {}
    let (context, endpoint, consumer) = serve!(bench, Bench, connect);
    let mut subscription = consumer.r#type(Filter::all().key(Type::RAW_ID_2, "wanted")).await?;
    let publisher = bench::provider::Publisher::connect(&context, endpoint.uri()).await?;
    let mut publication = publisher.r#type(KeySet::all()).await?;
    let keys = |text: &str| Type {
        self_: Some("a".into()),
        raw_id: Some(1),
        raw_id_2: Some(text.into()),
        into_values: Some(2u8.into()),
        values: None,
    };
    publication.publish(keys("other"), 1).await?;
    publication.publish(keys("wanted"), 2).await?;
    let update = subscription.next().await.unwrap()?;
    assert_eq!((update.keys, update.body), (keys("wanted"), 2));
    Ok(())
}
