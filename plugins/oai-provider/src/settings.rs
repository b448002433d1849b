//! What the operator configured, and what the host says of the request.

use jiff::Timestamp;
use stationer_sdk::{Error, Options, Result, xml};

use crate::datestamp;

/// Records' identifiers are unique across nodes, so all nodes can share one namespace. RFC 9476
/// reserves `.alt` for names that are not in the DNS.
const DEFAULT_NAMESPACE: &str = "stationer.alt";
/// The protocol demands an address. This one cannot be mistaken for a real one.
const DEFAULT_ADMIN_EMAIL: &str = "nobody@example.invalid";
const DEFAULT_PAGE_RECORDS: usize = 500;
const MAX_PAGE_RECORDS: usize = 2000;

pub struct Settings<'a> {
    pub name: String,
    pub admin_emails: Vec<&'a str>,
    pub namespace: &'a str,
    pub page_records: usize,
    pub is_federation: bool,
    pub base_url: &'a str,
    /// What comes before a record's identifier in a link to it, as XML; none if links are not wanted.
    pub records_url: Option<String>,
    pub now: Timestamp,
}

impl<'a> Settings<'a> {
    pub fn read(context: &'a Options) -> Result<Self> {
        let peer = context.get("@peer").unwrap_or_default();
        let name = context.get("name").map_or_else(|| format!("Stationer {peer}"), String::from);

        let emails = context.get("admin-email").unwrap_or(DEFAULT_ADMIN_EMAIL);
        let admin_emails: Vec<_> = emails.split(',').map(str::trim).collect();
        if !admin_emails.iter().copied().all(is_email) {
            return Err(wrong("admin-email", "one or more addresses, divided by commas"));
        }
        let namespace = context.get("namespace").unwrap_or(DEFAULT_NAMESPACE);
        if !is_domain(namespace) {
            return Err(wrong("namespace", "a domain name, such as library.example.org"));
        }
        let page_records = match context.get("page-size").map(str::parse) {
            None => DEFAULT_PAGE_RECORDS,
            Some(Ok(records @ 1..=MAX_PAGE_RECORDS)) => records,
            Some(_) => return Err(wrong("page-size", &format!("from 1 to {MAX_PAGE_RECORDS}"))),
        };
        let federation = context.get("federation").unwrap_or("false").parse();
        let links = context.get("record-links").unwrap_or("true").parse();
        let has_links: bool = links.map_err(|_| wrong("record-links", "true or false"))?;
        let node_url = context.get("@base-url").filter(|_| has_links);
        Ok(Self {
            name,
            admin_emails,
            namespace,
            page_records,
            is_federation: federation.map_err(|_| wrong("federation", "true or false"))?,
            base_url: context.get("@url").unwrap_or_default(),
            records_url: node_url.map(|url| format!("{}/api/v1/records/", xml::escape(url))),
            now: datestamp::from_host(context.get("@now"))?,
        })
    }

    /// The catalog's options that say which nodes to ask.
    pub fn scope(&self) -> Options {
        self.is_federation.then_some(("network", "true")).into_iter().collect()
    }

    /// The record's own identifier in an OAI identifier of this repository.
    pub fn record_id<'i>(&self, identifier: &'i str) -> Option<&'i str> {
        identifier.strip_prefix("oai:")?.strip_prefix(self.namespace)?.strip_prefix(':')
    }
}

fn wrong(option: &str, expected: &str) -> Error {
    Error::new(format!(
        "the option {option} must be {expected}; \
         mend it with `stationer plugin configure oai-provider --set {option}=VALUE`"
    ))
}

fn is_email(text: &str) -> bool {
    let Some((user, domain)) = text.split_once('@') else { return false };
    let is_part = |part: &str| {
        !part.is_empty() && !part.contains(|it: char| it.is_whitespace() || it.is_control())
    };
    is_part(user) && domain.contains('.') && domain.split('.').all(is_part)
}

/// The pattern of a `repositoryIdentifier`.
fn is_domain(text: &str) -> bool {
    let is_label = |label: &str| {
        label.starts_with(|it: char| it.is_ascii_alphabetic())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    text.contains('.') && text.split('.').all(is_label)
}
