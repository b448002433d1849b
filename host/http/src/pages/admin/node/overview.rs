//! The node at a glance.

use maud::{Markup, html};
use stationer_node::backbone::Role;
use stationer_node::communities::{List, Summary};
use stationer_node::status::{Report, Status};

use super::map::{community_key, map};
use super::peers::{self, Known, Reach};
use crate::pages::Visit;
use crate::pages::parts::{count, empty, grouped, short, size, table};
use crate::problem::Result;

pub(super) fn show(visit: &Visit) -> Result {
    let (status, communities) = (visit.run(Status)?, visit.run(List)?.communities);
    let known = peers::known(&status);
    visit.page("This node and its network", html! {
        (figures(visit, &status, &known))
        (facts(&status))
        h2 { "Map" }
        (map(&status, &known, &communities))
        h2 #peers { "Peers" }
        @if known.is_empty() {
            (empty("This node has no peers yet.", html! {
                "Start another with " code { "stationer serve --join ADDRESS" }
                ", giving one of the addresses above."
            }))
        } @else { (peers::table(visit, &known)?) }
        @if !status.blocked.is_empty() { h3 { "Blocked" } (peers::blocked(visit, &status.blocked)) }
        h2 { "Communities" }
        @if communities.is_empty() {
            (empty("This node is in no community.", html! {
                "A community shares collections among its members only. Found one with "
                code { "stationer community create NAME" } "."
            }))
        } @else { (community_table(visit, &communities)) }
    })
}

fn figures(visit: &Visit, status: &Report, known: &[Known]) -> Markup {
    let up = known.iter().filter(|it| it.reach != Reach::Away).count();
    let number = |it: usize| grouped(it as u64);
    let figures = [
        ("Records", grouped(status.records), visit.link("/search", &[])),
        ("Collections", number(status.collections.len()), visit.link("/desk", &[])),
        ("Components", number(status.plugins.len()), visit.link("/admin/components", &[])),
        ("Peers up", format!("{up} of {}", known.len()), "#peers".into()),
    ];
    html! {
        ul.glance {
            @for (name, figure, link) in figures {
                li { a.card href=(link) { strong { (figure) } " " span { (name) } } }
            }
        }
    }
}

fn facts(status: &Report) -> Markup {
    html! {
        dl.facts {
            dt { "Name" } dd { code { (status.peer) } }
            @if let Some(it) = &status.backbone {
                dt { "Role" }
                dd {
                    @match it.role {
                        Role::Super => {
                            "Super-peer, with " (count(it.registered.len(), "registered peer"))
                        },
                        Role::Backup => "Backup super-peer",
                        Role::Peer => "Peer",
                    }
                    @if let Some(peer) = it.super_peer.filter(|it| *it != status.peer) {
                        ", registered with " (short(peer))
                    }
                }
            }
            dt { "Addresses" } @for address in &status.addresses { dd { code { (address) } } }
            @if status.addresses.is_empty() { dd { "None" } }
            dt { "Data" } dd { code { (status.data.display()) } }
            dt { "Traffic" }
            dd {
                (size(status.traffic.sent)) " sent and " (size(status.traffic.received))
                " received since it started"
            }
        }
    }
}

fn community_table(visit: &Visit, communities: &[Summary]) -> Markup {
    let headings = ["Map", "Community", "Other members", "Shared from here", "Bridged with"];
    table(
        "Communities",
        &headings,
        html! {
            @for (place, it) in communities.iter().enumerate() { tr {
                td { (community_key(place)) }
                td { (it.name) br; small { @if it.open { "Open" } @else { "By invitation" } } }
                td.unbroken {
                    @if it.members.is_empty() { span.quiet { "None yet" } } @else {
                        details {
                            summary {
                                (it.members.iter().filter(|it| it.connected).count())
                                " of " (it.members.len()) " connected"
                            }
                            @for member in &it.members {
                                div { (short(member.peer)) @if !member.connected { " away" } }
                            }
                        }
                    }
                }
                td {
                    @for name in &it.collections {
                        div { a href=(visit.link("/desk/collections", &[name])) { (name) } }
                    }
                    @if it.collections.is_empty() { span.quiet { "Nothing" } }
                }
                td { @for other in &it.bridges { div { (other.name) } } }
            } }
        },
    )
}
