//! A request's names and values.

use stationer_sdk::Options;
use stationer_sdk::service::{Request, Response};

use crate::plain;

/// No request of either protocol takes as many.
const MAX_PAIRS: usize = 64;

#[derive(Debug, Default)]
pub struct Form {
    pairs: Vec<(String, String)>,
    is_cut_short: bool,
}

impl Form {
    /// The query of a GET, or the query and body of a POST, to the route itself. Any other request
    /// gets a refusal that names `protocol`.
    pub fn receive(request: &Request, context: &Options, protocol: &str) -> Result<Self, Response> {
        let [url, node] = ["@url", "@base-url"].map(|name| context.get(name).unwrap_or_default());
        let route = url.strip_prefix(node).unwrap_or(url);
        let path = request.target.split('?').next().unwrap_or_default();
        if path.strip_suffix('/').unwrap_or(path) != route {
            return Err(plain(404, &format!("nothing is here; {protocol} is served at {route}")));
        }
        let body = match request.method.as_str() {
            "GET" | "HEAD" => &[][..],
            "POST" => &request.body,
            _ => {
                let refusal = plain(405, &format!("{protocol} takes GET and POST"));
                return Err(refusal.with_header("allow", "GET, HEAD, POST"));
            }
        };
        Ok(Self::decode(&[request.query().as_bytes(), body]))
    }

    /// Reads form-encoded parts. Bytes that are not UTF-8 become U+FFFD.
    pub fn decode(parts: &[&[u8]]) -> Self {
        let mut all = parts.iter().flat_map(|part| form_urlencoded::parse(part).into_owned());
        let pairs = all.by_ref().take(MAX_PAIRS).collect();
        Self { pairs, is_cut_short: all.next().is_some() }
    }

    /// Whether there were more pairs than are kept.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.pairs.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.iter().filter(move |(found, _)| *found == name).map(|(_, value)| value)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(found, _)| *found == name).map(|(_, value)| value)
    }
}
