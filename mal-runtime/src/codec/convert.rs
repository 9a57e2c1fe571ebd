//! Generated types to [`Value`]s and back.

use super::{
    Decode, Encode, Problem, Result, Setting, Slot, Source, Whole, decode_binary, decode_with,
    read_value, tokens::Tokens, write_value,
};
use crate::{
    Limits,
    schema::{Content, Described, Opaque, Scope, TypeRef, Value},
};

/// The types that `T` leads to.
pub(crate) fn scope_of<T: Described>() -> Scope<'static> {
    Scope::around(T::list_version(), T::type_ref().named().area())
}

/// A Rust value that no MAL type describes, such as a list of lists, fails when it is encoded.
pub(crate) fn to_value<T: Encode>(value: &T) -> Value {
    let mut tokens = Tokens::new(scope_of::<T>());
    value
        .encode(&mut tokens, Slot::FIELD)
        .and_then(|()| match T::IS_VEC {
            true => super::dynamic::read_concrete(T::type_ref(), &mut tokens, Slot::FIELD),
            false => read_value(T::type_ref(), &mut tokens, Slot::FIELD),
        })
        .unwrap_or_else(|error| Content::Invalid(error).into())
}

pub(crate) fn from_value<T: Decode>(value: &Value) -> Result<T> {
    let (declared, scope) = (T::type_ref(), scope_of::<T>());
    // Tokens carry an abstract value unchecked.
    let actual = match value {
        Value::Opaque(opaque) => registered_type(opaque, scope),
        _ => value.type_ref(),
    };
    if let Some(actual) =
        actual.filter(|actual| declared.is_polymorphic(scope.version) && !declared.accepts(*actual))
    {
        return Err(Problem::WrongType { declared, actual }.into());
    }
    let mut tokens = Tokens::new(scope);
    write_value(value, declared, &mut tokens, Slot::FIELD)?;
    T::decode(&mut tokens, Slot::FIELD)
}

/// The type of an opaque value, if `scope` knows it.
pub(super) fn registered_type(opaque: &Opaque, scope: Scope<'_>) -> Option<TypeRef> {
    match &*opaque.0 {
        Content::Octets { id, format, .. } => {
            scope.type_with_id(*id).filter(|_| format.mal_version() == scope.version)
        }
        #[cfg(feature = "serde")]
        Content::Json { name, .. } => scope.type_named(name),
        Content::Invalid(_) => None,
    }
}

/// Reads an opaque value as the type that it claims.
pub(super) fn resolve(opaque: &Opaque, ty: TypeRef, scope: Scope<'_>) -> Result<Value> {
    match &*opaque.0 {
        Content::Octets { format, octets, .. } => {
            let setting = Setting { format, scope, limits: &Limits::new() };
            decode_with!(setting, octets, None, |input| {
                input.before(|| Whole::alone(ty))?;
                read_value(ty, input, Slot::FIELD)
            })
        }
        #[cfg(feature = "serde")]
        Content::Json { json, .. } => crate::json::read_concrete(json, ty, scope),
        Content::Invalid(error) => Err(error.clone()),
    }
}

/// The entry of an opaque v1 list that has exactly one.
pub(crate) fn only_entry(list: &Value) -> Option<Option<Value>> {
    let Value::Opaque(opaque) = list else { return None };
    let (id, format, octets) = opaque.octets()?;
    let setting = Setting {
        format,
        scope: Scope::around(format.mal_version(), None),
        limits: &Limits::new(),
    };
    let entry = decode_binary!(setting, octets, None, |input| match input.count()? {
        1 if input.flag()? => input.opaque(id.negated()).map(|entry| Some(Some(entry))),
        1 => Ok(Some(None)),
        _ => Ok(None),
    });
    entry.ok()?
}

/// An opaque list of updates as any other place holds it: without the size before each entry.
/// Sizes occur only where a flag is an octet.
pub(super) fn without_sizes(list: &Value) -> Option<Value> {
    let Value::Opaque(opaque) = list else { return None };
    let (id, format, octets) = opaque.octets()?;
    let (limits, mut kept) = (Limits::new(), alloc::vec::Vec::new());
    let setting =
        Setting { format, scope: Scope::around(format.mal_version(), None), limits: &limits };
    let read = decode_binary!(setting, octets, None, |input| {
        let count = input.count()?;
        kept.extend_from_slice(&octets[..input.offset()]);
        (0..count).try_for_each(|_| {
            let present = input.flag()?;
            kept.push(present.into());
            kept.extend_from_slice(if present { input.counted()? } else { &[] });
            Ok(())
        })
    });
    read.ok().map(|()| Content::Octets { id, format: format.clone(), octets: kept.into() }.into())
}
