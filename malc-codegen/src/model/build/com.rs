//! Resolves COM objects and events. No message depends on them, so each fault is a warning.

use std::collections::HashSet;

use super::Builder;
use super::references::{Role, add_area};
use super::unique::Taken;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ComLink, ComObject, ComTarget, ServiceIndex};
use crate::parse::syntax;

/// The service and number of every COM object and event.
type Declared = HashSet<(ServiceIndex, u16)>;

impl Builder<'_> {
    pub(super) fn define_com_objects(&mut self) {
        let services = std::mem::take(&mut self.service_syntax);
        let mut declared = Declared::new();
        for (position, service) in services.iter().enumerate() {
            declared.extend(
                service
                    .com_objects
                    .iter()
                    .filter_map(|object| Some((ServiceIndex(position), object.number?))),
            );
        }
        for (position, service) in services.iter().enumerate() {
            let scope = self.service_name(ServiceIndex(position));
            let mut taken = Taken::new(scope.clone());
            for object in &service.com_objects {
                let head = &object.head;
                let clashes = [
                    taken.name("COM object", head),
                    taken.number("COM object number", object.number, head),
                ];
                clashes
                    .into_iter()
                    .flatten()
                    .for_each(|clash| self.report.push(clash.into_warning()));
                let user = format!("{scope}::{}", head.name);
                let resolved = ComObject {
                    name: head.name.clone(),
                    number: object.number.unwrap_or(0),
                    kind: object.kind,
                    body: object
                        .body
                        .as_ref()
                        .and_then(|body| self.type_ref(body, Role::ComBody, &user)),
                    related: object
                        .related
                        .as_ref()
                        .map(|link| self.com_link(link, &declared, &user)),
                    source: object
                        .source
                        .as_ref()
                        .map(|link| self.com_link(link, &declared, &user)),
                    docs: head.docs.clone(),
                    location: head.location.clone(),
                };
                self.model.services[position].com_objects.push(resolved);
            }
        }
    }

    fn com_link(&mut self, link: &syntax::ComLink, declared: &Declared, user: &str) -> ComLink {
        let target =
            link.target.as_ref().and_then(|target| self.com_target(target, declared, user));
        ComLink { target, docs: link.docs.clone() }
    }

    fn com_target(
        &mut self,
        target: &syntax::ComTarget,
        declared: &Declared,
        user: &str,
    ) -> Option<ComTarget> {
        let syntax::ComTarget { area, service, number, location } = target;
        let found = self.services.get(&(area.as_str(), service.as_str())).copied();
        if let Some(service) = found.filter(|&service| declared.contains(&(service, *number))) {
            return Some(ComTarget { service, number: *number });
        }
        let message = format!(
            "{user} links to COM object {number} of {area}::{service}, which is not declared; the link is left open"
        );
        let warning = Diagnostic::warning(Code::UnresolvedComReference, location, message);
        match self.missing_area(Some(area)) {
            Some(area) if self.all_files_read => {
                self.report.push(warning.with_help(add_area(area)))
            }
            Some(_) => {}
            None => self.report.push(warning),
        }
        None
    }
}
