//! An OAI-PMH 2.0 data provider. See `docs/oai-provider.md`.
//!
//! It keeps no state. A request becomes a [`Query`], which one of the [`verbs`] answers from the
//! node's catalog.

mod arguments;
mod datestamp;
mod fault;
mod formats;
mod link;
mod payload;
mod query;
mod record;
mod reply;
mod set;
mod settings;
mod token;
mod verbs;

use stationer_sdk::log::{self, Level};
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Options, Result, export_service};

use crate::arguments::Arguments;
use crate::fault::Fault;
use crate::query::Query;
use crate::reply::Reply;
use crate::settings::Settings;

const ROUTE: &str = "/oai";
const RETRY_AFTER_SECONDS: u32 = 30;

/// The component.
pub struct Provider;

impl Service for Provider {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        let path = request.target.split('?').next().unwrap_or_default();
        if path.strip_suffix('/').unwrap_or(path) != ROUTE {
            return Ok(plain(404, "nothing is here; OAI-PMH is served at /oai"));
        }
        let body = match request.method.as_str() {
            "GET" | "HEAD" => &[][..],
            "POST" => &request.body,
            _ => {
                let refusal = plain(405, "OAI-PMH takes GET and POST");
                return Ok(refusal.with_header("allow", "GET, HEAD, POST"));
            }
        };
        match Settings::read(context) {
            Ok(settings) => {
                answer(&Arguments::decode(&[request.query().as_bytes(), body]), &settings)
            }
            Err(error) => {
                log::write(Level::Error, &error.to_string());
                Ok(plain(500, error.message()))
            }
        }
    }
}

fn answer(arguments: &Arguments, settings: &Settings<'_>) -> Result<Response> {
    let outcome = Query::parse(arguments).and_then(|query| {
        let mut reply = Reply::start(settings, arguments);
        verbs::answer(&query, settings, &mut reply)?;
        Ok(reply)
    });
    match outcome {
        Ok(reply) => Ok(reply.finish()),
        Err(Fault::Protocol(code, message)) => {
            let none = Arguments::default();
            let mut reply = Reply::start(settings, if code.echoes() { arguments } else { &none });
            reply.error(code, &message);
            Ok(reply.finish())
        }
        Err(Fault::Host(error)) if error.code() == "unavailable" => {
            Ok(plain(503, error.message()).with_header("retry-after", RETRY_AFTER_SECONDS))
        }
        Err(Fault::Host(error)) => Err(error),
    }
}

fn plain(status: u16, message: &str) -> Response {
    Response { status, ..Response::ok("text/plain; charset=utf-8", format!("{message}\n")) }
}

export_service!(Provider);
