//! The end of the audit log.

use maud::{Markup, html};
use stationer_node::trust::Audit;

use super::super::TRUST;
use crate::pages::Visit;
use crate::pages::parts::{count, table, text, time};
use crate::problem::Result;

const FEW_EVENTS: usize = 10;
const MANY_EVENTS: usize = 500;

pub(super) fn section(visit: &Visit) -> Result<Markup> {
    let limit = if visit.given.has("log") { MANY_EVENTS } else { FEW_EVENTS };
    let log = visit.run(Audit { limit })?;
    let rows = html! {
        @for event in log.events.iter().rev() {
            tr {
                td { (time(event.time)) }
                td { (text(&event.user)) }
                td.component-event {
                    strong { (event.action) } " " (text(&event.subject))
                    div { small { (text(&event.detail)) } }
                }
            }
        }
    };
    Ok(html! {
        h2 #log { "Audit log" }
        @if log.events.is_empty() {
            p { "Changes to trust, components and users will be listed here." }
        } @else {
            (table("The latest changes", &["When", "Who", "What"], rows))
        }
        @if log.unreadable > 0 {
            p.notice.warning { (count(log.unreadable, "line")) " of the log could not be read." }
        }
        @match log.events.len() {
            MANY_EVENTS => { p { code { "stationer trust log -n N" } " goes further back." } }
            FEW_EVENTS if limit == FEW_EVENTS => {
                a href={ (visit.link_with(TRUST, [("log", "long")])) "#log" } { "Earlier entries" }
            }
            _ => {}
        }
    })
}
