use alloc::{boxed::Box, string::String, vec::Vec};

use crate::schema::AttributeKind;

/// Calls a macro with the attributes of MAL v1: variant, Rust type, short form part, MAL name.
/// ObjectRef, which only v3 has and which is boxed, is left to the caller.
macro_rules! for_attributes {
    ($callback:ident) => {
        $callback! {
            Blob($crate::Blob) = 1, "Blob",
            Boolean(bool) = 2, "Boolean",
            Duration($crate::Duration) = 3, "Duration",
            Float(f32) = 4, "Float",
            Double(f64) = 5, "Double",
            Identifier($crate::Identifier) = 6, "Identifier",
            Octet(i8) = 7, "Octet",
            UOctet(u8) = 8, "UOctet",
            Short(i16) = 9, "Short",
            UShort(u16) = 10, "UShort",
            Integer(i32) = 11, "Integer",
            UInteger(u32) = 12, "UInteger",
            Long(i64) = 13, "Long",
            ULong(u64) = 14, "ULong",
            String(::alloc::string::String) = 15, "String",
            Time($crate::Time) = 16, "Time",
            FineTime($crate::FineTime) = 17, "FineTime",
            Uri($crate::Uri) = 18, "URI",
        }
    };
}
pub(crate) use for_attributes;

macro_rules! attribute {
    ($($variant:ident($type:ty) = $tag:literal, $name:literal,)*) => {
        /// `MAL::Attribute`: a value of any of the MAL's basic types.
        ///
        /// ```
        /// use mal_runtime::Attribute;
        ///
        /// assert_eq!(Attribute::from(7u32), Attribute::UInteger(7));
        /// assert_eq!(Attribute::from("on").as_str(), Some("on"));
        /// ```
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Attribute {
            $(#[doc = concat!("A `MAL::", $name, "`.")] $variant($type),)*
            /// A `MAL::ObjectRef`, which only MAL v3 has.
            ObjectRef(Box<super::ObjectRef>),
        }

        /// A list of `MAL::Attribute` in MAL v1, where all entries have one type.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum AttributeList {
            $(#[doc = concat!("A list of `MAL::", $name, "`.")] $variant(Vec<Option<$type>>),)*
        }

        impl Attribute {
            /// Which attribute this is.
            pub const fn kind(&self) -> AttributeKind {
                match self {
                    $(Self::$variant(_) => AttributeKind::$variant,)*
                    Self::ObjectRef(_) => AttributeKind::ObjectRef,
                }
            }
        }

        $(
            impl From<$type> for Attribute {
                fn from(value: $type) -> Self {
                    Self::$variant(value)
                }
            }

            /// Gives the attribute back if it has another type.
            impl TryFrom<Attribute> for $type {
                type Error = Attribute;

                fn try_from(attribute: Attribute) -> Result<Self, Attribute> {
                    match attribute {
                        Attribute::$variant(value) => Ok(value),
                        other => Err(other),
                    }
                }
            }

            impl From<Vec<Option<$type>>> for AttributeList {
                fn from(entries: Vec<Option<$type>>) -> Self {
                    Self::$variant(entries)
                }
            }
        )*
    };
}
for_attributes!(attribute);

impl Attribute {
    /// The text of an Identifier, String or URI.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Identifier(text) => Some(text),
            Self::String(text) => Some(text),
            Self::Uri(text) => Some(text),
            _ => None,
        }
    }
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self::String(String::from(text))
    }
}

impl From<super::ObjectRef> for Attribute {
    fn from(reference: super::ObjectRef) -> Self {
        Self::ObjectRef(Box::new(reference))
    }
}

/// Gives the attribute back if it has another type.
impl TryFrom<Attribute> for super::ObjectRef {
    type Error = Attribute;

    fn try_from(attribute: Attribute) -> Result<Self, Attribute> {
        match attribute {
            Attribute::ObjectRef(reference) => Ok(*reference),
            other => Err(other),
        }
    }
}
