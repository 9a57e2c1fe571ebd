//! Generated types, found by their descriptors.

use generated_tests::probe_v1::probe as p1;
use generated_tests::probe_v3::{probe3 as p3, probe3_s};
use generated_tests::test_area_v1::test_area::{TestEnumeration, test_service as ts};
use mal_runtime::__private::v1 as by_descriptor;
use mal_runtime::codec::{Codec, CodecError, Decode, Encode};
use mal_runtime::schema::{TypeRef, Value};
use mal_runtime::{
    Attribute, AttributeList, Blob, Duration, Element, ElementList, FineTime, Identifier,
    MalVersion, ObjectRef, Time, Uri, v1, v3,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value as Json;

/// A value of some generated type.
pub(crate) trait Instance {
    fn octets(&self, codec: &Codec) -> Result<Vec<u8>, CodecError>;
    fn json(&self) -> Json;
    fn value(self: Box<Self>) -> Value;
}

impl<T: Encode + Serialize> Instance for T {
    fn octets(&self, codec: &Codec) -> Result<Vec<u8>, CodecError> {
        let mut octets = Vec::new();
        codec.encode(self, &mut octets).map(|()| octets)
    }

    fn json(&self) -> Json {
        match is_float::<T>() {
            true => by_descriptor::serialize(self, serde_json::value::Serializer).unwrap(),
            false => as_printed(self),
        }
    }

    fn value(self: Box<Self>) -> Value {
        Element::new(*self).into()
    }
}

/// `serde_json::to_value` would widen an `f32`.
pub(crate) fn as_printed(value: &impl Serialize) -> Json {
    serde_json::to_string(value).unwrap().parse().unwrap()
}

/// A float on its own has serde's form, which lacks NaN. It is given the form that it has in a field.
fn is_float<T: Encode>() -> bool {
    matches!(&*T::type_ref().to_string(), "MAL::Float" | "MAL::Double")
}

type Boxed = Box<dyn Instance>;

/// The ways to make a value of one generated type.
pub(crate) struct Typed {
    pub(crate) ty: TypeRef,
    pub(crate) decode: fn(&Codec, &[u8]) -> Result<Boxed, CodecError>,
    pub(crate) deserialize: fn(&Json) -> serde_json::Result<Boxed>,
    pub(crate) downcast: fn(Value) -> Option<Boxed>,
}

fn of<T: Encode + Decode + Serialize + DeserializeOwned>() -> Typed {
    Typed {
        ty: T::type_ref(),
        decode: |codec, octets| Ok(Box::new(codec.decode::<T>(octets)?)),
        deserialize: |json| match is_float::<T>() {
            true => Ok(Box::new(by_descriptor::deserialize::<T, _>(json)?)),
            false => Ok(Box::new(T::deserialize(json)?)),
        },
        downcast: |value| Some(Box::new(Element::from(value).downcast::<T>()?)),
    }
}

macro_rules! types {
    ($($type:ty),* $(,)?) => { vec![$(of::<$type>()),*] };
}

/// A list of MAL v1, or a v3 list of an abstract type.
pub(crate) type List<T> = Vec<Option<T>>;

/// Every type that a vector has, and the abstract ones.
pub(crate) fn all(version: MalVersion) -> Vec<Typed> {
    #[rustfmt::skip]
    let mut types = types![
        Blob, bool, Duration, f32, f64, Identifier, i8, u8, i16, u16, i32, u32, i64, u64, String,
        Time, FineTime, Uri, Attribute, Element,
    ];
    types.extend(match version {
        MalVersion::V1 => of_v1(),
        _ => of_v3(),
    });
    types
}

#[rustfmt::skip]
fn of_v1() -> Vec<Typed> {
    types![
        List<bool>, List<Duration>, List<i32>, List<i64>, List<String>, List<Time>, List<u8>,
        List<u64>, AttributeList, ElementList,

        v1::Composite, v1::CompositeList, v1::EntityKey, v1::EntityRequest, v1::File,
        v1::IdBooleanPair, v1::InteractionType, v1::NamedValue, v1::Pair, v1::QoSLevel,
        v1::SessionType, v1::Subscription, v1::UpdateHeader, v1::UpdateType, List<v1::EntityKey>,
        List<v1::NamedValue>, List<v1::Pair>, List<v1::QoSLevel>, List<v1::SessionType>,
        List<v1::UpdateHeader>,

        p1::AllOptional, p1::AllRequired, p1::Box, p1::Circle, p1::Colour, p1::Lists, p1::Nested,
        p1::Node, p1::Reason, p1::Shape, p1::ShapeList, p1::Solid, p1::Wide, p1::lab::Cube,
        p1::lab::Sample, p1::lab::State, List<p1::AllRequired>, List<p1::Colour>, List<p1::Wide>,
        List<p1::lab::Cube>, List<p1::lab::Sample>,

        TestEnumeration, ts::TestAbstractComposite, ts::TestComposite, ts::TestFinalCompositeA,
        ts::TestFinalCompositeB, ts::TestFullComposite, ts::TestUpdate, List<TestEnumeration>,
        List<ts::TestComposite>,
    ]
}

#[rustfmt::skip]
fn of_v3() -> Vec<Typed> {
    types![
        ObjectRef, Vec<bool>, Vec<i32>, Vec<u8>, Vec<ObjectRef>, List<Attribute>, List<Element>,

        v3::AttributeType, v3::Composite, v3::File, v3::IdBooleanPair, v3::MoArea, v3::NamedValue,
        v3::NullableAttribute, v3::Object, v3::ObjectIdentity, v3::Pair, v3::ServiceId,
        v3::Subscription, v3::SubscriptionFilter, v3::UpdateHeader, Vec<v3::NamedValue>,
        Vec<v3::NullableAttribute>,

        p3::AllOptional, p3::AllRequired, p3::AnyLinks, p3::Asset, p3::Big, p3::Circle, p3::Color,
        p3::Holder, p3::Links, p3::Lists, p3::Mixed, p3::Nested, p3::Point, p3::Polygon,
        p3::Rectangle, p3::Shape, p3::Sparse, p3::Tree, p3::Triangle, p3::Wide, Vec<p3::Big>,
        Vec<p3::Color>, Vec<p3::Point>, Vec<p3::Sparse>, List<p3::Shape>, probe3_s::local::Item,
    ]
}
