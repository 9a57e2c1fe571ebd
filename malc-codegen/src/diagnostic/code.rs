//! The stable names of the kinds of problem. `docs/specifications.md` has a row for each.

use std::fmt;

macro_rules! codes {
    ($($(#[$doc:meta])* $variant:ident = $text:literal,)*) => {
        /// The kind of a [`Diagnostic`](crate::Diagnostic). Its text is stable, so scripts may match on it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $variant,)*
        }

        impl Code {
            #[cfg(test)]
            const ALL: &[Self] = &[$(Self::$variant),*];

            /// The code as it is printed, such as `"unresolved-type"`.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    };
}

codes! {
    /// A path cannot be read, or a folder holds no XML file.
    UnreadableFile = "unreadable-file",
    /// A file is empty, or a specification declares no area.
    EmptyFile = "empty-file",
    /// The bytes are not in the character encoding that the file states.
    Encoding = "encoding",
    /// The input is past one of the [`Limits`](crate::Limits).
    LimitExceeded = "limit-exceeded",
    /// The file is something else, such as a schema or a web page.
    NotASpecification = "not-a-specification",
    /// The file has a document type declaration.
    Dtd = "dtd",
    /// The XML is not well-formed.
    MalformedXml = "malformed-xml",
    /// A prefix is bound to no namespace.
    UndeclaredPrefix = "undeclared-prefix",
    /// An end tag has another prefix than its start tag.
    EndTagPrefix = "end-tag-prefix",
    /// An element stands where the grammar has none of its name.
    UnexpectedElement = "unexpected-element",
    /// Text stands between elements.
    UnexpectedText = "unexpected-text",
    /// A required element is absent.
    MissingElement = "missing-element",
    /// An element has an attribute that the grammar lacks.
    UnknownAttribute = "unknown-attribute",
    /// A required attribute is absent or empty.
    MissingAttribute = "missing-attribute",
    /// A number or a boolean cannot be read.
    InvalidValue = "invalid-value",
    /// A boolean is written with capitals.
    BooleanSpelling = "boolean-spelling",
    /// A number does not fit its place on the wire.
    NumberOutOfRange = "number-out-of-range",
    /// An operation has a message that its pattern lacks.
    UnexpectedMessage = "unexpected-message",
    /// An operation lacks a message of its pattern.
    MissingMessage = "missing-message",
    /// A body part is typed outside the MAL.
    ForeignBodyPart = "foreign-body-part",
    /// The evidence for the MAL version contradicts the version in use.
    VersionConflict = "version-conflict",
    /// A construct does not exist in the MAL version in use.
    WrongMalVersion = "wrong-mal-version",
    /// Two areas have one name, or one number and version.
    DuplicateArea = "duplicate-area",
    /// Two declarations of one scope have one name.
    DuplicateName = "duplicate-name",
    /// Two declarations of one scope have one number.
    DuplicateNumber = "duplicate-number",
    /// A type belongs to an area that is not loaded.
    MissingArea = "missing-area",
    /// A reference names no declared type.
    UnresolvedType = "unresolved-type",
    /// `XList` stands for a list of `X`.
    ListByName = "list-by-name",
    /// A reference names no declared error.
    UnresolvedError = "unresolved-error",
    /// A reference to an error leaves out or mistakes the error's service.
    ServiceOmitted = "service-omitted",
    /// The type of an error's extra information is not declared.
    UnresolvedExtraInformation = "unresolved-extra-information",
    /// The body type or a link of a COM object is not declared.
    UnresolvedComReference = "unresolved-com-reference",
    /// A composite extends an attribute.
    ExtendsAttribute = "extends-attribute",
    /// A composite extends a concrete composite.
    ExtendsConcrete = "extends-concrete",
    /// A composite extends something else that is no composite.
    InvalidExtends = "invalid-extends",
    /// A composite is its own ancestor.
    InheritanceCycle = "inheritance-cycle",
    /// An enumeration has no item.
    EmptyEnumeration = "empty-enumeration",
    /// A composite must contain itself, so it has no finite value.
    NoValue = "no-value",
    /// A part of an update is a list, which MAL v1 cannot send.
    ListInUpdate = "list-in-update",
    /// A declaration has a suffix in Rust, since an earlier one has its plain name.
    Renamed = "renamed",
    /// There are more diagnostics than are kept.
    TooManyDiagnostics = "too-many-diagnostics",
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_manual_lists_every_code() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/specifications.md");
        let manual = std::fs::read_to_string(path).unwrap();
        for code in Code::ALL {
            assert!(manual.contains(&format!("| `{code}` |")), "{code} has no row");
        }
    }
}
