//! What a call is made of, and what comes of it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_flow::File;
use stationer_model::{Name, Options};

use super::Ticket;
use crate::network::PeerId;
use crate::{Error, Result};

/// Starts the name of a header that carries an option.
pub(super) const OPTION_HEADER: &str = "option-";

/// For all the options and headers of a call.
const MAX_HEAD_BYTES: usize = 64 << 10;

/// What goes into an operation, or comes out of a service.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Body {
    /// Nothing.
    #[default]
    Empty,
    /// Bytes at hand. Large ones are put in the call's bag before they go to a peer.
    Inline {
        /// The content.
        #[serde(with = "serde_bytes")]
        bytes: Vec<u8>,
        /// Its type; empty if that is not known.
        media_type: String,
    },
    /// A file of the call's bag, which whoever needs it pulls from its holder.
    File(File),
}

impl Body {
    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        match self {
            Self::Empty => 0,
            Self::Inline { bytes, .. } => bytes.len() as u64,
            Self::File(file) => file.size,
        }
    }

    /// Its type; empty if that is not known.
    pub fn media_type(&self) -> &str {
        match self {
            Self::Empty => "",
            Self::Inline { media_type, .. } | Self::File(File { media_type, .. }) => media_type,
        }
    }
}

/// One call of an operation, wherever it is done.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Invocation {
    pub(crate) ticket: Ticket,
    pub(crate) operation: Name,
    pub(crate) options: Options,
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) body: Body,
}

/// What an operation gave. Any status is an answer; a processor's is 200.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Answered {
    pub(crate) provider: PeerId,
    pub(crate) status: u16,
    pub(crate) headers: Vec<(String, String)>,
    /// A service's.
    pub(crate) body: Body,
    /// A processor's files, or else its text as one. They stay with the provider until fetched.
    pub(crate) files: Vec<File>,
    pub(crate) properties: BTreeMap<String, Vec<String>>,
    /// The highest page that a processor's outputs come from.
    pub(crate) pages: u32,
}

impl Invocation {
    /// Options that start with `@` are the host's word to a component, and never a caller's.
    pub(super) fn check(&self) -> Result<()> {
        let pairs = self.options.iter().chain(self.headers.iter().map(|(name, it)| (name, it)));
        let bytes: usize = pairs.map(|(name, value)| name.len() + value.len() + 8).sum();
        if bytes + self.body.media_type().len() > MAX_HEAD_BYTES {
            let limit = MAX_HEAD_BYTES >> 10;
            return Err(Error::invalid(format!(
                "a call's options and headers may have {limit} KiB"
            )));
        }
        match self.options.keys().find(|name| name.starts_with('@')) {
            Some(name) => Err(Error::invalid(format!("the option {name:.60} is the node's own"))),
            None => Ok(()),
        }
    }

    /// The headers that a service gets: those given, the body's type, and one for each option.
    pub(super) fn service_headers(&self) -> Vec<(String, String)> {
        let (mut headers, media_type) = (self.headers.clone(), self.body.media_type());
        if content_type(&headers).is_empty() && !media_type.is_empty() {
            headers.push(("content-type".into(), media_type.into()));
        }
        let options = self.options.iter();
        headers.extend(options.map(|(name, it)| (format!("{OPTION_HEADER}{name}"), it.clone())));
        headers
    }
}

impl Answered {
    /// A success with nothing in it yet.
    pub(super) fn empty(provider: PeerId) -> Self {
        Self {
            provider,
            status: 200,
            headers: Vec::new(),
            body: Body::Empty,
            files: Vec::new(),
            properties: BTreeMap::new(),
            pages: 0,
        }
    }

    /// Its output, in order: a service's body, or a processor's files.
    pub(super) fn output(&self) -> impl Iterator<Item = Body> {
        let body = Some(self.body.clone()).filter(|body| !matches!(body, Body::Empty));
        body.into_iter().chain(self.files.iter().cloned().map(Body::File))
    }

    /// All its files, a large body included.
    pub(super) fn files_mut(&mut self) -> impl Iterator<Item = &mut File> {
        let body = if let Body::File(file) = &mut self.body { Some(file) } else { None };
        body.into_iter().chain(&mut self.files)
    }

    /// The type of its output; empty if that is not known.
    pub(super) fn media_type(&self) -> &str {
        self.files.first().map_or(self.body.media_type(), |file| &file.media_type)
    }
}

/// Empty if there is none.
pub(super) fn content_type(headers: &[(String, String)]) -> &str {
    crate::services::header(headers, "content-type").unwrap_or_default()
}
