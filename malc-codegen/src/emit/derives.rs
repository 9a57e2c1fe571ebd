//! Which of `Copy`, `Eq`, `Hash` and `Default` each type can derive.

use super::boxes::Boxes;
use crate::model::{AttributeKind, Field, MalVersion, Model, Type, TypeIndex, TypeKind};

pub(super) struct Derives {
    copy: Vec<bool>,
    /// With `Hash`.
    eq: Vec<bool>,
    default: Vec<bool>,
}

impl Derives {
    pub(super) fn of(model: &Model, boxes: &Boxes) -> Self {
        use AttributeKind::*;
        let is_copy = |ty: &Type| match &ty.kind {
            TypeKind::Attribute(kind) => {
                !matches!(kind, Blob | Identifier | String | Uri | ObjectRef)
            }
            _ => !fields(ty).any(|field| field.ty.list),
        };
        let is_eq = |ty: &Type| !matches!(ty.kind, TypeKind::Attribute(Float | Double | Duration));
        let is_vec = |field: &Field| {
            field.ty.list
                && (model.mal.version == MalVersion::V3 || !model[field.ty.base].is_abstract())
        };
        let unboxed = |index, ty: &Type| !fields(ty).any(|field| boxes.is_boxed(index, field));
        Self {
            copy: spread(model, |index, ty| is_copy(ty) && unboxed(index, ty)),
            eq: spread(model, |_, ty| is_eq(ty)),
            default: founded(model, |field| !field.nullable && !is_vec(field)),
        }
    }

    /// The names of the traits, in the usual order.
    pub(super) fn of_type(&self, index: TypeIndex, ty: &Type) -> Vec<&'static str> {
        let ordered = matches!(ty.kind, TypeKind::Enumeration(_));
        let traits = [
            ("Clone", true),
            ("Copy", self.copy[index.0]),
            ("Debug", true),
            ("Default", self.default[index.0]),
            ("PartialEq", true),
            ("Eq", self.eq[index.0]),
            ("PartialOrd", ordered),
            ("Ord", ordered),
            ("Hash", self.eq[index.0]),
        ];
        traits.into_iter().filter_map(|(name, has)| has.then_some(name)).collect()
    }
}

fn fields(ty: &Type) -> impl Iterator<Item = &Field> {
    ty.as_composite().into_iter().flat_map(|composite| &composite.all_fields).map(|field| &**field)
}

/// For each type, the composites that hold it, once for each field that `counts`.
fn holders(model: &Model, counts: impl Fn(&Field) -> bool) -> Vec<Vec<usize>> {
    let mut holders = vec![Vec::new(); model.types.len()];
    for (index, ty) in model.all_types() {
        for field in fields(ty).filter(|field| counts(field)) {
            holders[field.ty.base.0].push(index.0);
        }
    }
    holders
}

/// A concrete type has the trait if it `may`, and so does all that it holds. A cycle does no harm.
fn spread(model: &Model, may: impl Fn(TypeIndex, &Type) -> bool) -> Vec<bool> {
    let holders = holders(model, |_| true);
    let mut has: Vec<_> =
        model.all_types().map(|(index, ty)| !ty.is_abstract() && may(index, ty)).collect();
    let mut lacking: Vec<_> = (0..has.len()).filter(|&index| !has[index]).collect();
    while let Some(index) = lacking.pop() {
        for &holder in &holders[index] {
            if std::mem::take(&mut has[holder]) {
                lacking.push(holder);
            }
        }
    }
    has
}

/// A concrete type has the trait once each of its `required` fields has. A cycle never has, since
/// its default value would have no end.
fn founded(model: &Model, required: impl Fn(&Field) -> bool) -> Vec<bool> {
    let holders = holders(model, &required);
    let count = |ty: &Type| {
        fields(ty).filter(|field| required(field)).count() + usize::from(ty.is_abstract())
    };
    let mut waiting_for: Vec<_> = model.types.iter().map(count).collect();
    let mut having: Vec<_> = (0..holders.len()).filter(|&index| waiting_for[index] == 0).collect();
    while let Some(index) = having.pop() {
        for &holder in &holders[index] {
            waiting_for[holder] -= 1;
            if waiting_for[holder] == 0 {
                having.push(holder);
            }
        }
    }
    waiting_for.into_iter().map(|count| count == 0).collect()
}
