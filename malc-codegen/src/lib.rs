//! Turns MAL service specifications into Rust.
