//! What the operator configured, and what the host says of the request.

use stationer_sdk::{Error, Options, Result};

pub struct Settings<'a> {
    pub name: String,
    pub is_federation: bool,
    /// The service's address as the caller sees it.
    pub url: &'a str,
}

impl<'a> Settings<'a> {
    pub fn read(context: &'a Options) -> Result<Self> {
        let peer = context.get("@peer").unwrap_or_default();
        let name = context.get("name").map_or_else(|| format!("Stationer {peer}"), String::from);
        let is_federation = context.get("federation").unwrap_or("true").parse().map_err(|_| {
            Error::new(
                "the option federation must be true or false; \
                 mend it with `stationer plugin configure sru --set federation=VALUE`",
            )
        })?;
        Ok(Self { name, is_federation, url: context.get("@url").unwrap_or_default() })
    }
}
