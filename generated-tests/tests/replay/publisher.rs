//! Our publisher publishes the peer's updates, and gets what the peer's broker sent.

use generated_tests::rig::soon;
use mal_runtime::message::{Parts, Stage};

use crate::{
    departures::as_we_send,
    recording::Conversation,
    stand_in::{Replies, StandIn, assert_nothing_follows},
    updates::Recorded,
};

pub(crate) async fn replay<K: Recorded>(conversation: &Conversation) {
    let [register, answer, rest @ ..] = &conversation.frames[..] else {
        panic!("{conversation} has no registration");
    };
    let mut stand_in = StandIn::new(conversation, register, Replies::SameConnection).await;
    let client = stand_in.client.clone();
    let (outcome, registration) = tokio::join!(
        soon(client.register_publisher::<K, Parts>(register.operation(), K::key_set(register))),
        stand_in.exchange(register, answer)
    );
    if answer.header.is_error() {
        // What was refused is not deregistered.
        answer.assert_is_error(&outcome.unwrap_err());
        return assert_nothing_follows(stand_in.peer).await;
    }

    let mut publication = outcome.unwrap();
    for frame in rest {
        match (frame.header.stage(), frame.is_call()) {
            (Stage::Publish, true) => {
                let frame = as_we_send(frame);
                soon(publication.publish_all(K::updates(&frame, register))).await.unwrap();
                let ours = stand_in.expect(&frame).await;
                assert_eq!(ours.transaction_id(), registration.transaction_id());
            }
            (Stage::Publish, false) => {
                stand_in.answer(&registration, frame).await;
                frame.assert_is_error(&soon(publication.next_error()).await);
            }
            _ => {
                let mut expected = as_we_send(frame);
                if expected.body.is_empty() && conversation.peer.dialect().name() == "cnes-c" {
                    // malc's example broker needs the keys again. Others pass over them.
                    expected.change_body(|body| body.clone_from(&register.body));
                }
                let (outcome, _) = tokio::join!(
                    soon(publication.deregister()),
                    stand_in.exchange(&expected, rest.last().unwrap())
                );
                outcome.unwrap();
                break;
            }
        }
    }
    assert_nothing_follows(stand_in.peer).await;
}
