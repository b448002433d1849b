//! A record's table of contents, whose lines may end in their pages: `Method, pp. 12-30`.

use maud::{Markup, html};
use stationer_node::records::{FileView, ValueView};

use super::work::{Tab, Work};
use super::{files, labels};
use crate::pages::parts::{self, Tone};

pub(super) const FIELD: &str = "dcterms:tableOfContents";

const MAX_SECTIONS: usize = 2000;

#[derive(Debug, PartialEq, Eq)]
struct Section<'a> {
    name: &'a str,
    first: u32,
    /// Absent if it runs up to the next.
    last: Option<u32>,
}

impl<'a> Section<'a> {
    fn read(line: &'a str) -> Option<Self> {
        let (name, pages) = line.rsplit_once(", ").unwrap_or((line, line));
        let pages = pages.strip_prefix("pp. ").or_else(|| pages.strip_prefix("p. "))?;
        let (first, last) = match pages.split_once(['-', '–']) {
            Some((first, last)) => (first, Some(last.parse().ok()?)),
            None => (pages, None),
        };
        Some(Self { name, first: first.parse().ok().filter(|page| *page > 0)?, last })
    }

    fn has(&self, page: u32) -> bool {
        self.first <= page && self.last.is_none_or(|last| page <= last)
    }
}

/// Which line `page` is in: of those that have it, the one that starts last.
fn current(sections: &[Option<Section>], page: u32) -> Option<usize> {
    let placed = sections.iter().enumerate().filter_map(|(at, it)| Some((at, it.as_ref()?)));
    placed.filter(|(_, it)| it.has(page)).max_by_key(|(_, it)| it.first).map(|(at, _)| at)
}

/// For the record's main page. It leads into the first file, if that is on this node.
pub(super) fn listed(work: &Work) -> Markup {
    let file = work.record.files.first().filter(|_| work.here().is_some());
    html! {
        @if !work.values(FIELD).is_empty() {
            h2 { (parts::text(labels::label(&work.scheme, FIELD))) }
            (lines(work, file, None))
        }
    }
}

/// For the viewer, which is at `page` of `file`.
pub(super) fn beside(work: &Work, file: &FileView, page: u32) -> Markup {
    html! {
        @if !work.values(FIELD).is_empty() {
            nav.card aria-label="Contents" {
                h2 { "Contents" }
                (lines(work, Some(file), Some(page)))
            }
        }
    }
}

fn lines(work: &Work, file: Option<&FileView>, page: Option<u32>) -> Markup {
    let values: &[ValueView] = work.values(FIELD);
    let sections = values.iter().take(MAX_SECTIONS).map(|line| Section::read(&line.value));
    let sections = Vec::from_iter(sections);
    let current = page.and_then(|page| current(&sections, page));
    html! {
        ol.work-contents {
            @for (at, value) in values.iter().enumerate() {
                li {
                    @match (file, sections.get(at)) {
                        (Some(file), Some(Some(it))) => (line(work, file, it, current == Some(at))),
                        _ => (parts::value(value)),
                    }
                }
            }
        }
    }
}

fn line(work: &Work, file: &FileView, section: &Section, is_current: bool) -> Markup {
    let link = work.link(Tab::Read, &[("file", &file.name), ("page", &section.first.to_string())]);
    let at_start = files::bar(work, file, Some(section.first));
    let at_end = files::bar(work, file, Some(section.last.unwrap_or(section.first)));
    html! {
        a href=(link) rel="nofollow" aria-current=[is_current.then_some("true")] {
            (parts::text(section.name)) " "
            span.quiet { span.unseen { "page " } (section.first) }
        }
        @match (at_start, at_end) {
            (Some(bar), Some(_)) => (parts::badge(Tone::Warning, files::in_words(bar))),
            (Some(bar), None) | (None, Some(bar)) => {
                (parts::badge(Tone::Warning, format!("In part: {}", files::in_words(bar))))
            }
            (None, None) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_is_in_the_innermost_section_that_has_it() {
        let lines = ["Preface, p. iv", "One, two, pp. 1-9", "Inner, pp. 3-4", "Rest, p. 12"];
        let sections = lines.map(Section::read);
        assert_eq!(sections[1], Some(Section { name: "One, two", first: 1, last: Some(9) }));
        let found = [1, 3, 5, 10, 99].map(|page| current(&sections, page));
        assert_eq!(found, [Some(1), Some(2), Some(1), None, Some(3)]);
    }
}
