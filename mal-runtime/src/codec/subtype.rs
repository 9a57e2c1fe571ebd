//! Values whose declared type is abstract: the actual type, then the value.

use alloc::vec::Vec;

use super::{
    Decode, Decoder, Encode, Encoder, Problem, Result, Slot, convert, dynamic,
    stream::{Marked, Marker},
};
use crate::{
    Element, ElementList,
    schema::{Described, TypeRef, Value},
};

/// Writes the type of a value that stands where `declared` is polymorphic.
#[inline]
pub(crate) fn announce(
    declared: TypeRef,
    actual: TypeRef,
    out: &mut impl Encoder,
    slot: Slot,
) -> Result<()> {
    match slot.announced {
        None => out.mark(slot.marker(declared, out.rules()), actual),
        Some(ty) if TypeRef::new(ty) == actual => Ok(()),
        Some(ty) => Err(Problem::WrongType { declared: ty.into(), actual }.into()),
    }
}

/// What stands where the declared type is polymorphic.
pub struct Found {
    content: Content,
    slot: Slot,
}

enum Content {
    /// A value of this type follows.
    Follows(TypeRef),
    Whole(Value),
}

/// Reads the type of a value that stands where `declared` is polymorphic.
#[inline]
pub(crate) fn find(declared: TypeRef, input: &mut impl Decoder, slot: Slot) -> Result<Found> {
    let marked = match slot.announced {
        Some(ty) => Marked::Type(ty.into()),
        None => input.marked(slot.marker(declared, input.rules()))?,
    };
    let content = match marked {
        Marked::Type(actual) if !declared.accepts(actual) => {
            return Err(input.error(Problem::WrongType { declared, actual }));
        }
        Marked::Type(actual) => Content::Follows(actual),
        Marked::Unknown(id) if slot.is_last() && admits_unknown(declared, id) => {
            let value = input.opaque(id)?;
            Content::Whole(match slot.sized_entries {
                true => convert::without_sizes(&value).ok_or_else(|| {
                    input.error(Problem::Text("the updates do not have the sizes they announce"))
                })?,
                false => value,
            })
        }
        Marked::Unknown(id) => return Err(input.error(Problem::UnknownType(id))),
        Marked::Whole(value) => Content::Whole(value),
    };
    Ok(Found { content, slot: slot.marked() })
}

/// Whether a type that is not registered could fit. All attributes are registered.
pub(super) fn admits_unknown(declared: TypeRef, id: crate::schema::TypeId) -> bool {
    let is_element = declared.named().parent().is_none();
    let fits = match id.short_form_part() {
        1.. => !declared.is_list(),
        ..0 => declared.is_list() || is_element,
        0 => false,
    };
    fits && id.area() != 0 && declared.named() != &crate::schema::ATTRIBUTE
}

impl Found {
    /// Whether the value has the concrete type `T`.
    #[inline]
    pub fn is<T: Described>(&self) -> bool {
        match &self.content {
            Content::Follows(actual) => *actual == T::type_ref(),
            Content::Whole(Value::Opaque(opaque)) => opaque.has_type(T::type_ref()),
            Content::Whole(value) => value.type_ref() == Some(T::type_ref()),
        }
    }

    /// Reads it as the `T` that it [is](Self::is).
    #[inline]
    pub fn read<T: Decode>(self, input: &mut impl Decoder) -> Result<T> {
        match self.content {
            Content::Follows(_) => T::decode(input, self.slot),
            Content::Whole(value) => convert::from_value(&value),
        }
    }

    /// Reads it by its descriptor.
    pub fn read_other(self, input: &mut impl Decoder) -> Result<Element> {
        self.read_value(input).map(Element::from)
    }

    pub(crate) fn read_value(self, input: &mut impl Decoder) -> Result<Value> {
        match self.content {
            Content::Follows(actual) => dynamic::read_concrete(actual, input, self.slot),
            Content::Whole(value) => Ok(value),
        }
    }

    /// The type of the value that is still to be read.
    pub(crate) fn follows(&self) -> Option<TypeRef> {
        match self.content {
            Content::Follows(actual) => Some(actual),
            Content::Whole(_) => None,
        }
    }
}

/// Reads which subtype of `A` follows.
#[inline]
pub fn find_subtype<A: Described>(input: &mut impl Decoder, slot: Slot) -> Result<Found> {
    find(A::type_ref(), input, slot)
}

/// Writes a subtype of `A`.
#[inline]
pub fn write_subtype<A: Described>(
    value: &impl Encode,
    out: &mut impl Encoder,
    slot: Slot,
) -> Result<()> {
    fn type_of<T: Described>(_: &T) -> TypeRef {
        T::type_ref()
    }
    announce(A::type_ref(), type_of(value), out, slot)?;
    value.encode(out, slot.marked())
}

/// Writes an element, which must be a subtype of `A`.
pub fn write_other<A: Described>(
    element: &Element,
    out: &mut impl Encoder,
    slot: Slot,
) -> Result<()> {
    dynamic::write_polymorphic(element.value(), A::type_ref(), out, slot)
}

/// Writes the type id that [`Slot::has_redundant_id`] asks for.
#[inline]
pub(super) fn write_redundant_id(
    declared: impl Fn() -> TypeRef,
    out: &mut impl Encoder,
    slot: Slot,
) -> Result<()> {
    if slot.has_redundant_id(&declared, out.rules()) {
        out.mark(Marker::TypeId, declared())
    } else {
        Ok(())
    }
}

#[inline]
pub(super) fn read_redundant_id(
    declared: impl Fn() -> TypeRef,
    input: &mut impl Decoder,
    slot: Slot,
) -> Result<()> {
    if !slot.has_redundant_id(&declared, input.rules()) {
        return Ok(());
    }
    let (declared, version) = (declared(), input.rules().version);
    match input.marked(Marker::TypeId)? {
        Marked::Type(actual) if actual.id(version) == declared.id(version) => Ok(()),
        Marked::Type(actual) => Err(input.error(Problem::WrongType { declared, actual })),
        Marked::Unknown(id) => Err(input.error(Problem::UnknownType(id))),
        Marked::Whole(_) => Err(input.error(Problem::Text("expected a type id"))),
    }
}

impl Encode for Element {
    fn encode(&self, out: &mut impl Encoder, slot: Slot) -> Result<()> {
        write_other::<Self>(self, out, slot)
    }

    fn actual_type(&self) -> Option<TypeRef> {
        self.value().type_ref()
    }
}

impl Decode for Element {
    fn decode(input: &mut impl Decoder, slot: Slot) -> Result<Self> {
        find_subtype::<Self>(input, slot)?.read_other(input)
    }
}

impl Encode for ElementList {
    fn encode(&self, out: &mut impl Encoder, slot: Slot) -> Result<()> {
        write_other::<Self>(&self.0, out, slot)
    }
}

impl Decode for ElementList {
    fn decode(input: &mut impl Decoder, slot: Slot) -> Result<Self> {
        find_subtype::<Self>(input, slot)?.read_other(input).map(Self)
    }
}

macro_rules! attribute_lists {
    ($($variant:ident($type:ty) = $tag:literal, $name:literal,)*) => {
        impl Encode for crate::AttributeList {
            fn encode(&self, out: &mut impl Encoder, slot: Slot) -> Result<()> {
                match self {
                    $(Self::$variant(entries) => write_subtype::<Self>(entries, out, slot),)*
                }
            }
        }

        impl Decode for crate::AttributeList {
            fn decode(input: &mut impl Decoder, slot: Slot) -> Result<Self> {
                let found = find_subtype::<Self>(input, slot)?;
                $(if found.is::<Vec<Option<$type>>>() {
                    return found.read(input).map(Self::$variant);
                })*
                Err(input.error(Problem::Text("expected a list of one attribute")))
            }
        }
    };
}
crate::types::for_attributes!(attribute_lists);
