//! Where we do not do as a recorded peer did, and what we do instead.

use generated_tests::vectors::Peer::{self, Esa8, Esa12, Malc, Malgo};
use mal_runtime::{
    frame::tcp::write_message,
    message::{Message, Stage},
    v1::EntityKey,
};
use serde_json::{Value as Json, json};

use crate::recording::{
    Conversation, Frame, Likeness,
    Role::{self, Broker, Consumer, Publisher, Subscriber},
};

const NO_SUCH_CALL: &str = "a client of ours makes only the calls that the specification has";
const UNREGISTERED: &str = "a client of ours sends nothing but a registration before it has one";

/// The conversations in which nothing of ours can play a role, and why.
#[rustfmt::skip]
const NO_COUNTERPART: &[(Peer, &str, Role, &str)] = &[
    (Esa8, "quirk-wrong-pattern", Consumer, NO_SUCH_CALL),
    (Esa8, "quirk-unknown-operation-no-reply", Consumer, NO_SUCH_CALL),
    (Esa8, "pubsub-shared-publish-before-register", Publisher, UNREGISTERED),
    (Esa12, "unsupported-operation-wrong-pattern", Consumer, NO_SUCH_CALL),
    (Esa12, "unsupported-operation-unknown-number", Consumer, NO_SUCH_CALL),
    (Esa12, "unsupported-area-version", Consumer, NO_SUCH_CALL),
    (Esa12, "unsupported-area", Consumer, NO_SUCH_CALL),
    (Esa12, "deregister-unknown-destination", Subscriber, UNREGISTERED),
    (Esa12, "register-at-non-broker", Subscriber, "ESA never answers, so there is nothing to play"),
    (Esa12, "register-at-non-broker", Broker, "every endpoint of ours has a broker"),
    (Esa12, "publish-wrong-keys", Publisher, "ours sends a value for each key that it registered"),
    (Malc, "pubsub-register-errors", Broker, "the recording program chose to refuse, not malc"),
];

pub(crate) fn has_no_counterpart(conversation: &Conversation, role: Role) -> bool {
    let this = (conversation.peer, conversation.scenario.as_str(), role);
    NO_COUNTERPART.iter().any(|&(peer, scenario, role, _)| (peer, scenario, role) == this)
}

#[test]
fn each_conversation_without_a_counterpart_was_recorded() {
    for &(peer, scenario, role, why) in NO_COUNTERPART {
        let recorded = Conversation::all(peer, role);
        assert!(recorded.iter().any(|it| it.scenario == scenario), "{scenario}: {why}");
    }
}

/// The error with which the runtime itself answers each call of a conversation: once, in its own
/// words, and from the URI that was called.
pub(crate) fn refused_with(conversation: &Conversation) -> Option<u32> {
    Some(match (conversation.peer, conversation.scenario.as_str()) {
        // DESTINATION_UNKNOWN, as ESA.
        (_, scenario) if scenario.contains("unknown-destination") => 65539,
        (Esa12, "register-error" | "publish-register-error") => 65539,
        // UNSUPPORTED_OPERATION. ESA 8 answers the first so, and the second not at all.
        (Esa8, "quirk-wrong-pattern" | "quirk-unknown-operation-no-reply") => 65546,
        // ESA 12 answers so twice.
        (Esa12, "unsupported-operation-wrong-pattern") => 65548,
        // To these ESA 12 answers INTERNAL, with a stack trace.
        (Esa12, "unsupported-operation-unknown-number") => 65548,
        (Esa12, "unsupported-service") => 65547,
        (Esa12, "unsupported-area-version") => 65546,
        (Esa12, "unsupported-area") => 65545,
        _ => return None,
    })
}

/// The frame that we send in the place of a recorded one.
pub(crate) fn as_we_send(recorded: &Frame) -> Frame {
    let mut frame = recorded.clone();
    let vector = &recorded.vector;
    match (vector.peer, recorded.header.stage(), recorded.header.is_error()) {
        // malgo marks these as errors, which CCSDS 521.0-B-2, table 3-33, does not have.
        (Malgo, Stage::DeregisterAck | Stage::PublishDeregisterAck, true) => {
            frame.header.set_error(false);
        }
        // Lists of unlike lengths are BAD_ENCODING, where malgo says 0. Ours publishes none.
        (Malgo, Stage::Publish, true) if vector.scenario == "pubsub-publish-error" => {
            (frame.body, frame.likeness) = (vec![65548.into()], Likeness::ErrorNumber);
        }
        (Malgo, Stage::Publish, false) if vector.scenario == "pubsub-publish-error" => {
            frame
                .change_body(|body| body[1..].iter_mut().for_each(|list| *list = json!([list[0]])));
        }
        // Of two forms with one meaning, we have one.
        (Esa8, Stage::Publish, false) if recorded.body.get(2) == Some(&Json::Null) => {
            fill_null_list(&mut frame)
        }
        (Esa12, Stage::Register, false) if recorded.body[0]["filters"] == json!([]) => {
            frame.change_body(|body| body[0]["filters"] = Json::Null);
        }
        (Esa12, Stage::Publish, false) if recorded.body[0]["domain"].is_null() => {
            frame.change_body(|body| body[0]["domain"] = json!([]));
        }
        _ => {}
    }
    frame
}

/// Where ESA's publisher has a null list of an abstract type, ours has an entry for each update.
fn fill_null_list(frame: &mut Frame) {
    let nulls = json!({"type": "List<MAL::Blob>", "value": [null]});
    frame.change_body(|body| *body.last_mut().unwrap() = nulls);
}

/// The conversation as it goes with our broker.
pub(crate) fn with_our_broker(conversation: &Conversation) -> Vec<Frame> {
    let mut frames = conversation.frames.clone();
    match (conversation.peer, conversation.scenario.as_str()) {
        // Here the publisher is ours too.
        (Esa8, "pubsub-private-abstract") => {
            let has_null_list = |frame: &&mut Frame| frame.body.last().is_some_and(Json::is_null);
            frames.iter_mut().filter(has_null_list).for_each(fill_null_list);
        }
        // ESA accepts the subscriber's mistake, and fails the publisher. Ours gives UNKNOWN to the
        // subscriber.
        (Esa12, "pubsub-unknown-selected-key") => {
            frames.retain(|frame| !frame.header.is_error());
            let register = position(&frames, Stage::Register);
            frames[register + 1] = frames[register].refusal(65551).unwrap();
        }
        (Malc | Malgo, scenario) if !scenario.contains("error") => register_all_keys(&mut frames),
        _ => {}
    }
    frames
}

fn position(frames: &[Frame], stage: Stage) -> usize {
    frames.iter().position(|frame| frame.header.stage() == stage).unwrap()
}

/// The publishers of malc and malgo publish a key that they have not registered, and their brokers
/// pass it on. Ours refuses the PUBLISH (CCSDS 521.0-B-2, 3.5.6.8 f), as another recording of malc
/// does. The test then registers all keys and repeats the PUBLISH, so that the NOTIFY is compared.
fn register_all_keys(frames: &mut Vec<Frame>) {
    let register = position(frames, Stage::PublishRegister);
    let publish = position(frames, Stage::Publish);
    let mut refusal = frames[publish].refusal(65550).unwrap();
    let unknown = &frames[publish].body[0][1]["key"];
    refusal.body.push(json!({"type": "List<MAL::EntityKey>", "value": [unknown]}));
    refusal.likeness = Likeness::Values;
    (refusal.header).set_authentication_id(frames[register + 1].header.authentication_id().clone());
    let again = [
        refusal,
        for_all_keys(&frames[register]),
        frames[register + 1].clone(),
        frames[publish].clone(),
    ];
    frames.splice(publish + 1..publish + 1, again);
}

fn for_all_keys(register: &Frame) -> Frame {
    let all = EntityKey {
        first_sub_key: Some("*".into()),
        second_sub_key: Some(0),
        third_sub_key: Some(0),
        fourth_sub_key: Some(0),
    };
    let (mut frame, mut body, mut octets) = (register.clone(), Vec::new(), Vec::new());
    frame.codec.encode_body(&frame.header, &vec![all], &mut body).unwrap();
    let message = Message::new(frame.header.clone(), body.into());
    write_message(&message, frame.codec.format().dialect(), &mut octets).unwrap();
    frame.vector.octets = octets.into();
    frame
}
