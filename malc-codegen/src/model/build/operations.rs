//! Resolves the operations of each service.

use super::Builder;
use super::references::Role;
use super::unique::Taken;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{
    MalVersion, Message, MessageKind, Operation, OperationIndex, Part, Scope, ServiceIndex,
};
use crate::parse::syntax;

impl Builder<'_> {
    pub(super) fn define_operations(&mut self) {
        for position in 0..self.model.services.len() {
            let (service, declared) = (ServiceIndex(position), self.service_syntax[position]);
            let scope = self.service_name(service);
            let mut taken = Taken::new(scope.clone());
            for operation in &declared.operations {
                let head = &operation.head;
                let resolved =
                    self.operation(operation, service, &format!("{scope}::{}", head.name));
                if let Some(error) = taken
                    .name("operation", head)
                    .or_else(|| taken.number("operation number", operation.number, head))
                {
                    self.report.push_repairable(
                        error,
                        "this operation is left out, so it can be neither called nor served",
                    );
                } else if !operation
                    .messages
                    .iter()
                    .map(|(_, body)| body)
                    .chain(&operation.subscription_keys)
                    .any(|body| body.foreign)
                {
                    self.model.services[position]
                        .operations
                        .push(OperationIndex(self.model.operations.len()));
                    self.model.operations.push(resolved);
                }
            }
        }
    }

    pub(super) fn service_name(&self, service: ServiceIndex) -> String {
        self.model.scope_name(Scope { area: self.model[service].area, service: Some(service) })
    }

    fn operation(
        &mut self,
        operation: &syntax::Operation,
        service: ServiceIndex,
        name: &str,
    ) -> Operation {
        let message = |(kind, body): &(_, syntax::Body)| {
            let mut parts = self.parts(body, name);
            if *kind == MessageKind::PublishNotify && self.model.mal.version == MalVersion::V1 {
                self.drop_lists_of_update(&mut parts, name);
            }
            Message { kind: *kind, parts, docs: body.docs.clone(), location: body.location.clone() }
        };
        Operation {
            name: operation.head.name.clone(),
            number: operation.number.unwrap_or(0),
            service,
            pattern: operation.pattern,
            capability_set: operation.capability_set,
            support_in_replay: operation.support_in_replay,
            messages: operation.messages.iter().map(message).collect(),
            subscription_keys: operation
                .subscription_keys
                .as_ref()
                .and_then(|keys| self.subscription_keys(keys, name)),
            errors: self.operation_errors(&operation.errors, service, name),
            docs: operation.head.docs.clone(),
            location: operation.head.location.clone(),
        }
    }

    /// A v1 message has a list for each part of its updates, and the MAL has no list of lists.
    /// ESA's generator 8.0 takes the type of the entries.
    fn drop_lists_of_update(&mut self, parts: &mut [Part], operation: &str) {
        for part in parts.iter_mut().filter(|part| part.ty.list) {
            part.ty.list = false;
            let message = format!(
                "in MAL v1 a part of an update cannot be a list, so each update of {operation} has one {}",
                self.model.type_name(part.ty.base)
            );
            self.report.push(Diagnostic::warning(Code::ListInUpdate, &part.location, message));
        }
    }

    fn subscription_keys(&mut self, keys: &syntax::Body, operation: &str) -> Option<Vec<Part>> {
        if self.model.mal.version == MalVersion::V1 {
            // The hybrid schema demands the element, so an empty one says nothing against v1.
            if !keys.parts.is_empty() {
                self.wrong_version(&keys.location, "subscription keys", operation, MalVersion::V3);
            }
            return None;
        }
        let mut taken = Taken::<u32>::new(operation.to_owned());
        for error in keys.parts.iter().filter_map(|key| taken.name("subscription key", &key.head)) {
            self.report.push(error);
        }
        Some(self.parts(keys, operation))
    }

    fn parts(&mut self, body: &syntax::Body, operation: &str) -> Vec<Part> {
        let part = |syntax::Field { head, can_be_null, ty }: &syntax::Field| {
            let name = Some(head.name.clone()).filter(|name| !name.is_empty());
            let user = name
                .as_ref()
                .map_or_else(|| operation.to_owned(), |name| format!("{operation}::{name}"));
            Some(Part {
                name,
                ty: self.type_ref(ty.as_ref()?, Role::Layout, &user)?,
                // ESA's Java MAL 8 never reads `canBeNull` on a part, so it must not change the bytes.
                nullable: *can_be_null || self.model.mal.version == MalVersion::V1,
                docs: head.docs.clone(),
                location: head.location.clone(),
            })
        };
        body.parts.iter().filter_map(part).collect()
    }
}
