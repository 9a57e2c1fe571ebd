//! MAL/ZMTP and MAL/HTTP: what the pattern suite does not show.

mod zmtp_frames;
mod zmtp_properties;
