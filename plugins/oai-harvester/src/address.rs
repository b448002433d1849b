//! A repository's base URL, and the requests made from it.

use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use stationer_sdk::{Error, Result};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

const ARGUMENTS: [&str; 7] =
    ["verb", "metadataPrefix", "set", "from", "until", "identifier", "resumptionToken"];

/// It is shown without its user, its password and its query, which may hold a key.
pub struct Address {
    path: String,
    /// The parameters that are not the protocol's, as they were written.
    kept: Vec<String>,
    pasted: Vec<String>,
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        let url = url.trim().split('#').next().unwrap_or_default();
        let scheme = url.split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase());
        if !matches!(scheme.as_deref(), Some("http" | "https")) {
            return Err(Error::new("a repository's URL starts with http:// or https://"));
        }
        let (path, query) = url.split_once('?').unwrap_or((url, ""));
        let is_argument =
            |pair: &String| ARGUMENTS.contains(&pair.split('=').next().unwrap_or_default());
        let pairs = query.split('&').filter(|pair| !pair.is_empty());
        let (pasted, kept) = pairs.map(String::from).partition(is_argument);
        Ok(Self { path: path.into(), kept, pasted })
    }

    /// An argument of the protocol that came with the URL.
    pub fn pasted(&self, name: &str) -> Option<String> {
        let value = self.pasted.iter().find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        Some(percent_decode_str(value?).decode_utf8_lossy().into())
    }

    /// What tells this repository from others. A new password does not make it another.
    pub fn identity(&self) -> String {
        let url = self.url(&[]);
        match self.around_credentials() {
            Some((scheme, credentials, rest)) => {
                let user = credentials.split(':').next().unwrap_or_default();
                format!("{scheme}://{user}@{rest}{}", &url[self.path.len()..])
            }
            None => url,
        }
    }

    /// The scheme, `USER:PASSWORD`, and all from the host on.
    fn around_credentials(&self) -> Option<(&str, &str, &str)> {
        let (scheme, rest) = self.path.split_once("://")?;
        let at = rest.split('/').next()?.rfind('@')?;
        Some((scheme, &rest[..at], &rest[at + 1..]))
    }

    /// The URL of a request. Each value is encoded once, whatever it looks like.
    pub fn url(&self, arguments: &[(&str, &str)]) -> String {
        let encoded = arguments
            .iter()
            .map(|(name, value)| format!("{name}={}", utf8_percent_encode(value, RESERVED)));
        let pairs: Vec<_> = self.kept.iter().cloned().chain(encoded).collect();
        format!("{}?{}", self.path, pairs.join("&"))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.around_credentials() {
            Some((scheme, _, rest)) => write!(f, "{scheme}://{rest}"),
            None => f.write_str(&self.path),
        }
    }
}
