//! Short forms that the tests share.

use std::fmt::Debug;
use std::path::PathBuf;

use generated_tests::vectors::{Peer, from_json};
use mal_runtime::codec::{Codec, Decode, Encode, Format};
use mal_runtime::message::{Body, Header, Message, Stage};
use mal_runtime::schema::{Operation, Registry};
use mal_runtime::{Blob, Dialect, Encoding, MalVersion};
use malc_codegen::__model::Loader;

pub(crate) fn hex(text: &str) -> Vec<u8> {
    text.parse::<Blob>().unwrap().into()
}

/// A codec that knows all generated areas.
pub(crate) fn codec(encoding: Encoding, dialect: Dialect) -> Codec {
    let areas = Peer::ALL.map(Peer::registry).into_iter();
    let registry = areas.fold(Registry::new(), |all, more| all.with(more.areas()));
    Codec::new(Format::new(encoding, dialect)).with_registry(registry)
}

pub(crate) fn encoded<T: Encode>(codec: &Codec, value: &T) -> Vec<u8> {
    let mut octets = Vec::new();
    codec.encode(value, &mut octets).unwrap();
    octets
}

/// Asserts that a value gives these octets, and they give it.
#[track_caller]
pub(crate) fn both_ways<T: Encode + Decode + PartialEq + Debug>(
    codec: &Codec,
    value: T,
    octets: &str,
) {
    let format = codec.format();
    assert_eq!(Blob::from(encoded(codec, &value)), hex(octets).into(), "{value:?} in the {format}");
    assert_eq!(codec.decode::<T>(&hex(octets)), Ok(value), "in the {format}");
}

pub(crate) fn header(operation: &Operation, stage: Stage) -> Header {
    Header::new(operation.area().mal_version(), operation.id(), stage)
}

pub(crate) fn message(codec: &Codec, header: &Header, body: &impl Body) -> Message {
    let mut octets = Vec::new();
    codec.encode_body(header, body, &mut octets).unwrap();
    Message::new(header.clone(), octets.into())
}

/// The octets of a value that is given by its type's name and its JSON.
pub(crate) fn encoded_json(codec: &Codec, name: &str, json: &serde_json::Value) -> Vec<u8> {
    let (version, mut octets) = (codec.format().mal_version(), Vec::new());
    let ty = codec.registry().find_type(version, name).unwrap();
    let value = from_json(json, ty, version, codec.registry()).unwrap();
    codec.encode_value(&value, ty, &mut octets).unwrap();
    octets
}

/// The descriptors that the command line builds from these specifications.
pub(crate) fn built(files: &[PathBuf], version: MalVersion) -> Registry {
    let mal = malc_codegen::MalVersion::from_number(version.number());
    let loaded = Loader { mal, ..Loader::default() }.load(files);
    let model = loaded.model.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics));
    crate::schema::registry(&model).unwrap()
}
