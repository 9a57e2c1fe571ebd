//! The CCSDS Message Abstraction Layer.
