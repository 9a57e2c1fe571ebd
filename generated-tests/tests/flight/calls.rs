//! The five patterns that a provider answers, and the checks before them.

use generated_tests::probe_v1::probe::lab::operations::{
    INVOKE_PARTS, PING, PROGRESS_PARTS, SEND_PARTS, SUBMIT_PARTS,
};
use mal_runtime::frame::spp::{Mapping, Packet};
use mal_runtime::message::{Header, Stage};
use mal_runtime::schema::OperationId;
use mal_runtime::{Limits, MalError, StandardError, Time};

use crate::{NOW, Rig, header};

fn ping() -> Header {
    header(&PING, Stage::Request)
}

fn invoke(rig: &mut Rig, text: &str) -> Result<(), MalError> {
    let body = (Some(String::from(text)), None::<Vec<Option<i64>>>);
    rig.send(&header(&INVOKE_PARTS, Stage::Invoke), body)
}

fn progress(rig: &mut Rig, text: &str) -> Result<(), MalError> {
    rig.send(&header(&PROGRESS_PARTS, Stage::Progress), (Some(String::from(text)), None::<u8>))
}

#[test]
fn a_request_gets_its_response_or_its_error() {
    let mut rig = Rig::new();
    rig.send(&ping(), Some(41)).unwrap();
    assert!(rig.send(&ping(), None::<i32>).unwrap_err().is(7));
    assert_eq!(rig.sent(), ["REQUEST_RESPONSE [42]", "REQUEST_RESPONSE error 7"]);
}

#[test]
fn a_handlers_error_or_a_dropped_call_ends_it_at_the_stage_that_is_due() {
    let mut rig = Rig::new();
    invoke(&mut rig, "refuse").unwrap_err();
    assert_eq!(rig.sent(), ["INVOKE_ACK error 7"]);
    invoke(&mut rig, "fail").unwrap_err();
    assert_eq!(rig.sent(), ["INVOKE_ACK [true]", "INVOKE_RESPONSE error 8"]);
    invoke(&mut rig, "drop").unwrap();
    assert_eq!(rig.sent(), ["INVOKE_ACK [true]", "INVOKE_RESPONSE error INTERNAL"]);
    invoke(&mut rig, "keep").unwrap();
    assert!(rig.sent().is_empty());
    rig.lab.waiting.clear();
    assert_eq!(rig.sent(), ["INVOKE_ACK error INTERNAL"]);
    assert_eq!(rig.driver.outbox(NOW).open_calls(), 0);
}

#[test]
fn the_flight_loop_sends_later_stages_with_its_own_time() {
    let (mut rig, later) = (Rig::new(), Time::from_unix_millis(NOW.unix_millis() + 5000));
    invoke(&mut rig, "keep").unwrap();
    let outbox = rig.driver.outbox(later);
    let running = rig.lab.waiting.remove(0).acknowledge(outbox, false).unwrap();
    running.respond(outbox, (3, None)).unwrap();
    let headers = rig.messages().into_iter().map(|message| message.header().clone());
    let seen: Vec<_> =
        headers.map(|own| (own.stage(), own.timestamp(), own.transaction_id())).collect();
    assert_eq!(seen, [(Stage::InvokeAck, later, 5), (Stage::InvokeResponse, later, 5)]);
}

#[test]
fn a_progress_ends_with_its_response_or_an_error_in_place_of_an_update() {
    let mut rig = Rig::new();
    progress(&mut rig, "a").unwrap();
    progress(&mut rig, "b").unwrap();
    let (outbox, mut first) = (rig.driver.outbox(NOW), rig.lab.running.remove(0));
    first.update(outbox, (1, None)).unwrap();
    rig.lab.running.remove(0).fail_update(outbox, MalError::new(9));
    first.respond(outbox, "done").unwrap();
    let expected = [
        r#"PROGRESS_ACK ["a"]"#,
        r#"PROGRESS_ACK ["b"]"#,
        "PROGRESS_UPDATE [1,null]",
        "PROGRESS_UPDATE error 9",
        r#"PROGRESS_RESPONSE ["done"]"#,
    ];
    assert_eq!(rig.sent(), expected);
}

#[test]
fn a_stage_that_is_too_long_becomes_an_error_and_none_follows_the_end() {
    let mut rig = Rig::with(Mapping::new(), Limits::new().with_message_size(300), |it| it);
    progress(&mut rig, "a").unwrap();
    progress(&mut rig, "b").unwrap();
    rig.sent();
    let outbox = rig.driver.outbox(NOW);
    let too_long = rig.lab.running.remove(0).respond(outbox, "x".repeat(400));
    assert!(too_long.unwrap_err().is(StandardError::BadEncoding));
    outbox.end_all(StandardError::Shutdown);
    let too_late = rig.lab.running[0].update(outbox, (1, None));
    assert!(too_late.unwrap_err().is(StandardError::IncorrectState));
    assert_eq!(
        rig.sent(),
        ["PROGRESS_RESPONSE error BAD_ENCODING", "PROGRESS_RESPONSE error SHUTDOWN"]
    );
}

#[test]
fn the_checks_come_in_the_order_of_a_context() {
    let mut rig = Rig::with(Mapping::new(), Limits::new(), |driver| {
        driver.access_control(|_, header| match header.authentication_id().is_empty() {
            true => Ok(()),
            false => Err(StandardError::AuthorisationFailed.into()),
        })
    });
    let mut header = ping();
    let mut id = OperationId { area: 9, area_version: 9, service: 9, operation: 999 };
    header.set_uri_to("malspp:247/100/2").set_authentication_id([1]).set_operation(id);
    let mut refusal = |header: &Header, error: &str| {
        rig.send_octets(header, vec![2]).unwrap_err();
        assert_eq!(rig.sent(), [format!("REQUEST_RESPONSE error {error}")]);
    };
    refusal(&header, "DESTINATION_UNKNOWN");
    refusal(header.set_uri_to("malspp:247/100/1"), "AUTHORISATION_FAIL");
    refusal(header.set_authentication_id([]), "UNSUPPORTED_AREA");
    id.area = PING.id().area;
    refusal(header.set_operation(id), "UNSUPPORTED_AREA_VERSION");
    id.area_version = PING.id().area_version;
    refusal(header.set_operation(id), "UNSUPPORTED_OPERATION");
    refusal(header.set_operation(PING.id()), "BAD_ENCODING");
    assert_eq!(rig.lab.pings, 0);
}

#[test]
fn an_operation_that_is_left_out_is_unsupported_and_a_send_is_never_answered() {
    let mut rig = Rig::new();
    rig.send_octets(&header(&SEND_PARTS, Stage::Send), vec![0; 3]).unwrap_err();
    rig.send_octets(&header(&SUBMIT_PARTS, Stage::Submit), vec![0; 2]).unwrap_err();
    assert_eq!(rig.sent(), ["SUBMIT_ACK error UNSUPPORTED_OPERATION"]);
}

#[test]
fn replies_and_packets_for_other_applications_are_not_answered() {
    let mut rig = Rig::new();
    rig.send(&header(&PING, Stage::RequestResponse), Some(1)).unwrap_err();
    rig.send(ping().set_uri_to("malspp:247/101/1"), Some(1)).unwrap_err();
    assert_eq!((rig.sent().len(), rig.lab.pings), (0, 0));
}

#[test]
fn long_messages_travel_in_segments_both_ways() {
    let mut rig = Rig::with(Mapping::new().with_size_limit(64), Limits::new(), |it| it);
    let text = "y".repeat(500);
    progress(&mut rig, &text).unwrap();
    assert_eq!(rig.sent(), [format!("PROGRESS_ACK [\"{text}\"]")]);
}

#[test]
fn open_calls_and_untaken_packets_are_bounded() {
    let limits = Limits::new().with_transactions(1).with_send_queue(100);
    let mut rig = Rig::with(Mapping::new(), limits, |it| it);
    progress(&mut rig, "a").unwrap();
    progress(&mut rig, "b").unwrap_err();
    assert_eq!(rig.sent()[1], "PROGRESS_ACK error TOO_MANY");

    let outbox = rig.driver.outbox(NOW);
    let refusal = (0..9).find_map(|step| rig.lab.running[0].update(outbox, (step, None)).err());
    assert!(refusal.unwrap().to_string().contains("send_queue"));
    assert!(rig.send(&ping(), Some(1)).unwrap_err().is(StandardError::TooMany));
    assert_eq!(rig.sent().len(), 3);
    rig.lab.running[0].update(rig.driver.outbox(NOW), (9, None)).unwrap();
}

#[test]
fn damaged_packets_do_not_stop_the_driver() {
    let (mut rig, mut rng) = (Rig::new(), fastrand::Rng::with_seed(1));
    let sound = rig.packets(&ping(), vec![1, 82]).remove(0);
    for _ in 0..5000 {
        let mut octets = sound.octets().to_vec();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..octets.len());
            octets[at] = rng.u8(..);
        }
        _ = rig.driver.receive(&mut rig.lab, &Packet::new(247, octets), NOW);
        rig.driver.packets().for_each(drop);
    }
    rig.driver.receive(&mut rig.lab, &sound, NOW).unwrap();
    assert_eq!(rig.sent(), ["REQUEST_RESPONSE [42]"]);
}
