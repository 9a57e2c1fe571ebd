//! What a [`SchemaBuilder`](super::SchemaBuilder) is told. Types are referred to by their qualified
//! names: `Area::Type`, `Area::Service::Type` or `List<...>` of one.

use alloc::{string::String, vec::Vec};

use super::Pattern;

/// An area to be built.
#[derive(Clone, Debug)]
#[must_use]
pub struct AreaDraft {
    pub(super) name: String,
    pub(super) number: u16,
    pub(super) version: u8,
    pub(super) types: Vec<TypeDraft>,
    pub(super) services: Vec<ServiceDraft>,
}

impl AreaDraft {
    /// An empty area.
    pub fn new(name: impl Into<String>, number: u16, version: u8) -> Self {
        Self { name: name.into(), number, version, types: Vec::new(), services: Vec::new() }
    }

    /// Adds types outside its services.
    pub fn types(mut self, types: impl IntoIterator<Item = TypeDraft>) -> Self {
        self.types.extend(types);
        self
    }

    /// Adds services.
    pub fn services(mut self, services: impl IntoIterator<Item = ServiceDraft>) -> Self {
        self.services.extend(services);
        self
    }
}

/// A service to be built.
#[derive(Clone, Debug)]
#[must_use]
pub struct ServiceDraft {
    pub(super) name: String,
    pub(super) number: u16,
    pub(super) types: Vec<TypeDraft>,
    pub(super) operations: Vec<OperationDraft>,
}

impl ServiceDraft {
    /// An empty service.
    pub fn new(name: impl Into<String>, number: u16) -> Self {
        Self { name: name.into(), number, types: Vec::new(), operations: Vec::new() }
    }

    /// Adds types.
    pub fn types(mut self, types: impl IntoIterator<Item = TypeDraft>) -> Self {
        self.types.extend(types);
        self
    }

    /// Adds operations.
    pub fn operations(mut self, operations: impl IntoIterator<Item = OperationDraft>) -> Self {
        self.operations.extend(operations);
        self
    }
}

/// A composite or enumeration to be built.
#[derive(Clone, Debug)]
#[must_use]
pub struct TypeDraft {
    pub(super) name: String,
    /// 0 for an abstract composite.
    pub(super) short_form_part: u32,
    pub(super) shape: ShapeDraft,
}

#[derive(Clone, Debug)]
pub(super) enum ShapeDraft {
    Enumeration(Vec<(String, u32)>),
    Composite { parent: String, fields: Vec<FieldDraft> },
}

impl TypeDraft {
    /// An enumeration with these item names and nvalues.
    pub fn enumeration(
        name: impl Into<String>,
        short_form_part: u32,
        items: impl IntoIterator<Item = (String, u32)>,
    ) -> Self {
        Self {
            name: name.into(),
            short_form_part,
            shape: ShapeDraft::Enumeration(items.into_iter().collect()),
        }
    }

    /// A composite, which is abstract if it has no short form part. `fields` has the inherited ones
    /// too, first.
    pub fn composite(
        name: impl Into<String>,
        short_form_part: Option<u32>,
        parent: impl Into<String>,
        fields: impl IntoIterator<Item = FieldDraft>,
    ) -> Self {
        let shape =
            ShapeDraft::Composite { parent: parent.into(), fields: fields.into_iter().collect() };
        Self { name: name.into(), short_form_part: short_form_part.unwrap_or(0), shape }
    }
}

/// A field, part or key to be built.
#[derive(Clone, Debug)]
#[must_use]
pub struct FieldDraft {
    pub(super) name: String,
    pub(super) ty: String,
    pub(super) nullable: bool,
    pub(super) abstract_reference: bool,
}

impl FieldDraft {
    /// One that may be null.
    pub fn nullable(name: impl Into<String>, ty: impl Into<String>) -> Self {
        Self { name: name.into(), ty: ty.into(), nullable: true, abstract_reference: false }
    }

    /// One that may not be null.
    pub fn required(name: impl Into<String>, ty: impl Into<String>) -> Self {
        Self { nullable: false, ..Self::nullable(name, ty) }
    }

    /// Marks a `MAL::ObjectRef`, or a list of them, that the specification writes as
    /// `objectRef="true"` on an abstract type. It is sent with a type id.
    pub fn abstract_reference(mut self) -> Self {
        self.abstract_reference = true;
        self
    }
}

/// An operation to be built.
#[derive(Clone, Debug)]
#[must_use]
pub struct OperationDraft {
    pub(super) name: String,
    pub(super) number: u16,
    pub(super) pattern: Pattern,
    pub(super) messages: Vec<Vec<FieldDraft>>,
    pub(super) keys: Vec<FieldDraft>,
    pub(super) errors: Vec<ErrorDraft>,
}

impl OperationDraft {
    /// An operation whose messages are all empty.
    pub fn new(name: impl Into<String>, number: u16, pattern: Pattern) -> Self {
        let name = name.into();
        Self { name, number, pattern, messages: Vec::new(), keys: Vec::new(), errors: Vec::new() }
    }

    /// Gives the parts of the next of its [messages](super::Operation::messages).
    pub fn message(mut self, parts: impl IntoIterator<Item = FieldDraft>) -> Self {
        self.messages.push(parts.into_iter().collect());
        self
    }

    /// Adds subscription keys.
    pub fn keys(mut self, keys: impl IntoIterator<Item = FieldDraft>) -> Self {
        self.keys.extend(keys);
        self
    }

    /// Adds errors.
    pub fn errors(mut self, errors: impl IntoIterator<Item = ErrorDraft>) -> Self {
        self.errors.extend(errors);
        self
    }
}

/// An error of an operation to be built.
#[derive(Clone, Debug)]
#[must_use]
pub struct ErrorDraft {
    pub(super) name: String,
    pub(super) number: u32,
    pub(super) extra: Option<String>,
}

impl ErrorDraft {
    /// An error, with the type of its extra information if it declares one.
    pub fn new(name: impl Into<String>, number: u32, extra: Option<String>) -> Self {
        Self { name: name.into(), number, extra }
    }
}
