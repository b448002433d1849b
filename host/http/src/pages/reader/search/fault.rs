//! What is wrong with a query, and where.

use maud::{Markup, html};

use crate::pages::parts::alert;
use crate::problem::Problem;

pub(super) fn show(problem: &Problem, query: &str) -> Markup {
    let pieces = problem.place().and_then(|place| {
        Some((query.get(..place.start)?, query.get(place.clone())?, query.get(place.end..)?))
    });
    html! {
        (alert(problem))
        @if let Some((before, wrong, after)) = pieces {
            figure.fault {
                figcaption.quiet {
                    "At "
                    @if query.contains('\n') { "line " (before.split('\n').count()) ", " }
                    "column " (before.chars().rev().take_while(|c| *c != '\n').count() + 1) ":"
                }
                pre dir="auto" {
                    span { (before) } mark { (if wrong.is_empty() { " " } else { wrong }) } (after)
                }
            }
        }
    }
}
