//! Values as elements. They have been checked against their declared types.

use alloc::{borrow::Cow, format, string::ToString, vec::Vec};

use super::{NIL, TYPE, is_xml_char, leaf, not_xml_char, tree::Tree};
use crate::{
    Attribute, MalVersion, ObjectRef,
    codec::{
        Result, Setting, Step, Within,
        slot::{ItemWidth, item_number, item_width},
    },
    schema::{
        ATTRIBUTE, AttributeKind, CompositeValue, ELEMENT, Field, ItemValue, ListValue, Opaque,
        TypeKind, TypeRef, Value,
    },
};

pub(super) struct Elements<'a> {
    pub(super) setting: Setting<'a>,
    pub(super) buffer: &'a mut Vec<u8>,
}

/// Whether Java has a type of its own for it, which ESA's writer treats apart.
fn is_native(kind: AttributeKind) -> bool {
    use AttributeKind::{Boolean, Double, Float, Integer, Long, Octet, Short, String};
    matches!(kind, Boolean | Float | Double | Octet | Short | Integer | Long | String)
}

impl Elements<'_> {
    /// A part of the body, or an entry of a list of an abstract type: named for its actual type.
    pub(super) fn part(&mut self, value: Option<&Value>) -> Result<()> {
        let Some(value) = value else { return self.nil("Element") };
        let name = match value {
            Value::Attribute(attribute) if is_native(attribute.kind()) => "Union",
            _ => value.type_ref().map_or("Element", |ty| ty.named().short_name()),
        };
        self.typed(name, value)
    }

    fn field(&mut self, field: &Field, value: Option<&Value>) -> Result<()> {
        let declared = field.type_ref().named();
        match (value, declared.kind()) {
            (None, _) => self.nil(field.name),
            (Some(Value::Attribute(attribute)), TypeKind::Attribute(kind)) if is_native(kind) => {
                let name =
                    if kind == AttributeKind::Octet { "Byte" } else { declared.short_name() };
                self.element(field.name, None, |out| out.leaf(name, &leaf::text_of(attribute)?))
            }
            (Some(value), _) => self.typed(declared.short_name(), value),
        }
    }

    /// A value with its type. A list has a name of its own.
    fn typed(&mut self, name: &str, value: &Value) -> Result<()> {
        let ty = value.type_ref();
        match value {
            Value::Attribute(attribute) => self.element(name, ty, |out| out.attribute(attribute)),
            Value::Item(item) => self.element(name, ty, |out| out.leaf(name, item.item().name)),
            Value::Composite(composite) => self.element(name, ty, |out| out.fields(composite)),
            Value::List(list) => self.list(list),
            Value::Opaque(opaque) => self.opaque(opaque),
        }
    }

    fn fields(&mut self, composite: &CompositeValue) -> Result<()> {
        composite.fields().enumerate().try_for_each(|(index, (field, value))| {
            self.field(field, value).within(|| Step::Field(composite.ty, index))
        })
    }

    fn list(&mut self, list: &ListValue) -> Result<()> {
        let (entry_type, ty) = (list.entry_type, TypeRef::list_of(list.entry_type));
        let name = if entry_type == &ELEMENT { "Heterogeneous" } else { entry_type.short_name() };
        let id = Some(ty).filter(|_| entry_type != &ATTRIBUTE);
        self.element(&format!("{name}List"), id, |out| {
            list.entries.iter().enumerate().try_for_each(|(index, entry)| {
                match entry {
                    Some(Value::Attribute(value)) if !ty.is_abstract() => out.attribute(value),
                    Some(Value::Item(item)) if !ty.is_abstract() => out.numbered(item),
                    _ => out.part(entry.as_ref()),
                }
                .within(|| Step::Entry(index))
            })
        })
    }

    /// An item in a list, which has the number and the width that a binary encoding gives it.
    fn numbered(&mut self, item: &ItemValue) -> Result<()> {
        let rules = self.setting.format.rules();
        let number = item_number(item.ty, item.position, rules);
        let name = match (item_width(item.ty, rules), number) {
            (ItemWidth::UOctet, ..=0xff) => "UOctet",
            (ItemWidth::UOctet | ItemWidth::UShort, ..=0xffff) => "UShort",
            _ => "UInteger",
        };
        self.leaf(name, &number.to_string())
    }

    fn attribute(&mut self, attribute: &Attribute) -> Result<()> {
        let name = attribute.kind().descriptor().short_name();
        match attribute {
            Attribute::ObjectRef(value) => self.element(name, None, |out| out.reference(value)),
            _ => self.leaf(name, &leaf::text_of(attribute)?),
        }
    }

    fn reference(&mut self, reference: &ObjectRef) -> Result<()> {
        let parts = reference.domain.iter().map(|part| Some(part.clone().into())).collect();
        self.list(&ListValue::new(AttributeKind::Identifier.descriptor(), parts))
            .within(|| Step::Named("domain"))?;
        self.attribute(&reference.type_id.to_long().into())?;
        self.attribute(&reference.key.clone().into()).within(|| Step::Named("key"))?;
        self.attribute(&reference.object_version.into())
    }

    fn opaque(&mut self, opaque: &Opaque) -> Result<()> {
        let (_, document) = opaque.octets_in(self.setting.format)?;
        self.buffer.extend_from_slice(Tree::parse(document, self.setting.limits)?.parts_from(1));
        Ok(())
    }

    fn leaf(&mut self, name: &str, text: &str) -> Result<()> {
        self.element(name, None, |out| {
            for c in text.chars() {
                match c {
                    '&' => out.raw(&["&amp;"]),
                    '<' => out.raw(&["&lt;"]),
                    '>' => out.raw(&["&gt;"]),
                    // A parser would read it as a line feed.
                    '\r' => out.raw(&["&#13;"]),
                    _ if is_xml_char(c) => out.raw(&[c.encode_utf8(&mut [0; 4])]),
                    _ => return Err(not_xml_char(c).into()),
                }
            }
            Ok(())
        })
    }

    fn nil(&mut self, name: &str) -> Result<()> {
        self.raw(&["<", &element_name(name), " ", NIL, "=\"true\"/>"]);
        Ok(())
    }

    fn element(
        &mut self,
        name: &str,
        ty: Option<TypeRef>,
        content: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let name = element_name(name);
        self.raw(&["<", &name]);
        if let Some(ty) = ty {
            self.raw(&[" ", TYPE, "=\"", &ty.id(MalVersion::V3).to_long().to_string(), "\""]);
        }
        self.raw(&[">"]);
        content(self)?;
        self.raw(&["</", &name, ">"]);
        Ok(())
    }

    fn raw(&mut self, pieces: &[&str]) {
        pieces.iter().for_each(|piece| self.buffer.extend_from_slice(piece.as_bytes()));
    }
}

/// A name from a specification may hold anything. No reader goes by it, so it is simply made safe.
fn element_name(name: &str) -> Cow<'_, str> {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.');
    match name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(is_safe) {
        true => name.into(),
        false => format!("_{}", name.replace(|c| !is_safe(c), "_")).into(),
    }
}
