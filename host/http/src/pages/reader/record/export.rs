//! A record to take away: as a reference, in any format that the node writes, or as it came.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_model::manifest::Format;
use stationer_node::components::{FormatSummary, Formats};
use stationer_node::records::{Content, Original};

use super::work::{Tab, Work};
use crate::pages::{Visit, parts};
use crate::problem::{Problem, Result};

const MAX_WRITTEN_BYTES: usize = 64 << 20;
const MAX_SHOWN_BYTES: usize = 256 << 10;
const MAX_CITED_CREATORS: usize = 6;

/// By what people call them.
pub(super) fn written_formats(visit: &Visit) -> Result<Vec<Format>> {
    let formats = visit.run(Formats)?.formats.into_iter().map(|it| it.format);
    let mut formats = Vec::from_iter(formats.filter(|format| format.writes));
    formats.sort_by_cached_key(|format| title(format).to_lowercase());
    Ok(formats)
}

fn title(format: &Format) -> &str {
    if format.title.is_empty() { format.name.as_str() } else { &format.title }
}

fn file_name(work: &Work, format: Option<&Format>) -> String {
    let extension = format.and_then(|format| format.extensions.first());
    format!("{}.{}", work.id, extension.map_or("dat", String::as_str))
}

pub(super) fn chooser(work: &Work, formats: &[Format]) -> Markup {
    let chosen = work.visit.text("format");
    let options = html! {
        select name="format" {
            @for format in formats {
                option value=(format.name) selected[format.name.as_str() == chosen] {
                    (title(format))
                }
            }
        }
    };
    html! {
        @if !formats.is_empty() {
            form.work-export action=(work.target(Tab::Cite)) {
                input type="hidden" name="collection" value=(work.address.collection);
                (parts::field("Export as", "", options))
                button { "Export" }
            }
        }
    }
}

pub(super) fn cite(visit: &Visit) -> Result {
    let (work, formats) = (Work::of(visit)?, written_formats(visit)?);
    let format =
        match visit.given.optional::<Name>("format")? {
            None => formats.first(),
            Some(name) => Some(formats.iter().find(|it| it.name == name).ok_or_else(|| {
                Problem::not_found(format!("this library does not write {name}"))
            })?),
        };
    let content = html! {
        h2 { "Reference" }
        p.card.work-reference #reference { (reference(&work)) }
        p { (copier("reference", "Copy the reference")) }
        h2 { "For a reference manager or a catalogue" }
        (chooser(&work, &formats))
        @if let Some(format) = format {
            h3 { (parts::text(title(format))) }
            @match written(&work, format) {
                Ok(bytes) => {
                    @let link = work.api_link(&[], &[("format", format.name.as_str())]);
                    (offer(&bytes, &link, &file_name(&work, Some(format))))
                }
                Err(problem) => (parts::alert(&problem)),
            }
        }
    };
    work.show(Tab::Cite, content)
}

/// `Creators (date). Title. Publisher. Address`
fn reference(work: &Work) -> Markup {
    let creators = work.creators();
    let title = html! { cite { (parts::text(work.title().trim_end_matches('.'))) } };
    let date = html! { "(" (parts::text(work.date().unwrap_or("no date"))) "). " };
    html! {
        @for (index, creator) in creators.iter().take(MAX_CITED_CREATORS).enumerate() {
            @if index > 0 { "; " }
            (parts::text(&creator.value))
        }
        @if creators.len() > MAX_CITED_CREATORS { " and others" }
        @if creators.is_empty() { (title) " " (date) } @else { " " (date) (title) ". " }
        @if let Some(publisher) = work.values("dc:publisher").first() {
            (parts::text(publisher.value.trim_end_matches('.'))) ". "
        }
        (work.permanent())
    }
}

fn written(work: &Work, format: &Format) -> Result<Vec<u8>> {
    let content = Content { record: work.wanted(), to: Some(format.name.clone()), file: None };
    let (report, bytes) = work.visit.run_writing(content, MAX_WRITTEN_BYTES)?;
    match report.problems.problems.iter().find(|problem| problem.skipped) {
        Some(problem) => Err(Problem::invalid(problem)),
        None => Ok(bytes),
    }
}

pub(super) fn original(visit: &Visit) -> Result {
    let work = Work::of(visit)?;
    let Some(name) = &work.record.format else {
        let next = html! { "It was not read from a file of records. Its details are all it has." };
        return work.show(Tab::Original, parts::empty("This record has no original", next));
    };
    let formats = visit.run(Formats)?.formats;
    let own = formats.iter().find(|it| it.format.name == *name);
    let format = own.map(|own| &own.format);
    // The component that read it can write it with the least loss.
    let kindred = Vec::from_iter(formats.iter().filter(|it| {
        own.is_some_and(|own| own.component == it.component)
            && it.format.writes
            && it.format.media_type.starts_with("text/")
    }));
    let ((), bytes) = visit.run_writing(Original(work.wanted()), MAX_WRITTEN_BYTES)?;
    let content = html! {
        p {
            "The record as it was received, in the format "
            strong { (parts::text(format.map_or(name.as_str(), title))) } "."
            @if !work.record.edited.is_empty() { " It does not have the edits made since." }
        }
        (offer(&bytes, &work.api_link(&["original"], &[]), &file_name(&work, format)))
        @for FormatSummary { format, .. } in kindred.iter().filter(|it| it.format.name != *name) {
            p {
                a href=(work.link(Tab::Cite, &[("format", format.name.as_str())])) rel="nofollow" {
                    "See the record as " (parts::text(title(format)))
                }
            }
        }
    };
    work.show(Tab::Original, content)
}

/// A download, with its text if it is text.
fn offer(bytes: &[u8], link: &str, file_name: &str) -> Markup {
    let is_binary = |c: char| c.is_ascii_control() && !c.is_ascii_whitespace();
    let text = str::from_utf8(bytes).ok().filter(|text| !text.contains(is_binary));
    let is_whole = bytes.len() <= MAX_SHOWN_BYTES;
    html! {
        div.row {
            a.button.primary href=(link) download=(file_name) rel="nofollow" { "Download" }
            @if text.is_some() && is_whole { (copier("written", "Copy")) }
            span.quiet { (parts::size(bytes.len() as u64)) }
        }
        @match text {
            Some(text) => {
                pre #written { (text[..text.floor_char_boundary(MAX_SHOWN_BYTES)].trim_end()) }
                @if !is_whole { p.quiet { "This is its start. The download has all of it." } }
            }
            None => p.quiet { "It is not plain text, so it cannot be shown here." },
        }
    }
}

/// A button that the script shows, which copies the text of the element `id`.
fn copier(id: &str, label: &str) -> Markup {
    html! { button type="button" data-copies=(id) aria-live="polite" hidden { (label) } }
}
