//! The recorded octets in `vectors/`, and what is needed to read them.

use std::path::{Path, PathBuf};

use bytes::Bytes;
use mal_runtime::codec::{Codec, Format};
use mal_runtime::frame::tcp::FrameReader;
use mal_runtime::json::{Declared, Seed};
use mal_runtime::message::{Header, Message, Parts};
use mal_runtime::schema::{Registry, TypeRef, Value};
use mal_runtime::{Blob, Dialect, Encoding, MalVersion};
use serde::Deserialize;
use serde::de::{DeserializeOwned, DeserializeSeed};
use serde_json::Value as Json;

/// A path below the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// An implementation whose octets were recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Peer {
    /// esa/mo-services-java 8.0, with [`crate::probe_v1`].
    #[serde(rename = "esa-8.0")]
    Esa8,
    /// esa/mo-services-java 12.2, with [`crate::probe_v3`].
    #[serde(rename = "esa-12.2")]
    Esa12,
    /// ccsdsmo/malc, with [`crate::test_area_v1`].
    #[serde(rename = "malc-5b73581")]
    Malc,
    /// CNES/ccsdsmo-malgo, with [`crate::test_area_v1`].
    #[serde(rename = "malgo-7c8058c")]
    Malgo,
}

impl Peer {
    /// Every peer.
    pub const ALL: [Self; 4] = [Self::Esa8, Self::Esa12, Self::Malc, Self::Malgo];

    /// The dialect that it speaks.
    pub fn dialect(self) -> Dialect {
        match self {
            Self::Esa8 => Dialect::ESA_8,
            Self::Esa12 => Dialect::ESA_12,
            Self::Malc => Dialect::CNES_C,
            Self::Malgo => Dialect::CNES_GO,
        }
    }

    /// The files of the specification that it ran.
    pub fn specifications(self) -> Vec<PathBuf> {
        let files: &[&str] = match self {
            Self::Esa8 => &["xml/probe-v1.xml"],
            Self::Esa12 => &["xml/probe-v3.xml", "xml/probe-v3-service-types.xml"],
            Self::Malc | Self::Malgo => &["xml/TestArea.xml"],
        };
        files.iter().map(|file| in_repository(file)).collect()
    }

    /// The areas that were generated from those files.
    pub fn registry(self) -> Registry {
        Registry::new().with(&[match self {
            Self::Esa8 => &crate::probe_v1::probe::AREA,
            Self::Esa12 => &crate::probe_v3::probe3::AREA,
            Self::Malc | Self::Malgo => &crate::test_area_v1::test_area::AREA,
        }])
    }

    /// A codec for its dialect that knows those areas.
    pub fn codec(self, encoding: Encoding) -> Codec {
        Codec::new(Format::new(encoding, self.dialect())).with_registry(self.registry())
    }

    /// Its values in the binary encodings.
    pub fn elements(self) -> Vec<ElementVector> {
        load(&format!("vectors/elements-{}.jsonl", self.file_name()))
    }

    /// Its MAL/TCP frames with binary bodies, in the order of their recording.
    pub fn frames(self) -> Vec<FrameVector> {
        load(&format!("vectors/frames-{}-tcp.jsonl", self.file_name()))
    }

    /// Its frames, grouped by scenario and encoding.
    pub fn conversations(self) -> Vec<Vec<FrameVector>> {
        let mut conversations: Vec<Vec<FrameVector>> = Vec::new();
        for frame in self.frames() {
            let same = |frames: &&mut Vec<FrameVector>| {
                (&frames[0].scenario, frames[0].encoding) == (&frame.scenario, frame.encoding)
            };
            match conversations.iter_mut().find(same) {
                Some(frames) => frames.push(frame),
                None => conversations.push(vec![frame]),
            }
        }
        conversations
    }

    fn file_name(self) -> &'static str {
        match self {
            Self::Esa8 => "v1",
            Self::Esa12 => "v3",
            Self::Malc => "malc",
            Self::Malgo => "malgo",
        }
    }
}

/// One value, as a stream of its own. `vectors/README.md` explains the fields.
#[derive(Clone, Debug, Deserialize)]
#[allow(missing_docs)]
pub struct ElementVector {
    pub id: String,
    pub peer: Peer,
    #[serde(deserialize_with = "encoding")]
    pub encoding: Encoding,
    #[serde(rename = "type")]
    pub type_name: String,
    pub value: Json,
    #[serde(rename = "hex")]
    pub octets: Blob,
}

impl ElementVector {
    /// The codec that reads it.
    pub fn codec(&self) -> Codec {
        self.peer.codec(self.encoding)
    }

    /// Its declared type.
    pub fn type_ref(&self) -> TypeRef {
        let version = self.peer.dialect().mal_version();
        let ty = self.peer.registry().find_type(version, &self.type_name);
        ty.unwrap_or_else(|error| panic!("{}: {error}", self.id))
    }
}

/// One MAL/TCP frame. `vectors/README.md` explains the fields.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub struct FrameVector {
    pub id: String,
    pub peer: Peer,
    #[serde(deserialize_with = "encoding")]
    pub encoding: Encoding,
    pub scenario: String,
    pub sender: String,
    pub operation: Option<String>,
    pub stage: String,
    pub error: bool,
    pub header: Json,
    pub body: Vec<Json>,
    #[serde(rename = "hex")]
    pub octets: Blob,
    #[serde(default)]
    pub quirks: Vec<String>,
    pub connection: Option<u32>,
    pub listener_port: Option<u16>,
    pub from_listener: Option<bool>,
}

impl FrameVector {
    /// The codec that reads its body.
    pub fn codec(&self) -> Codec {
        self.peer.codec(self.encoding)
    }

    /// The frame, read.
    pub fn message(&self) -> Message {
        let message = FrameReader::default().read(Bytes::from(self.octets.clone()));
        message.unwrap_or_else(|error| panic!("{}: {error}", self.id))
    }

    /// Whether it is marked with this departure from ESA's form.
    pub fn has_quirk(&self, quirk: &str) -> bool {
        self.quirks.iter().any(|name| name == quirk)
    }
}

/// The JSON form of a value, or of null.
pub fn to_json(value: Option<&Value>, ty: TypeRef) -> Json {
    serde_json::to_value(Declared::new(value, ty)).expect("every value has a JSON form")
}

/// The value that `json` stands for. It panics if there is none.
pub fn from_json(json: &Json, ty: TypeRef, version: MalVersion, areas: &Registry) -> Option<Value> {
    let value = Seed::new(areas, version, ty).deserialize(json);
    value.unwrap_or_else(|error| panic!("{json} as {ty}: {error}"))
}

/// A body in the form of [`FrameVector::body`]. A NOTIFY may lack its first part.
pub fn body_to_json(codec: &Codec, header: &Header, parts: &Parts) -> Vec<Json> {
    let types = codec.part_types(header);
    let types = &types[types.len() - parts.len()..];
    let pairs = parts.iter().zip(types);
    pairs.map(|(part, ty)| to_json(part.as_ref(), *ty)).collect()
}

/// The reverse of [`body_to_json`].
pub fn body_from_json(codec: &Codec, header: &Header, body: &[Json]) -> Parts {
    let (types, version) = (codec.part_types(header), header.mal_version());
    let pairs = body.iter().zip(&types[types.len() - body.len()..]);
    pairs.map(|(part, ty)| from_json(part, *ty, version, codec.registry())).collect()
}

/// The lines of a file below the root of the repository, but for those in the XML encoding.
pub fn load<T: DeserializeOwned>(path: &str) -> Vec<T> {
    load_if(path, |line| line["encoding"] != "xml")
}

/// The lines that [`load`] leaves out.
pub fn load_xml<T: DeserializeOwned>(path: &str) -> Vec<T> {
    load_if(path, |line| line["encoding"] == "xml")
}

/// The wanted lines of a file below the root of the repository.
pub fn load_if<T: DeserializeOwned>(path: &str, wanted: impl Fn(&Json) -> bool) -> Vec<T> {
    let text = std::fs::read_to_string(in_repository(path));
    let text = text.unwrap_or_else(|error| panic!("{path}: {error}"));
    let lines = text.lines().map(|line| line.parse::<Json>().expect("a line of JSON"));
    lines
        .filter(wanted)
        .map(|line| T::deserialize(&line).unwrap_or_else(|error| panic!("{}: {error}", line["id"])))
        .collect()
}

fn encoding<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Encoding, D::Error> {
    String::deserialize(input)?.parse().map_err(serde::de::Error::custom)
}
