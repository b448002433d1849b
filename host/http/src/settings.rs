//! What an operator decides about the server.

use std::path::PathBuf;
use std::time::Duration;

use crate::{Network, ProxyHeader, PublicUrl};

/// How to serve.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Where an upload waits for its job, as a file without a name.
    pub spool: PathBuf,
    /// What links start with. Without it, each request says where it was sent.
    pub public_url: Option<PublicUrl>,
    /// The proxies whose word on a request's origin counts.
    pub trusted_proxies: Vec<Network>,
    /// The headers in which they give it.
    pub proxy_header: ProxyHeader,
    /// What a client may ask of the node.
    pub limits: Limits,
}

/// The bounds on every input, queue and wait. A caller is a user, or else an address.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of a body that is read whole, as JSON is.
    pub body_bytes: u64,
    /// Of a request to a service component.
    pub message_bytes: u64,
    /// Of a file or an import.
    pub upload_bytes: u64,
    /// Requests at work.
    pub requests: usize,
    /// Of those, one caller's.
    pub requests_per_caller: usize,
    /// Requests a second from one caller; 0 for any number.
    pub rate: u32,
    /// Requests that a caller may make at once after a pause.
    pub burst: u32,
    /// Open connections. Further ones wait to be accepted.
    pub connections: usize,
    /// Jobs that are running or waiting.
    pub jobs: usize,
    /// For a request's head to arrive, counted from the connection's start or its last response.
    pub header_timeout: Duration,
    /// For a body that has stalled, in either direction.
    pub idle_timeout: Duration,
    /// For requests and jobs to end once the node is told to stop.
    pub grace: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            body_bytes: 1 << 20,
            message_bytes: 16 << 20,
            upload_bytes: 4 << 30,
            requests: 128,
            requests_per_caller: 64,
            rate: 1000,
            burst: 5000,
            connections: 512,
            jobs: 16,
            header_timeout: Duration::from_secs(30),
            idle_timeout: Duration::from_secs(60),
            grace: Duration::from_secs(5),
        }
    }
}
