//! One proposal: its changes side by side, and what has been decided and said.

use maud::{Markup, html};
use stationer_model::Part;
use stationer_node::proposals::{
    Action, Change, Decision, Direction, Event, Proposal, Review, Row, Show, State,
};

use super::proposals::{self, decisions, other_end, state, title};
use super::{part_name, record_link, sides};
use crate::pages::Visit;
use crate::pages::parts::{Tone, action, alert, badge, count, field, pager, text, time};
use crate::pages::visit::with_query;
use crate::problem::{Problem, Result};

const PAGE: usize = 50;
/// How many of an event's changes are named.
const MAX_NAMED: usize = 20;

/// `problem` is why the form that is shown again was refused.
pub(super) fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let offset = visit.given.optional("offset")?.unwrap_or(0);
    let review = visit.run(Show { id: visit.given.get("proposal")?, offset, limit: PAGE })?;
    let Review { proposal, events, total, changes, .. } = &review;
    let own = proposals::link(visit, proposal);
    let is_live = matches!(proposal.state, State::Open | State::Queued);
    let decides = is_live && proposal.direction == Direction::Received;
    let listed = html! {
        @if *total > 0 { h2 { (count(*total, "undecided change")) } }
        @for it in changes { (change(visit, proposal, it, decides)) }
        (pager(offset, PAGE, *total as u64, |at| with_query(own.clone(), [("offset", at)])))
    };
    visit.page(
        title(proposal),
        html! {
            @if let Some(problem) = problem { (alert(problem)) }
            (facts(visit, proposal))
            @if let Some(reason) = &proposal.reason { p.notice.warning.sentence { (text(reason)) } }
            @if decides {
                form method="post" action={ (own) "/comment" } {
                    // Enter presses a form's first button, which must not accept a change.
                    button disabled hidden {}
                    (visit.guard())
                    input type="hidden" name="revision" value=(proposal.revision);
                    (listed)
                    (verdict(visit, &own, &review))
                }
            } @else {
                (listed)
                @if is_live {
                    div.row {
                        (action(visit, &format!("{own}/withdraw"), "Withdraw the proposal", &[]))
                    }
                }
            }
            @if !events.is_empty() {
                h2 { "So far" }
                ol.events { @for it in events { li { (event(it)) } } }
            }
        },
    )
}

fn facts(visit: &Visit, proposal: &Proposal) -> Markup {
    let name = &proposal.collection;
    let here = html! { a href=(visit.link("/desk/collections", &[name])) { (name) } };
    let [from, to] = match proposal.direction {
        Direction::Sent => [here, other_end(proposal)],
        Direction::Received => [other_end(proposal), here],
    };
    let message = proposal.message.trim();
    html! {
        @if !message.is_empty() && message != title(proposal) { p.said dir="auto" { (message) } }
        dl.facts {
            dt { "State" } dd { (state(proposal)) " " (decisions(proposal)) }
            dt { "From" } dd { (from) }
            dt { "To" } dd { (to) }
            dt { "Opened" } dd { (time(proposal.opened)) ", now at revision " (proposal.revision) }
        }
    }
}

fn change(visit: &Visit, proposal: &Proposal, it: &Change, decides: bool) -> Markup {
    let (own, heading) = (proposals::link(visit, proposal), format!("change-{}", it.id));
    let is_here = !matches!(
        (proposal.direction, it.action),
        (Direction::Received, Action::Add) | (Direction::Sent, Action::Delete)
    );
    let file = visit.link("/api/v1/proposals", &[&proposal.id, &"changes", &it.id, &"file"]);
    html! {
        article.card.change aria-labelledby=(heading) {
            header {
                @if decides {
                    input type="checkbox" name="ticked" value=(it.id) aria-labelledby=(heading)
                        checked[visit.given.all("ticked").any(|id| id == it.id)];
                }
                h3 id=(heading) {
                    @if is_here { (record_link(visit, &proposal.collection, it.record, &it.title)) }
                    @else { (text(&it.title)) }
                }
                (match it.action {
                    Action::Add => badge(Tone::Good, "Adds the record"),
                    Action::Edit => badge(Tone::Plain, "Edits the record"),
                    Action::Delete => badge(Tone::Bad, "Deletes the record"),
                })
            }
            @if it.conflict {
                p.notice.warning {
                    strong { "Conflict. " } "The collection has changed this in another way. \
                    Accepting keeps both sides to resolve, unless you let the proposed side win."
                }
            }
            @for violation in &it.violations {
                p.notice.bad { strong { "Breaks the scheme: " } (text(violation)) }
            }
            @for part in &it.rows { (row(part, it.conflict)) }
            @if decides {
                div.row.choices {
                    button formaction={ (own) "/accept" } name="only" value=(it.id)
                        aria-describedby=(heading) disabled[!it.violations.is_empty()] { "Accept" }
                    button formaction={ (own) "/reject" } name="only" value=(it.id)
                        aria-describedby=(heading) { "Reject" }
                    @for name in brought(it) {
                        a href=(with_query(file.clone(), [("name", name)])) {
                            span { "Read the proposed " (text(name)) }
                        }
                    }
                }
            }
        }
    }
}

/// The names of the files that a change brings.
fn brought(change: &Change) -> impl Iterator<Item = &str> {
    change.rows.iter().filter_map(|row| match &row.part {
        Part::File(name) if !row.proposed.0.is_empty() && row.proposed != row.base => Some(&**name),
        _ => None,
    })
}

/// What accepting a conflict gives depends on the side that is to win, so it is not shown.
fn row(Row { part, base, current, proposed, merged, text }: &Row, is_conflict: bool) -> Markup {
    let all = [
        ("Branched from", base),
        ("Now", current),
        ("Proposed", proposed),
        ("If accepted", merged),
    ];
    let shown = match (base == current, is_conflict) {
        (true, _) => 1..3,
        (false, true) => 0..3,
        (false, false) => 0..4,
    };
    sides(part, &all[shown], text.as_ref())
}

fn verdict(visit: &Visit, own: &str, Review { total, changes, .. }: &Review) -> Markup {
    html! {
        h2 { "Decide" }
        div.card {
            div.form.verdict {
                (field("Comment", "The sender gets it, with whichever button you press.", html! {
                    textarea name="comment" rows="3" dir="auto" { (visit.text("comment")) }
                }))
                @if changes.iter().any(|it| it.conflict) {
                    label.choice {
                        input type="checkbox" name="theirs" value="1"
                            checked[visit.given.has("theirs")];
                        "In a conflict, let the proposed side win"
                    }
                }
                div.row.choices {
                    @if *total > 0 {
                        button.primary formaction={ (own) "/accept" } name="all" value="1" {
                            "Accept all"
                        }
                        button formaction={ (own) "/accept" } { "Accept the ticked" }
                        button formaction={ (own) "/reject" } { "Reject the ticked" }
                    }
                    button.danger formaction={ (own) "/reject" } name="all" value="1" {
                        "Reject all"
                    }
                    button { "Only comment" }
                }
                @if *total > changes.len() {
                    small { "“All” includes the changes on the other pages." }
                }
            }
        }
    }
}

fn event(Event { time: when, by, comment, changes }: &Event) -> Markup {
    let outcome = |it: &Decision| match it.accepted {
        Some(true) if it.conflict => badge(Tone::Warning, "Kept as a conflict"),
        Some(true) => badge(Tone::Good, "Accepted"),
        Some(false) => badge(Tone::Bad, "Rejected"),
        None => badge(Tone::Plain, "About"),
    };
    html! {
        p {
            strong { (text(by.as_deref().unwrap_or("The operator"))) }
            " " span.quiet { (time(*when)) }
        }
        @if !comment.is_empty() { p.said dir="auto" { (comment) } }
        @for it in changes.iter().take(MAX_NAMED) {
            p { (outcome(it)) " " (text(&it.title)) span.quiet { " · " (part_name(&it.part)) } }
        }
        @if changes.len() > MAX_NAMED {
            p.quiet { "And " (count(changes.len() - MAX_NAMED, "more change")) }
        }
    }
}
