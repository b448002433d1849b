//! Asks a repository, and sorts out what comes back.

use stationer_sdk::Error;
use stationer_sdk::service::{Request, Response, fetch};

use crate::page::{LISTS, Page};
use crate::response::{Envelope, Refusal};
use crate::task::Source;
use crate::time::{self, Seconds};
use crate::window::Granularity;

const NO_BASE_URL: &str = "; the address does not answer as an OAI-PMH base URL, \
    which often ends in /oai or /oai/request";

const NO_ENTRY: &str = "; if it needs a password, give the URL as https://USER:PASSWORD@HOST/PATH";

/// Why a request gave nothing. Each cause reads on from the server's address.
pub enum Trouble {
    /// No response came.
    Unreachable(String),
    /// The server says that it is busy, and perhaps for how many seconds.
    Busy(String, Option<u64>),
    /// The server failed in a way that may pass.
    Faulty(String, Option<u64>),
    /// Asking again would give the same.
    Wrong(String),
    /// The node would not make the request, or take the response.
    Barred(Error),
}

pub struct Answer {
    /// The server's time, if it gave it.
    pub date: Option<Seconds>,
    pub verb: String,
    pub page: Result<Page, Refusal>,
}

pub struct Client<'a> {
    pub source: &'a Source,
    pub now: Seconds,
}

impl Client<'_> {
    pub fn granularity(&self) -> Result<Granularity, Trouble> {
        Ok(self.ask("Identify", &[])?.0.granularity.unwrap_or(Granularity::Day))
    }

    /// Empty if the server will not say.
    pub fn prefixes(&self) -> Vec<String> {
        self.ask("ListMetadataFormats", &[]).map(|(it, _)| it.prefixes).unwrap_or_default()
    }

    /// One page, unless the server fails to give it.
    pub fn list_sets(&self, token: Option<&str>) -> Option<Vec<u8>> {
        let token = token.map(|token| ("resumptionToken", token));
        self.ask("ListSets", token.as_slice()).ok().map(|(_, response)| response.body)
    }

    pub fn list_records(&self, arguments: &[(&str, &str)]) -> Result<Answer, Trouble> {
        let (envelope, response) = self.ask(LISTS[0], arguments)?;
        let date = envelope.date.or_else(|| time::http(response.header("date")?));
        let verb = envelope.verb.unwrap_or_default();
        if let Some(refusal) = envelope.refusal {
            return Ok(Answer { date, verb, page: Err(refusal) });
        }
        let page = Page::read(response.body, &self.source.decoding)
            .map_err(|cause| Trouble::Wrong(format!("sent XML that cannot be read: {cause}")))?
            .ok_or_else(|| Trouble::Faulty("sent a response that breaks off".into(), None))?;
        match verb.as_str() {
            "" => Err(Trouble::Wrong("sent neither a list nor an error".into())),
            other if !LISTS.contains(&other) => {
                Err(Trouble::Wrong(format!("answered ListRecords as if it were {other}")))
            }
            _ => Ok(Answer { date, verb, page: Ok(page) }),
        }
    }

    fn ask(&self, verb: &str, arguments: &[(&str, &str)]) -> Result<(Envelope, Response), Trouble> {
        let request = Request {
            method: "GET".into(),
            target: self.source.address.url(&[&[("verb", verb)], arguments].concat()),
            headers: vec![("accept".into(), "text/xml, application/xml, */*;q=0.1".into())],
            body: Vec::new(),
        };
        let response = fetch::send(&request).map_err(|error| match error.code() {
            "unavailable" => Trouble::Unreachable(format!("cannot be reached: {error}")),
            _ => Trouble::Barred(error),
        })?;
        let status = format!("answered with HTTP status {}", response.status);
        // An address that has given a token is a repository's, whatever it answers now.
        let is_proven = arguments.iter().any(|(name, _)| *name == "resumptionToken");
        let doubt = if is_proven { "" } else { NO_BASE_URL };
        match (response.status, Envelope::read(&response.body, &self.source.decoding)) {
            (408 | 429 | 502..=504, _) => Err(Trouble::Busy(status, self.retry_after(&response))),
            // Servers send the protocol's errors with any status.
            (_, Ok(envelope)) if envelope.refusal.is_some() => Ok((envelope, response)),
            (200..300, Ok(envelope)) => Ok((envelope, response)),
            (200..300, Err(body)) => {
                Err(Trouble::Wrong(format!("sent {body} instead of OAI-PMH{doubt}")))
            }
            (500 | 509.., _) => Err(Trouble::Faulty(status, self.retry_after(&response))),
            (401, _) => Err(Trouble::Wrong(status + NO_ENTRY)),
            (403 | 407, _) => Err(Trouble::Wrong(status)),
            _ => Err(Trouble::Wrong(status + doubt)),
        }
    }

    /// A date is measured against the server's own clock, where it shows that.
    fn retry_after(&self, response: &Response) -> Option<u64> {
        let text = response.header("retry-after")?.trim();
        if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(text.parse().unwrap_or(u64::MAX));
        }
        let now = response.header("date").and_then(time::http).unwrap_or(self.now);
        Some(u64::try_from(time::http(text)? - now).unwrap_or(0))
    }
}
