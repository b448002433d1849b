//! What a message says about where it is going.

use serde::{Deserialize, Serialize};
use stationer_sdk::Error;
use stationer_sdk::service::Request;
use stationer_sdk::xml::Element;

use crate::fault::{Code, Fault};
use crate::skim::{Extent, outline};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Version {
    #[serde(rename = "1.1")]
    V1_1,
    #[serde(rename = "1.2")]
    V1_2,
}

impl Version {
    pub fn namespace(self) -> &'static str {
        match self {
            Self::V1_1 => "http://schemas.xmlsoap.org/soap/envelope/",
            Self::V1_2 => "http://www.w3.org/2003/05/soap-envelope",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::V1_1 => "text/xml",
            Self::V1_2 => "application/soap+xml",
        }
    }

    /// The one that a request's content type stands for.
    pub fn stated(request: &Request) -> Option<Self> {
        let essence = request.header("content-type")?.split(';').next()?.trim();
        [Self::V1_1, Self::V1_2]
            .into_iter()
            .find(|it| it.media_type().eq_ignore_ascii_case(essence))
    }
}

/// An element that is directly in the Body.
pub struct Entry {
    pub namespace: String,
    pub name: String,
    /// Whether SOAP's encoding makes it a value that another refers to, rather than a call.
    pub is_referent: bool,
}

pub struct Envelope {
    pub version: Version,
    /// Every action that is stated: in HTTP, and then by WS-Addressing.
    pub actions: Vec<String>,
    pub entries: Vec<Entry>,
}

impl Envelope {
    pub fn read(request: &Request, extent: Extent) -> Result<Self, Fault> {
        let stated = Version::stated(request).unwrap_or(Version::V1_1);
        let unreadable = |cause: Error| {
            Fault::new(stated, Code::Sender, format!("the message cannot be read: {cause}"))
        };
        let charset = parameter(request, "charset");
        let outline = outline(&request.body, &charset, extent).map_err(unreadable)?;
        let root = Element::parse(&outline).map_err(unreadable)?;
        let is_of = |version: &Version| root.is(version.namespace(), "Envelope");
        let version = [Version::V1_1, Version::V1_2].into_iter().find(is_of).ok_or_else(|| {
            Fault::new(stated, Code::VersionMismatch, "this is no Envelope of SOAP 1.1 or 1.2")
        })?;

        let is = |element: &Element<'_>, name| element.is(version.namespace(), name);
        let (header, body) = match root.children().collect::<Vec<_>>()[..] {
            [body] if is(body, "Body") => (None, body),
            [header, body]
                if is(header, "Header")
                    && is(body, "Body")
                    && !header.descendants().any(|it| is(it, "Body")) =>
            {
                (Some(header), body)
            }
            _ => {
                let reason = "an Envelope holds one Body, and at most a Header before it";
                return Err(Fault::new(version, Code::Sender, reason));
            }
        };
        let addressed = header.into_iter().flat_map(Element::children).filter(|block| {
            block.local_name() == "Action" && block.namespace().contains("/addressing")
        });
        let actions = http_actions(request).into_iter().map(String::from);
        let actions = actions.chain(addressed.map(|block| block.text().trim().into()));
        let mut entries: Vec<_> = body.children().map(Entry::of).collect();
        // The first is a call unless it says otherwise, whether or not it has an `id`.
        if let Some((entry, first)) = entries.first_mut().zip(body.children().next()) {
            entry.is_referent = is_root(first) == Some(false);
        }
        Ok(Self { version, actions: actions.filter(|it| !it.is_empty()).collect(), entries })
    }
}

impl Entry {
    fn of(element: &Element<'_>) -> Self {
        let has_id = || element.attributes().iter().any(|it| it.local_name() == "id");
        Self {
            namespace: element.namespace().into(),
            name: element.local_name().into(),
            is_referent: is_root(element).map_or_else(has_id, |is_root| !is_root),
        }
    }
}

fn is_root(element: &Element<'_>) -> Option<bool> {
    let stated = element.attribute_in("http://schemas.xmlsoap.org/soap/encoding/", "root");
    stated.map(|value| matches!(value.trim(), "1" | "true"))
}

/// The actions in a request's headers, without empty ones.
pub fn http_actions(request: &Request) -> Vec<&str> {
    let header = request.header("soapaction").map(|it| it.trim().trim_matches(['"', '\'']));
    header.into_iter().chain(parameter(request, "action")).filter(|it| !it.is_empty()).collect()
}

/// Whatever a lax reader of the content type could take for the parameter `name`.
fn parameter<'a>(request: &'a Request, name: &str) -> Vec<&'a str> {
    let (mut rest, mut values) = (request.header("content-type").unwrap_or_default(), Vec::new());
    while let Some(at) = rest.to_ascii_lowercase().find(name) {
        rest = rest[at + name.len()..].trim_start();
        if let Some(text) = rest.strip_prefix('=').map(str::trim_start) {
            let (text, ending) = text.strip_prefix('"').map_or((text, ';'), |inner| (inner, '"'));
            let value;
            (value, rest) = text.split_once(ending).unwrap_or((text, ""));
            values.push(value.trim());
        }
    }
    values
}
