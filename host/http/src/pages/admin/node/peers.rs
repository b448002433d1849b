//! The node's peers: how each stands, and blocking and forgetting them.

use std::collections::BTreeMap;

use maud::{Markup, html};
use stationer_node::access::Rule;
use stationer_node::network::{Block, Blocked, Forget, PeerId, Unblock};
use stationer_node::status::{Connection, Peer, Report};

use crate::pages::parts::{self, Tone, action, badge, count, pager, short, text, time};
use crate::pages::{Page, Visit};
use crate::problem::Result;

const PAGE: usize = 25;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::post("/admin/peers/block", Rule::Administrator, |visit| {
            done(visit, visit.run(Block { peer: visit.given.get("peer")? })?.peer, "blocked")
        }),
        Page::post("/admin/peers/unblock", Rule::Administrator, |visit| {
            done(visit, visit.run(Unblock { peer: visit.given.get("peer")? })?.peer, "unblocked")
        }),
        Page::post("/admin/peers/forget", Rule::Administrator, |visit| {
            done(visit, visit.run(Forget { peer: visit.given.get("peer")? })?.peer, "forgotten")
        }),
    ]
}

fn done(visit: &Visit, peer: PeerId, what: &str) -> Result {
    visit.done(&visit.link("/admin", &[]), format!("{peer} is {what}."))
}

/// A node that this one knows, as a member or through the super-peers.
pub(super) struct Known<'a> {
    pub(super) peer: PeerId,
    pub(super) reach: Reach,
    pub(super) is_super: bool,
    /// Whether one of the two is registered with the other.
    pub(super) is_registered: bool,
    health: Option<&'a Peer>,
}

/// In the order that they are listed, so that what may need care is on the first page.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Away,
    Relayed,
    Direct,
    /// It is up, and there has been no need for a connection.
    Unconnected,
}

/// The super-peers come first. A node's number, on the map and in the table, is its place here.
pub(super) fn known(status: &Report) -> Vec<Known<'_>> {
    let new = |peer| Known {
        peer,
        reach: Reach::Unconnected,
        is_super: false,
        is_registered: false,
        health: None,
    };
    let mut all = BTreeMap::new();
    for it in &status.peers {
        let reach = match (it.connected, it.connection) {
            (false, _) => Reach::Away,
            (true, Some(Connection::Relayed)) => Reach::Relayed,
            (true, _) => Reach::Direct,
        };
        all.insert(it.peer, Known { reach, health: Some(it), ..new(it.peer) });
    }
    if let Some(backbone) = &status.backbone {
        for &peer in backbone.super_peers.iter().chain(&backbone.super_peer) {
            let known = all.entry(peer).or_insert(new(peer));
            (known.is_super, known.is_registered) = (true, backbone.super_peer == Some(peer));
        }
        for ward in &backbone.registered {
            let known = all.entry(ward.peer).or_insert(new(ward.peer));
            known.is_registered = true;
            if ward.away && known.health.is_none() {
                known.reach = Reach::Away;
            }
        }
    }
    all.remove(&status.peer);
    let mut all = Vec::from_iter(all.into_values());
    all.sort_by_key(|it| (!it.is_super, it.reach));
    all
}

pub(super) fn table(visit: &Visit, known: &[Known]) -> Result<Markup> {
    let offset = visit.given.optional("offset")?.unwrap_or(0);
    let rows = html! {
        @for (at, it) in known.iter().enumerate().skip(offset).take(PAGE) {
            tr { td { (at + 1) } (row(visit, it)) }
        }
    };
    let page = |at| visit.link_with("/admin", [("offset", at)]) + "#peers";
    let headings = ["On the map", "Peer", "State", "Round trip", "Health", ""];
    Ok(html! {
        div.stacked { (parts::table("Peers", &headings, rows)) }
        (pager(offset, PAGE, known.len() as u64, page))
        p.quiet {
            "Forget a peer that has left for good, so that searches are complete again. Block one \
            to hang up on it and refuse its connections."
        }
    })
}

fn row(visit: &Visit, &Known { peer, reach, is_super, is_registered, health }: &Known) -> Markup {
    let button = |path, label| action(visit, &visit.link(path, &[]), label, &[("peer", &peer)]);
    html! {
        td {
            details.peer {
                summary {
                    (short(peer))
                    @match (is_super, is_registered) {
                        (true, true) => " this node's super-peer",
                        (true, false) => " super-peer",
                        (false, true) => " registered here",
                        (false, false) => {},
                    }
                }
                p { code { (peer) } }
                @for address in health.iter().flat_map(|it| &it.addresses) {
                    p { code { (address) } }
                }
            }
        }
        td.unbroken {
            (match reach {
                Reach::Away => badge(Tone::Bad, "Away"),
                Reach::Relayed => badge(Tone::Warning, "Relayed"),
                Reach::Direct => badge(Tone::Good, "Connected"),
                Reach::Unconnected => badge(Tone::Plain, "Not connected"),
            })
            @if let Some(relay) = health.and_then(|it| it.relay) { " by " (short(relay)) }
            @if let (Reach::Away, Some(seen)) = (reach, health.and_then(|it| it.last_seen)) {
                br; small { "Seen " (time(seen)) }
            }
        }
        td.unbroken {
            @if let Some(ms) = health.and_then(|it| it.round_trip_ms) { (format!("{ms:.1} ms")) }
        }
        td {
            @if let Some(Peer { failures, last_failure, .. }) = health {
                @match last_failure {
                    Some(cause) => details {
                        summary { (count(*failures, "failure")) }
                        small { (text(cause)) }
                    },
                    None => span.quiet { "No failures" },
                }
            }
        }
        td.unbroken {
            (button("/admin/peers/block", "Block"))
            @if reach == Reach::Away { " " (button("/admin/peers/forget", "Forget")) }
        }
    }
}

pub(super) fn blocked(visit: &Visit, blocked: &[Blocked]) -> Markup {
    let unblock = visit.link("/admin/peers/unblock", &[]);
    parts::table(
        "Blocked peers",
        &["Peer", "Since", ""],
        html! {
            @for Blocked { peer, since } in blocked { tr {
                td { (short(peer)) }
                td { (time(*since)) }
                td { (action(visit, &unblock, "Unblock", &[("peer", peer)])) }
            } }
        },
    )
}
