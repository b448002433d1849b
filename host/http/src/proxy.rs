//! Where a request came from and where it was sent, seen through any trusted proxies.

use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use axum::http::HeaderMap;
use ipnet::IpNet;

use crate::site::Ends;
use crate::{PublicUrl, Settings};

/// One address, or a network such as `10.0.0.0/8`.
#[derive(Clone, Copy, Debug)]
pub struct Network(IpNet);

impl FromStr for Network {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
        network.map(Self).map_err(|_| "expected an address, or a network such as 10.0.0.0/8")
    }
}

/// The headers that the proxies write. They pass the other kind on as the client sent it, so only
/// one kind is ever read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProxyHeader {
    /// `X-Forwarded-For`, `-Proto`, `-Host` and `-Prefix`.
    #[default]
    XForwarded,
    /// `Forwarded`, of RFC 7239.
    Forwarded,
}

impl FromStr for ProxyHeader {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match &*text.to_ascii_lowercase() {
            "x-forwarded" => Ok(Self::XForwarded),
            "forwarded" => Ok(Self::Forwarded),
            _ => Err("expected x-forwarded or forwarded"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The client's. `None` if a proxy hides it.
    pub(crate) address: Option<IpAddr>,
    /// The node, as the client knows it.
    pub(crate) base: PublicUrl,
}

/// What one proxy says of the request that it received.
#[derive(Clone, Copy, Default)]
struct Hop<'a> {
    address: Option<IpAddr>,
    scheme: Option<&'a str>,
    host: Option<&'a str>,
    prefix: Option<&'a str>,
}

impl Origin {
    /// Goes back from the connection's other end, for as long as each hop is a trusted proxy.
    pub(crate) fn of(headers: &HeaderMap, ends: Ends, settings: &Settings) -> Self {
        let is_proxy = |address: IpAddr| {
            settings.trusted_proxies.iter().any(|network| network.0.contains(&address))
        };
        let mut client = Hop { address: Some(ends.remote.ip().to_canonical()), ..Hop::default() };
        let mut hops = hops(headers, settings.proxy_header, client).into_iter();
        while client.address.is_some_and(is_proxy)
            && let Some(hop) = hops.next()
        {
            client =
                Hop { scheme: hop.scheme.or(client.scheme), host: hop.host.or(client.host), ..hop };
        }
        let base = settings.public_url.clone().unwrap_or_else(|| {
            let host = headers.get("host").and_then(|host| host.to_str().ok());
            PublicUrl::claimed(client.scheme, [client.host, host], client.prefix, ends.local)
        });
        Self { address: client.address, base }
    }
}

/// The nearest first.
fn hops<'a>(headers: &'a HeaderMap, kind: ProxyHeader, peer: Hop<'a>) -> Vec<Hop<'a>> {
    if kind == ProxyHeader::Forwarded {
        return from_right(headers, "forwarded").map(forwarded).collect();
    }
    let last = |name| from_right(headers, name).next();
    let told = Hop {
        scheme: last("x-forwarded-proto"),
        host: last("x-forwarded-host"),
        prefix: last("x-forwarded-prefix"),
        ..peer
    };
    let clients = from_right(headers, "x-forwarded-for");
    [told].into_iter().chain(clients.map(|text| Hop { address: address(text), ..told })).collect()
}

fn forwarded(element: &str) -> Hop<'_> {
    let value = |wanted: &str| {
        let mut pairs = element.split(';').filter_map(|pair| pair.trim().split_once('='));
        pairs
            .find(|(name, _)| name.eq_ignore_ascii_case(wanted))
            .map(|pair| pair.1.trim_matches('"'))
    };
    let address = value("for").and_then(address);
    Hop { address, scheme: value("proto"), host: value("host"), prefix: None }
}

/// Splits the bytes at every comma, so that nothing a client wrote, such as an open quote, can
/// change how a proxy's addition is read.
fn from_right<'a>(headers: &'a HeaderMap, name: &'static str) -> impl Iterator<Item = &'a str> {
    let lines = headers.get_all(name).into_iter().rev();
    let items = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b','));
    items.map(|item| str::from_utf8(item).unwrap_or_default().trim())
}

fn address(text: &str) -> Option<IpAddr> {
    let with_port = text.parse().map(|address: SocketAddr| address.ip());
    let address = with_port.or_else(|_| text.trim_matches(['[', ']']).parse());
    address.ok().map(|address| address.to_canonical())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn origin(peer: &str, proxy_header: ProxyHeader, lines: &[(&'static str, &str)]) -> String {
        let settings = Settings {
            spool: "".into(),
            public_url: None,
            trusted_proxies: vec!["10.0.0.0/8".parse().unwrap()],
            proxy_header,
            limits: Default::default(),
        };
        let line = |(name, value): &(&str, &str)| {
            (name.parse().unwrap(), axum::http::HeaderValue::from_bytes(value.as_bytes()).unwrap())
        };
        let ends = Ends { local: "10.0.0.1:80".parse().unwrap(), remote: peer.parse().unwrap() };
        let Origin { address, base } =
            Origin::of(&lines.iter().map(line).collect(), ends, &settings);
        format!("{} {base}", address.map_or("hidden".into(), |address| address.to_string()))
    }

    #[test]
    fn the_client_is_the_right_most_hop_that_is_no_proxy() {
        let lines = [
            ("x-forwarded-for", "10.9.9.9"),
            ("x-forwarded-for", "é, 192.0.2.7:4711, 10.0.0.3"),
            ("x-forwarded-proto", "https"),
            ("x-forwarded-host", "forged.example, library.example"),
            ("x-forwarded-prefix", "/rare/"),
            (
                "forwarded",
                r#"for="10.9.9.9, For="[2001:db8::1]:1";host=other.example, for=10.0.0.3"#,
            ),
        ];
        let (usual, standard) = (ProxyHeader::XForwarded, ProxyHeader::Forwarded);
        assert_eq!(origin("10.0.0.2:1", usual, &lines), "192.0.2.7 https://library.example/rare");
        assert_eq!(
            origin("[::ffff:10.0.0.2]:1", standard, &lines),
            "2001:db8::1 http://other.example"
        );
        assert_eq!(origin("192.0.2.9:1", usual, &lines), "192.0.2.9 http://10.0.0.1:80");
        assert_eq!(origin("192.0.2.9:1", standard, &lines), "192.0.2.9 http://10.0.0.1:80");
    }

    #[test]
    fn a_hidden_client_does_not_get_the_proxys_address() {
        let lines = [("forwarded", "for=10.9.9.9, for=unknown")];
        assert_eq!(
            origin("10.0.0.2:1", ProxyHeader::Forwarded, &lines),
            "hidden http://10.0.0.1:80"
        );
    }
}
