//! The services that this node runs for its peers, and those that it keeps on several nodes.

use maud::{Markup, html};
use stationer_node::hosting::{Audience, Hosted, KeptSummary, Reason, Report};

use super::some_peers;
use crate::pages::parts::{Tone, badge, count, empty, short, table};

pub(super) fn section(Report { welcome, hosted, kept }: &Report) -> Markup {
    html! {
        @match welcome {
            Some(terms) => p {
                "This node hosts up to " (count(terms.max, "trusted component")) " for "
                (audience(&terms.from)) ", to be called by " (audience(&terms.to)) ". Grants: "
                @for grant in &terms.grants { code { (grant) } " " }
                @if terms.grants.is_empty() { "none." }
                @if hosted.is_empty() { " It hosts nothing at present." }
            },
            None => (empty("This node hosts nothing for its peers.", html! {
                code { "stationer service host --from any" }
                " lets them place trusted services here."
            })),
        }
        @if !hosted.is_empty() {
            (table("Hosted", &["Hosted service", "Operations", "For"], html! {
                @for it in hosted { (guest(it)) }
            }))
        }
        @if !kept.is_empty() {
            (table("Kept", &["Kept service", "Asked by", "Goal", "Providers"], html! {
                @for it in kept { (wish(it)) }
            }))
        }
    }
}

fn audience(Audience(peers): &Audience) -> Markup {
    some_peers(peers.as_ref().map(|it| it.iter()))
}

fn guest(it: &Hosted) -> Markup {
    html! {
        tr {
            td { (it.service) " " span.quiet { (it.version) } }
            td {
                @for (name, to) in &it.operations { div { code { (name) } " to " (audience(to)) } }
            }
            td {
                @for claim in &it.claims {
                    div {
                        (short(claim.peer))
                        @match claim.reason {
                            Reason::Push => ", which sent it",
                            Reason::Keep => ", to keep it available",
                            Reason::Demand => ", to meet demand",
                            Reason::Workflow => ", for a workflow",
                        }
                    }
                }
            }
        }
    }
}

fn wish(it: &KeptSummary) -> Markup {
    html! {
        tr {
            td { (it.service) }
            td { (short(it.owner)) }
            td.unbroken {
                (count(it.goal.providers, "provider")) " "
                (if it.met { badge(Tone::Good, "Met") } else { badge(Tone::Warning, "Not met") })
            }
            td {
                @for provider in &it.providers {
                    div {
                        (short(provider.peer)) " "
                        @match &provider.version { Some(version) => (version), None => "is silent" }
                    }
                }
            }
        }
    }
}
