//! An OAI-PMH 2.0 data provider. See `docs/oai-provider.md`.
//!
//! It keeps no state. A request becomes a [`Query`], which one of the [`verbs`] answers from the
//! node's catalog.

mod arguments;
mod datestamp;
mod envelope;
mod fault;
mod formats;
mod link;
mod query;
mod record;
mod set;
mod settings;
mod token;
mod verbs;

use stationer_sdk::log::{self, Level};
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Options, Result, export_service};
use xml_service::{Form, plain};

use crate::arguments::Arguments;
use crate::fault::Fault;
use crate::query::Query;
use crate::settings::Settings;

const RETRY_AFTER_SECONDS: u32 = 30;

/// The component.
pub struct Provider;

impl Service for Provider {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        let arguments = match Form::receive(&request, context, "OAI-PMH") {
            Ok(form) => Arguments(form),
            Err(refusal) => return Ok(refusal),
        };
        match Settings::read(context) {
            Ok(settings) => answer(&arguments, &settings),
            Err(error) => {
                log::write(Level::Error, &error.to_string());
                Ok(plain(500, error.message()))
            }
        }
    }
}

fn answer(arguments: &Arguments, settings: &Settings<'_>) -> Result<Response> {
    let outcome = Query::parse(arguments).and_then(|query| {
        let mut reply = envelope::start(settings, arguments);
        verbs::answer(&query, settings, &mut reply)?;
        Ok(reply)
    });
    match outcome {
        Ok(reply) => Ok(envelope::finish(reply)),
        Err(Fault::Protocol(code, message)) => {
            let none = Form::default();
            let mut reply =
                envelope::start(settings, if code.echoes() { &arguments.0 } else { &none });
            reply.leaf_with("error", [("code", code.name())], &message);
            Ok(envelope::finish(reply))
        }
        Err(Fault::Host(error)) if error.code() == "unavailable" => {
            Ok(plain(503, error.message()).with_header("retry-after", RETRY_AFTER_SECONDS))
        }
        Err(Fault::Host(error)) => Err(error),
    }
}

export_service!(Provider);
