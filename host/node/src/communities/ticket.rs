//! All that a newcomer needs, as one word that survives being pasted.

use data_encoding::BASE64URL_NOPAD;
use serde::{Deserialize, Serialize};
use stationer_overlay::Multiaddr;
use stationer_trust::Envelope;

use super::MAX_ADDRESSES;
use crate::{Error, Result};

/// The longest ticket that is read.
pub const MAX_TICKET_BYTES: usize = 16 << 10;

const PREFIX: &str = "stationer-community-1:";

/// Nothing in it has been verified.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Ticket {
    pub charter: Envelope,
    /// For a closed community.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invitation: Option<Envelope>,
    /// Where some members listen.
    pub addresses: Vec<Multiaddr>,
}

impl Ticket {
    pub fn encode(&self) -> Result<String> {
        let json = serde_json::to_vec(self).map_err(Error::failed)?;
        let text = format!("{PREFIX}{}", BASE64URL_NOPAD.encode(&json));
        check_size(&text).map(|()| text)
    }

    /// White space is ignored, since mail programs break long lines.
    pub fn decode(text: &str) -> Result<Self> {
        check_size(text)?;
        let text: String = text.split_whitespace().collect();
        let encoded = text.strip_prefix(PREFIX).ok_or_else(|| {
            Error::invalid(format!(
                "that is not a ticket, which begins with {PREFIX}; `stationer community invite` \
                 makes one"
            ))
        })?;
        let json = BASE64URL_NOPAD.decode(encoded.as_bytes()).ok();
        let ticket: Option<Self> = json.and_then(|json| serde_json::from_slice(&json).ok());
        let ticket = ticket.ok_or_else(|| {
            Error::invalid("the ticket is damaged or cut short; copy the whole of it again")
        })?;
        check_addresses(&ticket.addresses).map(|()| ticket)
    }
}

fn check_size(text: &str) -> Result<()> {
    match text.len() {
        ..=MAX_TICKET_BYTES => Ok(()),
        bytes => Err(Error::invalid(format!(
            "the ticket has {bytes} bytes, and the limit is {MAX_TICKET_BYTES}"
        ))),
    }
}

pub(super) fn check_addresses(addresses: &[Multiaddr]) -> Result<()> {
    match addresses.len() {
        ..=MAX_ADDRESSES => Ok(()),
        count => Err(Error::invalid(format!(
            "there are {count} addresses, and the limit is {MAX_ADDRESSES}"
        ))),
    }
}
