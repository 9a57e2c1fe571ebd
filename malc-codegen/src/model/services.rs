//! The areas, services, operations and errors of the model.

use super::{
    AreaIndex, ComKind, Docs, ErrorIndex, Location, MessageKind, OperationIndex, Pattern, Scope,
    ServiceIndex, TypeIndex, TypeRef,
};

#[derive(Clone, Debug)]
pub struct Area {
    pub name: String,
    pub number: u16,
    pub version: u8,
    /// True for the MAL area alone.
    pub builtin: bool,
    pub services: Vec<ServiceIndex>,
    /// Those declared at the level of the area.
    pub types: Vec<TypeIndex>,
    /// Those declared at the level of the area. The MAL area's are the standard errors.
    pub errors: Vec<ErrorIndex>,
    pub docs: Docs,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Service {
    pub name: String,
    pub number: u16,
    pub area: AreaIndex,
    pub operations: Vec<OperationIndex>,
    pub types: Vec<TypeIndex>,
    /// With those that its operations define.
    pub errors: Vec<ErrorIndex>,
    /// Its COM objects and events, which share one space of numbers.
    pub com_objects: Vec<ComObject>,
    pub docs: Docs,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub name: String,
    pub number: u16,
    pub service: ServiceIndex,
    pub pattern: Pattern,
    pub capability_set: Option<u16>,
    pub support_in_replay: bool,
    /// Exactly those of [`Pattern::messages`], in that order.
    pub messages: Vec<Message>,
    /// `None` where the specification declares none, as always under MAL v1. Every key has a name.
    pub subscription_keys: Option<Vec<Part>>,
    /// Each error once. Errors of different areas may share a name or a number.
    pub errors: Vec<OperationError>,
    pub docs: Docs,
    pub location: Location,
}

impl Operation {
    pub fn message(&self, kind: MessageKind) -> Option<&Message> {
        self.messages.iter().find(|message| message.kind == kind)
    }
}

#[derive(Clone, Debug)]
pub struct Message {
    pub kind: MessageKind,
    /// In wire order. For publish-subscribe, the parts of one update.
    pub parts: Vec<Part>,
    pub docs: Docs,
    pub location: Location,
}

/// A body part or a subscription key.
#[derive(Clone, Debug)]
pub struct Part {
    /// The parts of a message may share a name, which is not on the wire.
    pub name: Option<String>,
    pub ty: TypeRef,
    /// Always true under MAL v1, whatever the specification says.
    pub nullable: bool,
    pub docs: Docs,
    pub location: Location,
}

/// A declared error, or a standard one if its scope is the MAL area.
#[derive(Clone, Debug)]
pub struct ErrorDef {
    pub name: String,
    /// It may be that of another error, in another scope or in a lenient run.
    pub number: u32,
    pub scope: Scope,
    pub extra_information: Option<ExtraInformation>,
    pub docs: Docs,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct ExtraInformation {
    /// `MAL::Element` where the specification names an unknown type.
    pub ty: TypeRef,
    pub docs: Docs,
}

/// An error that an operation declares.
#[derive(Clone, Debug)]
pub struct OperationError {
    pub error: ErrorIndex,
    /// The reference's own, else the error's. Its type is `MAL::Element` if the operation refers
    /// to the error several times with different types. Its `docs` are only the reference's own.
    pub extra_information: Option<ExtraInformation>,
    /// What the error means for this operation.
    pub docs: Docs,
    pub location: Location,
}

/// A COM object or event. Two of one service may share a name or a number, which draws a warning.
#[derive(Clone, Debug)]
pub struct ComObject {
    pub name: String,
    pub number: u16,
    pub kind: ComKind,
    pub body: Option<TypeRef>,
    pub related: Option<ComLink>,
    pub source: Option<ComLink>,
    pub docs: Docs,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct ComLink {
    /// `None` where the link may point to an object of any type.
    pub target: Option<ComTarget>,
    pub docs: Docs,
}

/// A COM object type, by its service and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComTarget {
    pub service: ServiceIndex,
    pub number: u16,
}
