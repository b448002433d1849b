//! The channels that the network has, and those that the node follows.

use maud::{Markup, html};
use stationer_node::trust::{ChannelSummary, Channels, SignerSummary};

use super::super::signers::Signers;
use super::super::{CATALOGUE, TRUST};
use super::keys::removal;
use crate::pages::Visit;
use crate::pages::parts::{Tone, badge, count, empty, time};
use crate::problem::Result;

const SHOWN_CHANNELS: usize = 30;

/// A longer list is folded away.
const OPEN_RELEASES: usize = 6;

pub(super) fn section(visit: &Visit, trusted: &[SignerSummary]) -> Result<Markup> {
    let (mut channels, signers) = (visit.run(Channels)?.channels, Signers::of(visit)?);
    channels.sort_by_key(|channel| (!channel.followed, signers.trusted(channel.owner).is_none()));
    Ok(html! {
        h2 { "Channels" }
        @if channels.is_empty() {
            (empty("No channel is known here", html! {
                "A channel is a signed list of components that somebody has vetted. "
                code { "stationer channel publish" } " starts one."
            }))
        } @else {
            ul.cards {
                @for it in channels.iter().take(SHOWN_CHANNELS) {
                    (card(visit, &signers, trusted, it))
                }
            }
        }
        @if channels.len() > SHOWN_CHANNELS {
            p.quiet { code { "stationer channel list" } " shows all " (channels.len()) "." }
        }
    })
}

fn card(
    visit: &Visit,
    signers: &Signers,
    trusted: &[SignerSummary],
    channel: &ChannelSummary,
) -> Markup {
    let ChannelSummary { name, owner, releases, .. } = channel;
    let follower = trusted.iter().find(|signer| {
        signer.channel.as_ref() == Some(name) && [signer.public, signer.current].contains(owner)
    });
    let terms =
        [("key", owner.to_string()), ("name", name.to_string()), ("channel", name.to_string())];
    html! {
        li.card.channel {
            h3 { (name) }
            p { "By " (signers.name(*owner)) }
            small {
                "List " (channel.serial)
                ", "
                @if channel.expired { (badge(Tone::Warning, "expired")) } @else { "valid until" }
                " " (time(channel.expires))
            }
            details open[releases.len() <= OPEN_RELEASES] {
                summary { (count(releases.len(), "release")) }
                ul {
                    @for it in releases {
                        li {
                            a href=(visit.link(CATALOGUE, &[&it.name])) { (it.name) }
                            " " (it.version)
                        }
                    }
                }
            }
            @if let Some(signer) = follower {
                (removal(visit, "Unfollow", &signer.name))
            } @else if !channel.followed {
                a.button href={ (visit.link_with(TRUST, terms)) "#add" } { "Follow " (name) "…" }
            }
        }
    }
}
