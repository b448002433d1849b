//! A proxy for SOAP 1.1 and 1.2. See `docs/soap.md`.
//!
//! A message meets this component twice: on the route of the node that the client talks to, and as
//! a registered operation of the node that can reach the endpoint. Only the second is trusted to
//! check it, since any peer can do without the first.

mod delivery;
mod description;
mod envelope;
mod fault;
// Shared with the format handler, which cannot be linked since it exports a world of its own.
#[allow(dead_code)]
#[path = "../../wsdl/src/model.rs"]
mod model;
mod route;
mod signature;
mod skim;

use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::xml::Payload;
use stationer_sdk::{Options, Result, export_service};

const PAYLOAD: Payload = Payload {
    format: "wsdl",
    is_record: |namespace, name| {
        matches!(name, "definitions" | "description")
            && namespace.trim_end_matches('/').ends_with("/wsdl")
    },
};

/// The response header that says that a message is not of the operation that was called, and so
/// went nowhere.
const MISDIRECTED: &str = "soap-misdirected";

/// The SOAP proxy.
pub struct Soap;

impl Service for Soap {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        match (context.get("@registration"), context.get("@trigger")) {
            (Some(registration), _) => delivery::deliver(request, registration),
            (None, Some("route")) => Ok(route::answer(request, context)),
            (None, _) => description::answer(&request),
        }
    }
}

export_service!(Soap);
