//! Addresses of this node, as its clients know it.

use std::fmt::{self, Display};
use std::net::{Ipv6Addr, SocketAddr};
use std::str::FromStr;

/// A scheme, a host and perhaps a path, without a final slash. It has no character that needs
/// escaping in a header, in XML or in HTML.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicUrl(String);

impl PublicUrl {
    /// From what a request says. A part that is not well formed counts as not given.
    pub(crate) fn claimed(
        scheme: Option<&str>,
        hosts: [Option<&str>; 2],
        prefix: Option<&str>,
        local: SocketAddr,
    ) -> Self {
        let is_secure = scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case("https"));
        let local = SocketAddr::new(local.ip().to_canonical(), local.port()).to_string();
        let host = hosts.into_iter().flatten().find(|host| is_host(host)).unwrap_or(&local);
        let prefix = prefix.map(|path| path.trim_end_matches('/')).filter(|path| is_prefix(path));
        let scheme = if is_secure { "https" } else { "http" };
        Self(format!("{scheme}://{host}{}", prefix.unwrap_or_default()))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// What follows its host; empty unless the node is served below a path.
    pub(crate) fn path(&self) -> &str {
        let rest = self.0.split_once("://").map_or("", |(_, rest)| rest);
        rest.find('/').map_or("", |at| &rest[at..])
    }

    /// The address of something under `/api/v1`.
    pub(crate) fn api(&self, segments: &[&str]) -> String {
        let segments = segments.iter().map(|segment| format!("/{}", encoded(segment)));
        format!("{self}{}{}", crate::api::ROOT, segments.collect::<String>())
    }
}

/// With all but the characters that are safe anywhere in a URL as `%XX`.
pub(crate) fn encoded(text: &str) -> impl Display {
    use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    utf8_percent_encode(text, RESERVED)
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url = text.trim_end_matches('/');
        let rest = url.strip_prefix("https://").or(url.strip_prefix("http://")).unwrap_or_default();
        let (host, prefix) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        if is_host(host) && is_prefix(prefix) {
            Ok(Self(url.into()))
        } else {
            Err("expected an address in ASCII such as https://library.example/catalogue, \
                 with no user, query or fragment")
        }
    }
}

impl Display for PublicUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn is_host(text: &str) -> bool {
    let is_port = |port: &str| !port.starts_with('+') && port.parse::<u16>().is_ok();
    let host = text.rsplit_once(':').filter(|(_, port)| is_port(port)).map_or(text, |pair| pair.0);
    match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => (1..=253).contains(&host.len()) && is_made_of(host, "-._"),
    }
}

fn is_prefix(text: &str) -> bool {
    text.is_empty() || text.starts_with('/') && text.len() <= 1024 && is_made_of(text, "/-._~%")
}

fn is_made_of(text: &str, marks: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_public_url_is_a_host_and_perhaps_a_path() {
        for good in ["https://library.example", "http://[::1]:80/a/b", "http://h:1/caf%C3%A9"] {
            assert_eq!(format!("{good}/").parse::<PublicUrl>().unwrap().as_str(), good);
        }
        for bad in ["", "library.example", "ftp://h", "http://", "http://u@h", "http://h:99999"] {
            assert!(bad.parse::<PublicUrl>().is_err(), "{bad}");
        }
        for bad in ["http://h/a?b", "http://h/#", "http://h/a b", "http://h\"", "http://[x]"] {
            assert!(bad.parse::<PublicUrl>().is_err(), "{bad}");
        }
    }
}
