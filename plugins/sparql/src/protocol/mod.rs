//! The query operation of the SPARQL 1.1 Protocol.

mod description;
mod negotiation;

use graph::{Host, Limits};
use percent_encoding::percent_decode_str;
use stationer_sdk::query::Answer;
use stationer_sdk::service::{Request, Response};
use stationer_sdk::{Error, Options, Result};

use crate::outcome::Format;
use crate::{Outcome, Prepared};

const ROUTE: &str = "/sparql";
const METHODS: &str = "GET, HEAD, POST, OPTIONS";
const RETRY_AFTER_SECONDS: u32 = 30;
const NO_UPDATE: &str = "SPARQL Update is not supported; this endpoint only answers queries";

/// Any site's scripts may read the response. They cannot send credentials, so it is public.
pub fn respond(request: &Request, context: &Options) -> Response {
    let response = answer(request, context).map_or_else(
        |Refusal(response)| response,
        |answer| Response::ok(&answer.media_type, answer.bytes),
    );
    response.with_header("access-control-allow-origin", "*").with_header("vary", "accept")
}

/// A response other than an answer.
struct Refusal(Response);

fn plain(status: u16, message: impl std::fmt::Display) -> Response {
    Response { status, ..Response::ok("text/plain; charset=utf-8", format!("{message}\n")) }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(match error.code() {
            "unavailable" => plain(503, error).with_header("retry-after", RETRY_AFTER_SECONDS),
            "limit" => plain(422, error),
            "denied" => plain(403, error),
            _ => plain(400, error),
        })
    }
}

fn answer(request: &Request, context: &Options) -> Result<Answer, Refusal> {
    let path = request.target.split('?').next().unwrap_or_default();
    if path.strip_suffix('/').unwrap_or(path) != ROUTE {
        return Err(Refusal(plain(404, "nothing is below the SPARQL endpoint")));
    }
    let parameters = parameters(request)?;
    let federation = flag(context, "federation").map_err(|error| Refusal(plain(500, error)))?;
    let limits = Limits::from_options(context).map_err(|error| Refusal(plain(500, error)))?;
    if parameters.get("update").is_some() {
        return Err(Error::unsupported(NO_UPDATE).into());
    }
    let names_graph =
        |(name, value): &(&str, &str)| name.ends_with("-graph-uri") && !value.is_empty();
    if let Some((name, _)) = parameters.iter().find(names_graph) {
        let reason = "all records are in the default graph, and there is no other";
        return Err(Error::unsupported(format!("{name:.40} is not supported; {reason}")).into());
    }

    let queries = parameters.iter().filter(|(name, _)| *name == "query");
    match Vec::from_iter(queries.map(|(_, text)| text))[..] {
        [] if request.method != "POST" && request.query().is_empty() => {
            let triples = description::triples(context.get("@url").unwrap_or_default())?;
            Ok(Outcome::Graph(triples).write(format(request, &parameters, true)?, limits)?)
        }
        [text] => {
            let network = federation != Some(false) && flag(&parameters, "local")? != Some(true);
            let query = Prepared::new(text, context, Host { network });
            let query = query.map_err(|error| with_line(error, text))?;
            let format = format(request, &parameters, query.gives_graph())?;
            Ok(query.answer(format)?)
        }
        _ => Err(Error::new("a request needs exactly one parameter `query`").into()),
    }
}

/// Those of the address and of the body. A body that is a query counts as the parameter `query`.
fn parameters(request: &Request) -> Result<Options, Refusal> {
    let mut pairs = decode(request.query().as_bytes())?;
    let content_type = request.header("content-type").unwrap_or_default().to_ascii_lowercase();
    match (request.method.as_str(), content_type.split(';').next().unwrap_or_default().trim()) {
        ("GET" | "HEAD", _) => {}
        ("POST", "application/x-www-form-urlencoded") => pairs.extend(decode(&request.body)?),
        ("POST", "application/sparql-query") => pairs.push(("query".into(), utf8(&request.body)?)),
        ("POST", "application/sparql-update") => return Err(Error::unsupported(NO_UPDATE).into()),
        ("POST", _) => {
            let advice = "send application/sparql-query or application/x-www-form-urlencoded";
            return Err(Refusal(plain(415, advice)));
        }
        ("OPTIONS", _) => {
            let permission = Response { status: 204, headers: Vec::new(), body: Vec::new() }
                .with_header("allow", METHODS)
                .with_header("access-control-allow-methods", METHODS)
                .with_header("access-control-allow-headers", "accept, content-type");
            return Err(Refusal(permission));
        }
        _ => return Err(Refusal(plain(405, "use GET or POST").with_header("allow", METHODS))),
    }
    Ok(pairs.into_iter().collect())
}

fn decode(form: &[u8]) -> Result<Vec<(String, String)>> {
    let text = |part: &str| utf8(&Vec::from_iter(percent_decode_str(&part.replace('+', " "))));
    let form = utf8(form)?;
    let pairs = form.split('&').filter(|pair| !pair.is_empty());
    let pairs = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.map(|(name, value)| Ok((text(name)?, text(value)?))).collect()
}

fn utf8(bytes: &[u8]) -> Result<String> {
    String::from_utf8(bytes.into()).map_err(|_| Error::new("the request is not in UTF-8"))
}

fn flag(options: &Options, name: &str) -> Result<Option<bool>> {
    let problem = |_| Error::new(format!("{name} must be true or false"));
    options.get(name).map(str::parse).transpose().map_err(problem)
}

/// The format that the parameter `format` names, or else the best that the client accepts.
fn format(request: &Request, parameters: &Options, is_graph: bool) -> Result<Format, Refusal> {
    if let Some(name) = parameters.get("format") {
        return Ok(Format::named(name, is_graph)?);
    }
    let accept = request.headers.iter().filter(|(name, _)| name.eq_ignore_ascii_case("accept"));
    let accept = Vec::from_iter(accept.map(|(_, value)| value.as_str())).join(",");
    negotiation::choose(&accept, is_graph).ok_or_else(|| {
        let offered = negotiation::offered(is_graph).map(|(media_type, _)| media_type);
        Refusal(plain(406, format!("the answer can be {}", Vec::from_iter(offered).join(", "))))
    })
}

/// `error`, with its place in words.
fn with_line(error: Error, query: &str) -> Error {
    let Some(before) = error.place().and_then(|place| query.get(..place.start)) else {
        return error;
    };
    let column = before.chars().rev().take_while(|char| *char != '\n').count() + 1;
    error.with_detail(format!("line {}, column {column}", before.matches('\n').count() + 1))
}
