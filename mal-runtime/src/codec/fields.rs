//! Composites, enumerations and presence flags, as generated code meets them.

use alloc::boxed::Box;
use core::marker::PhantomData;

use super::{Decode, Decoder, Encode, Encoder, Problem, Result, Slot, Step, Within};
use crate::schema::{Described, MaybeNull, TypeRef};

/// Writes a value that has a presence flag if `flagged`, and else must not be null.
#[inline(always)]
pub(crate) fn write_nullable<T, E: Encoder>(
    value: Option<T>,
    flagged: bool,
    out: &mut E,
    write: impl FnOnce(T, &mut E) -> Result<()>,
) -> Result<()> {
    if flagged {
        out.flag(value.is_some());
    }
    match value {
        Some(value) => write(value, out),
        None if flagged => Ok(()),
        None => Err(Problem::Null.into()),
    }
}

/// Reads a value that has a presence flag if `flagged`. `null` gives what stands for null, if the
/// value may be.
#[inline(always)]
pub(crate) fn read_nullable<N, D: Decoder>(
    flagged: bool,
    input: &mut D,
    null: impl FnOnce() -> Option<N>,
    read: impl FnOnce(&mut D) -> Result<N>,
) -> Result<N> {
    if !flagged || input.flag()? {
        read(input)
    } else {
        null().ok_or_else(|| input.error(Problem::Null))
    }
}

/// Writes the fields of a `T` in their order.
pub struct FieldWriter<'a, T, E> {
    out: &'a mut E,
    next: usize,
    composite: PhantomData<T>,
}

/// Starts writing a `T`.
#[inline]
pub fn write_fields<T, E>(out: &mut E) -> FieldWriter<'_, T, E> {
    FieldWriter { out, next: 0, composite: PhantomData }
}

impl<T: Described, E: Encoder> FieldWriter<'_, T, E> {
    /// Writes the next field.
    #[inline(always)]
    pub fn write<N: MaybeNull<Value: Encode>>(&mut self, field: &N) -> Result<()> {
        self.write_in(field, Slot::FIELD)
    }

    /// Writes the next field, a reference to an abstract type or a list of those.
    pub fn write_reference<N: MaybeNull<Value: Encode>>(&mut self, field: &N) -> Result<()> {
        self.write_in(field, Slot::REFERENCE_FIELD)
    }

    #[inline(always)]
    fn write_in<N: MaybeNull<Value: Encode>>(&mut self, field: &N, slot: Slot) -> Result<()> {
        let index = self.next;
        self.next += 1;
        write_nullable(field.unless_null(), N::NULLABLE, self.out, |value, out| {
            value.encode(out, slot)
        })
        .within(|| Step::Field(T::type_ref().named(), index))
    }
}

/// Reads the fields of a `T` in their order.
pub struct FieldReader<'a, T, D: Decoder> {
    input: &'a mut D,
    next: usize,
    composite: PhantomData<T>,
}

/// Starts reading a `T`.
#[inline]
pub fn read_fields<T, D: Decoder>(input: &mut D) -> Result<FieldReader<'_, T, D>> {
    input.enter()?;
    Ok(FieldReader { input, next: 0, composite: PhantomData })
}

impl<T: Described, D: Decoder> FieldReader<'_, T, D> {
    /// Reads the next field.
    #[inline(always)]
    pub fn read<N: MaybeNull<Value: Decode>>(&mut self) -> Result<N> {
        self.read_in(Slot::FIELD)
    }

    /// Reads the next field, a reference to an abstract type or a list of those.
    pub fn read_reference<N: MaybeNull<Value: Decode>>(&mut self) -> Result<N> {
        self.read_in(Slot::REFERENCE_FIELD)
    }

    #[inline(always)]
    fn read_in<N: MaybeNull<Value: Decode>>(&mut self, slot: Slot) -> Result<N> {
        let index = self.next;
        self.next += 1;
        read_nullable(N::NULLABLE, self.input, N::null, |input| {
            N::Value::decode(input, slot).map(N::present)
        })
        .within(|| Step::Field(T::type_ref().named(), index))
    }
}

impl<T, D: Decoder> Drop for FieldReader<'_, T, D> {
    #[inline]
    fn drop(&mut self) {
        self.input.leave();
    }
}

/// Writes the item of `T` that has this position.
#[inline]
pub fn write_item<T: Described>(position: usize, out: &mut impl Encoder) -> Result<()> {
    out.item(T::type_ref().named(), position)
}

/// Reads one of `items`, which are all of `T` in their order.
#[inline]
pub fn read_item<T: Described + Copy>(input: &mut impl Decoder, items: &[T]) -> Result<T> {
    Ok(items[input.item(T::type_ref().named())?])
}

/// Generated composites do not count their depth when they are written, as only a box or a list
/// can make one deep without bound.
impl<T: Encode> Encode for Box<T> {
    fn encode(&self, out: &mut impl Encoder, slot: Slot) -> Result<()> {
        out.enter()?;
        T::encode(self, out, slot)?;
        out.leave();
        Ok(())
    }

    fn actual_type(&self) -> Option<TypeRef> {
        T::actual_type(self)
    }
}

impl<T: Decode> Decode for Box<T> {
    fn decode(input: &mut impl Decoder, slot: Slot) -> Result<Self> {
        input.claim(1, size_of::<T>())?;
        T::decode(input, slot).map(Self::new)
    }
}
