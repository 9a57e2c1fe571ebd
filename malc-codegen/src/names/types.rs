//! The names of data types and of what they hold.

use super::{Case, Name, Namer, Namespace, declared};
use crate::model::{MalVersion, TypeIndex, TypeKind};

pub(crate) struct TypeNames {
    pub(crate) name: Name,
    /// All fields of a composite, or the items of an enumeration.
    pub(crate) members: Vec<Name>,
    /// The constant that lists the items of an enumeration.
    pub(crate) all: Name,
    /// The concrete descendants of an abstract composite in its own area, by index.
    pub(crate) variants: Vec<(TypeIndex, Name)>,
    /// The variant for its other descendants.
    pub(crate) other: Name,
    /// The enum of the lists of an abstract composite, under MAL v1.
    pub(crate) list: Option<Name>,
}

impl TypeNames {
    pub(crate) fn variant(&self, descendant: TypeIndex) -> Option<&Name> {
        let found = self.variants.binary_search_by_key(&descendant, |(index, _)| *index);
        found.ok().map(|position| &self.variants[position].1)
    }
}

impl<'a> Namer<'a> {
    /// Names the types of one module.
    pub(super) fn data_types(&mut self, types: &[TypeIndex], module: &mut Namespace<'a>) {
        let model = self.model;
        let heads = types.iter().map(|&ty| declared("type", &model[ty].name, &model[ty].location));
        let names = self.all(module, heads, Case::Camel);
        for (&index, name) in types.iter().zip(names) {
            let names = self.data_type(index, name, module);
            self.types.push((index, names));
        }
    }

    fn data_type(&mut self, index: TypeIndex, name: Name, module: &mut Namespace<'a>) -> TypeNames {
        let model = self.model;
        let ty = &model[index];
        let mut inside = Namespace::default();
        let (mut members, mut variants, mut list) = (Vec::new(), Vec::new(), None);
        match &ty.kind {
            TypeKind::Enumeration(items) => {
                let items = items.iter().map(|item| declared("item", &item.name, &item.location));
                members = self.all(&mut inside, items, Case::Camel);
            }
            TypeKind::Composite(composite) => {
                let fields = composite.all_fields.iter();
                let fields = fields.map(|field| declared("field", &field.name, &field.location));
                members = self.all(&mut Namespace::default(), fields, Case::Snake);
                for &descendant in &composite.concrete_descendants {
                    let subtype = &model[descendant];
                    if subtype.scope.area == ty.scope.area {
                        let head = declared("subtype", &subtype.name, &subtype.location);
                        variants.push((descendant, self.name(&mut inside, head, Case::Camel)));
                    }
                }
                if ty.is_abstract() && model.mal.version == MalVersion::V1 {
                    list = Some(module.derive(&name, "List"));
                }
            }
            TypeKind::AnyElement | TypeKind::AnyAttribute | TypeKind::Attribute(_) => {}
        }
        let (all, other) = (inside.invent("ALL"), inside.invent("Other"));
        TypeNames { name, members, all, variants, other, list }
    }
}
