//! The provider's end: from a registered operation to its endpoint.

use stationer_sdk::log::{self, Level};
use stationer_sdk::service::{Request, Response, fetch};
use stationer_sdk::{Error, Result};

use crate::MISDIRECTED;
use crate::envelope::{Envelope, Version, http_actions};
use crate::fault::{Code, Fault};
use crate::signature::Signature;
use crate::skim::Extent;

/// Sends a message on, if it is of the operation that `registration` describes.
pub fn deliver(request: Request, registration: &str) -> Result<Response> {
    let signatures: Vec<Signature> = serde_json::from_str(registration)?;
    let envelope = match Envelope::read(&request, Extent::Whole) {
        Ok(envelope) => envelope,
        Err(fault) => return Ok(fault.into()),
    };
    let name = request.target.clone();
    // An endpoint that lacks the message's version says so itself.
    let fitting = signatures.iter().filter(|it| it.admits(&envelope));
    let Some(signature) = fitting.min_by_key(|it| it.version != envelope.version) else {
        let reason = format!("the message's Body and action are not those of {name}");
        let fault = Fault::new(envelope.version, Code::Sender, reason);
        return Ok(Response::from(fault).with_header(MISDIRECTED, true));
    };

    let headers = headers(&request, envelope.version, &signature.action);
    let target = signature.endpoint.clone();
    let sent = fetch::send(&Request { method: "POST".into(), target, headers, body: request.body });
    let mut response = sent.map_err(|cause| {
        // The cause names the endpoint, which is not the caller's business.
        log::write(Level::Warn, &format!("{name}: {cause}"));
        Error::new("its endpoint gave no usable answer; the provider's log has the cause")
            .with_code("unavailable")
    })?;
    response.headers.retain(|(name, _)| matches!(&**name, "content-type" | "retry-after"));
    Ok(response)
}

/// The caller's own, but with `action` where it gave none: operations may differ in nothing else.
fn headers(request: &Request, version: Version, action: &str) -> Vec<(String, String)> {
    let stated = Version::stated(request).and(request.header("content-type"));
    let mut content_type = stated.map_or_else(
        || match str::from_utf8(&request.body) {
            Ok(_) => format!("{}; charset=utf-8", version.media_type()),
            Err(_) => version.media_type().into(),
        },
        String::from,
    );
    let mut header = request.header("soapaction").map(String::from);
    let is_stated = !http_actions(request).is_empty() && (stated.is_some() || header.is_some());
    match version {
        Version::V1_1 if !is_stated || header.is_none() => header = Some(format!("\"{action}\"")),
        Version::V1_2 if !is_stated && !action.is_empty() => {
            content_type += &format!("; action=\"{action}\"");
        }
        _ => {}
    }
    let header = header.map(|value| ("soapaction".into(), value));
    [("content-type".into(), content_type)].into_iter().chain(header).collect()
}
