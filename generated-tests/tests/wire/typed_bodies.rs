//! The Rust form of each body that the recorded frames have.

use generated_tests::probe_v1::probe as p1;
use generated_tests::probe_v3::probe3 as p3;
use generated_tests::test_area_v1::test_area::test_service as ts;
use mal_runtime::codec::{Codec, CodecError};
use mal_runtime::message::{Body, Header, Message, Stage};
use mal_runtime::{
    Attribute, AttributeList, Element, ElementList, Identifier, MalVersion, ObjectRef, v1, v3,
};
use serde::Serialize;
use serde_json::Value as Json;

use crate::typed::{List, as_printed};

/// A body that went through its generated types.
pub(crate) struct Passed {
    pub(crate) json: Vec<Json>,
    pub(crate) octets: Result<Vec<u8>, CodecError>,
}

type Pass = fn(&Codec, &Message) -> Result<Passed, CodecError>;

fn pass<B: Body + Serialize>(codec: &Codec, message: &Message) -> Result<Passed, CodecError> {
    let (body, mut octets) = (codec.decode_body::<B>(message)?, Vec::new());
    let written = codec.encode_body(message.header(), &body, &mut octets);
    let json = as_printed(&body);
    let json = match codec.part_types(message.header()).len() {
        count if count == 0 || message.body().is_empty() => Vec::new(),
        1 => vec![json],
        _ => json.as_array().unwrap().clone(),
    };
    Ok(Passed { json, octets: written.map(|()| octets) })
}

type O<T> = Option<T>;
type Text = O<String>;
type Texts = O<List<String>>;
type Headers = List<v1::UpdateHeader>;

/// Decodes a message's body into generated types and encodes those, or `None` for a body that the
/// table lacks.
#[rustfmt::skip]
pub(crate) fn through_types(codec: &Codec, message: &Message) -> Option<Result<Passed, CodecError>> {
    let header = message.header();
    let (version, stage) = (header.mal_version(), header.stage());
    let pass: Pass = match (version, stage) {
        _ if header.is_error() => pass::<(u32, O<Element>)>,
        _ if codec.part_types(header).is_empty() => pass::<()>,
        (MalVersion::V1, Stage::Register) => pass::<v1::Subscription>,
        (MalVersion::V1, Stage::PublishRegister) => pass::<List<v1::EntityKey>>,
        (_, Stage::PublishDeregister) if message.body().is_empty() => pass::<()>,
        (_, Stage::PublishDeregister) => pass::<List<v1::EntityKey>>,
        (_, Stage::Register) => pass::<v3::Subscription>,
        (_, Stage::PublishRegister) => pass::<(Vec<Identifier>, Vec<v3::AttributeType>)>,
        (_, Stage::Deregister) => pass::<Vec<Identifier>>,
        _ => declared(codec, header)?,
    };
    Some(pass(codec, message))
}

#[rustfmt::skip]
fn declared(codec: &Codec, header: &Header) -> Option<Pass> {
    let operation = codec.registry().operation(header.mal_version(), header.operation())?;
    let (area, _) = operation.name().split_once("::")?;
    let (_, name) = operation.name().rsplit_once("::")?;
    Some(match (area, name, header.stage().number()) {
        ("TestArea", "testSend", _) => pass::<(O<ts::TestComposite>, Texts, O<ts::TestAbstractComposite>)>,
        ("TestArea", "testSubmit" | "testRequest", 1) => pass::<(O<ts::TestComposite>, Texts)>,
        ("TestArea", "testRequest" | "testInvoke" | "testProgress", _) => pass::<Texts>,
        ("TestArea", "testInvokeAllTypes", _) => pass::<O<ts::TestFullComposite>>,
        ("TestArea", "testMonitor", 5) => pass::<(Headers, List<ts::TestUpdate>, List<String>)>,
        ("TestArea", "testMonitor", 6) => pass::<(Identifier, Headers, List<ts::TestUpdate>, List<String>)>,

        ("Probe", "sendParts", _) => pass::<(Text, O<u32>, O<bool>)>,
        ("Probe", "submitParts", _) => pass::<(Text, O<p1::lab::Sample>)>,
        ("Probe", "ping", _) => pass::<O<i32>>,
        ("Probe", "requestParts", 1) => pass::<(Text, O<p1::AllRequired>, O<p1::AllOptional>, O<p1::Colour>)>,
        ("Probe", "requestParts", 2) => pass::<(O<p1::AllRequired>, O<p1::AllOptional>, O<p1::Colour>)>,
        ("Probe", "invokeParts", 1) => pass::<(Text, O<List<i64>>)>,
        ("Probe", "invokeParts", 2) => pass::<O<bool>>,
        ("Probe", "invokeParts", 3) => pass::<(O<i64>, O<p1::Node>)>,
        ("Probe", "progressParts", 1) => pass::<(Text, O<u8>)>,
        ("Probe", "progressParts", 2) => pass::<O<Identifier>>,
        ("Probe", "progressParts", 3) => pass::<(O<u8>, O<p1::lab::State>)>,
        ("Probe", "progressParts", 4) => pass::<Text>,
        ("Probe", "echoElement", _) => pass::<(O<u16>, O<Element>)>,
        ("Probe", "echoAttribute", _) => pass::<O<Attribute>>,
        ("Probe", "echoShape", _) => pass::<O<p1::Shape>>,
        ("Probe", "echoShapes", _) => pass::<O<p1::ShapeList>>,
        ("Probe", "echoElements", _) => pass::<O<ElementList>>,
        ("Probe", "echoAttributes", _) => pass::<O<AttributeList>>,
        ("Probe", "echoComposite", _) => pass::<O<v1::Composite>>,
        ("Probe", "samples", 5) => pass::<(Headers, List<p1::lab::Sample>)>,
        ("Probe", "samples", 6) => pass::<(Identifier, Headers, List<p1::lab::Sample>)>,
        ("Probe", "events", 5) => pass::<(Headers, List<String>, O<ElementList>)>,
        ("Probe", "events", 6) => pass::<(Identifier, Headers, List<String>, O<ElementList>)>,
        ("Probe", "emit", _) => pass::<(Text, O<u32>)>,

        ("Probe3", "sendParts", _) => pass::<(String, O<i32>, O<p3::Point>)>,
        ("Probe3", "submitParts", _) => pass::<(u8, O<p3::Color>)>,
        ("Probe3", "echo", _) => pass::<String>,
        ("Probe3", "echoAll", _) => pass::<(p3::AllRequired, O<p3::AllOptional>)>,
        ("Probe3", "echoAbstract", _) => pass::<(Attribute, O<Element>, p3::Shape, bool, O<Attribute>, O<v3::Composite>, O<u16>)>,
        ("Probe3", "echoLists", _) => pass::<(List<Attribute>, O<List<p3::Shape>>, O<List<Element>>, Vec<p3::Point>, O<Vec<p3::Color>>)>,
        ("Probe3", "requestParts" | "invokeParts", 1) => pass::<(u8, Text)>,
        ("Probe3", "requestParts", 2) => pass::<(Text, p3::Sparse, O<bool>)>,
        ("Probe3", "resolve", 1) => pass::<ObjectRef>,
        ("Probe3", "resolve", 2) => pass::<(O<p3::Asset>, O<p3::Holder>)>,
        ("Probe3", "countLinks", 1) => pass::<(ObjectRef, O<Vec<ObjectRef>>, O<Vec<ObjectRef>>)>,
        ("Probe3", "countLinks", 2) => pass::<u32>,
        ("Probe3", "invokeParts", 2) => pass::<i64>,
        ("Probe3", "invokeParts", 3) => pass::<(O<p3::Point>, bool)>,
        ("Probe3", "progressParts", 1) => pass::<(u8, u16)>,
        ("Probe3", "progressParts", 2) => pass::<O<i64>>,
        ("Probe3", "progressParts", 3) => pass::<(u16, O<Attribute>)>,
        ("Probe3", "progressParts", 4) => pass::<(O<p3::Shape>, String)>,
        ("Probe3", "watch", 5) => pass::<(v3::UpdateHeader, f64)>,
        ("Probe3", "watch", 6) => pass::<(Identifier, v3::UpdateHeader, f64)>,
        ("Probe3", "track", 5) => pass::<(v3::UpdateHeader, p3::Point, O<Element>)>,
        ("Probe3", "track", 6) => pass::<(Identifier, v3::UpdateHeader, p3::Point, O<Element>)>,
        _ => return None,
    })
}
