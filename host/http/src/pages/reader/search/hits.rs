//! A page of hits: what each work is, where the words were found, and who holds it.

use maud::{Markup, html};
use stationer_model::vocabulary::element_of;
use stationer_model::{Address, Name, RecordId};
use stationer_node::network::PeerId;
use stationer_node::records::{RecordView, ValueView};
use stationer_node::search::{Answer, Highlight, Hit};

use super::cover;
use crate::pages::Visit;
use crate::pages::parts::{short, text};
use crate::pages::visit::with_query;

const MAX_CREATORS: usize = 3;
const MAX_HIGHLIGHTS: usize = 2;
const MAX_HOLDERS: usize = 5;
const MAX_TITLE_CHARS: usize = 300;

pub(super) fn list(visit: &Visit, answer: &Answer) -> Markup {
    html! {
        @for tier in answer.hits.chunk_by(|a, b| a.tier == b.tier) {
            @if let Some(number) = tier[0].tier { p.tier { "Tier " (number) } }
            ol.hits { @for hit in tier { (item(visit, hit, answer.node)) } }
        }
    }
}

fn item(visit: &Visit, hit: &Hit, here: PeerId) -> Markup {
    let record = &hit.record;
    let (Some(id), Some(collection)) = (record.id, &record.collection) else { return html! {} };
    let title = values(record, "dc:title").into_iter().next().map(|it| it.value.as_str());
    let creators = Some(values(record, "dc:creator")).filter(|it| !it.is_empty());
    let creators = creators.unwrap_or_else(|| values(record, "dc:contributor"));
    let shown = Vec::from_iter(creators.iter().take(MAX_CREATORS).map(|it| it.value.as_str()));
    let highlighted = |value: &str| match hit.highlights.iter().find(|it| it.text == value) {
        Some(highlight) => marked(highlight),
        None if value.chars().count() > MAX_TITLE_CHARS => {
            text(format_args!("{value:.MAX_TITLE_CHARS$}…"))
        }
        None => text(value),
    };
    let is_title_marked = hit.highlights.iter().any(|it| title == Some(&it.text));
    let is_news = |it: &&Highlight| match element_of(&it.field) {
        Some("dc:title") => !is_title_marked,
        _ => title != Some(&it.text) && !shown.contains(&it.text.as_str()),
    };
    let mut highlights = Vec::from_iter(hit.highlights.iter().filter(is_news));
    highlights.sort_by_key(|it| it.file.is_none());
    highlights.dedup_by_key(|it| it.text.clone());
    let address = with_query(visit.link("/records", &[&id]), [("collection", collection)]);
    html! {
        li.hit {
            div {
                h3 { a href=(address) { (highlighted(title.unwrap_or("Untitled"))) } }
                p.byline {
                    @if !shown.is_empty() {
                        span {
                            @for (at, name) in shown.iter().enumerate() {
                                @if at > 0 { "; " }
                                (highlighted(name))
                            }
                            @if creators.len() > shown.len() { " and others" }
                        }
                    }
                    @if let Some(date) = values(record, "dc:date").first() {
                        (text(year(&date.value)))
                    }
                    @if let Some(kind) = values(record, "dc:type").first() {
                        span.badge { (text(format_args!("{:.60}", kind.value))) }
                    }
                }
                @for highlight in highlights.into_iter().take(MAX_HIGHLIGHTS) {
                    p.passage { (source(visit, id, collection, highlight)) " " (marked(highlight)) }
                }
                (holders(visit, hit, collection, here))
            }
            @if hit.peer == here { (cover::image(visit, id, collection, record)) }
        }
    }
}

/// The values of a Dublin Core element, or else of its refinements.
fn values<'a>(record: &'a RecordView, element: &str) -> Vec<&'a ValueView> {
    let refined = record.fields.iter().filter(|(name, _)| element_of(name) == Some(element));
    match record.fields.get(element) {
        Some(values) => values.iter().collect(),
        None => refined.flat_map(|(_, values)| values).collect(),
    }
}

/// The first four-digit number in a date, or else all of it.
fn year(date: &str) -> &str {
    let year = date.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() == 4);
    year.filter(|_| !date.starts_with('-')).unwrap_or(date)
}

fn marked(Highlight { text, matches, .. }: &Highlight) -> Markup {
    let is_match = |at| matches.iter().any(|&[start, end]| (start..end).contains(&at));
    let characters = Vec::from_iter(text.chars().enumerate().map(|(at, c)| (is_match(at), c)));
    html! {
        bdi {
            @for run in characters.chunk_by(|a, b| a.0 == b.0) {
                @let words = String::from_iter(run.iter().map(|it| it.1));
                @if run[0].0 { mark { (words) } } @else { (words) }
            }
        }
    }
}

/// The field that a highlight is from, or a link to its page.
fn source(visit: &Visit, id: RecordId, collection: &Name, highlight: &Highlight) -> Markup {
    let Highlight { field, file, page, .. } = highlight;
    let Some(file) = file else {
        let name = element_of(field).unwrap_or(field);
        return html! { bdi.source { (name.strip_prefix("dc:").unwrap_or(name)) ":" } };
    };
    let page = page.map(|it| it.to_string()).unwrap_or_default();
    let pairs = [("collection", collection.as_str()), ("file", file), ("page", &page)];
    html! {
        a href=(with_query(visit.link("/records", &[&id, &"view"]), pairs)) rel="nofollow" {
            @if page.is_empty() { "In the text:" } @else { "Page " (page) ":" }
        }
    }
}

fn holders(visit: &Visit, hit: &Hit, collection: &Name, here: PeerId) -> Markup {
    let mut places = vec![(hit.peer, collection)];
    for holder in &hit.holders {
        if !places.contains(&(holder.peer, &holder.collection)) {
            places.push((holder.peer, &holder.collection));
        }
    }
    places.sort_by_key(|&(peer, _)| peer != here);
    let holder = |&(peer, name): &(PeerId, &Name)| {
        let mut address = Address::from(name.clone());
        if (peer, name) == (hit.peer, collection) {
            address.within = hit.record.within.clone();
        }
        let place = if peer == here { address.to_string() } else { format!("{peer}/{address}") };
        html! {
            span {
                @if peer == here { "this library" } @else { "library " (short(peer)) }
                ", in " a href=(visit.link_with("/browse", [("place", place)])) { (text(address)) }
            }
        }
    };
    html! {
        p.holders {
            "Held by "
            @for (at, place) in places.iter().take(MAX_HOLDERS).enumerate() {
                @if at > 0 { " · " }
                (holder(place))
            }
            @if places.len() > MAX_HOLDERS { " and " (places.len() - MAX_HOLDERS) " more" }
        }
    }
}
