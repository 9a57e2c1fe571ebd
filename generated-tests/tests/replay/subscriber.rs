//! Our subscriber makes the peer's subscriptions, and gets what the peer's broker sent.

use generated_tests::rig::soon;
use mal_runtime::{
    Subscription,
    message::{Header, Parts, Stage},
};
use serde_json::json;

use crate::{
    departures::as_we_send,
    recording::{Conversation, Frame},
    stand_in::{Replies, StandIn, assert_nothing_follows},
    updates::{Recorded, subscription_id},
};

struct Registered<'a, K> {
    subscription: Subscription<K, Parts>,
    recorded: &'a Frame,
    ours: Header,
}

pub(crate) async fn replay<K: Recorded>(conversation: &Conversation) {
    let mut stand_in =
        StandIn::new(conversation, &conversation.frames[0], Replies::SameConnection).await;
    let client = stand_in.client.clone();
    let mut registered: Vec<Registered<'_, K>> = Vec::new();
    for frame in &conversation.frames {
        let acknowledgement = || conversation.answers(&frame.header);
        match frame.header.stage() {
            Stage::Register => {
                let (expected, answer) = (as_we_send(frame), acknowledgement().next().unwrap());
                let (outcome, ours) = tokio::join!(
                    soon(client.subscribe(frame.operation(), K::filter(frame))),
                    stand_in.exchange(&expected, answer)
                );
                match outcome {
                    Ok(subscription) => {
                        assert!(!answer.header.is_error(), "{conversation}");
                        registered.push(Registered { subscription, recorded: frame, ours });
                    }
                    Err(error) => answer.assert_is_error(&error),
                }
            }
            Stage::Notify => notify(&mut stand_in, &mut registered, frame).await,
            // Each subscription of ours is an endpoint of its own, and deregisters alone. One that
            // was refused, or that an error has ended, does not deregister.
            Stage::Deregister => {
                for Registered { mut subscription, recorded, .. } in registered.drain(..) {
                    let mut expected = frame.clone();
                    expected.header.set_operation(recorded.header.operation());
                    let alone = json!([subscription.id()]);
                    if frame.body[0] != alone {
                        expected.change_body(|body| body[0] = alone);
                    }
                    let mut answer = acknowledgement().last().unwrap().clone();
                    answer.header.set_operation(recorded.header.operation());
                    let (outcome, _) = tokio::join!(
                        soon(subscription.deregister()),
                        stand_in.exchange(&expected, &answer)
                    );
                    outcome.unwrap();
                    assert!(soon(subscription.next()).await.is_none(), "{conversation}");
                }
            }
            _ => {}
        }
    }
    assert_nothing_follows(stand_in.peer).await;
}

async fn notify<K: Recorded>(
    stand_in: &mut StandIn,
    registered: &mut Vec<Registered<'_, K>>,
    frame: &Frame,
) {
    let is_named = |it: &Registered<'_, K>| subscription_id(it.recorded) == subscription_id(frame);
    let index = registered.iter().position(is_named).unwrap_or(0);
    let Registered { subscription, recorded, ours } = &mut registered[index];
    let mut call = ours.clone();
    if frame.header.transaction_id() != recorded.header.transaction_id() {
        // The peer gave it the id of another transaction, and so does the test.
        call.set_transaction_id(frame.header.transaction_id());
    }
    stand_in.answer(&call, frame).await;
    if frame.header.is_error() {
        frame.assert_is_error(&soon(subscription.next()).await.unwrap().unwrap_err());
        assert!(soon(subscription.next()).await.is_none());
        drop(registered.remove(index));
        return;
    }
    for update in K::updates(frame, recorded) {
        K::assert_same(&soon(subscription.next()).await.unwrap().unwrap(), &update);
    }
}
