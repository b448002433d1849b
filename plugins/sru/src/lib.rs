//! An SRU 1.1, 1.2 and 2.0 server. See `docs/cql.md`.
//!
//! It keeps no state and no result sets. A request becomes a [`Call`], which one of the
//! [`operations`] answers from the node's catalog.

mod call;
mod envelope;
mod facets;
mod operations;
mod parameters;
mod schema;
mod settings;
mod sort_keys;
mod version;

use stationer_sdk::log::{self, Level};
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Options, Result, export_service};
use xml_service::{Form, plain};

use crate::call::Call;
use crate::settings::Settings;

const FORM: &str = "application/x-www-form-urlencoded";

/// The component.
pub struct Server;

impl Service for Server {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        Ok(answer(&request, context).unwrap_or_else(|refusal| refusal))
    }
}

/// Fails with what HTTP has to say, where SRU has no diagnostic to give.
fn answer(request: &Request, context: &Options) -> Result<Response, Response> {
    let form = Form::receive(request, context, "SRU")?;
    let sent = request.header("content-type").and_then(|it| it.split(';').next());
    if request.method == "POST" && sent.is_some_and(|it| !it.trim().eq_ignore_ascii_case(FORM)) {
        return Err(plain(415, &format!("a POST must be {FORM}; SOAP is not supported")));
    }
    let settings = Settings::read(context).map_err(|error| {
        log::write(Level::Error, error.message());
        plain(500, error.message())
    })?;
    let call = Call::new(form, settings);
    let media_type = envelope::media_type(&call, request.header("accept"))?;
    let reply = operations::answer(&call);
    Ok(reply.finish(call.operation.response(), media_type).with_header("vary", "accept"))
}

export_service!(Server);
