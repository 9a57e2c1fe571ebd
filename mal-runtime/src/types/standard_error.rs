use core::fmt;

use crate::MalVersion;

macro_rules! standard_errors {
    ($($(#[$doc:meta])* $variant:ident $name:literal $v1:literal $v3:literal,)*) => {
        /// An error that the MAL itself defines. It is symbolic, because the numbers differ between
        /// the versions.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum StandardError {
            $($(#[$doc])* $variant,)*
        }

        impl StandardError {
            const ALL: &[Self] = &[$(Self::$variant),*];

            /// The number on the wire. MAL v1 lacks two errors, and sends the nearest that it has.
            pub const fn number(self, version: MalVersion) -> u32 {
                match (self, version) {
                    $(
                        (Self::$variant, MalVersion::V1) => $v1,
                        (Self::$variant, MalVersion::V3) => $v3,
                    )*
                }
            }

            /// The name in capitals, such as `BAD_ENCODING`.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

// The two that v1 lacks come last, so that a v1 number finds the error that owns it.
standard_errors! {
    /// The message is known not to have arrived.
    DeliveryFailed "DELIVERY_FAILED" 65536 65536,
    /// No answer came in time; the message may or may not have arrived.
    DeliveryTimedOut "DELIVERY_TIMEDOUT" 65537 65537,
    /// The message waits in a queue for contact.
    DeliveryDelayed "DELIVERY_DELAYED" 65538 65538,
    /// The destination cannot be reached, or has no endpoint of that name.
    DestinationUnknown "DESTINATION_UNKNOWN" 65539 65539,
    /// The destination's middleware is there, and its application is not.
    DestinationTransient "DESTINATION_TRANSIENT" 65540 65540,
    /// The peer vanished in the middle of an interaction.
    DestinationLost "DESTINATION_LOST" 65541 65541,
    /// Access control does not accept the identity.
    AuthenticationFailed "AUTHENTICATION_FAIL" 65542 65542,
    /// Access control does not allow the action.
    AuthorisationFailed "AUTHORISATION_FAIL" 65543 65543,
    /// The message cannot be encrypted or decrypted.
    EncryptionFailed "ENCRYPTION_FAIL" 65544 65544,
    /// The area is not served.
    UnsupportedArea "UNSUPPORTED_AREA" 65545 65545,
    /// The area is served, in another version.
    UnsupportedAreaVersion "UNSUPPORTED_AREA_VERSION" 65547 65546,
    /// There is no such operation, or not with this pattern.
    UnsupportedOperation "UNSUPPORTED_OPERATION" 65546 65548,
    /// The message cannot be encoded or decoded.
    BadEncoding "BAD_ENCODING" 65548 65549,
    /// An unforeseen failure.
    Internal "INTERNAL" 65549 65550,
    /// Something that the operation or the broker was asked for is not known.
    Unknown "UNKNOWN" 65550 65551,
    /// The message does not fit the state of its interaction.
    IncorrectState "INCORRECT_STATE" 65551 65552,
    /// A limit is reached.
    TooMany "TOO_MANY" 65552 65553,
    /// A component is closing.
    Shutdown "SHUTDOWN" 65553 65554,
    /// The service is not served. MAL v1 sends UNSUPPORTED_OPERATION.
    UnsupportedService "UNSUPPORTED_SERVICE" 65546 65547,
    /// The interaction outlasted its limit. MAL v1 sends DELIVERY_TIMEDOUT.
    TransactionTimeout "TRANSACTION_TIMEOUT" 65537 65555,
}

impl StandardError {
    /// The error that has this number in this version.
    pub const fn from_number(number: u32, version: MalVersion) -> Option<Self> {
        let mut index = 0;
        while index < Self::ALL.len() {
            if Self::ALL[index].number(version) == number {
                return Some(Self::ALL[index]);
            }
            index += 1;
        }
        None
    }
}

impl fmt::Display for StandardError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
