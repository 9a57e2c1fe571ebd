//! Who gets which update in MAL v1 (CCSDS 521.0-B-2, 3.5.6.5).

mod filters;

use generated_tests::{
    probe_v1::probe::lab::{operations, provider::Publisher},
    rig::{ANY_PORT, Probe, V1},
};
use mal_runtime::{
    Client, Context, Destination, Element, Filter, KeySet, Time,
    message::{Header, Parts, Stage},
    schema::OperationId,
    v1::{EntityKey, EntityRequest, SessionType, UpdateType},
};

use crate::{
    actor::{Actor, Bodies, domain, key, request, requests, updates},
    support::{bare_broker, broker, client, serve, word},
};

fn any_key() -> EntityRequest {
    request(&["*,0,0,0"])
}

#[tokio::test]
async fn keys_match_by_wildcard_null_or_equality() {
    let published = ["temp", "temp,7", "temp,7,9", "temp,7,9,11", "volt,7,9", "volt", "-,7"];
    let table = [
        ("temp", "a"),
        ("temp,0", "ab"),
        ("temp,0,0,0", "abcd"),
        ("temp,7", "b"),
        ("temp,7,0", "bc"),
        ("temp,4294967303", ""),
        ("*,7,0", "bceg"),
        ("*,0,0,0", "abcdefg"),
        ("temp,0,9,0", "cd"),
        ("-,7", "g"),
        (",7", ""),
        ("Temp,0,0,0", ""),
        ("te*,0,0,0", ""),
    ];
    let rows = table.map(|(pattern, gets)| (vec![request(&[pattern])], gets));
    let broker = broker::<V1>().await;
    let (mut publisher, mut subscriber) =
        (Actor::<V1>::publisher(&broker).await, Actor::<V1>::new(&broker).await);
    for (entities, expected) in rows.into_iter().chain([(vec![request(&[])], ""), (vec![], "")]) {
        subscriber.ask(Stage::Register, 1, &requests("s", entities.clone())).await;
        publisher.accepted(&updates(&published, 'a' as i32)).await;
        let got: String =
            subscriber.numbers().await.into_iter().map(|letter| char::from(letter as u8)).collect();
        assert_eq!(got, expected, "{entities:?}");
    }
}

#[tokio::test]
async fn pitfall_7_each_sub_key_matches_as_null_wildcard_equal_and_different() {
    let broker = broker::<V1>().await;
    let (mut publisher, mut subscriber) =
        (Actor::<V1>::publisher(&broker).await, Actor::<V1>::new(&broker).await);
    for place in 0..4 {
        let with = |value: &'static str| {
            let mut parts = ["1"; 4];
            parts[place] = value;
            parts.join(",")
        };
        let wildcard = if place == 0 { "*" } else { "0" };
        // As text, 1 is the start of 10.
        let published = ["-", wildcard, "1", "10"].map(with);
        let published = published.each_ref().map(String::as_str);
        for (pattern, expected) in
            published.into_iter().zip([vec![0], vec![0, 1, 2, 3], vec![2], vec![3]])
        {
            subscriber.ask(Stage::Register, 1, &requests("s", [request(&[pattern])])).await;
            publisher.accepted(&updates(&published, 0)).await;
            assert_eq!(subscriber.numbers().await, expected, "{pattern}");
        }
    }
}

/// Publishes once with each header, and gives `y` or `-` for whether the subscription got it. A
/// NOTIFY must have the operation, domain and zone of its PUBLISH.
async fn gets<T: Copy>(
    (own, entities): (T, Vec<EntityRequest>),
    published: &[T],
    set: impl Fn(&mut Header, T),
) -> String {
    let broker = bare_broker().await;
    let (mut publisher, mut subscriber) =
        (Actor::<V1>::new(&broker).await, Actor::<V1>::new(&broker).await);
    set(&mut subscriber.header, own);
    subscriber.ask(Stage::Register, 1, &requests("s", entities)).await;
    let mut row = String::new();
    for value in published {
        set(&mut publisher.header, *value);
        publisher.offer(&V1::keys()).await;
        publisher.publish("temp", 1).await;
        let place = |header: &Header| {
            (header.operation(), header.domain().to_vec(), header.network_zone().clone())
        };
        match &subscriber.notifies().await[..] {
            [] => row.push('-'),
            [(header, _)] if place(header) == place(&publisher.header) => row.push('y'),
            wrong => panic!("{wrong:?}"),
        }
    }
    row
}

fn below(sub_domain: Option<&str>) -> EntityRequest {
    EntityRequest {
        sub_domain: sub_domain.map(|text| domain(text).into_iter().map(Some).collect()),
        ..any_key()
    }
}

fn set_domain(header: &mut Header, text: &str) {
    header.set_domain(domain(text));
}

#[tokio::test]
async fn the_domain_is_the_register_s_followed_by_the_sub_domain() {
    let published = ["sat1", "sat1.eps", "sat1.eps.bat", "sat1.obc", "sat10", "fleet.sat1"];
    for (sub_domain, expected) in [
        (None, "y-----"),
        (Some(""), "y-----"),
        (Some("eps"), "-y----"),
        (Some("eps.*"), "-yy---"),
        (Some("*"), "yyyy--"),
    ] {
        assert_eq!(
            gets(("sat1", vec![below(sub_domain)]), &published, set_domain).await,
            expected,
            "{sub_domain:?}"
        );
    }
}

#[tokio::test]
async fn only_the_last_part_of_a_sub_domain_is_a_wildcard() {
    let published = ["sat1.eps.bat", "sat1.bat.eps", "sat1.*.bat"];
    assert_eq!(gets(("sat1", vec![below(Some("*.bat"))]), &published, set_domain).await, "--y");
}

#[tokio::test]
async fn requests_that_differ_only_in_their_sub_domain_both_count() {
    let both = vec![below(Some("eps")), below(Some("obc"))];
    assert_eq!(gets(("sat1", both), &["sat1.eps", "sat1.obc", "sat1"], set_domain).await, "yy-");
}

#[tokio::test]
async fn one_request_must_pass_on_all_points() {
    let split = vec![
        EntityRequest { entity_keys: vec![Some(key("volt"))], ..below(Some("eps")) },
        below(Some("obc")),
    ];
    assert_eq!(gets(("sat1", split), &["sat1.eps", "sat1.obc"], set_domain).await, "-y");
}

#[tokio::test]
async fn each_all_flag_frees_only_its_own_number() {
    let set = |header: &mut Header, [area, service, operation]: [u16; 3]| {
        header.set_operation(OperationId { area, area_version: 1, service, operation });
    };
    let published = [[20, 1, 3], [20, 1, 4], [20, 2, 3], [21, 1, 3], [21, 2, 4]];
    for ([all_areas, all_services, all_operations], expected) in [
        ([false, false, false], "y----"),
        ([false, false, true], "yy---"),
        ([false, true, false], "y-y--"),
        ([true, false, false], "y--y-"),
        ([true, true, true], "yyyyy"),
    ] {
        let request = EntityRequest { all_areas, all_services, all_operations, ..any_key() };
        assert_eq!(gets(([20, 1, 3], vec![request]), &published, set).await, expected);
    }
}

#[tokio::test]
async fn the_area_version_quality_and_priority_play_no_part() {
    let set = |header: &mut Header, number: u8| {
        let operation = OperationId { area_version: number, ..header.operation() };
        header
            .set_operation(operation)
            .set_priority(number.into())
            .set_qos_level(mal_runtime::v1::QoSLevel::ALL[usize::from(number)]);
    };
    assert_eq!(gets((1, vec![any_key()]), &[1, 2, 3], set).await, "yyy");
}

#[tokio::test]
async fn session_type_and_name_separate_and_the_zone_does_not() {
    use SessionType::{Replay, Simulation};
    let set = |header: &mut Header, (session, name, zone): (SessionType, &str, &str)| {
        header.set_session(session).set_session_name(name).set_network_zone(zone);
    };
    let published = [(Simulation, "run4", "A"), (Simulation, "run5", "B"), (Replay, "run4", "B")];
    assert_eq!(gets(((Simulation, "run4", "B"), vec![any_key()]), &published, set).await, "y--");
}

#[tokio::test]
async fn only_on_change_drops_the_type_update_unless_another_request_takes_it() {
    use UpdateType::{Creation, Deletion, Modification, Update};
    let broker = broker::<V1>().await;
    let (mut publisher, mut subscriber) =
        (Actor::<V1>::publisher(&broker).await, Actor::<V1>::new(&broker).await);
    let changes = EntityRequest { only_on_change: true, ..any_key() };
    subscriber.ask(Stage::Register, 1, &requests("s", [changes.clone()])).await;
    subscriber.ask(Stage::Register, 2, &requests("t", [changes, any_key()])).await;
    let mut body = updates(&["temp"; 4], 1);
    for (header, kind) in
        body.0.iter_mut().flatten().zip([Creation, Update, Modification, Deletion])
    {
        header.update_type = kind;
    }
    publisher.accepted(&body).await;
    assert_eq!(subscriber.summary().await, ["s 1 [1, 3, 4]", "t 2 [1, 2, 3, 4]"]);
}
