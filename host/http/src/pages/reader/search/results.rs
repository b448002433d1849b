//! The page of a search's results.

use maud::{Markup, html};
use stationer_node::search::{Answer, Grouping, Missing};

use super::asked::{Asked, FACETS, MAX_PAGES, ORDERS, PAGE_SIZE};
use super::{drafts, facets, fault, hits, search_box};
use crate::pages::Visit;
use crate::pages::layout::View;
use crate::pages::parts::{count, empty, grouped, pager, refused, short, text};
use crate::pages::visit::with_query;
use crate::problem::Result;

/// How many records are grouped into works: some for each work up to the page's end, and spare
/// ones in which to find further holders.
const RECORDS_PER_WORK: usize = 4;
const SPARE_RECORDS: usize = 120;
const MAX_RECORDS: usize = 10_000;

pub(super) fn page(visit: &Visit) -> Result {
    let asked = Asked::of(visit)?;
    let answer = answer(visit, &asked);
    let title = match asked.query.as_str() {
        "" => "Search".into(),
        query => format!("Search for {query:.80}"),
    };
    let body = html! {
        h1.unseen { "Search results" }
        (search_box(visit, &asked))
        (filters(visit, &asked))
        @match &answer {
            Ok(answer) => (results(visit, &asked, answer)),
            Err(problem) => {
                (fault::show(problem, &asked.query))
                p {
                    "Change the search above, or put it together with the "
                    a href=(visit.link("/advanced", &[])) { "advanced search" } "."
                }
            }
        }
    };
    let head = html! { meta name="robots" content="nofollow"; };
    let page = visit.show(View { title, head, body, has_search: true, ..View::default() });
    match answer {
        Ok(_) => page,
        Err(problem) => refused(&problem, page),
    }
}

/// Where works have many holders, more records must be grouped to fill the page.
fn answer(visit: &Visit, asked: &Asked) -> Result<Answer> {
    let end = asked.offset + PAGE_SIZE;
    let mut depth = end * RECORDS_PER_WORK + SPARE_RECORDS;
    loop {
        let answer = drafts::answer(visit, asked.search(depth)?)?;
        let is_short = answer.grouping.as_ref().is_some_and(|it| !it.exhaustive && it.works < end);
        if !is_short || answer.draft || depth == MAX_RECORDS {
            return Ok(answer);
        }
        depth = MAX_RECORDS.min(depth * RECORDS_PER_WORK);
    }
}

/// What narrows the search, each as a link to the search without it.
fn filters(visit: &Visit, asked: &Asked) -> Markup {
    let chip = |name: &str, value: &str, link: String| {
        html! {
            a.chip href=(link) rel="nofollow" {
                span.unseen { "Remove " } span { (name) ": " (text(value)) }
                span aria-hidden="true" { "×" }
            }
        }
    };
    let years = match (asked.from, asked.to) {
        (Some(from), Some(to)) => Some(facets::period(from, to)),
        (Some(from), None) => Some(format!("from {from}")),
        (None, to) => to.map(|to| format!("up to {to}")),
    };
    html! {
        @if asked.is_narrowed() {
            nav.row aria-label="Filters in use" {
                @for (field, name) in FACETS {
                    @for choice in asked.chosen.iter().filter(|it| it.0 == field) {
                        @let link = asked.link_to(visit, |it| _ = it.chosen.remove(choice));
                        (chip(name, &choice.1, link))
                    }
                }
                @if let Some(years) = years {
                    @let link = asked.link_to(visit, |it| (it.from, it.to) = (None, None));
                    (chip("Year", &years, link))
                }
            }
        }
    }
}

/// The script replaces `#results`, and puts the words of the next `#found` in this one.
fn results(visit: &Visit, asked: &Asked, answer: &Answer) -> Markup {
    let page = |offset| asked.link_to(visit, |it| it.offset = offset);
    let again = |name: &str, value: usize| match page(asked.offset).split_once('?') {
        Some((path, query)) => format!("{path}?{query}&{name}={value}"),
        None => with_query(page(0), [(name, value)]),
    };
    let next = answer.draft.then(|| again(drafts::AFTER, answer.peers.answered));
    let (works, most) = (works(answer), (MAX_PAGES * PAGE_SIZE) as u64);
    html! {
        p #found role="status" { (found(answer)) }
        div #results .results data-next=[next] {
            @if answer.total > 0 { (facets::all(visit, asked, answer)) }
            section.listing aria-labelledby="works" {
                h2 #works .unseen { "Works found" }
                @if answer.draft {
                    p.waiting.quiet {
                        "Other libraries are still answering. "
                        a href=(again(drafts::WAIT, 1)) rel="nofollow" { "Wait for them all" }
                    }
                }
                (gaps(answer))
                @if !answer.hits.is_empty() {
                    (orders(visit, asked))
                    (hits::list(visit, answer))
                    (pager(asked.offset, PAGE_SIZE, works.min(most), page))
                    @if works > most && (asked.offset + PAGE_SIZE) as u64 == most {
                        p.notice {
                            "Only the first " (grouped(most)) " works are listed. "
                            "Narrow the search to see the others."
                        }
                    }
                } @else if !answer.draft {
                    (nothing(visit, asked, answer))
                }
            }
        }
    }
}

/// Each record beyond those that were grouped counts as a work of its own.
fn works(answer: &Answer) -> u64 {
    let repeats = answer.grouping.as_ref().map_or(0, |it| it.records.saturating_sub(it.works));
    answer.total.saturating_sub(repeats as u64)
}

/// `12 works in 14 records, searching this library and 2 others`
pub(super) fn found(answer: &Answer) -> String {
    let records = count(answer.total, "record");
    let what = match answer.grouping {
        Some(Grouping { works, exhaustive: true, .. }) if (works as u64) < answer.total => {
            format!("{} in {records}", count(works, "work"))
        }
        _ => records,
    };
    let so_far = if answer.draft { " so far" } else { "" };
    let libraries = match answer.peers.answered {
        // Peers that cannot have a match are not asked, yet nothing of theirs is left out.
        0 if answer.complete => ", searching this library; no other has a match".into(),
        0 => ", searching this library".into(),
        others => format!(", searching this library and {}", count(others, "other")),
    };
    let silent = match answer.peers.missing.len() {
        silent @ 1.. if !answer.draft => format!("; {silent} did not reply"),
        _ => String::new(),
    };
    format!("{what}{so_far}{libraries}{silent}")
}

/// Whose records a finished answer lacks, and why.
pub(super) fn gaps(answer: &Answer) -> Markup {
    let missing = &answer.peers.missing;
    html! {
        @if !answer.draft && !missing.is_empty() {
            div.notice.warning.gaps {
                (count(missing.len(), "library")) " did not reply, so there may be more to find."
                ul {
                    @for Missing { peer, reason, via } in missing {
                        li {
                            "Library " (short(peer))
                            @if let Some(via) = via { ", asked through " (short(via)) }
                            ": " (text(reason))
                        }
                    }
                }
            }
        }
        @if answer.beyond_hops { p.notice { "Some communities are too far away to be asked." } }
    }
}

fn orders(visit: &Visit, asked: &Asked) -> Markup {
    html! {
        nav.orders aria-label="Sort by" {
            span.quiet { "Sort by" }
            @for (key, name) in ORDERS {
                a href=(asked.link_to(visit, |it| it.order = key)) rel="nofollow"
                    aria-current=[(key == asked.order).then_some("true")] { (name) }
            }
        }
    }
}

fn nothing(visit: &Visit, asked: &Asked, answer: &Answer) -> Markup {
    let offer = |link: String, words: &str| html! { a href=(link) rel="nofollow" { (words) } "." };
    if answer.total > 0 {
        let first = asked.link_to(visit, |_| ());
        empty("The results end before this page", offer(first, "Go to the first page"))
    } else if asked.is_narrowed() {
        let wide = asked.link_to(visit, |it| (it.chosen, it.from, it.to) = Default::default());
        empty("Nothing found", offer(wide, "Search again without the filters"))
    } else if asked.query.is_empty() {
        empty("There are no records yet", offer(visit.link("/", &[]), "See how to add some"))
    } else {
        let browse = offer(visit.link("/browse", &[]), "browse the collections");
        empty("Nothing found", html! { "Check the spelling, try fewer words, or " (browse) })
    }
}
