//! Gives each composite its parent and its own fields.

use std::sync::Arc;

use super::Builder;
use super::references::Role;
use super::unique::Taken;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Composite, Field, TypeIndex, TypeKind};
use crate::parse::syntax;

impl Builder<'_> {
    pub(super) fn define_composites(&mut self) {
        let root = self.mal_type("Composite");
        for (position, ty) in std::mem::take(&mut self.type_syntax).into_iter().enumerate() {
            let index = TypeIndex(position);
            let syntax::TypeKind::Composite { extends, fields } = &ty.kind else {
                continue;
            };
            let declared = extends.as_ref().and_then(|extends| self.parent(index, extends));
            self.model.types[position].kind = TypeKind::Composite(Composite {
                parent: declared.or(root.filter(|&root| root != index)),
                own_fields: self.fields(index, fields),
                ..Composite::default()
            });
        }
    }

    fn parent(&mut self, child: TypeIndex, extends: &syntax::Reference) -> Option<TypeIndex> {
        let name = self.model.type_name(child);
        let reference = self.type_ref(extends, Role::Layout, &name)?;
        let (parent, location) = (&self.model[reference.base], &self.model[child].location);
        let parent_name = self.model.type_name(reference.base);
        let invalid = |what: &str| {
            Diagnostic::error(
                Code::InvalidExtends,
                location,
                format!(
                    "{name} extends {what} {parent_name}, but a composite can extend only a composite"
                ),
            )
        };
        self.report.push(match parent.kind {
            _ if reference.list => invalid("a list of"),
            TypeKind::AnyElement => invalid("the fundamental type").with_help("extend MAL::Composite"),
            TypeKind::Enumeration(_) => invalid("the enumeration"),
            TypeKind::Attribute(_) | TypeKind::AnyAttribute => {
                Diagnostic::error(Code::ExtendsAttribute, location, format!("{name} extends the attribute {parent_name}"))
                    .with_help(format!("use {parent_name} itself, or extend MAL::Composite and add a field of that type"))
            }
            TypeKind::Composite(_) => {
                if !parent.is_abstract() {
                    let message = format!(
                        "{name} extends the concrete composite {parent_name}, against CCSDS 521.0-B-2 4.1.6; it inherits the fields but cannot stand in for its parent"
                    );
                    self.report.push(Diagnostic::warning(Code::ExtendsConcrete, location, message));
                }
                return Some(reference.base);
            }
        });
        None
    }

    fn fields(&mut self, owner: TypeIndex, fields: &[syntax::Field]) -> Vec<Arc<Field>> {
        let composite = self.model.type_name(owner);
        let mut taken = Taken::<u32>::new(composite.clone());
        let mut resolved = Vec::new();
        for syntax::Field { head, can_be_null, ty } in fields {
            if let Some(error) = taken.name("field", head) {
                self.report.push(error);
            }
            let user = format!("{composite}::{}", head.name);
            let Some(ty) = ty.as_ref().and_then(|ty| self.type_ref(ty, Role::Layout, &user)) else {
                continue;
            };
            resolved.push(Arc::new(Field {
                name: head.name.clone(),
                owner,
                ty,
                nullable: *can_be_null,
                docs: head.docs.clone(),
                location: head.location.clone(),
            }));
        }
        resolved
    }
}
