//! Our consumer makes the peer's calls, and gets the peer's answers.

use generated_tests::rig::soon;
use mal_runtime::{Client, MalError, message::Parts, schema::Pattern};

use crate::{
    recording::{Conversation, Frame},
    stand_in::{Replies, StandIn, assert_nothing_follows},
};

pub(crate) async fn replay(conversation: &Conversation, replies: Replies) {
    for call in conversation.frames.iter().filter(|frame| frame.is_call()) {
        let mut stand_in = StandIn::new(conversation, call, replies).await;
        let (client, mut stages) = (stand_in.client.clone(), Vec::new());
        let (outcome, ()) = tokio::join!(soon(make(&client, call, &mut stages)), async {
            let ours = stand_in.expect(call).await;
            for answer in conversation.answers(&call.header) {
                stand_in.answer(&ours, answer).await;
            }
        });

        let (errors, plain): (Vec<_>, Vec<_>) =
            conversation.answers(&call.header).partition(|frame| frame.header.is_error());
        let recorded: Vec<_> = plain.into_iter().map(Frame::parts).collect();
        assert_eq!(stages, recorded, "{conversation}: {outcome:?}");
        match errors.first() {
            Some(error) => error.assert_is_error(&outcome.unwrap_err()),
            None => outcome.unwrap(),
        }
        assert_nothing_follows(stand_in.peer).await;
    }
}

/// Makes a call with the recorded values, and gathers the stages that answer it.
async fn make(client: &Client, call: &Frame, stages: &mut Vec<Parts>) -> Result<(), MalError> {
    let (operation, parts) = (call.operation(), &call.parts());
    let last = match operation.pattern() {
        Pattern::Send => return client.send(operation, parts).await,
        Pattern::Submit => client.submit(operation, parts).await.map(|()| Parts::new()),
        Pattern::Request => client.request(operation, parts).await,
        Pattern::Invoke => {
            let invocation = client.invoke::<Parts, _>(operation, parts).await?;
            stages.push(invocation.acknowledgement().clone());
            invocation.response().await
        }
        _ => {
            let mut progress = client.progress::<Parts, _, _>(operation, parts).await?;
            stages.push(progress.acknowledgement().clone());
            while let Some(update) = progress.next_update().await? {
                stages.push(update);
            }
            progress.response().await
        }
    };
    stages.push(last?);
    Ok(())
}
