//! What precedes a value, by where it stands.

use super::{Rules, stream::Marker};
use crate::{
    MalVersion,
    schema::{Field, Shape, Type, TypeRef},
};

/// Where a value stands. Generated code only passes it on.
#[derive(Clone, Copy)]
pub struct Slot {
    place: Place,
    /// The value is an `objectRef="true"` to an abstract type, or a list of those.
    abstract_reference: bool,
    /// The value is a list whose entries each have their size before them.
    pub(super) sized_entries: bool,
    /// The value's type, which the list that holds it has already given.
    pub(super) announced: Option<&'static Type>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Field,
    Entry,
    Part,
    LastPart,
}

impl Slot {
    /// A field of a composite, or a value on its own.
    pub(crate) const FIELD: Self = Self {
        place: Place::Field,
        abstract_reference: false,
        sized_entries: false,
        announced: None,
    };
    pub(crate) const ENTRY: Self = Self { place: Place::Entry, ..Self::FIELD };
    pub(crate) const REFERENCE_FIELD: Self = Self { abstract_reference: true, ..Self::FIELD };

    pub(crate) const fn field(field: &Field) -> Self {
        Self { abstract_reference: field.abstract_reference, ..Self::FIELD }
    }

    pub(crate) const fn part(field: &Field) -> Self {
        Self { place: Place::Part, ..Self::field(field) }
    }

    /// The same part, with nothing after it.
    pub(crate) const fn last(self) -> Self {
        Self { place: Place::LastPart, ..self }
    }

    pub(crate) const fn with_sized_entries(self) -> Self {
        Self { sized_entries: true, ..self }
    }

    /// An entry of a v1 list whose concrete type has been given.
    pub(crate) const fn announced(ty: &'static Type) -> Self {
        Self { announced: Some(ty), ..Self::ENTRY }
    }

    /// The slot of the concrete value after its marker.
    pub(crate) const fn marked(self) -> Self {
        Self { sized_entries: self.sized_entries, ..Self::FIELD }
    }

    /// Whether a value of unknown type can be kept here, since its end is the body's.
    pub(super) fn is_last(self) -> bool {
        self.place == Place::LastPart
    }

    fn is_part(self) -> bool {
        matches!(self.place, Place::Part | Place::LastPart)
    }

    /// How the actual type is given where the declared one is polymorphic.
    #[inline]
    pub(super) fn marker(self, declared: TypeRef, rules: &Rules) -> Marker {
        let tagged = match self.place {
            Place::Field => true,
            Place::Entry => false,
            Place::Part | Place::LastPart => !rules.attribute_part_has_type_id,
        };
        let attribute =
            !declared.is_list() && matches!(declared.named().shape, Shape::AnyAttribute);
        if tagged && attribute { Marker::Tag } else { Marker::TypeId }
    }

    /// Whether a type id stands here although the declared type leaves no choice. ESA's MAL v3
    /// writes one wherever the XML names an abstract type, but for a list in a composite.
    #[inline]
    pub(super) fn has_redundant_id(
        self,
        declared: impl FnOnce() -> TypeRef,
        rules: &Rules,
    ) -> bool {
        if !self.abstract_reference && !self.is_part() || rules.version == MalVersion::V1 {
            return false;
        }
        let declared = declared();
        match declared.is_list() {
            true => self.is_part() && (self.abstract_reference || declared.is_abstract()),
            false => self.abstract_reference,
        }
    }
}

#[allow(clippy::enum_variant_names)]
pub(super) enum ItemWidth {
    UOctet,
    UShort,
    UInteger,
}

/// The integer that holds an item follows from the number of items, even where nvalues are sent.
#[inline]
pub(super) fn item_width(ty: &Type, rules: &Rules) -> ItemWidth {
    match ty.items().len() + usize::from(rules.widens_early) {
        ..=0x100 => ItemWidth::UOctet,
        0x101..=0x1_0000 => ItemWidth::UShort,
        _ => ItemWidth::UInteger,
    }
}

/// The number that stands for an item.
#[inline]
pub(super) fn item_number(ty: &Type, position: usize, rules: &Rules) -> u32 {
    if rules.items_by_nvalue { ty.items()[position].nvalue } else { position as u32 }
}

/// The reverse of [`item_number`].
#[inline]
pub(super) fn item_position(ty: &Type, number: u32, rules: &Rules) -> Option<usize> {
    let items = ty.items();
    if !rules.items_by_nvalue {
        return Some(number as usize).filter(|position| *position < items.len());
    }
    // Most enumerations count from 1.
    let usual = number.wrapping_sub(1) as usize;
    let is_usual = items.get(usual).is_some_and(|item| item.nvalue == number);
    if is_usual { Some(usual) } else { items.iter().position(|item| item.nvalue == number) }
}
