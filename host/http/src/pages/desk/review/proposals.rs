//! The proposals that were received and sent.

use maud::{Markup, html};
use stationer_node::proposals::{Direction, List, Proposal, State};

use super::EDITOR;
use crate::pages::parts::{self, Tone, badge, count, empty, short, text, time};
use crate::pages::{Page, Visit};
use crate::problem::Result;

pub(super) fn pages() -> Vec<Page> {
    vec![Page::get("/desk/proposals", EDITOR, list)]
}

pub(super) fn link(visit: &Visit, proposal: &Proposal) -> String {
    visit.link("/desk/proposals", &[&proposal.id])
}

/// The start of its message.
pub(super) fn title(proposal: &Proposal) -> String {
    const MAX_CHARS: usize = 100;
    match proposal.message.trim().lines().next() {
        None => format!("Changes to {}", proposal.collection),
        Some(line) if line.chars().count() > MAX_CHARS => format!("{line:.MAX_CHARS$}…"),
        Some(line) => line.into(),
    }
}

pub(super) fn state(proposal: &Proposal) -> Markup {
    match proposal.state {
        State::Queued => badge(Tone::Warning, "Queued"),
        State::Open => badge(Tone::Good, "Open"),
        State::Closed => badge(Tone::Plain, "Closed"),
        State::Withdrawn => badge(Tone::Plain, "Withdrawn"),
        State::Refused => badge(Tone::Bad, "Refused"),
    }
}

/// The other library's collection. A branch is private, so it is no link.
pub(super) fn other_end(Proposal { direction, peer, remote, author, .. }: &Proposal) -> Markup {
    html! {
        @if let (Direction::Received, Some(author)) = (direction, author) { (text(author)) ", in " }
        (text(remote)) " on " (short(peer))
    }
}

pub(super) fn decisions(Proposal { accepted, rejected, .. }: &Proposal) -> String {
    format!("{accepted} accepted, {rejected} rejected")
}

/// `proposals` all go the same way.
pub(super) fn table(visit: &Visit, label: &str, proposals: &[Proposal]) -> Markup {
    let is_sent = proposals.iter().any(|it| it.direction == Direction::Sent);
    let ends = if is_sent { ["From", "To"] } else { ["To", "From"] };
    let rows = html! {
        @for it in proposals { tr {
            td.roomy { a href=(link(visit, it)) { (text(title(it))) } }
            td { (state(it)) }
            td { a href=(visit.link("/desk/collections", &[&it.collection])) { (it.collection) } }
            td { (other_end(it)) }
            td.unbroken {
                @if it.accepted + it.rejected > 0 { (decisions(it)) }
                @else { (count(it.offered, "change")) }
            }
            td { (time(it.opened)) }
        } }
    };
    let headings = ["Proposal", "State", ends[0], ends[1], "Changes", "Opened"];
    html! { div.stacked { (parts::table(label, &headings, rows)) } }
}

fn list(visit: &Visit) -> Result {
    let all = visit.run(List { collection: visit.given.optional("collection")? })?.proposals;
    let (sent, received): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|it| it.direction == Direction::Sent);
    visit.page("Proposals", html! {
        h2 { "Received" }
        @if received.is_empty() {
            (empty("Nobody has proposed a change.", html! {
                "Make a collection public, and other libraries can branch it and offer corrections."
            }))
        } @else { (table(visit, "Received", &received)) }
        h2 { "Sent" }
        @if sent.is_empty() {
            (empty("You have proposed nothing.", html! {
                a href=(visit.link("/browse", &[])) { "Find a collection" }
                ", branch it, edit your copy, and propose from its Branch tab."
            }))
        } @else { (table(visit, "Sent", &sent)) }
    })
}
