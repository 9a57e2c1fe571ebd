use core::{fmt, marker::PhantomData};

use super::{Element, ErrorCode, IntoValue, MalError};
use crate::{
    codec::{Decode, Encode},
    schema::ErrorType,
};

/// An error that a specification declares, whose extra information has the type `X`.
///
/// Generated code has one constant for each, in its `errors` modules. A provider returns
/// `Err(REJECTED.with(reason))` or `Err(BUSY.into())`; a consumer asks `error.is(BUSY)` or
/// `REJECTED.extra(&error)`.
pub struct DeclaredError<X = ()> {
    descriptor: ErrorType,
    extra: PhantomData<fn() -> X>,
}

impl<X> DeclaredError<X> {
    pub(crate) const fn new(descriptor: ErrorType) -> Self {
        Self { descriptor, extra: PhantomData }
    }

    /// Its name, code and type of extra information.
    pub const fn descriptor(self) -> ErrorType {
        self.descriptor
    }

    /// The error with this extra information.
    pub fn with(self, extra: impl IntoValue<X>) -> MalError
    where
        X: Encode,
    {
        MalError::from(self).with_extra(Element::new(extra.into_value()))
    }

    /// The extra information of `error`, if it is this error and has some of the declared type.
    pub fn extra(self, error: &MalError) -> Option<X>
    where
        X: Decode,
    {
        error.extra().filter(|_| error.is(self))?.downcast()
    }
}

impl<X> Clone for DeclaredError<X> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<X> Copy for DeclaredError<X> {}

impl<X> fmt::Debug for DeclaredError<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.descriptor.fmt(f)
    }
}

impl<X> From<DeclaredError<X>> for ErrorCode {
    fn from(declared: DeclaredError<X>) -> Self {
        declared.descriptor.code()
    }
}

/// The error without extra information.
impl<X> From<DeclaredError<X>> for MalError {
    fn from(declared: DeclaredError<X>) -> Self {
        Self::new(declared).named(Some(declared.descriptor.name()))
    }
}
