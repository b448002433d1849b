//! Kinds, states and grants in plain words.

use maud::{Markup, html};
use stationer_model::manifest::{Grant, World};
use stationer_node::components::{Status, Summary, meaning};

use crate::pages::parts::{Tone, badge};

pub(super) fn kind(world: World) -> &'static str {
    match world {
        World::Format => "Metadata format",
        World::Processor => "File processor",
        World::Query => "Query language",
        World::Replication => "Replication strategy",
        World::Service => "Service",
    }
}

pub(super) fn kinds(summary: &Summary) -> String {
    listed(summary.component.worlds.iter().copied().map(kind))
}

pub(super) fn status(summary: &Summary) -> Markup {
    let (tone, words) = match summary.status {
        Status::Active => (Tone::Good, "Active"),
        Status::Available => (Tone::Plain, "Available"),
        Status::Published => (Tone::Plain, "Published here"),
        Status::Replaced => (Tone::Plain, "Replaced"),
        Status::Revoked => (Tone::Bad, "Revoked"),
        Status::Untrusted => (Tone::Warning, "Not trusted"),
        Status::Damaged => (Tone::Bad, "Damaged"),
        Status::Unsigned => (Tone::Warning, "Unsigned"),
    };
    html! {
        (badge(tone, words))
        @match summary.origin.as_deref() {
            Some("hosted") => { " " (badge(Tone::Plain, "Hosted for peers")) }
            Some("development") => { " " (badge(Tone::Warning, "In development")) }
            _ => {}
        }
    }
}

/// Why it may not run. The node's advice on which command to type is left off, since the pages
/// have their own; a revocation's reason is its author's text, and stays whole.
pub(super) fn reason(summary: &Summary) -> Option<&str> {
    let reason = summary.reason.as_deref()?;
    match summary.status {
        Status::Untrusted => reason.split("; ").next(),
        _ => Some(reason),
    }
}

pub(super) fn grant(grant: Grant) -> Markup {
    html! { "Can " (meaning(grant)) " " code.short { (grant) } }
}

pub(super) const NO_GRANTS: &str =
    "It asks for no grants: it sees only what it is handed, and can reach nothing else.";

/// `340 µs`, `12.5 ms`, `2.1 s`
pub(super) fn duration(microseconds: u64) -> String {
    match microseconds {
        ..1000 => format!("{microseconds} µs"),
        1000..1_000_000 => format!("{:.1} ms", microseconds as f64 / 1e3),
        _ => format!("{:.1} s", microseconds as f64 / 1e6),
    }
}

pub(super) fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}
