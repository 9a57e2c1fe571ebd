//! The grammar of the COM extension: the objects and events of a service.

use super::grammar::Parser;
use super::syntax::{ComKind, ComLink, ComObject, ComTarget, Service};
use super::xml::Tag;

impl Parser<'_> {
    pub(super) fn com_features(&mut self, tag: &Tag, service: &mut Service) {
        while let Some(group) = self.child(tag, &mut service.head.docs) {
            let (element, kind) = match group.name() {
                "objects" => ("object", ComKind::Object),
                "events" => ("event", ComKind::Event),
                "archiveUsage" | "activityUsage" => continue,
                _ => {
                    self.unexpected(&group, tag);
                    continue;
                }
            };
            while let Some(child) = self.child(&group, &mut service.head.docs) {
                if child.name() == element {
                    service.com_objects.extend(self.com_object(&child, kind));
                } else {
                    self.unexpected(&child, &group);
                }
            }
        }
    }

    fn com_object(&mut self, tag: &Tag, kind: ComKind) -> Option<ComObject> {
        let mut object = ComObject {
            head: self.head(tag)?,
            kind,
            number: self.number(tag, "number", 0..=u16::MAX),
            body: None,
            related: None,
            source: None,
        };
        while let Some(child) = self.child(tag, &mut object.head.docs) {
            match child.name() {
                "objectType" if object.body.is_none() => {
                    object.body = self.optional_type(&child, &mut object.head.docs)
                }
                "relatedObject" if object.related.is_none() => {
                    object.related = Some(self.com_link(&child))
                }
                "sourceObject" if object.source.is_none() => {
                    object.source = Some(self.com_link(&child))
                }
                _ => self.unexpected(&child, tag),
            }
        }
        Some(object)
    }

    fn com_link(&mut self, tag: &Tag) -> ComLink {
        let mut link = ComLink { docs: tag.docs(), target: None };
        while let Some(child) = self.child(tag, &mut link.docs) {
            match child.name() {
                "objectType" if link.target.is_none() => link.target = self.com_target(&child),
                _ => self.unexpected(&child, tag),
            }
        }
        link
    }

    fn com_target(&mut self, tag: &Tag) -> Option<ComTarget> {
        let (area, service) = (self.required(tag, "area"), self.required(tag, "service"));
        let number = self.number(tag, "number", 0..=u16::MAX)?;
        Some(ComTarget { area: area?, service: service?, number, location: tag.location.clone() })
    }
}
