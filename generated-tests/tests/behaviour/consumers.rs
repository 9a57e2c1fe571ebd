//! A consumer's state machine (CCSDS 521.0-B-2, 3.3.6 and 3.5.2.7 to 3.5.5.7).

use generated_tests::rig::{Peer, Probe};
use mal_runtime::{
    Client, Context, Limits,
    message::{Header, Stage},
    schema::Pattern::{self, Invoke, Progress, Request, Submit},
};

use crate::support::{
    ANSWERED, assert_quiet, facing_raw, facing_raw_with, first_stage, is_v1, words,
};

/// The stage that a word such as `ACK`, `UPDATE!` or `SUBMIT_ACK` means in a pattern.
fn stage_of(pattern: Pattern, word: &str) -> Stage {
    let word = word.trim_end_matches('!');
    let named = |name: &str| Stage::ALL.into_iter().find(|stage| stage.name() == name);
    named(&format!("{pattern}_{word}")).or(named(word)).unwrap()
}

/// Sends a reply. One whose word ends in `!` is the error 70001.
async fn reply(peer: &mut Peer, call: &Header, word: &str) {
    let header = call.reply(stage_of(call.stage().pattern(), word));
    match word.ends_with('!') {
        true => peer.send_error(&header, 70001).await,
        false => peer.send_message(&peer.with_octets(&header, Vec::new())).await,
    }
}

/// What the application sees of these replies. The consumer must send nothing in return.
async fn run<P: Probe>(
    (consumer, peer): &mut (Client, Peer),
    pattern: Pattern,
    replies: &[&str],
) -> String {
    let answer = async {
        let call = peer.expect(first_stage(pattern)).await;
        for word in replies {
            reply(peer, call.header(), word).await;
        }
    };
    let (seen, ()) = tokio::join!(P::call_empty(consumer, pattern), answer);
    assert_quiet::<P>(consumer, peer).await;
    words(seen)
}

async fn sees<P: Probe>(pattern: Pattern, replies: &str) -> String {
    let replies: Vec<_> = replies.split(' ').collect();
    run::<P>(&mut facing_raw::<P>().await, pattern, &replies).await
}

async fn c1_an_error_after_the_acknowledgement_of_a_submit_is_dropped<P: Probe>() {
    assert_eq!(sees::<P>(Submit, "ACK ACK!").await, "ack");
}

async fn c2_a_response_after_an_error_is_dropped<P: Probe>() {
    assert_eq!(sees::<P>(Request, "RESPONSE! RESPONSE").await, "70001");
}

async fn c3_a_response_before_the_acknowledgement_is_a_fault<P: Probe>() {
    assert_eq!(sees::<P>(Invoke, "RESPONSE ACK RESPONSE").await, "INCORRECT_STATE");
}

async fn c4_a_second_acknowledgement_is_a_fault<P: Probe>() {
    assert_eq!(sees::<P>(Invoke, "ACK ACK RESPONSE").await, "ack INCORRECT_STATE");
}

async fn c5_an_acknowledgement_after_its_error_is_dropped<P: Probe>() {
    assert_eq!(sees::<P>(Invoke, "ACK! ACK").await, "70001");
    assert_eq!(sees::<P>(Progress, "ACK! ACK").await, "70001");
}

async fn c6_a_progress_may_have_no_updates<P: Probe>() {
    assert_eq!(sees::<P>(Progress, "ACK RESPONSE").await, "ack response");
}

async fn c7_an_update_error_before_the_acknowledgement_is_a_fault<P: Probe>() {
    assert_eq!(sees::<P>(Progress, "UPDATE! ACK UPDATE RESPONSE").await, "INCORRECT_STATE");
}

async fn c8_an_update_error_ends_a_progress<P: Probe>() {
    assert_eq!(sees::<P>(Progress, "ACK UPDATE UPDATE! RESPONSE").await, "ack update 70001");
}

async fn c9_a_reply_of_another_pattern_is_a_fault<P: Probe>() {
    assert_eq!(sees::<P>(Request, "SUBMIT_ACK RESPONSE").await, "INCORRECT_STATE");
}

/// MAL/TCP gives pattern and stage as one number, of which 22 to 31 stand for none.
async fn c10_a_stage_that_does_not_exist_is_dropped_and_the_call_stays_open<P: Probe>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let answer = async {
        let header = peer.expect(Stage::Request).await.header().reply(Stage::RequestResponse);
        let mut frame = peer.frame(&peer.message(&header, &()));
        for sdu_type in 22..32 {
            frame[if is_v1::<P>() { 0 } else { 4 }] = 0x20 | sdu_type;
            peer.send_octets(&frame).await;
        }
        peer.send_error(&header, 70001).await;
    };
    let (seen, ()) = tokio::join!(P::call_empty(&consumer, Request), answer);
    assert_eq!(words(seen), "70001");
}

async fn a_reply_with_an_unknown_transaction_id_is_dropped<P: Probe>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let answer = async {
        let call = peer.expect(Stage::Request).await.header().clone();
        let other = call.clone().set_transaction_id(call.transaction_id() ^ 1 << 40).clone();
        reply(&mut peer, &other, "RESPONSE!").await;
        reply(&mut peer, &call, "RESPONSE").await;
    };
    let (seen, ()) = tokio::join!(P::call_empty(&consumer, Request), answer);
    assert_eq!(words(seen), "response");
    assert_quiet::<P>(&consumer, &mut peer).await;
}

/// The legal moves: in which state a reply may come, and the state after it.
const LEGAL: [(Pattern, &str, &str, &str); 7] = [
    (Submit, "started", "ACK", "ended"),
    (Request, "started", "RESPONSE", "ended"),
    (Invoke, "started", "ACK", "acknowledged"),
    (Invoke, "acknowledged", "RESPONSE", "ended"),
    (Progress, "started", "ACK", "acknowledged"),
    (Progress, "acknowledged", "UPDATE", "acknowledged"),
    (Progress, "acknowledged", "RESPONSE", "ended"),
];

/// What the application must see. Any error, and any move that is not legal, ends the call.
fn model(pattern: Pattern, replies: &[&str]) -> String {
    let (mut state, mut seen) = ("started", Vec::new());
    for word in replies {
        let legal = LEGAL
            .iter()
            .find(|row| (row.0, row.1, row.2) == (pattern, state, word.trim_end_matches('!')));
        let (told, next) = match legal {
            _ if state == "ended" => break,
            None => ("INCORRECT_STATE".into(), "ended"),
            Some(_) if word.ends_with('!') => ("70001".into(), "ended"),
            Some(row) => (word.to_lowercase(), row.3),
        };
        seen.push(told);
        state = next;
    }
    seen.join(" ")
}

fn replies_of(pattern: Pattern) -> &'static [&'static str] {
    const ALL: [&str; 6] = ["ACK", "ACK!", "RESPONSE", "RESPONSE!", "UPDATE", "UPDATE!"];
    match pattern {
        Submit => &ALL[..2],
        Request => &ALL[2..4],
        Invoke => &ALL[..4],
        _ => &ALL,
    }
}

/// Three replies reach each cell of the table. A fourth, an error, ends what is still open.
async fn every_sequence_of_replies_follows_the_state_table<P: Probe>() {
    let mut pair = facing_raw::<P>().await;
    for pattern in ANSWERED {
        let all = replies_of(pattern);
        for index in 0..all.len().pow(3) {
            let nth = |place| all[index / all.len().pow(place) % all.len()];
            let replies = [nth(0), nth(1), nth(2), all[1]];
            let seen = run::<P>(&mut pair, pattern, &replies).await;
            assert_eq!(seen, model(pattern, &replies), "{pattern}: {replies:?}");
        }
    }
}

/// The limit is the number of calls in a round, so one that is not freed fails the next round.
async fn interleaved_random_replies_keep_calls_apart_and_leave_no_state<P: Probe>() {
    const FOREIGN: [&str; 4] = ["REGISTER_ACK", "NOTIFY", "NOTIFY!", "PUBLISH!"];
    let context =
        Context::builder().limits(Limits::new().with_transactions(ANSWERED.len())).build();
    let (consumer, mut peer) = facing_raw_with::<P>(&context, |plain| plain).await;
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let scripts = ANSWERED.map(|pattern| {
            let own = replies_of(pattern);
            let mut draw = |_| match random.u8(..10) {
                0 => FOREIGN[random.usize(..FOREIGN.len())],
                1..4 => own[random.usize(..own.len())],
                _ => own[random.usize(..own.len() / 2) * 2],
            };
            let rest = (0..seed % 7).map(&mut draw);
            own[..usize::from(seed % 2 == 0)]
                .iter()
                .copied()
                .chain(rest)
                .chain([own[1]])
                .collect::<Vec<_>>()
        });
        let answer = async {
            let mut open = Vec::new();
            for _ in ANSWERED {
                let call = peer.receive().await.header().clone();
                let place = ANSWERED.iter().position(|pattern| *pattern == call.stage().pattern());
                open.push((call, scripts[place.unwrap()].iter()));
            }
            while !open.is_empty() {
                let index = random.usize(..open.len());
                match open[index].1.next() {
                    Some(word) => reply(&mut peer, &open[index].0, word).await,
                    None => drop(open.remove(index)),
                }
            }
        };
        let call = |index: usize| P::call_empty(&consumer, ANSWERED[index]);
        let (a, b, c, d, ()) = tokio::join!(call(0), call(1), call(2), call(3), answer);
        for ((seen, pattern), script) in [a, b, c, d].into_iter().zip(ANSWERED).zip(&scripts) {
            assert_eq!(words(seen), model(pattern, script), "seed {seed}, {pattern}: {script:?}");
        }
    }
}

in_both_versions! {
    c1_an_error_after_the_acknowledgement_of_a_submit_is_dropped
    c2_a_response_after_an_error_is_dropped
    c3_a_response_before_the_acknowledgement_is_a_fault
    c4_a_second_acknowledgement_is_a_fault
    c5_an_acknowledgement_after_its_error_is_dropped
    c6_a_progress_may_have_no_updates
    c7_an_update_error_before_the_acknowledgement_is_a_fault
    c8_an_update_error_ends_a_progress
    c9_a_reply_of_another_pattern_is_a_fault
    c10_a_stage_that_does_not_exist_is_dropped_and_the_call_stays_open
    a_reply_with_an_unknown_transaction_id_is_dropped
    every_sequence_of_replies_follows_the_state_table
    interleaved_random_replies_keep_calls_apart_and_leave_no_state
}
