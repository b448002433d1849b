//! Services that answer on paths of the node's HTTP server.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options};
use stationer_sandbox::{Request, Response};

use super::call::{Call, Trigger};
use crate::access::Caller;
use crate::components::Entry;
use crate::{Error, Node, Result};

/// The first segments that are the host's own.
const RESERVED: &[&str] = &[
    "admin",
    "advanced",
    "api",
    "assets",
    "browse",
    "desk",
    "health",
    "healthz",
    "metrics",
    "query",
    "ready",
    "readyz",
    "records",
    "robots.txt",
    "search",
    "sign-in",
    "sign-out",
];
const MAX_ROUTE_BYTES: usize = 200;

/// What a browser may do with a component's page: show it, with no origin and no script.
const CONTENT_SECURITY_POLICY: &str = "sandbox; default-src 'none'; style-src 'unsafe-inline'";

/// The headers that a component may set. Others could act on the whole site, as cookies do, or
/// steer a proxy.
const RESPONSE_HEADERS: [&str; 14] = [
    "access-control-allow-headers",
    "access-control-allow-methods",
    "access-control-allow-origin",
    "allow",
    "content-disposition",
    "content-language",
    "content-range",
    "content-type",
    "etag",
    "last-modified",
    "link",
    "location",
    "retry-after",
    "vary",
];

/// A path that a component answers on, with all that is below it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Route {
    /// The path.
    pub path: String,
    /// The component.
    pub component: Name,
}

/// Every route that is mounted.
pub fn routes(node: &Node) -> Vec<Route> {
    let route = |(path, entry): (String, Arc<Entry>)| Route {
        path,
        component: entry.component.manifest.name.clone(),
    };
    mounted(node).into_iter().map(route).collect()
}

/// Has the component that is mounted on the request's path answer it. `None` if there is none.
///
/// `base_url` is the node's address as the caller sees it.
pub fn answer(
    node: &Node,
    caller: &Caller,
    base_url: &str,
    mut request: Request,
) -> Result<Option<Response>> {
    let asked = request.target.split('?').next().unwrap_or_default();
    let Some((path, service)) = mounted(node).into_iter().find(|(path, _)| covers(path, asked))
    else {
        return Ok(None);
    };
    request.headers.retain(|(name, _)| {
        let name = name.to_ascii_lowercase();
        !is_hop_by_hop(&name) && !matches!(name.as_str(), "authorization" | "cookie")
    });
    let base_url = base_url.trim_end_matches('/');
    let context = [("@url", format!("{base_url}{path}")), ("@base-url", base_url.into())];
    let context = Options::from(context.map(|(key, value)| (key.into(), value)));
    let (call, name) =
        (Call::new(node, caller.clone(), service.clone(), Trigger::Route), &service.component);
    let mut response = call.handle(&request, context)?;
    if !(200..600).contains(&response.status) {
        return Err(Error::failed(format!(
            "the component {name} gave the status {}",
            response.status
        )));
    }
    confine(&mut response.headers);
    Ok(Some(response))
}

/// Leaves the headers with which a component's content cannot act for the site.
pub(crate) fn confine(headers: &mut Vec<(String, String)>) {
    headers.retain(|(name, value)| {
        RESPONSE_HEADERS.iter().any(|known| known.eq_ignore_ascii_case(name))
            && !value.contains(char::is_control)
    });
    headers.push(("content-security-policy".into(), CONTENT_SECURITY_POLICY.into()));
}

/// A component has no route at, below or above that of one which goes before it.
fn mounted(node: &Node) -> Vec<(String, Arc<Entry>)> {
    let mut mounted = Vec::<(String, Arc<Entry>)>::new();
    for entry in node.registry.active() {
        for path in entry.routes().iter().filter(|path| check_route(path).is_ok()) {
            if !mounted.iter().any(|(taken, _)| covers(taken, path) || covers(path, taken)) {
                mounted.push((path.clone(), entry.clone()));
            }
        }
    }
    mounted
}

fn covers(route: &str, path: &str) -> bool {
    path.strip_prefix(route).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

pub(crate) fn check_route(path: &str) -> Result<()> {
    let is_plain = |segment: &str| {
        segment.starts_with(|first: char| first.is_ascii_alphanumeric())
            && segment.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it))
    };
    match path.strip_prefix('/').filter(|_| path.len() <= MAX_ROUTE_BYTES) {
        Some(rest) if RESERVED.iter().any(|own| covers(own, rest)) => {
            Err(Error::invalid(format!("the path {path} is the node's own")))
        }
        Some(rest) if rest.split('/').all(is_plain) => Ok(()),
        _ => Err(Error::invalid(format!(
            "{path:.200?} is not a route; write a path of letters, digits, `-`, `_` and `.`, such as /oai"
        ))),
    }
}

/// Whether a header, named in lower case, is about one connection rather than the message.
pub(super) fn is_hop_by_hop(name: &str) -> bool {
    name.starts_with("proxy-")
        || matches!(
            name,
            "connection"
                | "content-length"
                | "expect"
                | "keep-alive"
                | "te"
                | "trailer"
                | "transfer-encoding"
                | "upgrade"
        )
}
