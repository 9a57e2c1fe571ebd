//! The test procedures of MAL/SPP for header fields and URIs.

use generated_tests::rig::soon;
use mal_runtime::{
    Client, Destination, Filter, KeySet, Listen, StandardError,
    frame::spp::{Mapping, Mappings, PacketType, Segment},
    message::{Message, OptionalField, Stage},
    v1::{QoSLevel, SessionType},
};

use crate::{
    bodies::through_both,
    mo::test_bed::patterns::{Reading, consumer::Consumer, operations::TELL, provider::Publisher},
    support::*,
};

#[tokio::test]
async fn a_field_whose_flag_is_off_reads_as_the_stand_in_of_the_primary_application() {
    use OptionalField::*;
    let with_stand_ins = Mapping::new()
        .with_priority(u32::MAX)
        .with_network_zone("stand-in zone")
        .with_session_name("stand-in name")
        .with_domain(["stand", "in"])
        .with_authentication_id([10, 11, 12]);
    let fields = [
        (Priority, 0xdf),
        (Timestamp, 0xef),
        (NetworkZone, 0xf7),
        (SessionName, 0xfb),
        (Domain, 0xfd),
        (AuthenticationId, 0xfe),
    ];
    for (packet_type, (field, flags)) in
        [PacketType::Tc, PacketType::Tm].into_iter().flat_map(|ty| fields.map(|field| (ty, field)))
    {
        let provider = with_stand_ins.clone().with_packet_type(packet_type).with_flag(field, false);
        let mappings = Mappings::default().with("248/2".parse().unwrap(), provider);
        let (mut raw, spp) = Raw::new("248/2", &mappings);
        let context = context(spp).build();
        context.serve(Listen::new(PROVIDER).authentication_id([1]), echo()).await.unwrap();
        let mut sent = request(1, vec![0]).header().clone();
        sent.set_priority(5)
            .set_network_zone("zone")
            .set_session_name("name")
            .set_domain(vec!["a".into()]);
        raw.send(&Message::new(sent, vec![0].into())).await;

        let packet = raw.packet().await;
        assert_eq!(seen(&packet).flags, flags);
        let segment = Segment::read(&packet, &mappings, context.limits()).unwrap();
        // A TC response has the consumer's mapping, which has no stand-ins.
        let (header, is_tm) = (segment.header(), packet_type == PacketType::Tm);
        let pick = |own, values: [&str; 3]| {
            values[if own == field { 1 + usize::from(is_tm) } else { 0 }].to_string()
        };
        assert_eq!(header.priority().to_string(), pick(Priority, ["5", "0", "4294967295"]));
        assert_eq!(
            header.network_zone().to_string(),
            pick(NetworkZone, ["zone", "", "stand-in zone"])
        );
        assert_eq!(
            header.session_name().to_string(),
            pick(SessionName, ["name", "", "stand-in name"])
        );
        assert_eq!(
            header.domain().iter().map(|part| part.as_str()).collect::<String>(),
            pick(Domain, ["a", "", "standin"])
        );
        assert_eq!(
            header.authentication_id().to_string(),
            pick(AuthenticationId, ["01", "", "0a0b0c"])
        );
        assert_eq!(header.timestamp().unix_millis() == 0, field == Timestamp);
        assert_eq!(header.is_omitted(field), !is_tm || field == Timestamp);
    }
}

#[test]
fn one_message_can_leave_a_field_out() {
    let mut header = request(1, Vec::new()).header().clone();
    header.omit(OptionalField::Domain).omit(OptionalField::From);
    let sent = packets(&mut writer(&Mappings::default()), &Message::new(header, [][..].into()));
    assert_eq!(seen(&sent.unwrap()[0]).flags, 0xfd);
}

#[tokio::test]
async fn a_uri_without_an_id_clears_its_flag_in_the_request_and_the_response() {
    for (without_ids, to, flags) in [
        (true, PROVIDER, [0x7f, 0xbf]),
        (false, "malspp:248/2", [0xbf, 0x7f]),
        (true, "malspp:248/2", [0x3f, 0x3f]),
    ] {
        let seen = through_both(without_ids, to.into(), async |client| {
            echo_blob(client, 1).await.unwrap()
        })
        .await;
        assert_eq!(seen.map(|packet| packet.flags), flags);
    }
}

#[tokio::test]
async fn subscriptions_without_ids_are_told_apart_by_their_transaction() {
    let (_raw, spp) = Raw::new("247/1", &Mappings::default());
    let context = context(spp.without_consumer_ids()).build();
    context.serve_broker(PROVIDER).await.unwrap();
    let consumer = Consumer::connect(&context, PROVIDER).await.unwrap();
    let mut a = consumer.watch(Filter::all().first_key("a")).await.unwrap();
    let mut b = consumer.watch(Filter::all().first_key("b")).await.unwrap();
    let publisher = Publisher::connect(&context, PROVIDER).await.unwrap();
    let mut publication = publisher.watch(KeySet::all()).await.unwrap();
    for (key, count, subscription) in [("a", Some(1), &mut a), ("b", Some(2), &mut b)] {
        publication.publish(key, Reading { count }).await.unwrap();
        assert_eq!(soon(subscription.next()).await.unwrap().unwrap().body, Some(Reading { count }));
    }
}

#[tokio::test]
async fn every_qos_level_and_session_is_carried() {
    let levels = [QoSLevel::Besteffort, QoSLevel::Assured, QoSLevel::Queued, QoSLevel::Timely];
    let sessions = [SessionType::Live, SessionType::Simulation, SessionType::Replay];
    for (level, qos) in levels.into_iter().zip(0..) {
        for (session, number) in sessions.into_iter().zip(0..) {
            let destination = Destination::new(PROVIDER).qos_level(level).session(session, "s");
            let seen = through_both(false, destination, async |client| {
                echo_blob(client, 1).await.unwrap()
            })
            .await;
            assert_eq!(seen.map(|packet| (packet.qos, packet.session)), [(qos, number); 2]);
        }
    }
}

#[tokio::test]
async fn a_uri_that_is_not_of_the_standards_form_is_an_internal_error() {
    let invalid = "malspp:,malspp:247,malspp:/247/1,malspp://247/1,malspp:247/1/,malspp:247/,malspp:247//1,\
        malspp:-1/1,malspp:247/-1,malspp:247/1/-1,malspp:+247/1,malspp:a/1,malspp:247/a,malspp:247/1/lab,\
        malspp:65536/1,malspp:247/2047,malspp:247/1/256,malspp:247/1/1/1,malspp:247/01,malspp:247/1/1 ,malspp:247/1/é";
    let (_raw, spp) = Raw::new("247/1", &Mappings::default());
    let (context, mut writer) = (context(spp).build(), writer(&Mappings::default()));
    let mut send = |from, to| {
        packets(&mut writer, &Message::new(header(&TELL, Stage::Send, from, to), [][..].into()))
    };
    for uri in invalid.split(',').chain(["", "247/1", "maltcp:247/1"]) {
        let mut errors = vec![send(uri, PROVIDER).unwrap_err(), send(CONSUMER, uri).unwrap_err()];
        if uri.starts_with("malspp:") {
            errors.push(connect(&context, uri).await.unwrap_err());
            errors.push(context.serve(uri, echo()).await.unwrap_err());
        }
        for error in errors {
            assert!(error.is(StandardError::Internal), "{uri}: {error}");
            assert_says(&error, &format!("found {uri:?}"));
        }
    }
    let lowest_to_highest = seen(&send("malspp:0/0/0", "malspp:65535/2046/255").unwrap()[0]);
    assert_eq!(
        (lowest_to_highest.from(), lowest_to_highest.to()),
        (((0, 0), Some(0)), ((65535, 2046), Some(255)))
    );
    assert_eq!(
        seen(&send(CONSUMER, PROVIDER).unwrap()[0]).sequence_count,
        0,
        "a failure counts nothing"
    );
}

#[tokio::test]
async fn mal_v3_is_refused_by_name() {
    use generated_tests::rig::{Probe, V3};
    let (_raw, spp) = Raw::new("247/1", &Mappings::default());
    let client = Client::connect(&context(spp).build(), V3::SERVICE, PROVIDER).await.unwrap();
    assert_says(
        &V3::send(&client, "x").await.unwrap_err(),
        "MAL/SPP carries MAL v1, and not MAL v3",
    );
}
