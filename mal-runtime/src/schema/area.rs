use core::fmt;

use super::{Link, Operation, Type, TypeId, TypeRef};
use crate::MalVersion;

/// The descriptor of an area.
pub struct Area {
    pub(crate) name: &'static str,
    pub(crate) number: u16,
    pub(crate) version: u8,
    pub(crate) mal_version: MalVersion,
    pub(crate) types: Types,
    pub(crate) services: &'static [&'static Service],
    /// The areas that were generated or built with this one, and those that they use.
    pub(crate) companions: Link<&'static [&'static Area]>,
}

/// The types of an area and its services, sorted by id; of two with one id the earlier wins.
#[derive(Clone, Copy)]
pub(crate) enum Types {
    Generated(&'static [fn() -> TypeRef]),
    Built(&'static [Type]),
}

impl Area {
    /// The MAL area of a version.
    pub fn mal(version: MalVersion) -> &'static Area {
        match version {
            MalVersion::V1 => &crate::v1::AREA,
            MalVersion::V3 => &crate::v3::AREA,
        }
    }

    /// Its name.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its number.
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// Its own version.
    pub const fn version(&self) -> u8 {
        self.version
    }

    /// The version of the MAL that it runs on.
    pub const fn mal_version(&self) -> MalVersion {
        self.mal_version
    }

    /// Its services.
    pub const fn services(&self) -> &'static [&'static Service] {
        self.services
    }

    /// The composites and enumerations that it and its services declare.
    pub fn types(&self) -> impl Iterator<Item = &'static Type> + use<> {
        let types = self.types;
        let count = match types {
            Types::Generated(types) => types.len(),
            Types::Built(types) => types.len(),
        };
        (0..count).map(move |index| match types {
            Types::Generated(types) => types[index]().named(),
            Types::Built(types) => &types[index],
        })
    }

    pub(crate) fn type_with_id(&self, id: TypeId) -> Option<&'static Type> {
        let found = match self.types {
            Types::Generated(types) => {
                types.get(types.partition_point(|ty| ty().named().id < id))?().named()
            }
            Types::Built(types) => types.get(types.partition_point(|ty| ty.id < id))?,
        };
        (found.id == id).then_some(found)
    }
}

impl fmt::Debug for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({} version {}, {})", self.name, self.number, self.version, self.mal_version)
    }
}

/// The descriptor of a service.
pub struct Service {
    pub(crate) name: &'static str,
    pub(crate) number: u16,
    pub(crate) area: Link<&'static Area>,
    pub(crate) operations: &'static [&'static Operation],
}

impl Service {
    /// The qualified name: `Area::Service`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Its number in its area.
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// Its area.
    pub fn area(&self) -> &'static Area {
        self.area.get()
    }

    /// Its operations.
    pub const fn operations(&self) -> &'static [&'static Operation] {
        self.operations
    }

    /// The operation that has this number.
    pub fn operation(&self, number: u16) -> Option<&'static Operation> {
        self.operations.iter().copied().find(|operation| operation.id.operation == number)
    }
}

impl fmt::Debug for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
