//! HTTP: the site, the API, the routes of service components, and what an operator's tools ask.
//!
//! A request is accepted by `server` and matched by `router`. It becomes a `visitor` once it is
//! known who sent it and the `limits` let it in, and a handler in `api` turns it into an operation.
//! What a caller may see or do is decided by the node, never here.

mod api;
mod call;
mod exchange;
mod headers;
mod jobs;
mod limits;
mod links;
mod metrics;
mod mounted;
mod openapi;
mod pages;
mod parameters;
mod problem;
mod proxy;
mod route;
mod router;
mod server;
mod settings;
mod site;
mod stream;
mod upload;
mod visitor;

pub use links::PublicUrl;
pub use proxy::{Network, ProxyHeader};
pub use server::serve;
pub use settings::{Limits, Settings};
