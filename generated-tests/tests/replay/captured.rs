//! Frames that were captured in runs against ESA's MAL, for points that no conversation shows.

use generated_tests::{
    probe_v1::probe,
    probe_v3,
    rig::{Listener, Peer, soon},
    vectors::{body_from_json, body_to_json, load},
};
use mal_runtime::{
    Blob, Client, Context, Destination, Dialect, Encoding, Filter, KeySet, MalError, StandardError,
    codec::{Codec, Format},
    frame::tcp::FrameReader,
    message::{Header, Message, Parts, Stage},
    schema::{Operation, Registry},
    v1::EntityKey,
};
use serde::Deserialize;
use serde_json::Value as Json;

#[allow(unreachable_pub, dead_code)]
mod references {
    mal_runtime::include_areas!("probe_v3_references");
}

#[derive(Deserialize)]
struct Captured {
    id: String,
    encoding: String,
    body: Vec<Json>,
    hex: Blob,
}

impl Captured {
    fn named(prefix: &str) -> Vec<Self> {
        let all: Vec<Self> = load("vectors/frames-captured-tcp.jsonl");
        all.into_iter().filter(|frame| frame.id.starts_with(prefix)).collect()
    }

    fn message(&self) -> Message {
        FrameReader::default().read(self.hex.clone().into()).unwrap()
    }

    /// Sends it with the source and the id of a call of ours.
    async fn answer(&self, peer: &mut Peer, call: &Header) {
        let message = self.message();
        let mut header = message.header().clone();
        header.set_uri_to(call.uri_from().clone()).set_transaction_id(call.transaction_id());
        peer.send_message(&Message::new(header, message.body().clone())).await;
    }

    /// What a dialect reads in its body, and whether it writes the same octets for its values.
    fn in_dialect(&self, dialect: Dialect) -> (Option<Vec<Json>>, bool) {
        let areas = Registry::new().with(probe_v3::AREAS).with(references::AREAS);
        let format = Format::new(self.encoding.parse().unwrap(), dialect);
        let codec = Codec::new(format).with_registry(areas);
        let message = self.message();
        let (header, mut written) = (message.header(), Vec::new());
        let parts = body_from_json(&codec, header, &self.body);
        codec.encode_body(header, &parts, &mut written).unwrap();
        let read = codec.decode_parts(&message).ok();
        (read.map(|parts| body_to_json(&codec, header, &parts)), written == *message.body())
    }

    fn assert_exact(&self, dialect: Dialect) {
        assert_eq!(self.in_dialect(dialect), (Some(self.body.clone()), true), "{}", self.id);
    }
}

#[test]
fn esa_11_sends_items_and_key_types_by_position() {
    let frames = Captured::named("esa11");
    assert_eq!(frames.len(), 10);
    for frame in frames {
        frame.assert_exact(Dialect::ESA_11);
        assert!(!frame.in_dialect(Dialect::ESA_12).1, "{} shows no difference", frame.id);
    }
}

#[test]
fn a_reference_to_an_abstract_type_has_no_type_id_if_it_is_spelt_in_the_name() {
    let frames = Captured::named("esa12");
    assert_eq!(frames.len(), 2);
    frames.iter().for_each(|frame| frame.assert_exact(Dialect::ESA_12));
}

/// A client of `Probe::Lab::events`, and the socket that stands in for ESA 8's broker.
async fn facing_esa_8(set: fn(Destination) -> Destination) -> (Client, &'static Operation, Peer) {
    let listener = Listener::bind(Format::new(Encoding::Fixed, Dialect::ESA_8)).await;
    let destination = set(Destination::new(listener.uri()).encoding(Encoding::Fixed));
    let lab = probe::AREA.services()[0];
    let client = soon(Client::connect(&Context::new(), lab, destination)).await.unwrap();
    (client, lab.operation(300).unwrap(), listener.accept().await)
}

/// Subscribes at a broker that notifies before it acknowledges, and takes the first update.
async fn notified_early(set: fn(Destination) -> Destination) -> Result<Parts, MalError> {
    let frames = Captured::named("esa8-notify-before-ack");
    let (client, events, mut peer) = facing_esa_8(set).await;
    let filter = Filter::<EntityKey>::all().id(frames[0].body[0].as_str().unwrap());
    let (subscription, ()) = tokio::join!(soon(client.subscribe(events, filter)), async {
        let register = peer.expect(Stage::Register).await;
        for frame in &frames {
            frame.answer(&mut peer, register.header()).await;
        }
    });
    Ok(soon(subscription?.next()).await.unwrap()?.body)
}

#[tokio::test]
async fn a_notify_that_esa_sends_before_its_acknowledgement_is_held() {
    let label = &Captured::named("esa8-notify-before-ack")[0].body[2][0];
    let update = notified_early(|destination| destination).await.unwrap();
    assert_eq!(update[0], Some(label.as_str().unwrap().to_owned().into()));
}

#[tokio::test]
async fn a_strict_subscriber_refuses_that_notify() {
    let error = notified_early(Destination::refuse_early_notify).await.unwrap_err();
    assert!(error.is(StandardError::IncorrectState), "{error}");
}

#[tokio::test]
async fn a_publisher_deregisters_in_the_transaction_of_its_updates_so_that_esa_keeps_their_order() {
    // Under an id of its own, ESA ended the registration first, and refused the earlier updates.
    let frames = Captured::named("esa8-overtaken-publish");
    let [acknowledgement, refusal] = [0, 1].map(|index| frames[index].message().header().clone());
    assert!(refusal.is_error() && refusal.transaction_id() < acknowledgement.transaction_id());

    let (client, events, mut peer) = facing_esa_8(|destination| destination).await;
    for dropped in [false, true] {
        let publish = async {
            let publication = client.register_publisher::<EntityKey, Parts>(events, KeySet::all());
            let mut publication = publication.await?;
            publication.publish("A", vec![None, None]).await?;
            if dropped { Ok(()) } else { publication.deregister().await }
        };
        let (outcome, ()) = tokio::join!(soon(publish), async {
            let register = peer.expect(Stage::PublishRegister).await;
            peer.send(&register.header().reply(Stage::PublishRegisterAck), &()).await;
            let update = peer.expect(Stage::Publish).await;
            let end = peer.expect(Stage::PublishDeregister).await;
            assert_eq!(end.header().transaction_id(), update.header().transaction_id());
            frames[0].answer(&mut peer, end.header()).await;
        });
        outcome.unwrap();
    }
}
