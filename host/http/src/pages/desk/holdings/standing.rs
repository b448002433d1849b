//! How safe a preserved collection is, in words.

use std::collections::BTreeMap;

use maud::{Markup, html};
use stationer_node::preservation::{CopyState, HeldCopy, Standing, Work};

use crate::pages::parts::{self, Tone, badge, count};

/// `99.9%`
pub(super) fn percent(probability: f64) -> String {
    format!(
        "{}%",
        format!("{:.8}", probability * 100.0).trim_end_matches('0').trim_end_matches('.')
    )
}

pub(super) fn work(Work { copied, updated, dropped, damaged, repaired }: &Work) -> String {
    let counts = [
        (copied, "copy", "made"),
        (updated, "copy", "brought up to date"),
        (dropped, "copy", "let go"),
        (damaged, "item", "found damaged"),
        (repaired, "item", "mended"),
    ];
    let done = counts.into_iter().filter(|it| *it.0 > 0);
    let done = done.map(|(number, noun, fate)| format!("{} {fate}.", count(*number, noun)));
    Vec::from_iter(done).join(" ")
}

/// With `actions` at its foot.
pub(super) fn card(standing: &Standing, actions: Markup) -> Markup {
    html! {
        section.card.standing.short-of[!standing.met] {
            h2 {
                (parts::text(&standing.collection)) " "
                @if standing.met { (badge(Tone::Good, "Meets its target")) }
                @else { (badge(Tone::Bad, "Below its reliability")) }
            }
            p {
                "Its copies reach " strong { (percent(standing.reached)) } ", and its target is "
                strong { (percent(standing.target)) } ". "
                @if let Some(missing) = standing.missing {
                    "It needs one more holder of at least " (percent(missing))
                    ", or several that add up to that. "
                }
                @if standing.changed { "It has changed since its copies were made." }
            }
            @for it in &standing.problems { p.notice.warning.sentence dir="auto" { (it) } }
            (holders(standing))
            p.quiet {
                (parts::size(standing.bytes)) " in " (count(standing.lots.len(), "lot"))
                ". Audited or first preserved " (parts::time(standing.audited)) "."
            }
            (actions)
        }
    }
}

fn holders(standing: &Standing) -> Markup {
    let mut holders = BTreeMap::<_, Vec<&HeldCopy>>::new();
    for copy in standing.lots.iter().flat_map(|lot| &lot.holders) {
        holders.entry(copy.peer).or_default().push(copy);
    }
    let rows = html! {
        @for (peer, copies) in &holders {
            @let unsound = copies.iter().find(|it| it.state != CopyState::Sound);
            @let worst = unsound.unwrap_or(&copies[0]);
            tr {
                td {
                    (parts::short(peer))
                    @if worst.domain != peer.to_string() { " in " (parts::text(&worst.domain)) }
                }
                td.unbroken { (state(worst.state)) }
                td { (percent(worst.reliability)) }
                td.unbroken { (copies.len()) " of " (standing.lots.len()) }
            }
        }
    };
    let label = format!("Holders of {}", standing.collection);
    html! {
        @if holders.is_empty() {
            p {
                "No other node holds a copy. One offers room with "
                code { "stationer serve --reliability 0.9 --hold-for any" } "."
            }
        } @else { (parts::table(&label, &["Holder", "Copy", "Reliability", "Lots"], rows)) }
    }
}

fn state(state: CopyState) -> Markup {
    match state {
        CopyState::Sound => badge(Tone::Good, "Sound"),
        CopyState::Partial => badge(Tone::Warning, "Incomplete"),
        CopyState::Silent => badge(Tone::Warning, "Not answering"),
        CopyState::Failed => badge(Tone::Bad, "Failed its audit"),
    }
}
