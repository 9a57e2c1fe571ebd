//! The names of services, of operations and of what the generator makes for them.

use super::{Case, Name, Namer, Namespace, declared};
use crate::model::{ComKind, Message, Operation, Part, ServiceIndex};

pub(crate) struct ServiceNames {
    pub(crate) module: Name,
    /// The methods that a consumer and a publisher have besides the operations.
    pub(crate) connect: Name,
    pub(crate) client: Name,
    pub(crate) with_timeout: Name,
    /// One for each COM object or event.
    pub(crate) com_objects: Vec<Name>,
}

pub(crate) struct OperationNames {
    /// Also the module of its errors.
    pub(crate) method: Name,
    pub(crate) descriptor: Name,
    pub(crate) number: Name,
    /// What the provider's handler gets, and what that becomes once it is acknowledged.
    pub(crate) call: Name,
    pub(crate) running: Name,
    /// The arguments for the parts of each message.
    pub(crate) parts: Vec<Vec<Name>>,
    /// The bindings that stand beside the parts of the first message.
    pub(crate) call_argument: Name,
    pub(crate) provider_argument: Name,
    pub(crate) outbox_argument: Name,
    /// The struct of its subscription keys, and the field and the constant of each.
    pub(crate) keys: Name,
    pub(crate) key_fields: Vec<Name>,
    pub(crate) key_constants: Vec<Name>,
    pub(crate) errors: Vec<Name>,
}

impl<'a> Namer<'a> {
    pub(super) fn service(&mut self, index: ServiceIndex, module: Name) {
        let service = &self.model[index];
        self.data_types(&service.types, &mut Namespace::default());
        self.declared_errors(&service.errors);
        let mut methods = self.operations(index);
        let (mut objects, mut events) = (Namespace::default(), Namespace::default());
        let com_objects = service.com_objects.iter().map(|object| {
            let (kind, namespace) = match object.kind {
                ComKind::Object => ("COM object", &mut objects),
                ComKind::Event => ("COM event", &mut events),
            };
            self.name(namespace, declared(kind, &object.name, &object.location), Case::Shouty)
        });
        let names = ServiceNames {
            module,
            connect: methods.invent("connect"),
            client: methods.invent("client"),
            with_timeout: methods.invent("with_timeout"),
            com_objects: com_objects.collect(),
        };
        self.services.push((index, names));
    }

    /// Gives the namespace of the consumer's methods.
    fn operations(&mut self, service: ServiceIndex) -> Namespace<'a> {
        let model = self.model;
        let indices = &model[service].operations;
        let heads = || {
            let operations = indices.iter().map(|&index| &model[index]);
            operations.map(|operation| declared("operation", &operation.name, &operation.location))
        };
        let [mut methods, mut constants, mut provider] = <[Namespace<'a>; 3]>::default();
        let method_names = self.all(&mut methods, heads(), Case::Snake);
        let descriptors = self.all(&mut constants, heads(), Case::Shouty);
        let type_names = self.all(&mut Namespace::default(), heads(), Case::Camel);
        provider.invent("Provider");
        provider.invent("Publisher");
        let calls: Vec<_> = type_names.iter().map(|name| provider.invent(name.as_str())).collect();

        for (position, (&index, call)) in indices.iter().zip(calls).enumerate() {
            let operation = &model[index];
            let mut arguments = Namespace::default();
            let mut parts = vec![part_names(&operation.messages[0], &mut arguments)];
            let replies = operation.messages[1..].iter();
            parts.extend(replies.map(|reply| part_names(reply, &mut Namespace::default())));
            let names = OperationNames {
                method: method_names[position].clone(),
                descriptor: descriptors[position].clone(),
                number: constants.derive(&descriptors[position], "_NUMBER"),
                running: provider.derive(&call, "Running"),
                call,
                parts,
                call_argument: arguments.invent("call"),
                provider_argument: arguments.invent("provider"),
                outbox_argument: arguments.invent("outbox"),
                keys: type_names[position].clone(),
                key_fields: self.keys(operation, Case::Snake),
                key_constants: self.keys(operation, Case::Shouty),
                errors: self.operation_errors(operation),
            };
            self.operations.push((index, names));
        }
        methods
    }

    fn keys(&mut self, operation: &'a Operation, case: Case) -> Vec<Name> {
        let keys = operation.subscription_keys.iter().flatten();
        let head =
            |key: &'a Part| declared("key", key.name.as_deref().unwrap_or_default(), &key.location);
        self.all(&mut Namespace::default(), keys.map(head), case)
    }

    fn operation_errors(&mut self, operation: &'a Operation) -> Vec<Name> {
        let model = self.model;
        let errors = operation.errors.iter();
        let heads = errors.map(|used| declared("error", &model[used.error].name, &used.location));
        self.all(&mut Namespace::default(), heads, Case::Shouty)
    }
}

/// A caller never writes an argument's name, so a suffix here draws no warning.
fn part_names<'a>(message: &'a Message, namespace: &mut Namespace<'a>) -> Vec<Name> {
    let declare = |part: &'a Part| {
        let head = declared("part", part.name.as_deref()?, &part.location);
        Some(namespace.declare(head, Case::Snake).0)
    };
    let named: Vec<_> = message.parts.iter().map(declare).collect();
    let or_numbered = |(name, number): (Option<Name>, usize)| {
        name.unwrap_or_else(|| namespace.invent(format!("part_{number}")))
    };
    named.into_iter().zip(1..).map(or_numbered).collect()
}
