//! The packets that DLR's and CNES's implementations wrote.

use generated_tests::vectors::{body_from_json, body_to_json, load};
use mal_runtime::{
    Blob, Dialect, FineTime, Limits,
    codec::{Codec, CodecError},
    frame::spp::{Mappings, Packet},
    message::{Header, Message},
    schema::Registry,
};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::support::{Joiner, hex, packets, writer};

/// The test bed's names that the selected bodies have, and those of `xml/test-bed.xml`.
const NAMES: [(&str, &str); 6] = [
    ("MALPrototype::IPTest::TestUpdate", "TestBed::Patterns::Reading"),
    ("MALPrototype::Assertion", "TestBed::Verdict"),
    ("\"Counter\"", "\"count\""),
    ("\"procedureName\"", "\"subject\""),
    ("\"Info\"", "\"detail\""),
    ("\"Result\"", "\"passed\""),
];

/// One message. `vectors/README.md` explains the fields.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Vector {
    pub(crate) id: String,
    pub(crate) scenario: String,
    pub(crate) stage: String,
    pub(crate) header: Json,
    pub(crate) body: Json,
    hex: Json,
    pub(crate) config: Json,
    sequence_counts: Vec<u16>,
    first_segment_counter: Option<u32>,
    pub(crate) exact: bool,
    #[serde(default)]
    pub(crate) deviations: Vec<String>,
}

/// A file of this repository, in the names of our specification.
pub(crate) fn selected(file: &str) -> Vec<Vector> {
    let renamed = |vector: Vector| {
        let rename = |body: String, (theirs, ours)| body.replace(theirs, ours);
        Vector {
            body: NAMES.into_iter().fold(vector.body.to_string(), rename).parse().unwrap(),
            ..vector
        }
    };
    load(&format!("vectors/{file}.jsonl")).into_iter().map(renamed).collect()
}

pub(crate) fn our_registry() -> Registry {
    Registry::new().with(crate::mo::AREAS)
}

impl Vector {
    pub(crate) fn mappings(&self) -> Mappings {
        let dialect =
            if self.deviations == ["opssat"] { Dialect::OPSSAT } else { Dialect::STANDARD };
        Mappings::from_parameters(&self.config, &dialect).expect(&self.id)
    }

    pub(crate) fn packets(&self) -> Vec<Packet> {
        let texts = self.hex.as_array().map_or(std::slice::from_ref(&self.hex), Vec::as_slice);
        let qualifier = self.mappings().qualifier();
        texts.iter().map(|text| Packet::new(qualifier, hex(text.as_str().unwrap()))).collect()
    }

    pub(crate) fn message(&self) -> Message {
        let mut joiner = Joiner::new(&self.mappings(), &Limits::new());
        let [message] = joiner.add(&self.packets(), 0).try_into().expect(&self.id);
        message
    }

    pub(crate) fn codec(&self, registry: &Registry) -> Codec {
        Codec::new(self.mappings().mission_wide().format().clone()).with_registry(registry.clone())
    }

    pub(crate) fn read_body(&self, registry: &Registry) -> Result<Json, CodecError> {
        let (codec, message) = (self.codec(registry), self.message());
        let mut body =
            body_to_json(&codec, message.header(), &codec.decode_parts(&message)?).into();
        to_nanoseconds(&mut body);
        Ok(body)
    }

    #[track_caller]
    pub(crate) fn assert_decodes(&self, registry: &Registry) {
        let (id, message) = (&self.id, self.message());
        assert_eq!(header_json(message.header()), self.header, "{id}");
        assert_eq!(message.header().stage().name(), self.stage, "{id}");
        assert_eq!(self.read_body(registry).expect(id), self.body, "{id}");
    }

    /// Our packets for its header and the JSON of its body, from its counters on.
    pub(crate) fn written(&self, registry: &Registry) -> Vec<Packet> {
        let (codec, header) = (self.codec(registry), self.message().header().clone());
        let (parts, mut body) =
            (body_from_json(&codec, &header, self.body.as_array().unwrap()), Vec::new());
        codec.encode_body(&header, &parts, &mut body).expect(&self.id);
        let mut writer = writer(&self.mappings());
        let counter = self.first_segment_counter.unwrap_or_default();
        writer.resume(&header, self.sequence_counts[0], counter).unwrap();
        packets(&mut writer, &Message::new(header, body.into())).expect(&self.id)
    }

    #[track_caller]
    pub(crate) fn assert_encodes(&self, registry: &Registry) {
        assert_eq!(printable(&self.written(registry)), printable(&self.packets()), "{}", self.id);
    }
}

pub(crate) fn printable(packets: &[Packet]) -> Vec<(u16, Blob)> {
    packets.iter().map(|packet| (packet.qualifier(), packet.octets().clone().into())).collect()
}

fn header_json(header: &Header) -> Json {
    let (stage, id) = (header.stage(), header.operation());
    json!({
        "uriFrom": header.uri_from(),
        "uriTo": header.uri_to(),
        "authenticationId": header.authentication_id(),
        "timestamp": header.timestamp(),
        "qosLevel": header.qos_level(),
        "priority": header.priority(),
        "domain": header.nullable_domain().collect::<Vec<_>>(),
        "networkZone": header.network_zone(),
        "session": header.session(),
        "sessionName": header.session_name(),
        "interactionType": stage.pattern().name(),
        "interactionStage": stage.number(),
        "transactionId": header.transaction_id(),
        "serviceArea": id.area,
        "service": id.service,
        "operation": id.operation,
        "areaVersion": id.area_version,
        "isErrorMessage": header.is_error(),
    })
}

/// The recorded FineTimes are rounded to nanoseconds.
fn to_nanoseconds(json: &mut Json) {
    match json {
        Json::Array(entries) => entries.iter_mut().for_each(to_nanoseconds),
        Json::Object(object) => object.values_mut().for_each(to_nanoseconds),
        Json::String(text) if text.len() == 33 => {
            if let Ok(time) = text.parse::<FineTime>() {
                let rounded = (time.unix_picos() + 500).div_euclid(1000) * 1000;
                *text = FineTime::from_unix_picos(rounded).unwrap().to_string();
            }
        }
        _ => {}
    }
}
