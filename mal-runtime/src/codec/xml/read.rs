//! Elements as values, by their position and their `malxml:type` and never by their name.

use alloc::{format, vec::Vec};

use super::{END, START, leaf, tree::Element};
use crate::{
    Attribute, MalVersion, ObjectRef,
    codec::{
        Problem, Result, Setting, Slot, Step, Within, slot::item_position, subtype::admits_unknown,
        text::unexpected,
    },
    schema::{
        AttributeKind, CompositeValue, Content, ItemValue, ListValue, Type, TypeId, TypeKind,
        TypeRef, Value,
    },
};

#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    setting: Setting<'a>,
    depth: usize,
}

impl<'a> Values<'a> {
    pub(super) fn new(setting: Setting<'a>) -> Self {
        Self { setting, depth: 0 }
    }

    pub(super) fn nullable(
        self,
        element: Element<'_>,
        declared: TypeRef,
        nullable: bool,
        slot: Slot,
    ) -> Result<Option<Value>> {
        match element.is_nil() {
            true if nullable => Ok(None),
            true => Err(element.error(Problem::Null)),
            false => self.value(element, declared, slot).map(Some),
        }
    }

    fn value(self, element: Element<'_>, declared: TypeRef, slot: Slot) -> Result<Value> {
        let polymorphic = declared.is_polymorphic(MalVersion::V3);
        let id = match element.type_id() {
            Some(id) if polymorphic || id != declared.id(MalVersion::V3) => id,
            // ESA gives no type to a list of Attribute, which only an Element can hold.
            None if polymorphic && declared.named().parent().is_none() => TypeId::ABSTRACT,
            None if polymorphic => {
                return Err(element.error(Problem::Text("the element has no malxml:type")));
            }
            _ => return self.concrete(element, declared),
        };
        match self.setting.scope.type_with_id(id) {
            Some(actual) if declared.accepts(actual) => self.concrete(element, actual),
            Some(actual) => Err(element.error(Problem::WrongType { declared, actual })),
            None if !polymorphic => {
                let problem = format!("expected {declared}, found the type id {id}");
                Err(element.error(Problem::Message(problem)))
            }
            None if slot.is_last() && admits_unknown(declared, id) => {
                let octets = [START.as_bytes(), element.octets(), END.as_bytes()].concat().into();
                Ok(Content::Octets { id, format: self.setting.format.clone(), octets }.into())
            }
            None => Err(element.error(Problem::UnknownType(id))),
        }
    }

    fn concrete(self, element: Element<'_>, actual: TypeRef) -> Result<Value> {
        let ty = actual.named();
        match ty.kind() {
            _ if actual.is_list() => self.inside(element)?.list(element, ty).map(Value::List),
            TypeKind::Attribute(kind) => attribute(only_child(element)?, kind).map(Value::from),
            TypeKind::Enumeration => {
                let named = |name: &str| ItemValue::new(ty, name.trim_ascii()).map(Value::Item);
                parsed(only_child(element)?, format_args!("an item of {}", ty.name()), named)
            }
            _ => self.inside(element)?.composite(element, ty).map(Value::Composite),
        }
    }

    fn inside(self, element: Element<'_>) -> Result<Self> {
        match self.setting.limits.nesting() {
            value if self.depth < value => Ok(Self { depth: self.depth + 1, ..self }),
            value => Err(element.error(Problem::Limit { name: "nesting", value })),
        }
    }

    fn composite(self, element: Element<'_>, ty: &'static Type) -> Result<CompositeValue> {
        let children = exactly(ty.fields().len(), element)?;
        let mut values = Vec::with_capacity(ty.fields().len());
        for (index, (field, child)) in ty.fields().iter().zip(children).enumerate() {
            let value = self.nullable(child, field.type_ref(), field.nullable, Slot::FIELD);
            values.push(value.within(|| Step::Field(ty, index))?);
        }
        Ok(CompositeValue { ty, values })
    }

    fn list(self, element: Element<'_>, ty: &'static Type) -> Result<ListValue> {
        let children = children(element)?;
        let mut entries = Vec::with_capacity(children.clone().count());
        for (index, child) in children.enumerate() {
            let entry = match ty.kind() {
                TypeKind::Attribute(kind) => attribute(child, kind).map(|value| Some(value.into())),
                TypeKind::Enumeration => self.numbered(child, ty).map(Some),
                kind => self.nullable(child, ty.into(), kind == TypeKind::Abstract, Slot::ENTRY),
            };
            entries.push(entry.within(|| Step::Entry(index))?);
        }
        Ok(ListValue::new(ty, entries))
    }

    fn numbered(self, leaf: Element<'_>, ty: &'static Type) -> Result<Value> {
        let number: u32 = typed(leaf, AttributeKind::UInteger)?;
        match item_position(ty, number, self.setting.format.rules()) {
            Some(position) => Ok(Value::Item(ItemValue { ty, position })),
            None => Err(leaf.error(Problem::Item { ty, number: number.into() })),
        }
    }
}

fn attribute(leaf: Element<'_>, kind: AttributeKind) -> Result<Attribute> {
    match kind {
        _ if leaf.is_nil() => Err(leaf.error(Problem::Null)),
        AttributeKind::ObjectRef => reference(leaf).map(Attribute::from),
        _ => parsed(leaf, kind.descriptor().name(), |text| leaf::from_text(kind, text)),
    }
}

fn typed<T: TryFrom<Attribute>>(leaf: Element<'_>, kind: AttributeKind) -> Result<T> {
    T::try_from(attribute(leaf, kind)?).map_err(|_| leaf.error(Problem::Text("the type differs")))
}

fn reference(element: Element<'_>) -> Result<ObjectRef> {
    let leaves: Vec<_> = exactly(4, element)?.collect();
    let domain = children(leaves[0])?.map(|part| typed(part, AttributeKind::Identifier));
    let named = |name| move || Step::Named(name);
    Ok(ObjectRef {
        domain: domain.collect::<Result<_>>().within(named("domain"))?,
        type_id: TypeId::from_long(typed(leaves[1], AttributeKind::Long).within(named("typeId"))?),
        key: typed(leaves[2], AttributeKind::Identifier).within(named("key"))?,
        object_version: typed(leaves[3], AttributeKind::UInteger).within(named("objectVersion"))?,
    })
}

fn parsed<T>(
    leaf: Element<'_>,
    expected: impl core::fmt::Display,
    parse: impl FnOnce(&str) -> Option<T>,
) -> Result<T> {
    if let Some(child) = leaf.children().next() {
        return Err(child.error(Problem::Message(format!("expected {expected}, found an element"))));
    }
    parse(leaf.text()).ok_or_else(|| leaf.error(unexpected(expected, leaf.text())))
}

/// The children of an element that may hold no text.
fn children(element: Element<'_>) -> Result<impl Iterator<Item = Element<'_>> + Clone> {
    match element.text().trim_ascii() {
        "" => Ok(element.children()),
        text => Err(element.error(unexpected("an element", text))),
    }
}

fn exactly(count: usize, element: Element<'_>) -> Result<impl Iterator<Item = Element<'_>>> {
    let children = children(element)?;
    match children.clone().count() {
        found if found == count => Ok(children),
        found => {
            let problem = format!("the element has {found} children, and its type needs {count}");
            Err(element.error(Problem::Message(problem)))
        }
    }
}

fn only_child(element: Element<'_>) -> Result<Element<'_>> {
    Ok(exactly(1, element)?.next().unwrap_or(element))
}
