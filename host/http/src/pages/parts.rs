//! Small pieces of markup that several pages have.

use std::fmt::Display;

use axum::response::IntoResponse;
use jiff::Timestamp;
use maud::{Markup, html};
use stationer_node::records::ValueView;

use super::Visit;
use crate::problem::{Problem, Result};

/// Somebody's text, in its own direction.
pub(super) fn text(text: impl Display) -> Markup {
    html! { bdi { (text) } }
}

/// A field's value, in its language. Only a web address becomes a link.
pub(super) fn value(ValueView { value, lang, .. }: &ValueView) -> Markup {
    let is_web = (value.starts_with("https://") || value.starts_with("http://"))
        && !value.contains(|c: char| c.is_whitespace() || c.is_control());
    let lang = lang.as_deref().filter(|it| is_language(it));
    html! {
        @if is_web { a href=(value) rel="nofollow noopener noreferrer ugc" { (value) } }
        @else { bdi lang=[lang] { (value) } }
    }
}

fn is_language(tag: &str) -> bool {
    let mut parts = tag.split('-');
    parts
        .next()
        .is_some_and(|it| matches!(it.len(), 2 | 3) && it.bytes().all(|c| c.is_ascii_alphabetic()))
        && parts
            .all(|it| (2..=8).contains(&it.len()) && it.bytes().all(|c| c.is_ascii_alphanumeric()))
}

/// A peer's name or a digest, by as much of it as tells it apart.
pub(super) fn short(name: impl Display) -> Markup {
    let name = name.to_string();
    html! { code.short title=(name) { (short_name(&name)) } }
}

/// What [`short`] shows.
pub(super) fn short_name(name: impl Display) -> String {
    let name = name.to_string();
    name.strip_prefix("12D3KooW").unwrap_or(&name).chars().take(8).collect()
}

/// `1 record`, `15,052 records`
pub(super) fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    let plural = match (number, noun.strip_suffix('y').filter(|it| !it.ends_with(['a', 'e']))) {
        (1, _) => noun.into(),
        (_, Some(stem)) => format!("{stem}ies"),
        _ if noun.ends_with("ch") || noun.ends_with('s') => format!("{noun}es"),
        _ => format!("{noun}s"),
    };
    format!("{} {plural}", grouped(number))
}

/// `15,052`
pub(super) fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `2.4 MB`
pub(super) fn size(bytes: u64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let unit = units.into_iter().find(|(least, _)| bytes as f64 >= *least);
    unit.map_or_else(
        || count(bytes, "byte"),
        |(one, name)| format!("{:.1} {name}", bytes as f64 / one),
    )
}

pub(super) fn time(time: Timestamp) -> Markup {
    html! { time datetime=(format!("{time:.0}")) { (time.strftime("%Y-%m-%d %H:%M")) " UTC" } }
}

/// How a state looks.
#[derive(Clone, Copy)]
pub(super) enum Tone {
    Plain,
    Good,
    Warning,
    Bad,
}

pub(super) fn badge(tone: Tone, words: impl Display) -> Markup {
    let class = match tone {
        Tone::Plain => "badge",
        Tone::Good => "badge good",
        Tone::Warning => "badge warning",
        Tone::Bad => "badge bad",
    };
    html! { span class=(class) { (words) } }
}

/// Says that there is nothing, and what to do next.
pub(super) fn empty(heading: &str, next: Markup) -> Markup {
    html! { div.empty { p { strong { (heading) } } p { (next) } } }
}

pub(super) fn alert(problem: &Problem) -> Markup {
    html! { p.notice.bad.sentence role="alert" dir="auto" { (problem.detail()) } }
}

/// A form's page, shown again with the status of the `problem` that it names.
pub(super) fn refused(problem: &Problem, page: Result) -> Result {
    Ok((problem.status(), page?).into_response())
}

/// A table that a narrow screen and a keyboard can scroll. `rows` are its `tr`s.
pub(super) fn table(label: &str, headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll role="region" aria-label=(label) tabindex="0" {
            table {
                thead { tr { @for heading in headings {
                    @if heading.is_empty() { th scope="col" { span.unseen { "Actions" } } }
                    @else { th scope="col" { (heading) } }
                } } }
                tbody { (rows) }
            }
        }
    }
}

/// A form that changes something. `link` is its target.
pub(super) fn form(visit: &Visit, link: &str, content: Markup) -> Markup {
    html! { form.form method="post" action=(link) { (visit.guard()) (content) } }
}

/// A button that does one thing, with the `fields` that say to what.
pub(super) fn action(
    visit: &Visit,
    link: &str,
    label: &str,
    fields: &[(&str, &dyn Display)],
) -> Markup {
    html! {
        form.action method="post" action=(link) {
            (visit.guard())
            @for (name, value) in fields { input type="hidden" name=(name) value=(value); }
            button { (label) }
        }
    }
}

/// A control with its label, and a hint unless that is empty.
pub(super) fn field(label: &str, hint: &str, control: Markup) -> Markup {
    html! { label.field { span { (label) } (control) @if !hint.is_empty() { small { (hint) } } } }
}

/// Links to the pages before and after, by their offsets.
pub(super) fn pager(
    offset: usize,
    size: usize,
    total: u64,
    link: impl Fn(usize) -> String,
) -> Markup {
    let next = offset.saturating_add(size);
    html! {
        @if offset > 0 || (next as u64) < total {
            nav.pager aria-label="Pages" {
                @if offset > 0 { a.button rel="prev nofollow" href=(link(offset.saturating_sub(size))) { "Previous" } }
                span.quiet { (grouped((offset as u64).saturating_add(1).min(total))) "–" (grouped(total.min(next as u64))) " of " (grouped(total)) }
                @if (next as u64) < total { a.button rel="next nofollow" href=(link(next)) { "Next" } }
            }
        }
    }
}
