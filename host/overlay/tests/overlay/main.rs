//! Real swarms, joined on 127.0.0.1.
#![allow(clippy::unwrap_used, reason = "a test's helpers fail as the test does")]

mod admission;
mod contacts;
mod dht;
mod failures;
mod gossip;
mod joining;
mod policy;
mod requests;
mod support;
