//! The workflow engine: it checks a definition, and says turn by turn what a run needs done.
//!
//! [`steps`] reads the TOML language and [`bpel`] reads WS-BPEL. Both give a [`program`], which
//! [`run`] steps. The engine is a pure function of its request: it has no grant and no clock.

mod bpel;
mod definition;
mod formula;
mod inputs;
mod program;
mod run;
mod scanner;
mod steps;
mod values;

use stationer_flow as flow;
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Error, Options, Result, export_service};

pub use crate::run::{pack, resume, start};

/// What a definition needs, or what is wrong with it and where.
pub fn check(definition: &str) -> Result<flow::Outline> {
    Ok(definition::compile(definition)?.outline())
}

struct Engine;

impl Service for Engine {
    fn handle(request: Request, _context: &Options) -> Result<Response> {
        let request = serde_json::from_slice(&request.body).map_err(|cause| {
            Error::new(format!("the input is not a request to a workflow engine: {cause}"))
        })?;
        let body = match request {
            flow::Request::Check { definition } => serde_json::to_vec(&check(&definition)?),
            flow::Request::Start { definition, inputs } => {
                serde_json::to_vec(&start(&definition, inputs)?)
            }
            flow::Request::Pack { definition, inputs } => {
                serde_json::to_vec(&pack(&definition, inputs)?)
            }
            flow::Request::Resume { state, results, cancel } => {
                serde_json::to_vec(&resume(state, results, cancel)?)
            }
        };
        Ok(Response::ok("application/json", body?))
    }
}

export_service!(Engine);
