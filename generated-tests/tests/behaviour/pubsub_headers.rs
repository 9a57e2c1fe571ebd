//! The headers of the PUBSUB stages (CCSDS 521.0-B-2, tables 3-34 to 3-44).

use std::collections::HashSet;

use generated_tests::rig::{Peer, V1};
use mal_runtime::{
    Client, Context, Destination, Endpoint, Filter, KeySet, Time,
    message::{Header, Stage},
    v1::QoSLevel,
};

use crate::{
    actor::{Actor, Bodies, domain, request, requests},
    headers::{assert_answers, fill, with_identity},
    support::{acknowledge, facing_raw, facing_raw_with, is_v1},
};

async fn broker_and_actor<P: Bodies>() -> (Endpoint, Actor<P>) {
    let context = Context::builder().areas(P::AREAS).build();
    let broker = context.serve_broker(with_identity()).await.unwrap();
    let actor = filled(&broker).await;
    (broker, actor)
}

async fn filled<P: Bodies>(broker: &Endpoint) -> Actor<P> {
    let mut actor = Actor::new(broker).await;
    fill::<P>(&mut actor.header);
    actor
}

/// Has a v1 actor's later messages name another level and priority.
fn change_quality<P: Bodies>(actor: &mut Actor<P>) {
    if is_v1::<P>() {
        actor.header.set_qos_level(QoSLevel::Timely).set_priority(1);
    }
}

fn with_id(header: &Header, id: i64) -> Header {
    header.clone().set_transaction_id(id).clone()
}

async fn acknowledgements_have_their_own_id_and_the_first_registration_s_quality<P: Bodies>() {
    let ((_broker, mut actor), start) = (broker_and_actor::<P>().await, Time::now());
    let first = actor.header.clone();
    let check = |actual: Header, stage, id| {
        assert_answers::<P>(&actual, &with_id(&first, id), (stage, false), start)
    };
    check(actor.subscribe(1, "s", None).await, Stage::RegisterAck, 1);
    check(actor.ask(Stage::PublishRegister, 2, &P::keys()).await, Stage::PublishRegisterAck, 2);
    change_quality(&mut actor);
    check(actor.subscribe(3, "s", None).await, Stage::RegisterAck, 3);
    check(actor.ask(Stage::PublishRegister, 4, &P::keys()).await, Stage::PublishRegisterAck, 4);
    check(actor.deregister(5, &["s"]).await, Stage::DeregisterAck, 5);
    check(actor.ask(Stage::PublishDeregister, 6, &()).await, Stage::PublishDeregisterAck, 6);
}

async fn registration_errors_have_the_first_registration_s_quality<P: Bodies>() {
    let limits = mal_runtime::Limits::new().with_registration_memory(8 << 10);
    let broker =
        Context::builder().limits(limits).build().serve_broker(with_identity()).await.unwrap();
    let (mut actor, start) = (filled::<P>(&broker).await, Time::now());
    let first = actor.header.clone();
    actor.subscribe(1, "s", None).await;
    actor.ask(Stage::PublishRegister, 2, &P::keys()).await;
    change_quality(&mut actor);
    actor.send(Stage::Register, 3, &P::subscription("s", Some(&"x".repeat(16 << 10)))).await;
    assert_answers::<P>(
        actor.peer.receive().await.header(),
        &with_id(&first, 3),
        (Stage::RegisterAck, true),
        start,
    );
    let unreadable = with_id(actor.header.set_stage(Stage::PublishRegister), 4);
    actor.peer.send_message(&actor.peer.with_octets(&unreadable, vec![0xff])).await;
    let error = (Stage::PublishRegisterAck, true);
    assert_answers::<P>(actor.peer.receive().await.header(), &with_id(&first, 4), error, start);
}

async fn a_notify_has_the_broker_s_identity_and_the_first_register_s_id_and_quality<P: Bodies>() {
    let ((broker, mut subscriber), start) = (broker_and_actor::<P>().await, Time::now());
    let first = with_id(&subscriber.header, 100);
    subscriber.subscribe(100, "s", None).await;
    change_quality(&mut subscriber);
    subscriber.subscribe(101, "s", None).await;
    let mut publisher = filled::<P>(&broker).await;
    change_quality(&mut publisher);
    publisher.offer(&P::keys()).await;
    publisher.publish("temp", 1).await;
    assert_answers::<P>(
        subscriber.peer.receive().await.header(),
        &first,
        (Stage::Notify, false),
        start,
    );
    broker.close().await;
    assert_answers::<P>(
        subscriber.peer.receive().await.header(),
        &first,
        (Stage::Notify, true),
        start,
    );
}

#[tokio::test]
async fn a_v1_notify_has_the_domain_zone_and_operation_of_its_publish() {
    let ((broker, mut subscriber), start) = (broker_and_actor::<V1>().await, Time::now());
    let mut wide = request(&["*,0,0,0"]);
    (wide.sub_domain, wide.all_areas) = (Some(vec![Some("*".into())]), true);
    subscriber.ask(Stage::Register, 100, &requests("s", [wide])).await;
    let mut publisher = filled::<V1>(&broker).await;
    for (area, place, zone) in [(21, "esa.sat1.eps", "space"), (210, "esa.sat1", "ground")] {
        let mut operation = publisher.header.operation();
        (operation.area, operation.area_version) = (area, 2);
        publisher.header.set_operation(operation).set_domain(domain(place)).set_network_zone(zone);
        publisher.offer(&V1::keys()).await;
        publisher.publish("temp", 1).await;
        let mut expected = with_id(&subscriber.header, 100);
        expected.set_operation(operation).set_domain(domain(place)).set_network_zone(zone);
        assert_answers::<V1>(
            subscriber.peer.receive().await.header(),
            &expected,
            (Stage::Notify, false),
            start,
        );
    }
}

async fn a_publish_error_has_the_first_registration_s_id_and_quality_or_else_its_own<P: Bodies>() {
    let ((_broker, mut publisher), start) = (broker_and_actor::<P>().await, Time::now());
    let error = (Stage::Publish, true);
    let unregistered = publisher.send(Stage::Publish, 7, &P::publish("temp", 1)).await;
    assert_answers::<P>(publisher.peer.receive().await.header(), &unregistered, error, start);

    let mut expected = with_id(&publisher.header, 8);
    publisher.ask(Stage::PublishRegister, 8, &P::keys()).await;
    change_quality(&mut publisher);
    publisher.ask(Stage::PublishRegister, 9, &P::keys()).await;
    if is_v1::<P>() {
        for header in [&mut expected, &mut publisher.header] {
            header.set_domain(domain("esa.sat1.eps")).set_network_zone("space");
        }
    }
    let unreadable = with_id(publisher.header.set_stage(Stage::Publish), 10);
    publisher.peer.send_message(&publisher.peer.with_octets(&unreadable, vec![0xff])).await;
    assert_answers::<P>(publisher.peer.receive().await.header(), &expected, error, start);
}

/// The transaction ids of REGISTER, REGISTER, DEREGISTER, PUBLISH_REGISTER, PUBLISH_REGISTER,
/// PUBLISH and PUBLISH_DEREGISTER, with a letter for each different one. The last two are alike, or
/// ESA would not keep their order.
async fn transaction_ids<P: Bodies>((client, mut peer): (Client, Peer)) -> String {
    use Stage::{Deregister, Publish, PublishDeregister, PublishRegister, Register};
    let act = async {
        let mut subscription = P::subscribe(&client, None).await.unwrap();
        subscription.replace(Filter::all()).await.unwrap();
        subscription.deregister().await.unwrap();
        let mut publication = P::register(&client).await.unwrap();
        publication.replace(KeySet::all()).await.unwrap();
        publication.publish_all([P::update("temp", 1)]).await.unwrap();
        publication.deregister().await.unwrap();
    };
    let answer = async {
        let (mut ids, mut letters, mut sources) = (Vec::new(), String::new(), HashSet::new());
        for stage in [
            Register,
            Register,
            Deregister,
            PublishRegister,
            PublishRegister,
            Publish,
            PublishDeregister,
        ] {
            let message = match stage {
                Publish => peer.expect(stage).await,
                _ => acknowledge(&mut peer, stage).await,
            };
            let id = message.header().transaction_id();
            if !ids.contains(&id) {
                ids.push(id);
            }
            letters.extend(('a'..).nth(ids.iter().position(|known| *known == id).unwrap()));
            sources.insert(message.header().uri_from().clone());
        }
        assert_eq!(sources.len(), 2, "each registration keeps one source of its own");
        letters
    };
    tokio::join!(act, answer).1
}

async fn a_publish_repeats_the_first_id_and_so_does_a_v1_registration_that_replaces<P: Bodies>() {
    let expected = if is_v1::<P>() { "aabcccc" } else { "abcdedd" };
    assert_eq!(transaction_ids::<P>(facing_raw::<P>().await).await, expected);
}

#[tokio::test]
async fn a_v1_registration_that_replaces_can_take_a_fresh_id() {
    let pair = facing_raw_with::<V1>(&Context::new(), Destination::fresh_reregistration_ids).await;
    assert_eq!(transaction_ids::<V1>(pair).await, "abcdedd");
}

in_both_versions! {
    acknowledgements_have_their_own_id_and_the_first_registration_s_quality
    registration_errors_have_the_first_registration_s_quality
    a_notify_has_the_broker_s_identity_and_the_first_register_s_id_and_quality
    a_publish_error_has_the_first_registration_s_id_and_quality_or_else_its_own
    a_publish_repeats_the_first_id_and_so_does_a_v1_registration_that_replaces
}
