//! Each binding's octets, to messages and back. Nothing here touches a socket.

mod common;
pub mod http;
#[cfg(feature = "spp")]
pub mod spp;
pub mod tcp;
pub mod zmtp;
