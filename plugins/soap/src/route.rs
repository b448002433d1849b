//! The client's end: from a message to the name of an operation, wherever that is registered.

use stationer_sdk::Options;
use stationer_sdk::service::{Request, Response, invoke};

use crate::MISDIRECTED;
use crate::envelope::{Envelope, Version};
use crate::fault::{Code, Fault};
use crate::signature::{is_name, names};
use crate::skim::Extent;

/// With this header the node calls only what was registered with this component.
const ONLY_SOAP: (&str, &str) = ("only-component", "soap");

pub fn answer(request: Request, context: &Options) -> Response {
    let refusal = |status, reason| Response {
        status,
        ..Fault::new(Version::V1_1, Code::Sender, reason).into()
    };
    if request.method != "POST" {
        refusal(405, "send a SOAP message by POST").with_header("allow", "POST")
    } else if Version::stated(&request).is_none() {
        refusal(415, "send text/xml or application/soap+xml, without attachments")
    } else {
        forward(request, context).unwrap_or_else(Response::from)
    }
}

fn forward(mut request: Request, context: &Options) -> Result<Response, Fault> {
    let envelope = Envelope::read(&request, Extent::Head)?;
    let fault = |code, reason| Fault::new(envelope.version, code, reason);
    let prefix = prefix(&request.target, context);
    let element = envelope.entries.first().map(|entry| &*entry.name);
    let mut candidates = names(element, envelope.actions.first().map(String::as_str))
        .into_iter()
        .map(|name| format!("{prefix}{name}"))
        .collect::<Vec<_>>();
    candidates.retain(|name| is_name(name));

    request.headers.retain(|(name, _)| {
        ["content-type", "soapaction"].iter().any(|it| it.eq_ignore_ascii_case(name))
    });
    request.headers.push((ONLY_SOAP.0.into(), ONLY_SOAP.1.into()));
    let mut misdirected = None;
    for name in &candidates {
        request.target.clone_from(name);
        match invoke::call(&request) {
            Ok(response) if response.header(MISDIRECTED).is_some() => misdirected = Some(response),
            Ok(response) => return Ok(response),
            // What a caller may not use is not told from what does not exist.
            Err(error) if matches!(error.code(), "not-found" | "denied") => {}
            Err(error) => return Err(fault(Code::Receiver, format!("{name} failed: {error}"))),
        }
    }
    misdirected.ok_or_else(|| {
        let reason = match candidates.join(" or ").as_str() {
            "" => "the message names no operation".into(),
            names => format!("no node that is running offers you a SOAP operation called {names}"),
        };
        fault(Code::Sender, reason)
    })
}

/// What the path has below the route, as the start of an operation's name.
fn prefix(target: &str, context: &Options) -> String {
    let [url, base] = ["@url", "@base-url"].map(|key| context.get(key).unwrap_or_default());
    let path = target.split('?').next().unwrap_or_default();
    let below = url.strip_prefix(base).and_then(|route| path.strip_prefix(route));
    match below.unwrap_or_default().trim_matches('/') {
        "" => String::new(),
        prefix => format!("{prefix}."),
    }
}
