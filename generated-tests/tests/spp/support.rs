//! Short forms that the tests share.

use generated_tests::rig::soon;
use mal_runtime::{
    Blob, Client, Context, ContextBuilder, Dialect, Handlers, Limits, MalError, MalVersion, Time,
    frame::spp::{PacketWriter, Reassembled, Reassembler, Segment},
    message::{Header, Message, Stage},
    schema::Operation,
    transport::spp::{Carrier, Mappings, MemoryLink, Packet, PacketLink, Spp},
};
use serde_json::Value as Json;

use crate::{mo::test_bed::data, reader::Seen};

pub(crate) const LOOPBACK: &str = "127.0.0.1:0";
pub(crate) const CONSUMER: &str = "malspp:247/1/7";
pub(crate) const PROVIDER: &str = "malspp:248/2/1";

pub(crate) fn hex(text: &str) -> Vec<u8> {
    text.parse::<Blob>().unwrap().into()
}

pub(crate) fn mappings(parameters: Json) -> Mappings {
    Mappings::from_parameters(&parameters, &Dialect::STANDARD).unwrap()
}

pub(crate) fn spp(application: &str, link: impl Into<Carrier>) -> Spp {
    Spp::new(application.parse().unwrap(), link)
}

pub(crate) fn context(spp: Spp) -> ContextBuilder {
    Context::builder().areas(crate::mo::AREAS).transport(spp)
}

pub(crate) fn echo() -> Handlers {
    Handlers::dynamic(&data::SERVICE, async |_, parts| Ok(parts))
}

pub(crate) async fn connect(context: &Context, uri: &str) -> Result<Client, MalError> {
    soon(Client::connect(context, &data::SERVICE, uri)).await
}

pub(crate) async fn echo_blob(client: &Client, length: usize) -> Result<(), MalError> {
    let blob = Some(Blob::from((0..length).map(|at| (at % 251) as u8).collect::<Vec<_>>()));
    let back: Option<Blob> = soon(client.request(&data::operations::ECHO_BLOB, &blob)).await?;
    assert!(back == blob);
    Ok(())
}

#[track_caller]
pub(crate) fn assert_says(error: &impl ToString, words: &str) {
    let text = error.to_string();
    assert!(text.contains(words), "{text:?} lacks {words:?}");
}

pub(crate) fn header(operation: &Operation, stage: Stage, from: &str, to: &str) -> Header {
    let mut header = Header::new(MalVersion::V1, operation.id(), stage);
    header.set_uri_from(from).set_uri_to(to).set_timestamp(Time::now());
    header
}

/// A REQUEST to the provider, whose body need not be what the operation declares.
pub(crate) fn request(transaction_id: i64, body: Vec<u8>) -> Message {
    let mut header = header(&data::operations::ECHO_BLOB, Stage::Request, CONSUMER, PROVIDER);
    header.set_transaction_id(transaction_id);
    Message::new(header, body.into())
}

pub(crate) fn writer(mappings: &Mappings) -> PacketWriter {
    PacketWriter::new(mappings.clone(), &Limits::new())
}

pub(crate) fn packets(
    writer: &mut PacketWriter,
    message: &Message,
) -> Result<Vec<Packet>, MalError> {
    let mut packets = Vec::new();
    writer.write_message(message, &mut packets).map(|()| packets)
}

pub(crate) fn seen(packet: &Packet) -> Seen {
    Seen::read(packet.qualifier(), packet.octets())
}

/// A reassembler with its mappings.
pub(crate) struct Joiner(pub(crate) Reassembler, Mappings);

impl Joiner {
    pub(crate) fn new(mappings: &Mappings, limits: &Limits) -> Self {
        Self(Reassembler::new(limits), mappings.clone())
    }

    pub(crate) fn outcome(&mut self, packet: &Packet, millis: u64) -> Reassembled {
        let segment = Segment::read(packet, &self.1, &Limits::new()).unwrap();
        self.0.add(segment, std::time::Duration::from_millis(millis))
    }

    /// The messages that these packets complete, if they come at this time.
    pub(crate) fn add<'a>(
        &mut self,
        packets: impl IntoIterator<Item = &'a Packet>,
        millis: u64,
    ) -> Vec<Message> {
        let whole = |packet| match self.outcome(packet, millis) {
            Reassembled::Incomplete => None,
            Reassembled::Whole(message) => Some(message),
            Reassembled::Refused(_, error) => panic!("{error}"),
        };
        packets.into_iter().filter_map(whole).collect()
    }
}

/// The far end of a context's link, in the test's hands.
pub(crate) struct Raw {
    pub(crate) link: MemoryLink,
    pub(crate) writer: PacketWriter,
}

impl Raw {
    /// Itself, and the transport at the other end.
    pub(crate) fn new(application: &str, mappings: &Mappings) -> (Self, Spp) {
        let (link, other) = MemoryLink::pair();
        (
            Self { link, writer: writer(mappings) },
            spp(application, other).mappings(mappings.clone()),
        )
    }

    pub(crate) async fn put<'a>(&self, packets: impl IntoIterator<Item = &'a Packet>) {
        for packet in packets {
            soon(self.link.send(packet)).await.unwrap();
        }
    }

    pub(crate) async fn send(&mut self, message: &Message) {
        let packets = packets(&mut self.writer, message).unwrap();
        self.put(&packets).await;
    }

    pub(crate) async fn packet(&self) -> Packet {
        soon(self.link.receive()).await.unwrap().unwrap()
    }

    pub(crate) async fn next(&self) -> Seen {
        seen(&self.packet().await)
    }
}
