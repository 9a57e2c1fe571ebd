//! Each binding's octets, to messages and back. Nothing here touches a socket.

mod common;
pub mod tcp;
