//! `fetch`: HTTP to granted hosts.
//!
//! The client takes its proxies from `HTTP_PROXY`, `HTTPS_PROXY`, `ALL_PROXY` and `NO_PROXY`, and
//! its roots from the system or from `SSL_CERT_FILE` and `SSL_CERT_DIR`.

use std::error::Error as StdError;
use std::io::Read;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use flate2::read::MultiGzDecoder;
use reqwest::blocking::Client;
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};
use reqwest::{Method, StatusCode, Url, redirect};
use stationer_sandbox::{Failure, Request, Response};

use super::Host;
use super::host::web_address;
use super::routes::is_hop_by_hop;
use crate::error::listed;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
const MAX_REDIRECTS: usize = 10;
const MAX_BODY_BYTES: u64 = 64 << 20;

static CLIENT: LazyLock<reqwest::Result<Client>> = LazyLock::new(|| {
    let builder = || {
        Client::builder()
            .user_agent(concat!("Stationer/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .redirect(redirect::Policy::none())
    };
    // A machine that has no root certificates can still speak plain HTTP.
    builder().build().or_else(|_| builder().tls_certs_only([]).build())
});

/// Sends `request`, and follows redirects for as long as they stay among `hosts`.
pub(super) fn send(
    request: Request,
    hosts: &[Host],
    deadline: Instant,
) -> Result<Response, Failure> {
    let client = CLIENT.as_ref().map_err(|error| invalid(innermost(error)))?;
    let mut url = web_address(&request.target).map_err(invalid)?;
    let mut method = Method::from_bytes(request.method.as_bytes())
        .ok()
        .filter(|method| method != Method::CONNECT)
        .ok_or_else(|| invalid(format!("{:.40} is not a method to send", request.method)))?;
    let (mut headers, mut body) = (outgoing(&request.headers)?, request.body);

    for redirects in 0..=MAX_REDIRECTS {
        if !hosts.iter().any(|host| host.admits(&url)) {
            return Err(denied(&url, hosts, redirects > 0));
        }
        let mut request = client.request(method.clone(), url.clone()).headers(headers.clone());
        if !body.is_empty() {
            request = request.body(body.clone());
        }
        let request = request.timeout(deadline.saturating_duration_since(Instant::now()));
        let response = request.send().map_err(|error| failed(&url, &error.without_url()))?;

        let status = response.status();
        let location = response.headers().get(header::LOCATION).filter(|_| is_redirect(status));
        let Some(location) = location else { return incoming(response, &url) };
        let next = url.join(&String::from_utf8_lossy(location.as_bytes())).map_err(invalid)?;
        let next = web_address(next.as_str()).map_err(invalid)?;
        if url.scheme() == "https" && next.scheme() == "http" {
            return Err(invalid(format!("{} redirects from HTTPS to plain HTTP", Host::of(&url))));
        }
        if Host::of(&next) != Host::of(&url) {
            headers.remove(header::AUTHORIZATION);
            headers.remove(header::COOKIE);
        }
        if status == StatusCode::SEE_OTHER || status.as_u16() < 303 && method == Method::POST {
            (method, body) = (Method::GET, Vec::new());
            headers.remove(header::CONTENT_TYPE);
        }
        url = next;
    }
    Err(invalid(format!("{} redirects more than {MAX_REDIRECTS} times", Host::of(&url))))
}

fn is_redirect(status: StatusCode) -> bool {
    matches!(status.as_u16(), 301..=303 | 307 | 308)
}

/// `Host` is left out, since it could lead a shared server to a site that was not granted.
fn outgoing(given: &[(String, String)]) -> Result<HeaderMap, Failure> {
    let mut headers = HeaderMap::new();
    for (name, value) in given {
        let unusable = || invalid(format!("the header {name:.60?} cannot be sent"));
        let name = HeaderName::try_from(name).map_err(|_| unusable())?;
        if name != header::HOST && !is_hop_by_hop(name.as_str()) {
            let value = HeaderValue::try_from(value).map_err(|_| unusable())?;
            headers.try_append(name, value).map_err(|_| unusable())?;
        }
    }
    headers.insert(header::ACCEPT_ENCODING, HeaderValue::from_static("gzip"));
    Ok(headers)
}

fn incoming(mut response: reqwest::blocking::Response, url: &Url) -> Result<Response, Failure> {
    let (status, mut headers) =
        (response.status().as_u16(), std::mem::take(response.headers_mut()));
    let mut body = read(response, url)?;
    let is_gzip = |coding: &HeaderValue| coding.as_bytes().to_ascii_lowercase().ends_with(b"gzip");
    if headers.get(header::CONTENT_ENCODING).is_some_and(is_gzip) && !body.is_empty() {
        body = read(MultiGzDecoder::new(body.as_slice()), url)?;
        headers.remove(header::CONTENT_ENCODING);
    }
    let headers = headers.iter().filter(|(name, _)| !is_hop_by_hop(name.as_str()));
    let headers = headers
        .map(|(name, value)| (name.to_string(), String::from_utf8_lossy(value.as_bytes()).into()));
    Ok(Response { status, headers: headers.collect(), body })
}

fn read(source: impl Read, url: &Url) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    source.take(MAX_BODY_BYTES + 1).read_to_end(&mut body).map_err(|error| failed(url, &error))?;
    if body.len() as u64 > MAX_BODY_BYTES {
        let (host, limit) = (Host::of(url), MAX_BODY_BYTES >> 20);
        return Err(Failure::new(
            "limit",
            format!("{host} sent more than the limit of {limit} MiB"),
        ));
    }
    Ok(body)
}

fn denied(url: &Url, hosts: &[Host], is_redirected: bool) -> Failure {
    let (host, granted) =
        (Host::of(url), if hosts.is_empty() { "none".into() } else { listed(hosts) });
    let subject = if is_redirected {
        format!("the server redirects to {host}, which")
    } else {
        host.to_string()
    };
    Failure::new(
        "denied",
        format!(
            "{subject} is not among the granted hosts ({granted}); --allow-host {host} grants it"
        ),
    )
}

/// A certificate that is refused now will be refused again, so that is not `unavailable`.
fn failed(url: &Url, error: &dyn StdError) -> Failure {
    let (host, cause) = (Host::of(url), innermost(error));
    if cause.contains("certificate") {
        invalid(format!("{host} is not trusted: {cause}; SSL_CERT_FILE can name other authorities"))
    } else {
        Failure::new("unavailable", format!("no answer from {host}: {cause}"))
    }
}

/// The outer errors only say that a request failed.
fn innermost(error: &dyn StdError) -> String {
    error.source().map_or_else(|| error.to_string(), innermost)
}

fn invalid(message: impl ToString) -> Failure {
    Failure::new("invalid", message)
}
