//! The SRU server.

mod clients;
mod federation;
mod protocol;
pub mod support;
