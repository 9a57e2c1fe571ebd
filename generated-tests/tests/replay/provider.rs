//! Our provider gets the peer's calls, octet for octet.

use generated_tests::rig::{Peer, soon};
use mal_runtime::{
    DynamicCall, Handlers, MalError,
    message::{Parts, Stage},
};
use tokio::sync::mpsc;

use crate::{
    departures::refused_with,
    recording::{Conversation, Frame},
    stand_in::{assert_nothing_follows, context},
};

pub(crate) async fn replay(conversation: &Conversation) {
    let (seen, mut handled) = mpsc::unbounded_channel();
    let recorded = conversation.clone();
    let registry = conversation.peer.registry();
    let service = registry.areas()[0].services()[0];
    let handlers = Handlers::dynamic(service, move |call, parts| {
        seen.send(parts).unwrap();
        let answers = recorded.answers(call.header()).cloned().collect();
        answer(call, answers)
    });
    let context = context(conversation);
    let endpoint = soon(context.serve(conversation.listen(), handlers)).await.unwrap();
    let mut peer = Peer::connect(endpoint.uri(), conversation.format()).await;

    for call in conversation.frames.iter().filter(|frame| frame.is_call()) {
        peer.send_octets(&call.vector.octets).await;
        let answers: Vec<Frame> = match refused_with(conversation) {
            Some(number) => call.refusal(number).into_iter().collect(),
            None => {
                assert_eq!(soon(handled.recv()).await, Some(call.parts()), "{conversation}");
                conversation.answers(&call.header).cloned().collect()
            }
        };
        for answer in answers {
            answer.assert_is(&peer.receive().await);
        }
    }
    assert_nothing_follows(peer).await;
    assert!(handled.try_recv().is_err(), "{conversation}: a handler ran too often");
}

/// Has the runtime send the values of the recorded answers.
async fn answer(call: DynamicCall, answers: Vec<Frame>) -> Result<Parts, MalError> {
    for frame in answers {
        match (frame.header.stage(), frame.header.is_error()) {
            (Stage::ProgressUpdate, true) => return Err(call.fail_update(frame.error()).await),
            (_, true) => return Err(frame.error()),
            (Stage::InvokeAck | Stage::ProgressAck, _) => call.acknowledge(frame.parts()).await?,
            (Stage::ProgressUpdate, _) => call.update(frame.parts()).await?,
            _ => return Ok(frame.parts()),
        }
    }
    Ok(Parts::new())
}
