//! The ways to narrow a search: by year, and by the commonest values of some fields.

use maud::{Markup, html};
use stationer_model::vocabulary;
use stationer_node::search::{Answer, FacetValue};

use super::asked::{Asked, FACETS, MAX_CHOSEN};
use super::histogram::{self, Bar};
use crate::pages::Visit;
use crate::pages::parts::{count, field, grouped, text};

/// How many values of a facet show before it is unfolded.
const FIRST_VALUES: usize = 6;

/// The histogram's size, in its own units.
const WIDTH: f64 = 240.0;
const HEIGHT: f64 = 64.0;

pub(super) fn all(visit: &Visit, asked: &Asked, answer: &Answer) -> Markup {
    let values = |field| answer.facets.get(vocabulary::expand(field)).map_or(&[][..], |it| it);
    html! {
        details #facets .facets {
            summary { "Narrow the results" }
            (years(visit, asked, values("year")))
            @for (field, name) in FACETS { (facet(visit, asked, (field, name), values(field))) }
            @if !answer.facets_exact {
                p { small { "There are too many values to count them all, so counts may be low." } }
            }
        }
    }
}

fn facet(
    visit: &Visit,
    asked: &Asked,
    (field, name): (&'static str, &str),
    values: &[FacetValue],
) -> Markup {
    let item = |FacetValue { value, count }: &FacetValue| {
        let choice = (field, value.clone());
        let label = html! { (text(value)) " " span.quiet { (grouped(*count)) } };
        html! {
            @if asked.chosen.contains(&choice) {
                a href=(asked.link_to(visit, |it| _ = it.chosen.remove(&choice))) rel="nofollow"
                    aria-current="true" { span.unseen { "Remove " } (label) }
            } @else if asked.chosen.len() < MAX_CHOSEN {
                a href=(asked.link_to(visit, |it| _ = it.chosen.insert(choice.clone())))
                    rel="nofollow" { (label) }
            } @else {
                span { (label) }
            }
        }
    };
    let list = |values: &[FacetValue]| html! { ul { @for it in values { li { (item(it)) } } } };
    let (first, rest) = values.split_at(values.len().min(FIRST_VALUES));
    html! {
        @if !values.is_empty() {
            section.facet data-field=(field) {
                h2 { (name) }
                (list(first))
                @if !rest.is_empty() {
                    details id={ "more-" (field) } {
                        summary { (rest.len()) " more" span.unseen { " in " (name) } }
                        (list(rest))
                    }
                }
            }
        }
    }
}

fn years(visit: &Visit, asked: &Asked, values: &[FacetValue]) -> Markup {
    let years = values.iter().filter_map(|it| Some((it.value.parse().ok()?, it.count)));
    let bars = histogram::bars(years.collect());
    let (Some(first), Some(last)) = (bars.first(), bars.last()) else { return html! {} };
    let input = |name: &str, value: Option<i64>, bound: i64| {
        html! {
            input id=(name) type="number" name=(name) value=[value] placeholder=(bound);
        }
    };
    html! {
        section.facet {
            h2 { "Year" }
            @if bars.len() > 1 {
                (chart(visit, asked, &bars))
                p.axis aria-hidden="true" { span { (first.from) } span { (last.to) } }
            }
            form.years action=(visit.link("/search", &[])) {
                (asked.hidden_fields(&["from", "to"]))
                (field("From", "", input("from", asked.from, first.from)))
                (field("To", "", input("to", asked.to, last.to)))
                button #apply { "Apply" }
            }
        }
    }
}

fn chart(visit: &Visit, asked: &Asked, bars: &[Bar]) -> Markup {
    let most = bars.iter().map(|bar| bar.records).max().unwrap_or(1) as f64;
    let width = (WIDTH / bars.len() as f64).floor();
    html! {
        svg.histogram viewBox={ "0 0 " (width * bars.len() as f64) " " (HEIGHT) }
            role="group" aria-label="Records by year" {
            @for (at, bar) in bars.iter().enumerate().filter(|(_, bar)| bar.records > 0) {
                @let (x, years) = (at as f64 * width, (Some(bar.from), Some(bar.to)));
                @let height = (bar.records as f64 / most * HEIGHT).round().max(2.0);
                a href=(asked.link_to(visit, |it| (it.from, it.to) = years)) rel="nofollow" {
                    title { (period(bar.from, bar.to)) ": " (count(bar.records, "record")) }
                    rect.column x=(x) width=(width) height=(HEIGHT) {}
                    rect x=(x + 1.0) y=(HEIGHT - height) width=(width - 2.0) height=(height) {}
                }
            }
        }
    }
}

/// `1990–1999`, or `1990` alone
pub(super) fn period(from: i64, to: i64) -> String {
    if from == to { from.to_string() } else { format!("{from}–{to}") }
}
