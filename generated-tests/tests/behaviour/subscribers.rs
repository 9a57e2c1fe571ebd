//! A subscription's states on the consumer's side (CCSDS 521.0-B-2, 3.5.6.10.2 and 3.5.6.10.3).

use generated_tests::rig::{Peer, Probe};
use mal_runtime::{
    Client, Context, Destination, Filter, Identifier, MalError, Subscription,
    message::{Header, Message, Stage},
};

use crate::{
    actor::Bodies,
    support::{acknowledge, assert_quiet, facing_raw, facing_raw_with, word},
};

type Stream<P> = Subscription<<P as Probe>::Keys, <P as Probe>::Body>;

/// What a raw broker knows of a subscription.
struct Known {
    register: Header,
    id: Identifier,
}

impl Known {
    fn of<P: Bodies>(peer: &Peer, register: &Message) -> Self {
        Self { register: register.header().clone(), id: P::subscription_id(peer.body(register)) }
    }

    fn notify<P: Bodies>(&self, peer: &Peer, number: i32) -> Message {
        peer.message(&self.register.reply(Stage::Notify), &P::notify(&self.id, number))
    }

    fn error(&self, peer: &Peer, stage: Stage, number: u32) -> Message {
        peer.message(
            self.register.reply(stage).set_error(true),
            &(number, None::<mal_runtime::Element>),
        )
    }
}

async fn subscribed<P: Bodies>(consumer: &Client, peer: &mut Peer) -> (Stream<P>, Known) {
    let (subscription, register) =
        tokio::join!(P::subscribe(consumer, None), acknowledge(peer, Stage::Register));
    (subscription.unwrap(), Known::of::<P>(peer, &register))
}

/// Sends messages in one write, so that all arrive before the application runs again.
async fn send_together(peer: &mut Peer, messages: &[Message]) {
    let frames: Vec<_> = messages.iter().flat_map(|message| peer.frame(message)).collect();
    peer.send_octets(&frames).await;
}

/// The numbers of all updates and errors, up to the stream's end.
async fn rest<P: Probe>(subscription: &mut Stream<P>) -> String {
    let mut items = Vec::new();
    while let Some(item) = subscription.next().await {
        items.push(item.map_or_else(|error| word(&error), |update| P::read(&update).1.to_string()));
    }
    items.join(" ")
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Registering,
    Registered,
    RegisteringAgain,
    Deregistering,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Arrives {
    /// With the update 1.
    Notify,
    /// The error 70001.
    NotifyError,
    Ack,
    /// The error 70001.
    RegisterError,
}

/// Gives the result of the step that was waiting, and then the stream. After the message come the
/// awaited acknowledgement if it was not that, the update 9, and the NOTIFY error 70009.
async fn cell<P: Bodies>(state: State, arrives: Arrives) -> (String, String) {
    let (consumer, mut peer) =
        facing_raw_with::<P>(&Context::new(), Destination::refuse_early_notify).await;
    let (mut subscription, known) = match state {
        State::Registering => (None, None),
        _ => Some(subscribed::<P>(&consumer, &mut peer).await).unzip(),
    };
    let step = async {
        match (state, &mut subscription) {
            (_, None) => subscription = Some(P::subscribe(&consumer, None).await?),
            (State::RegisteringAgain, Some(standing)) => standing.replace(Filter::all()).await?,
            (State::Deregistering, Some(standing)) => standing.deregister().await?,
            _ => {}
        }
        Ok::<(), MalError>(())
    };
    let broker = async {
        let asked = match state {
            State::Registered => None,
            _ => Some(peer.receive().await),
        };
        let known = known.unwrap_or_else(|| Known::of::<P>(&peer, asked.as_ref().unwrap()));
        let awaited = asked.as_ref().map_or(&known.register, Message::header);
        let ack = peer.message(&awaited.reply(awaited.stage().answer().unwrap()), &());
        let mut messages = vec![match arrives {
            Arrives::Notify => known.notify::<P>(&peer, 1),
            Arrives::NotifyError => known.error(&peer, Stage::Notify, 70001),
            Arrives::Ack => ack.clone(),
            Arrives::RegisterError => known.error(&peer, Stage::RegisterAck, 70001),
        }];
        messages.extend(Some(ack).filter(|_| asked.is_some() && arrives != Arrives::Ack));
        messages.extend([known.notify::<P>(&peer, 9), known.error(&peer, Stage::Notify, 70009)]);
        send_together(&mut peer, &messages).await;
    };
    let result = tokio::join!(step, broker).0.map_or_else(|error| word(&error), |()| "ok".into());
    match &mut subscription {
        Some(subscription) => (result, rest::<P>(subscription).await),
        None => (result, "no stream".into()),
    }
}

async fn each_message_in_each_state_follows_the_state_table<P: Bodies>() {
    use {Arrives::*, State::*};
    const FAULT: &str = "INCORRECT_STATE";
    for (state, arrives, result, stream) in [
        (Registering, Notify, FAULT, "no stream"),
        (Registering, NotifyError, FAULT, "no stream"),
        (Registering, Ack, "ok", "9 70009"),
        (Registering, RegisterError, "70001", "no stream"),
        (Registered, Notify, "ok", "1 9 70009"),
        (Registered, NotifyError, "ok", "70001"),
        (Registered, Ack, "ok", FAULT),
        (Registered, RegisterError, "ok", FAULT),
        (RegisteringAgain, Notify, "ok", "1 9 70009"),
        (RegisteringAgain, NotifyError, "70001", "70001"),
        (RegisteringAgain, Ack, "ok", "9 70009"),
        (RegisteringAgain, RegisterError, "70001", "70001"),
        (Deregistering, Notify, "ok", "1"),
        (Deregistering, NotifyError, "70001", "70001"),
        (Deregistering, Ack, "ok", ""),
        (Deregistering, RegisterError, FAULT, FAULT),
    ] {
        assert_eq!(
            cell::<P>(state, arrives).await,
            (result.into(), stream.into()),
            "{arrives:?} while {state:?}"
        );
    }
}

async fn updates_that_come_with_the_acknowledgement_outlast_a_lost_connection<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let broker = async move {
        let register = peer.expect(Stage::Register).await;
        let ack = peer.message(&register.header().reply(Stage::RegisterAck), &());
        let notify = Known::of::<P>(&peer, &register).notify::<P>(&peer, 1);
        send_together(&mut peer, &[ack, notify]).await;
    };
    let (subscription, ()) = tokio::join!(P::subscribe(&consumer, None), broker);
    assert_eq!(rest::<P>(&mut subscription.unwrap()).await, "1 DESTINATION_LOST");
}

async fn an_early_notify_is_held_until_the_acknowledgement<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let broker = async {
        let register = peer.expect(Stage::Register).await;
        let known = Known::of::<P>(&peer, &register);
        let ack = peer.message(&known.register.reply(Stage::RegisterAck), &());
        let [first, second] = [1, 2].map(|number| known.notify::<P>(&peer, number));
        let end = known.error(&peer, Stage::Notify, 70009);
        send_together(&mut peer, &[first, ack, second, end]).await;
    };
    let (subscription, ()) = tokio::join!(P::subscribe(&consumer, None), broker);
    assert_eq!(rest::<P>(&mut subscription.unwrap()).await, "1 2 70009");
}

/// malgo's broker gives the latest id, and ESA's that of the consumer's first subscription.
async fn s3_s4_a_notify_is_routed_whatever_its_transaction_id<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let (mut first, first_known) = subscribed::<P>(&consumer, &mut peer).await;
    let (mut second, mut known) = subscribed::<P>(&consumer, &mut peer).await;
    for (number, id) in [(1, first_known.register.transaction_id()), (2, 0)] {
        known.register.set_transaction_id(id);
        peer.send_message(&known.notify::<P>(&peer, number)).await;
        assert_eq!(P::read(&second.next().await.unwrap().unwrap()).1, number);
    }
    peer.send_message(&first_known.error(&peer, Stage::Notify, 70009)).await;
    assert_eq!(rest::<P>(&mut first).await, "70009");
}

/// ESA's broker ends all subscriptions of an endpoint with one.
async fn s6_each_subscription_has_an_endpoint_of_its_own<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let (mut first, first_known) = subscribed::<P>(&consumer, &mut peer).await;
    let (_second, second_known) = subscribed::<P>(&consumer, &mut peer).await;
    assert_ne!(first_known.register.uri_from(), second_known.register.uri_from());
    let (_, deregister) =
        tokio::join!(first.deregister(), acknowledge(&mut peer, Stage::Deregister));
    assert_eq!(deregister.header().uri_from(), first_known.register.uri_from());
    assert_eq!(peer.body::<Vec<Identifier>>(&deregister), [first_known.id]);
}

async fn s7_a_second_deregister_fails_on_this_side<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let (mut subscription, _) = subscribed::<P>(&consumer, &mut peer).await;
    tokio::join!(subscription.deregister(), acknowledge(&mut peer, Stage::Deregister)).0.unwrap();
    assert_eq!(word(&subscription.deregister().await.unwrap_err()), "INCORRECT_STATE");
    drop(subscription);
    assert_quiet::<P>(&consumer, &mut peer).await;
}

/// malgo sets the flag on each such acknowledgement, and ESA sends a real error.
async fn s7_an_error_flag_on_a_deregistration_counts_only_with_an_error<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    for number in [None, Some(65539)] {
        let (mut subscription, _) = subscribed::<P>(&consumer, &mut peer).await;
        let broker = async {
            let mut header =
                peer.expect(Stage::Deregister).await.header().reply(Stage::DeregisterAck);
            match number {
                Some(number) => peer.send_error(&header, number).await,
                None => {
                    peer.send_message(&peer.with_octets(header.set_error(true), Vec::new())).await
                }
            }
        };
        let error = tokio::join!(subscription.deregister(), broker).0.err();
        assert_eq!(error.map(|error| error.code().number(P::VERSION)), number);
    }
}

async fn s8_a_notify_is_delivered_until_the_deregistration_is_acknowledged<P: Bodies>() {
    assert_eq!(cell::<P>(State::Deregistering, Arrives::Notify).await, ("ok".into(), "1".into()));
}

async fn s8_a_notify_for_an_unknown_id_is_dropped<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let (mut subscription, known) = subscribed::<P>(&consumer, &mut peer).await;
    let other = Known { id: "other".into(), register: known.register.clone() };
    let messages = [
        other.notify::<P>(&peer, 1),
        known.notify::<P>(&peer, 2),
        known.error(&peer, Stage::Notify, 70009),
    ];
    send_together(&mut peer, &messages).await;
    assert_eq!(rest::<P>(&mut subscription).await, "2 70009");
    assert_quiet::<P>(&consumer, &mut peer).await;
}

async fn s9_a_notify_error_ends_the_subscription_that_it_is_sent_to<P: Bodies>() {
    let (consumer, mut peer) = facing_raw::<P>().await;
    let (mut ended, mut known) = subscribed::<P>(&consumer, &mut peer).await;
    let (mut other, other_known) = subscribed::<P>(&consumer, &mut peer).await;
    known.register.set_transaction_id(0);
    let messages = [known.error(&peer, Stage::Notify, 70001), other_known.notify::<P>(&peer, 1)];
    send_together(&mut peer, &messages).await;
    assert_eq!(rest::<P>(&mut ended).await, "70001");
    assert_eq!(P::read(&other.next().await.unwrap().unwrap()).1, 1);
    assert_quiet::<P>(&consumer, &mut peer).await;
}

async fn s10_a_refused_replacement_ends_the_subscription<P: Bodies>() {
    assert_eq!(
        cell::<P>(State::RegisteringAgain, Arrives::RegisterError).await,
        ("70001".into(), "70001".into())
    );
}

async fn s14_a_notify_error_that_crosses_a_replacement_ends_the_subscription<P: Bodies>() {
    assert_eq!(
        cell::<P>(State::RegisteringAgain, Arrives::NotifyError).await,
        ("70001".into(), "70001".into())
    );
}

in_both_versions! {
    each_message_in_each_state_follows_the_state_table
    updates_that_come_with_the_acknowledgement_outlast_a_lost_connection
    an_early_notify_is_held_until_the_acknowledgement
    s3_s4_a_notify_is_routed_whatever_its_transaction_id
    s6_each_subscription_has_an_endpoint_of_its_own
    s7_a_second_deregister_fails_on_this_side
    s7_an_error_flag_on_a_deregistration_counts_only_with_an_error
    s8_a_notify_is_delivered_until_the_deregistration_is_acknowledged
    s8_a_notify_for_an_unknown_id_is_dropped
    s9_a_notify_error_ends_the_subscription_that_it_is_sent_to
    s10_a_refused_replacement_ends_the_subscription
    s14_a_notify_error_that_crosses_a_replacement_ends_the_subscription
}
