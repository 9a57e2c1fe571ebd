//! Random values of any type, by its descriptor.

use fastrand::Rng;
use mal_runtime::codec::Codec;
use mal_runtime::schema::{
    AttributeKind, CompositeValue, ItemValue, ListValue, Type, TypeId, TypeKind, TypeRef, Value,
};
use mal_runtime::{Attribute, Duration, FineTime, MalVersion, ObjectRef, Time};

/// Below this depth, what may be null or empty is.
const DEPTH: usize = 4;

pub(crate) struct Random {
    pub(crate) rng: Rng,
    version: MalVersion,
    concrete: Vec<&'static Type>,
    /// Times and durations keep to what the default time codes of `standard` resolve.
    time_codes: bool,
}

impl Random {
    /// Makes values that `codec` can encode.
    pub(crate) fn new(seed: u64, codec: &Codec) -> Self {
        let version = codec.format().mal_version();
        let types = codec.registry().types(version);
        Self {
            rng: Rng::with_seed(seed),
            version,
            concrete: types.filter(|ty| ty.kind() != TypeKind::Abstract).collect(),
            time_codes: codec.format().uses_time_codes(),
        }
    }

    pub(crate) fn value(&mut self, declared: TypeRef) -> Value {
        self.at(0, declared)
    }

    fn at(&mut self, depth: usize, declared: TypeRef) -> Value {
        let actual = self.actual(depth, declared);
        let ty = actual.named();
        match ty.kind() {
            _ if actual.is_list() => {
                let nullable = self.version == MalVersion::V1 || actual.is_abstract();
                let count = if depth < DEPTH { self.rng.usize(..5) } else { 0 };
                let entries = (0..count).map(|_| self.maybe(depth + 1, ty.into(), nullable));
                Value::List(ListValue::new(ty, entries.collect()))
            }
            TypeKind::Attribute(kind) => Value::Attribute(self.attribute(kind)),
            TypeKind::Enumeration => {
                // ESA 12 gives a small enumeration one octet, whatever its nvalues.
                let small = self.version == MalVersion::V3 && ty.items().len() < 256;
                let items: Vec<_> =
                    ty.items().iter().filter(|item| !small || item.nvalue() < 256).collect();
                Value::Item(ItemValue::new(ty, self.rng.choice(items).unwrap().name()).unwrap())
            }
            _ => {
                let fields = ty.fields().iter();
                let values = fields
                    .map(|field| self.maybe(depth + 1, field.type_ref(), field.is_nullable()));
                Value::Composite(CompositeValue::new(ty, values.collect()).unwrap())
            }
        }
    }

    fn maybe(&mut self, depth: usize, declared: TypeRef, nullable: bool) -> Option<Value> {
        let null = nullable && (depth >= DEPTH || self.rng.u8(..4) == 0);
        (!null).then(|| self.at(depth, declared))
    }

    fn actual(&mut self, depth: usize, declared: TypeRef) -> TypeRef {
        if !declared.is_abstract() || declared.is_list() && self.version == MalVersion::V3 {
            return declared;
        }
        let subtypes = self.concrete.iter().filter(|ty| ty.extends(declared.named()));
        let ty = *self.rng.choice(subtypes.collect::<Vec<_>>()).unwrap();
        let any_element = declared.named().parent().is_none();
        match declared.is_list() || any_element && depth < DEPTH && self.rng.u8(..4) == 0 {
            true => TypeRef::list_of(ty),
            false => ty.into(),
        }
    }

    fn attribute(&mut self, kind: AttributeKind) -> Attribute {
        // Every length of varint is as likely as any other.
        let signed = self.rng.i64(..) >> self.rng.u32(..64);
        let double = Some(f64::from_bits(self.rng.u64(..))).filter(|x| !x.is_nan());
        let float = Some(f32::from_bits(self.rng.u32(..))).filter(|x| !x.is_nan());
        // From 2013 or 1958, to 2093 or 2137.
        let millis = match self.time_codes {
            true => self.rng.i64(1_357_000_000_000..3_900_000_000_000),
            false => self.rng.i64(-378_691_200_000..5_283_619_200_000),
        };
        let time = Time::from_unix_millis(millis);
        match kind {
            AttributeKind::Blob => Attribute::Blob(self.text().into_bytes().into()),
            AttributeKind::Boolean => self.rng.bool().into(),
            AttributeKind::Duration if self.time_codes => {
                Duration::from_secs((signed as i32).into()).into()
            }
            AttributeKind::Duration => Duration::from_secs(double.unwrap_or(0.0)).into(),
            AttributeKind::Float => float.unwrap_or(f32::INFINITY).into(),
            AttributeKind::Double => double.unwrap_or(f64::NEG_INFINITY).into(),
            AttributeKind::Identifier => Attribute::Identifier(self.text().into()),
            AttributeKind::Octet => (signed as i8).into(),
            AttributeKind::UOctet => (signed as u8).into(),
            AttributeKind::Short => (signed as i16).into(),
            AttributeKind::UShort => (signed as u16).into(),
            AttributeKind::Integer => (signed as i32).into(),
            AttributeKind::UInteger => (signed as u32).into(),
            AttributeKind::Long => signed.into(),
            AttributeKind::ULong => (signed as u64).into(),
            AttributeKind::String => self.text().into(),
            AttributeKind::Time => time.into(),
            AttributeKind::FineTime => {
                FineTime::new(time, self.rng.u32(..1_000_000_000)).unwrap().into()
            }
            AttributeKind::Uri => Attribute::Uri(self.text().into()),
            _ => Attribute::from(ObjectRef {
                domain: (0..self.rng.u8(..3)).map(|_| self.text().into()).collect(),
                type_id: TypeId::from_long(signed),
                key: self.text().into(),
                object_version: self.rng.u32(..),
            }),
        }
    }

    fn text(&mut self) -> String {
        let length = self.rng.choice([0, 1, 2, 5, 9, 24, 130]).unwrap();
        let last = self.rng.choice(['\x7f', '\u{7ff}', char::MAX]).unwrap();
        (0..length).map(|_| self.rng.char(..=last)).collect()
    }
}
