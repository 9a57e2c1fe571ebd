//! The driver as the broker of its own updates.

use generated_tests::probe_v1::probe::lab::{
    Sample, operations::SAMPLES, sync_provider::Publisher,
};
use mal_runtime::frame::spp::Mapping;
use mal_runtime::message::{Header, Stage};
use mal_runtime::v1::{EntityKey, EntityRequest, Subscription, UpdateType};
use mal_runtime::{Identifier, Limits, MalError, StandardError, Update};

use crate::{NOW, Rig, header};

fn register(
    rig: &mut Rig,
    header: &Header,
    id: &str,
    key: &str,
    only_on_change: bool,
) -> Result<(), MalError> {
    let request =
        EntityRequest { only_on_change, entity_keys: vec![Some(key.into())], ..Default::default() };
    rig.send(header, Subscription { subscription_id: id.into(), entities: vec![Some(request)] })
}

fn publish(rig: &mut Rig, key: &str) -> Result<(), MalError> {
    rig.driver.outbox(NOW).publish(Publisher::SAMPLES, key, None)
}

/// The subscription ids of the NOTIFYs that have been sent.
fn notified(rig: &mut Rig) -> Vec<String> {
    let mut messages = rig.messages();
    messages.retain(|message| message.header().stage() == Stage::Notify);
    messages.iter().map(|message| rig.body(message)[0].as_str().unwrap().into()).collect()
}

#[test]
fn an_update_reaches_the_subscriptions_that_match_until_they_end() {
    let (mut rig, first) = (Rig::new(), header(&SAMPLES, Stage::Register));
    register(&mut rig, &first, "all", "*", false).unwrap();
    register(&mut rig, &first, "a", "a", false).unwrap();
    register(&mut rig, &first, "changes", "*", true).unwrap();
    assert_eq!(rig.sent(), ["REGISTER_ACK []"; 3]);
    publish(&mut rig, "a").unwrap();
    publish(&mut rig, "b").unwrap();
    assert_eq!(notified(&mut rig), ["all", "a", "all"]);

    rig.send(&header(&SAMPLES, Stage::Deregister), vec![Identifier::from("all")]).unwrap();
    assert_eq!(rig.sent(), ["DEREGISTER_ACK []"]);
    let change = Update::new("b", None::<Sample>).with_update_type(UpdateType::Modification);
    rig.driver.outbox(NOW).publish_update(Publisher::SAMPLES, change).unwrap();
    assert_eq!(notified(&mut rig), ["changes"]);

    rig.driver.outbox(NOW).end_all(StandardError::Shutdown);
    publish(&mut rig, "a").unwrap();
    assert_eq!(rig.sent(), ["NOTIFY error SHUTDOWN"; 2]);
}

#[test]
fn a_notify_has_the_first_registers_transaction_and_the_publishers_domain_and_source() {
    let mut rig =
        Rig::with(Mapping::new(), Limits::new(), |it| it.domain(["sat"]).network_zone("space"));
    let mut first = header(&SAMPLES, Stage::Register);
    register(&mut rig, &first, "elsewhere", "*", false).unwrap();
    register(&mut rig, first.set_domain(vec!["sat".into()]), "s", "b", false).unwrap();
    register(&mut rig, first.set_transaction_id(6), "s", "a", false).unwrap();
    rig.sent();
    publish(&mut rig, "a").unwrap();
    let [notify] = &rig.messages()[..] else { panic!("not one NOTIFY") };
    let (header, update) = (notify.header(), &rig.body(notify)[1][0]);
    assert_eq!((header.transaction_id(), header.domain()), (5, first.domain()));
    assert_eq!((&**header.uri_to(), &**header.network_zone()), ("malspp:247/2/9", "space"));
    assert_eq!(update["sourceURI"], "malspp:247/100/1");
    assert_eq!(update["timestamp"], NOW.to_string());
}

#[test]
fn other_publishers_wildcard_keys_and_too_many_subscriptions_are_refused() {
    let mut rig = Rig::with(Mapping::new(), Limits::new().with_subscriptions(1), |it| it);
    let first = header(&SAMPLES, Stage::Register);
    register(&mut rig, &first, "a", "*", false).unwrap();
    register(&mut rig, &first, "b", "*", false).unwrap_err();
    rig.send(&header(&SAMPLES, Stage::PublishRegister), vec![Some(EntityKey::from("a"))])
        .unwrap_err();
    rig.send_octets(&header(&SAMPLES, Stage::Publish), vec![0, 0]).unwrap_err();
    let expected = [
        "REGISTER_ACK []",
        "REGISTER_ACK error TOO_MANY",
        "PUBLISH_REGISTER_ACK error AUTHORISATION_FAIL",
        "PUBLISH error INCORRECT_STATE",
    ];
    assert_eq!(rig.sent(), expected);
    assert!(publish(&mut rig, "*").unwrap_err().is(StandardError::Unknown));
    assert_eq!(rig.driver.outbox(NOW).subscriptions(), 1);
}
