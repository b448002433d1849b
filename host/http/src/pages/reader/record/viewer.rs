//! Reading a record's file, a page at a time.

use maud::{Markup, html};
use stationer_model::restriction::Restriction;
use stationer_node::records::{CountPages, FileView};

use super::work::{Tab, Work};
use super::{contents, files};
use crate::pages::{Visit, parts};
use crate::problem::{Problem, Result};

/// A text without pages is shown in parts of at most this size.
const PART_BYTES: usize = 16 << 10;

/// Images that every browser shows.
const SHOWN_AS_THEY_ARE: [&str; 4] = ["image/gif", "image/jpeg", "image/png", "image/webp"];

/// What lies open.
struct Opening {
    /// `Page` or `Part`, and how many there are, if the file has any.
    extent: Option<(&'static str, u32)>,
    content: Markup,
}

impl From<Markup> for Opening {
    fn from(content: Markup) -> Self {
        Self { extent: None, content }
    }
}

pub(super) fn show(visit: &Visit) -> Result {
    let work = Work::of(visit)?;
    let (all, name) = (&work.record.files, visit.text("file"));
    let file = all.iter().find(|file| name.is_empty() || file.name == name);
    let file = file.ok_or_else(|| Problem::not_found("the record has no such file"))?;
    let page = visit.given.optional("page")?.unwrap_or(1).max(1);
    let Opening { extent, content } = open(&work, file, page)?;
    let body = html! {
        div.viewer {
            div {
                @if let Some((unit, count @ 2..)) = extent {
                    (controls(&work, file, unit, page.min(count), count))
                }
                (content)
            }
            div.work-side {
                @if let Some(("Page", count)) = extent {
                    (contents::beside(&work, file, page.min(count)))
                }
                section.card {
                    h2 { "Files" }
                    ul.work-contents {
                        @for other in all {
                            li {
                                a href=(work.link(Tab::Read, &[("file", &other.name)]))
                                    rel="nofollow"
                                    aria-current=[(other.name == file.name).then_some("true")] {
                                    (parts::text(&other.name)) " "
                                    span.quiet { (parts::size(other.size)) }
                                }
                            }
                        }
                    }
                    p { (files::download(&work, file)) }
                }
            }
        }
    };
    work.show(Tab::Read, body)
}

/// A page past the end is the last. Nothing is derived of what the visitor may not view.
fn open(work: &Work, file: &FileView, page: u32) -> Result<Opening> {
    if work.here().is_none() {
        let next = html! { "Download the file to read it, or open it on that library's site." };
        return Ok(parts::empty("This file is at another library", next).into());
    }
    let count = work.visit.run(CountPages { record: work.wanted(), file: file.name.clone() });
    Ok(match (count, files::bar(work, file, None)) {
        (Ok(Some(count)), _) => {
            let content = one_page(work, file, page.min(count));
            Opening { extent: Some(("Page", count)), content }
        }
        (_, Some(bar)) => closed(work, "This file", bar).into(),
        (Err(problem), None) => unreadable(&problem).into(),
        (Ok(None), None) if file.media_type.starts_with("image/") => picture(work, file).into(),
        (Ok(None), None) => text(work, file, page).unwrap_or_else(|it| unreadable(&it).into()),
    })
}

fn one_page(work: &Work, file: &FileView, page: u32) -> Markup {
    if let Some(bar) = files::bar(work, file, Some(page)) {
        return closed(work, "This page", bar);
    }
    let options = [("page", &*page.to_string())];
    let text = files::derive(work, file, "text", &options).unwrap_or_default();
    let text = String::from_utf8_lossy(&text);
    match (files::image(work, file, "page", &options), text.trim()) {
        (Ok(source), text) => html! {
            img.viewer-sheet src=(source) alt={ "Page " (page) " of " (file.name) };
            @if !text.is_empty() {
                section.unseen aria-label="Text of this page" { (prose(text)) }
            }
        },
        (Err(problem), "") => unreadable(&problem),
        (Err(_), text) => prose(text),
    }
}

fn picture(work: &Work, file: &FileView) -> Markup {
    let source = match file.downloadable && SHOWN_AS_THEY_ARE.contains(&&*file.media_type) {
        true => Ok(work.api_link(&["files", &file.name], &[])),
        false => files::image(work, file, "thumbnail", &[("width", "2000"), ("height", "2000")]),
    };
    match source {
        Ok(source) => html! { img.viewer-sheet src=(source) alt=(work.title()); },
        Err(problem) => unreadable(&problem),
    }
}

fn text(work: &Work, file: &FileView, part: u32) -> Result<Opening> {
    let text = files::derive(work, file, "text", &[])?;
    let text = String::from_utf8_lossy(&text);
    let parts = divided(text.trim());
    let shown = parts.get(part as usize - 1).or(parts.last());
    let shown = shown.ok_or_else(|| Problem::not_found("it has no text"))?;
    Ok(Opening { extent: Some(("Part", parts.len() as u32)), content: prose(shown) })
}

/// Cuts after a line, or else after a word, where one ends in the second half of a part.
fn divided(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while text.len() > PART_BYTES {
        let most = &text[..text.floor_char_boundary(PART_BYTES)];
        let after = |mark| most.rfind(mark).filter(|at| *at > PART_BYTES / 2).map(|at| at + 1);
        let (part, rest) = text.split_at(after('\n').or_else(|| after(' ')).unwrap_or(most.len()));
        parts.push(part);
        text = rest;
    }
    parts.extend(Some(text).filter(|rest| !rest.is_empty()));
    parts
}

fn prose(text: &str) -> Markup {
    html! {
        div.card.viewer-text {
            @for line in text.lines().filter(|line| !line.trim().is_empty()) {
                p dir="auto" { (line) }
            }
        }
    }
}

fn closed(work: &Work, what: &str, bar: &Restriction) -> Markup {
    let why = html! {
        (files::in_words(bar))
        @if let Some(pages) = bar.pages { " (p. " (pages) ")" }
        "."
        @if bar.until.is_none() { " The library has set no end to this." }
        (files::sign_in(work, bar))
    };
    parts::empty(&format!("{what} is restricted"), why)
}

/// The cause is folded away, since few readers can act on it.
fn unreadable(problem: &Problem) -> Markup {
    let next = html! { "Download it, where that is allowed, and open it on your own device." };
    html! {
        (parts::empty("This file cannot be shown here", next))
        details.quiet { summary { "Why" } p.sentence dir="auto" { (problem.detail()) } }
    }
}

fn controls(work: &Work, file: &FileView, unit: &str, page: u32, count: u32) -> Markup {
    let step = |to: u32, relation: &str, name: &str| {
        let link = work.link(Tab::Read, &[("file", &file.name), ("page", &to.to_string())]);
        html! {
            @if (1..=count).contains(&to) {
                a.button href={ (link) "#viewer" } rel={ (relation) " nofollow" } { (name) }
            } @else {
                button disabled { (name) }
            }
        }
    };
    html! {
        nav #viewer .viewer-controls aria-label="Pages" {
            (step(page - 1, "prev", "Previous"))
            form action={ (work.target(Tab::Read)) "#viewer" } {
                input type="hidden" name="collection" value=(work.address.collection);
                input type="hidden" name="file" value=(file.name);
                label {
                    (unit) " "
                    input type="number" name="page" min="1" max=(count) value=(page) required;
                }
                span { "of " (parts::grouped(count.into())) }
                button { "Go" }
            }
            (step(page.saturating_add(1), "next", "Next"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_is_divided_without_loss() {
        for text in ["a line\n".repeat(9000), "字".repeat(20_000), String::new()] {
            let parts = divided(&text);
            assert_eq!(parts.concat(), text);
            assert!(parts.iter().all(|part| (1..=PART_BYTES).contains(&part.len())));
        }
    }
}
