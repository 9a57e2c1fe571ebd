//! Faults that other implementations have had. Those of matching, formats and data are in the
//! modules of these names.

use std::time::Duration;

use generated_tests::{
    probe_v3::probe3::{
        Point,
        main::{consumer::Consumer, keys, provider},
    },
    rig::{ANY_PORT, Peer, Probe, Script, Seen, V3, soon},
};
use mal_runtime::{
    Call, Client, Context, Filter, KeySet, Limits, Listen, MalError, Uri, codec::Format,
    message::Stage, schema::Pattern,
};

use crate::{
    actor::{Actor, Bodies},
    support::{
        ANSWERED, acknowledge, assert_quiet, broker, client, facing_raw, facing_raw_with,
        first_stage, number, serve, word, words,
    },
};

const BRIEFLY: Duration = Duration::from_millis(20);

/// The limit of one call at a time makes one that is not freed fail the next.
async fn pitfall_1_silence_before_the_first_answer_ends_in_a_time_out<P: Probe>() {
    let context = Context::builder().limits(Limits::new().with_transactions(1)).build();
    let (consumer, mut peer) = facing_raw_with::<P>(&context, |plain| plain).await;
    let hasty = consumer.with_timeout(BRIEFLY);
    for pattern in ANSWERED {
        assert_eq!(words(P::call_empty(&hasty, pattern).await), "DELIVERY_TIMEDOUT");
        acknowledge(&mut peer, first_stage(pattern)).await;
        assert_quiet::<P>(&consumer, &mut peer).await;
    }
    assert_eq!(word(&P::subscribe(&hasty, None).await.unwrap_err()), "DELIVERY_TIMEDOUT");
    assert_eq!(word(&P::register(&hasty).await.unwrap_err()), "DELIVERY_TIMEDOUT");
    // A slow broker may still act on a registration, so each is taken back.
    for stage in
        [Stage::Register, Stage::Deregister, Stage::PublishRegister, Stage::PublishDeregister]
    {
        acknowledge(&mut peer, stage).await;
    }
    assert_quiet::<P>(&consumer, &mut peer).await;
}

#[tokio::test]
async fn pitfall_1_silence_at_a_later_stage_ends_in_a_time_out_and_a_late_reply_is_dropped() {
    let context = Context::builder().limits(Limits::new().with_transactions(1)).build();
    let (client, mut peer) = facing_raw_with::<V3>(&context, |plain| plain).await;
    let consumer = Consumer::from(client.clone());
    let (invocation, first) =
        tokio::join!(consumer.invoke_empty(), acknowledge(&mut peer, Stage::Invoke));
    let mut invocation = invocation.unwrap();
    invocation.set_timeout(BRIEFLY);
    assert_eq!(word(&soon(invocation.response()).await.unwrap_err()), "DELIVERY_TIMEDOUT");
    peer.send(&first.header().reply(Stage::InvokeResponse), &()).await;

    for updates in 0..2 {
        let (progress, first) =
            tokio::join!(consumer.progress_empty(), acknowledge(&mut peer, Stage::Progress));
        let mut progress = progress.unwrap();
        for _ in 0..updates {
            peer.send(&first.header().reply(Stage::ProgressUpdate), &()).await;
            assert_eq!(progress.next_update().await, Ok(Some(())));
        }
        progress.set_timeout(BRIEFLY);
        assert_eq!(word(&soon(progress.next_update()).await.unwrap_err()), "DELIVERY_TIMEDOUT");
        peer.send(&first.header().reply(Stage::ProgressResponse), &()).await;
        let (fence, _) =
            tokio::join!(V3::subscribe(&client, None), acknowledge(&mut peer, Stage::Register));
        assert_eq!(word(&progress.response().await.unwrap_err()), "DELIVERY_TIMEDOUT");
        drop(fence);
        peer.expect(Stage::Deregister).await;
    }
    assert_quiet::<V3>(&client, &mut peer).await;
}

async fn pitfall_2_the_advertised_address_may_differ_from_the_bound_one<P: Bodies>() {
    let listen = Listen::new("maltcp://localhost:0/probe").bind(([127, 0, 0, 1], 0));
    let (endpoint, _) = serve::<P>(&Context::new(), listen).await;
    assert!(endpoint.uri().starts_with("maltcp://localhost:"), "{}", endpoint.uri());
    let bound = Uri::from(endpoint.uri().replace("localhost", "127.0.0.1"));
    let mut peer = Peer::connect(&bound, Format::default_for(P::VERSION)).await;
    peer.remote = endpoint.uri().clone();
    let call = peer.header(P::operation(Pattern::Submit), Stage::Submit);
    peer.send(&call, &P::start(Pattern::Submit, Script::Succeed)).await;
    assert_eq!(peer.expect(Stage::SubmitAck).await.header().uri_from(), endpoint.uri());
}

async fn pitfall_3_a_subscriber_that_vanishes_is_removed_and_the_other_misses_nothing<P: Bodies>() {
    let context = Context::new();
    let (endpoint, _) = serve::<P>(&context, ANY_PORT).await;
    let vanishing = Actor::<P>::subscriber(&endpoint).await;
    let mut staying = P::subscribe(&client::<P>(endpoint.uri()).await, None).await.unwrap();
    let publisher = Client::connect_publisher(&context, P::SERVICE, endpoint.uri()).await.unwrap();
    let mut publication = P::register(&publisher).await.unwrap();
    let mut vanishing = Some(vanishing);
    for number in (0..).take_while(|number| *number < 10 || endpoint.subscriptions() > 1) {
        // It leaves NOTIFYs unread, so its connection is reset.
        vanishing.take_if(|_| number == 5);
        publication.publish_all([P::update("temp", number)]).await.unwrap();
        assert_eq!(P::read(&staying.next().await.unwrap().unwrap()).1, number);
    }
    assert_eq!(publication.deregister().await, Ok(()));
}

async fn pitfall_4_a_publish_error_reaches_the_publishing_application<P: Bodies>() {
    let broker = broker::<P>().await;
    let mut unregistered = Actor::<P>::new(&broker).await;
    unregistered.send(Stage::Publish, 1, &P::publish("temp", 1)).await;
    let number = unregistered.peer.expect_error(Stage::Publish).await;
    assert_eq!(number, self::number::<P>(mal_runtime::StandardError::IncorrectState));

    let (publisher, mut peer) = facing_raw::<P>().await;
    let mut publication =
        tokio::join!(P::register(&publisher), acknowledge(&mut peer, Stage::PublishRegister))
            .0
            .unwrap();
    publication.publish_all([P::update("temp", 1)]).await.unwrap();
    let publish = peer.expect(Stage::Publish).await;
    peer.send_error(&publish.header().reply(Stage::Publish), number).await;
    let error = publication.next_error().await;
    assert_eq!((word(&error).as_str(), error.is_remote()), ("INCORRECT_STATE", true));
}

#[tokio::test]
async fn pitfall_6_two_operations_of_one_service_keep_their_keys_and_subscribers_apart() {
    let context = Context::new();
    let (endpoint, _) = serve::<V3>(&context, ANY_PORT).await;
    let consumer = Consumer::from(client::<V3>(endpoint.uri()).await);
    let mut watching = consumer.watch(Filter::all().id("s")).await.unwrap();
    let mut tracking = consumer.track(Filter::all().id("s")).await.unwrap();
    let publisher = provider::Publisher::connect(&context, endpoint.uri()).await.unwrap();
    let (mut watch, mut track) = (
        publisher.watch(KeySet::all()).await.unwrap(),
        publisher.track(KeySet::all()).await.unwrap(),
    );
    for x in 0..2 {
        watch.publish_all([V3::update("temp", x)]).await.unwrap();
        track.publish(keys::Track::default(), (Point { x, y: 0 }, None)).await.unwrap();
        assert_eq!(V3::read(&soon(watching.next()).await.unwrap().unwrap()).1, x);
        assert_eq!(soon(tracking.next()).await.unwrap().unwrap().body.0.x, x);
    }
}

async fn pitfall_6_one_sender_registers_each_operation_apart<P: Bodies>() {
    let broker = broker::<P>().await;
    let mut publisher = Actor::<P>::publisher(&broker).await;
    let own = publisher.header.operation();
    publisher.header.set_operation(mal_runtime::schema::OperationId { operation: 999, ..own });
    publisher.offer(&P::keys()).await;
    publisher.ask(Stage::PublishDeregister, 51, &()).await;
    assert_eq!(
        publisher.refused(&P::publish("temp", 1)).await,
        number::<P>(mal_runtime::StandardError::IncorrectState)
    );
    publisher.header.set_operation(own);
    publisher.publish("temp", 2).await;
}

/// The provider's stages leave in one write, before the consumer looks at any.
async fn pitfall_8_an_acknowledgement_is_kept_when_all_stages_come_at_once<P: Probe>() {
    let (endpoint, _) = serve::<P>(&Context::new(), ANY_PORT).await;
    let consumer = client::<P>(endpoint.uri()).await;
    assert_eq!(
        P::call(&consumer, Pattern::Invoke, Script::Succeed, 0).await.0,
        [Seen::Ack, Seen::Response]
    );
    let expected = [Seen::Ack, Seen::Update(1), Seen::Update(2), Seen::Response];
    assert_eq!(P::call(&consumer, Pattern::Progress, Script::Succeed, 2).await.0, expected);
}

#[tokio::test]
async fn pitfall_8_the_response_can_be_awaited_without_reading_the_updates() {
    let (endpoint, _) = serve::<V3>(&Context::new(), ANY_PORT).await;
    let progress =
        Consumer::from(client::<V3>(endpoint.uri()).await).progress_parts(0, 10_000).await.unwrap();
    assert_eq!(*progress.acknowledgement(), Some(42));
    assert_eq!(soon(progress.response()).await.unwrap().1, "done");
}

/// All calls share one connection and one thread.
#[tokio::test]
async fn pitfall_9_a_handler_may_call_its_own_provider_before_it_replies() {
    struct Recursive(Consumer);
    impl provider::Provider for Recursive {
        async fn echo(&self, _: Call, text: String) -> Result<String, MalError> {
            match text.len() {
                5 => Ok(text),
                _ => self.0.echo(text + "+").await,
            }
        }
    }
    for uri in [ANY_PORT, "malinproc://lab/probe"] {
        let context = Context::new();
        let endpoint = context.listen(uri).await.unwrap();
        let consumer = Consumer::connect(&context, endpoint.uri()).await.unwrap();
        endpoint.add(provider::service(Recursive(consumer.clone())));
        assert_eq!(soon(consumer.echo("a")).await.unwrap(), "a++++");
        soon(context.shutdown()).await;
    }
}

async fn pitfall_10_an_endpoint_of_the_same_name_elsewhere_is_not_taken_for_one_s_own<P: Bodies>() {
    let context = Context::new();
    let (own, own_lab) = serve::<P>(&context, ANY_PORT).await;
    let (other, other_lab) = serve::<P>(&Context::new(), ANY_PORT).await;
    P::echo(&Client::connect(&context, P::SERVICE, other.uri()).await.unwrap(), "a").await.unwrap();
    assert_eq!((own_lab.calls(), other_lab.calls()), (0, 1));

    let broker = broker::<P>().await;
    let (mut here, mut there) =
        (Actor::<P>::subscriber(&own).await, Actor::<P>::subscriber(&broker).await);
    let publisher = Client::connect_publisher(&context, P::SERVICE, broker.uri()).await.unwrap();
    let mut publication = P::register(&publisher).await.unwrap();
    publication.publish_all([P::update("temp", 1)]).await.unwrap();
    publication.deregister().await.unwrap();
    assert_eq!((here.numbers().await, there.numbers().await), (vec![], vec![1]));
}

#[tokio::test]
async fn pitfall_11_an_unknown_scheme_gives_an_error_that_names_the_known_ones() {
    let context = Context::new();
    let uri = "rmi://127.0.0.1:0/probe";
    for error in [
        context.listen(uri).await.unwrap_err(),
        Consumer::connect(&context, uri).await.unwrap_err(),
    ] {
        let text = error.to_string();
        assert!([uri, "maltcp", "malinproc"].iter().all(|part| text.contains(part)), "{text}");
    }
}

in_both_versions! {
    pitfall_1_silence_before_the_first_answer_ends_in_a_time_out
    pitfall_2_the_advertised_address_may_differ_from_the_bound_one
    pitfall_3_a_subscriber_that_vanishes_is_removed_and_the_other_misses_nothing
    pitfall_4_a_publish_error_reaches_the_publishing_application
    pitfall_6_one_sender_registers_each_operation_apart
    pitfall_8_an_acknowledgement_is_kept_when_all_stages_come_at_once
    pitfall_10_an_endpoint_of_the_same_name_elsewhere_is_not_taken_for_one_s_own
}
