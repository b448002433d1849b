//! The hosts that `fetch` may reach.

use std::fmt;
use std::str::FromStr;

use reqwest::Url;
use serde::{Deserialize, Serialize};

use super::passwords::masked_attempt;
use crate::{Error, Result};

/// A host that an operator has granted: `example.org`, `example.org:8080` or `*.example.org`.
/// Without a port it stands for the usual ones of HTTP and HTTPS.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Host {
    name: String,
    port: Option<u16>,
    /// Whether it stands for the hosts below `name` instead.
    is_wildcard: bool,
}

impl Host {
    /// The host that `url` is on.
    pub fn of_url(url: &str) -> Result<Self> {
        Ok(Self::of(&web_address(url)?))
    }

    pub(super) fn of(url: &Url) -> Self {
        Self {
            name: url.host_str().unwrap_or_default().into(),
            port: url.port(),
            is_wildcard: false,
        }
    }

    pub(super) fn admits(&self, url: &Url) -> bool {
        let name = url.host_str().unwrap_or_default();
        let is_named = if self.is_wildcard {
            url.domain().is_some()
                && name.strip_suffix(&self.name).is_some_and(|it| it.ends_with('.'))
        } else {
            name == self.name
        };
        is_named
            && self
                .port
                .map_or(url.port().is_none(), |port| url.port_or_known_default() == Some(port))
    }
}

pub(super) fn web_address(text: &str) -> Result<Url> {
    let url = Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| {
        let text = masked_attempt(text);
        Error::invalid(format!("{text:.200} is not an http:// or https:// address"))
    })
}

impl FromStr for Host {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (rest, is_wildcard) =
            text.strip_prefix("*.").map_or((text, false), |rest| (rest, true));
        // Parsed as a part of an address, so that it is spelt as addresses are.
        let url = Url::parse(&format!("http://{rest}")).ok();
        let url =
            url.filter(|_| !rest.contains(['/', '\\', '?', '#', '@', '*'])).ok_or_else(|| {
                Error::invalid(format!(
                    "{text:?} is not a host; write example.org, example.org:8080 or *.example.org"
                ))
            })?;
        let port = url.port().or(rest.ends_with(":80").then_some(80));
        Ok(Self { port, is_wildcard, ..Self::of(&url) })
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_wildcard { "*." } else { "" }, self.name)?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}

impl TryFrom<String> for Host {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Host> for String {
    fn from(host: Host) -> Self {
        host.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grant_covers_its_own_host_and_port_only() {
        for (grant, url, is_admitted) in [
            ("example.org", "https://EXAMPLE.org/oai", true),
            ("example.org", "http://example.org:80/", true),
            ("example.org", "http://example.org:8080/", false),
            ("example.org", "http://www.example.org/", false),
            ("example.org", "http://example.org@example.com/", false),
            ("example.org:8080", "https://example.org:8080/", true),
            ("example.org:443", "https://example.org/", true),
            ("example.org:80", "https://example.org/", false),
            ("*.example.org", "https://a.b.example.org/", true),
            ("*.example.org", "https://badexample.org/", false),
            ("bücher.example", "https://xn--bcher-kva.example/", true),
            ("[::1]:9", "http://[0::1]:9/", true),
        ] {
            let host: Host = grant.parse().unwrap();
            assert_eq!(host.admits(&Url::parse(url).unwrap()), is_admitted, "{grant} for {url}");
            assert_eq!(host.to_string().parse::<Host>().unwrap(), host);
        }
    }

    #[test]
    fn an_address_is_not_a_host() {
        for text in ["https://example.org", "example.org/oai", "*", "", "a b"] {
            assert!(text.parse::<Host>().is_err(), "{text}");
        }
    }
}
