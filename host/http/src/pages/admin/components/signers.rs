//! What a node calls the keys that it meets.

use maud::{Markup, html};
use stationer_node::trust::{KeySummary, Keys, PublicKey, Show, SignerSummary};

use crate::pages::Visit;
use crate::pages::parts::{Tone, badge, short};
use crate::problem::Result;

/// The start of a key, after the name of the algorithm, which all keys share.
pub(super) fn short_key(key: PublicKey) -> Markup {
    short(key.to_string().rsplit(':').next().unwrap_or_default())
}

pub(super) struct Signers {
    trusted: Vec<SignerSummary>,
    own: Vec<KeySummary>,
}

impl Signers {
    /// A damaged key file only leaves the node's own keys unnamed; the trust page reports it.
    pub(super) fn of(visit: &Visit) -> Result<Self> {
        let own = visit.run(Keys).map(|report| report.keys).unwrap_or_default();
        Ok(Self { trusted: visit.run(Show)?.signers, own })
    }

    /// Trust in the key itself goes before trust in a channel of its.
    pub(super) fn trusted(&self, key: PublicKey) -> Option<&SignerSummary> {
        let signers = self.trusted.iter().filter(|it| it.public == key || it.current == key);
        signers.min_by_key(|signer| signer.channel.is_some())
    }

    /// The operator's name for a key, or else its start, and whether the node trusts it.
    pub(super) fn name(&self, key: PublicKey) -> Markup {
        let (trusted, own) = (self.trusted(key), self.own.iter().find(|own| own.public == key));
        let standing = match trusted {
            Some(signer) if signer.revoked.is_some() => badge(Tone::Bad, "revoked key"),
            Some(signer) if signer.channel.is_some() => badge(Tone::Good, "followed channel"),
            Some(_) => badge(Tone::Good, "trusted key"),
            None if own.is_some() => badge(Tone::Plain, "own key, not trusted"),
            None => badge(Tone::Plain, "unknown key"),
        };
        html! {
            span.signer {
                @match trusted.map(|it| &it.name).or(own.map(|it| &it.name)) {
                    Some(name) => { span title=(key) { (name) } }
                    None => { (short_key(key)) }
                }
                " " (standing)
            }
        }
    }

    /// The trusted ones first, and no more than `limit`: anybody can make keys and endorse.
    pub(super) fn names<'a>(
        &self,
        keys: impl IntoIterator<Item = &'a PublicKey>,
        limit: usize,
    ) -> Markup {
        let mut keys: Vec<_> = keys.into_iter().copied().collect();
        keys.sort_by_key(|key| self.trusted(*key).is_none());
        html! {
            @for (at, key) in keys.iter().take(limit).enumerate() {
                @if at > 0 { ", " }
                (self.name(*key))
            }
            @if keys.len() > limit { " and " (keys.len() - limit) " more" }
        }
    }
}
