//! Replays the recorded MAL/TCP conversations over loopback sockets. In each role, the test plays
//! the peer's frames, and holds what we send to the frames that the peer sent in our place.

mod broker;
mod captured;
mod consumer;
mod departures;
mod provider;
mod publisher;
mod recording;
mod stand_in;
mod subscriber;
mod updates;

use generated_tests::vectors::Peer;
use mal_runtime::{MalVersion, NamedKeys, v1::EntityKey};
use recording::{Conversation, Role};
use stand_in::Replies;

async fn replay(conversation: Conversation, role: Role) {
    let conversation = &conversation;
    match (role, conversation.version()) {
        (Role::Provider, _) => provider::replay(conversation).await,
        (Role::Consumer, _) => consumer::replay(conversation, Replies::SameConnection).await,
        (Role::Broker, MalVersion::V1) => broker::replay::<EntityKey>(conversation).await,
        (Role::Broker, _) => broker::replay::<NamedKeys>(conversation).await,
        (Role::Subscriber, MalVersion::V1) => subscriber::replay::<EntityKey>(conversation).await,
        (Role::Subscriber, _) => subscriber::replay::<NamedKeys>(conversation).await,
        (Role::Publisher, MalVersion::V1) => publisher::replay::<EntityKey>(conversation).await,
        (Role::Publisher, _) => publisher::replay::<NamedKeys>(conversation).await,
    }
}

/// How many of a peer's conversations ran in a role, and how many have no counterpart in it.
async fn replay_all(peer: Peer, role: Role) -> (usize, usize) {
    let (mut ran, mut left_out, mut failed) = (0, 0, Vec::new());
    for conversation in Conversation::all(peer, role) {
        if departures::has_no_counterpart(&conversation, role) {
            left_out += 1;
            continue;
        }
        let name = conversation.to_string();
        // A task of its own lets one run report every conversation that fails.
        match tokio::spawn(replay(conversation, role)).await {
            Ok(()) => ran += 1,
            Err(_) => failed.push(name),
        }
    }
    assert!(failed.is_empty(), "as {role:?}, these fail: {failed:#?}");
    (ran, left_out)
}

macro_rules! tallies {
    ($($name:ident: $role:ident, $counts:expr;)*) => {$(
        #[tokio::test]
        async fn $name() {
            let mut counts = Vec::new();
            for peer in Peer::ALL {
                counts.push(replay_all(peer, Role::$role).await);
            }
            assert_eq!(counts, $counts, "(ran, left out) for {:?}", Peer::ALL);
        }
    )*};
}

// How many ran and how many have no counterpart, for ESA 8.0, ESA 12.2, malc and malgo.
tallies! {
    our_provider_answers_as_each_peer_did: Provider, [(103, 0), (67, 0), (66, 0), (53, 0)];
    our_consumer_calls_as_each_peer_did: Consumer, [(99, 4), (63, 4), (66, 0), (53, 0)];
    our_broker_answers_and_notifies_as_each_peer_did: Broker, [(20, 0), (13, 1), (10, 3), (2, 0)];
    our_subscriber_registers_and_reads_as_each_peer_did: Subscriber, [(18, 0), (11, 2), (13, 0), (1, 0)];
    our_publisher_registers_and_publishes_as_each_peer_did: Publisher, [(11, 2), (8, 1), (13, 0), (2, 0)];
}

#[tokio::test]
async fn our_consumer_takes_the_answers_of_malgo_on_a_connection_that_malgo_opens() {
    let conversations = Conversation::all(Peer::Malgo, Role::Consumer);
    assert_eq!(conversations.len(), 53);
    for conversation in &conversations {
        consumer::replay(conversation, Replies::OwnConnection).await;
    }
}
