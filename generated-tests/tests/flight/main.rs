//! The synchronous provider, packet by packet, with no executor and a clock that the test sets.

mod calls;
mod publishing;
mod recorded;

use generated_tests::probe_v1::probe::{self, lab::sync_provider as lab};
use generated_tests::vectors::body_to_json;
use mal_runtime::codec::Codec;
use mal_runtime::flight::{Call, Driver, Outbox};
use mal_runtime::frame::spp::{
    Mapping, Mappings, Packet, PacketWriter, Reassembled, Reassembler, Segment,
};
use mal_runtime::message::{Body, Header, Message, Stage};
use mal_runtime::schema::{Operation, Registry};
use mal_runtime::{Limits, MalError, MalVersion, StandardError, Time};
use serde_json::Value as Json;

const NOW: Time = Time::from_unix_millis(1_714_979_289_123);

/// Does what the text of a call says, and keeps the calls that go on.
#[derive(Default)]
struct Lab {
    pings: usize,
    waiting: Vec<lab::InvokeParts>,
    running: Vec<lab::ProgressPartsRunning>,
}

impl lab::Provider for Lab {
    fn ping(
        &mut self,
        _: &mut Outbox,
        _: &Call,
        number: Option<i32>,
    ) -> Result<Option<i32>, MalError> {
        self.pings += 1;
        number.map(|number| Some(number + 1)).ok_or_else(|| MalError::new(7))
    }

    fn invoke_parts(
        &mut self,
        outbox: &mut Outbox,
        call: lab::InvokeParts,
        text: Option<String>,
        _: Option<Vec<Option<i64>>>,
    ) -> Result<(), MalError> {
        match text.as_deref() {
            Some("keep") => self.waiting.push(call),
            Some("refuse") => return Err(MalError::new(7)),
            Some("fail") => return call.acknowledge(outbox, true).and(Err(MalError::new(8))),
            _ => drop(call.acknowledge(outbox, true)?),
        }
        Ok(())
    }

    fn progress_parts(
        &mut self,
        outbox: &mut Outbox,
        call: lab::ProgressParts,
        text: Option<String>,
        _: Option<u8>,
    ) -> Result<(), MalError> {
        self.running.push(call.acknowledge(outbox, text.map(mal_runtime::Identifier::from))?);
        Ok(())
    }
}

/// A driver, and a ground system that writes and reads its packets.
struct Rig {
    driver: Driver<Lab>,
    lab: Lab,
    mappings: Mappings,
    codec: Codec,
}

impl Rig {
    fn new() -> Self {
        Self::with(Mapping::new(), Limits::new(), |driver| driver)
    }

    fn with(mapping: Mapping, limits: Limits, set: fn(Driver<Lab>) -> Driver<Lab>) -> Self {
        let codec = Codec::new(mapping.format().clone());
        let driver = Driver::with_limits("247/100".parse().unwrap(), mapping.clone(), limits);
        Self {
            driver: set(driver.serve(1, lab::service())),
            lab: Lab::default(),
            mappings: mapping.into(),
            codec: codec.with_registry(Registry::new().with(&[&probe::AREA])),
        }
    }

    fn packets(&self, header: &Header, octets: Vec<u8>) -> Vec<Packet> {
        let (mut writer, mut packets) =
            (PacketWriter::new(self.mappings.clone(), &Limits::new()), Vec::new());
        writer.write_message(&Message::new(header.clone(), octets.into()), &mut packets).unwrap();
        packets
    }

    /// Gives what the driver says of the message.
    fn send(&mut self, header: &Header, body: impl Body) -> Result<(), MalError> {
        let mut octets = Vec::new();
        self.codec.encode_body(header, &body, &mut octets).unwrap();
        self.send_octets(header, octets)
    }

    fn send_octets(&mut self, header: &Header, octets: Vec<u8>) -> Result<(), MalError> {
        let packets = self.packets(header, octets);
        packets.iter().try_for_each(|packet| self.driver.receive(&mut self.lab, packet, NOW))
    }

    fn messages(&mut self) -> Vec<Message> {
        let (limits, mut messages) = (Limits::new(), Vec::new());
        let mut segments = Reassembler::new(&limits);
        for packet in self.driver.packets() {
            let segment = Segment::read(&packet, &self.mappings, &limits).unwrap();
            if let Reassembled::Whole(message) = segments.add(segment, Default::default()) {
                messages.push(message);
            }
        }
        messages
    }

    fn body(&self, message: &Message) -> Vec<Json> {
        body_to_json(&self.codec, message.header(), &self.codec.decode_parts(message).unwrap())
    }

    /// Each message that has been sent, as its stage with its parts, or with its error.
    fn sent(&mut self) -> Vec<String> {
        let messages = self.messages();
        let line = |message: &Message| {
            let (stage, body) = (message.header().stage(), self.body(message));
            let number = || body[0].as_u64().unwrap() as u32;
            match message.is_error().then(|| StandardError::from_number(number(), MalVersion::V1)) {
                None => format!("{stage} {}", Json::from(body.clone())),
                Some(Some(error)) => format!("{stage} error {error}"),
                Some(None) => format!("{stage} error {}", number()),
            }
        };
        messages.iter().map(line).collect()
    }
}

fn header(operation: &Operation, stage: Stage) -> Header {
    let mut header = Header::new(MalVersion::V1, operation.id(), stage);
    header.set_uri_from("malspp:247/2/9").set_uri_to("malspp:247/100/1");
    header.set_timestamp(NOW).set_transaction_id(5).set_session_name("LIVE");
    header
}
