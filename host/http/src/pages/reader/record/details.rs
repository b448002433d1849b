//! A record's main page.

use maud::{Markup, html};
use stationer_model::Part;
use stationer_model::vocabulary::element_of;
use stationer_node::records::{ValueView, Whereabouts};

use super::work::{Tab, Work};
use super::{browse, contents, export, files, labels, tags};
use crate::pages::Visit;
use crate::pages::desk::review::part_name;
use crate::pages::layout::View;
use crate::pages::parts::{self, Tone};
use crate::pages::visit::with_query;
use crate::problem::Result;

const MAX_IN_BYLINE: usize = 12;
const SUMMARY: &str = "dcterms:abstract";

pub(super) fn show(visit: &Visit) -> Result {
    let work = Work::of(visit)?;
    let formats = export::written_formats(visit)?;
    let content = html! {
        (cautions(&work))
        div.work {
            div {
                @for summary in work.values(SUMMARY) { p.work-summary { (parts::value(summary)) } }
                (shared_fields(&work))
                (contents::listed(&work))
                (other_fields(&work))
            }
            div.work-side {
                (files::card(&work))
                (holding(&work))
                section.card {
                    h2 { "Permanent address" }
                    p.work-address { a href=(work.permanent()) { (work.permanent()) } }
                    (export::chooser(&work, &formats))
                }
            }
        }
    };
    let signposts = tags::Signposts::of(&work, &formats);
    let head = html! { (tags::meta(&work)) (signposts) };
    let view = View { head, is_indexed: work.is_public(), ..work.view(Tab::Details, content) };
    Ok(signposts.added_to(visit.show(view)?))
}

/// Who made it, and when.
pub(super) fn byline(work: &Work) -> Markup {
    let creators = work.creators();
    html! {
        @if !creators.is_empty() || work.date().is_some() {
            p.work-byline {
                @for creator in creators.iter().take(MAX_IN_BYLINE) {
                    span { (value(work, "dc:creator", creator)) } " "
                }
                @if creators.len() > MAX_IN_BYLINE { span { "and others" } " " }
                @if let Some(date) = work.date() { span.quiet { (parts::text(date)) } }
            }
        }
    }
}

/// A creator or a subject leads to the other records that have it.
fn value(work: &Work, field: &str, value: &ValueView) -> Markup {
    match element_of(field) {
        Some(element @ ("dc:creator" | "dc:subject")) if !value.iri => {
            let facet = element.trim_start_matches("dc:");
            let link = work.visit.link_with("/search", [(facet, &value.value)]);
            html! { a href=(link) rel="nofollow" { (parts::text(&value.value)) } }
        }
        Some("dc:language") => html! { span data-language { (parts::value(value)) } },
        _ => parts::value(value),
    }
}

/// Whether all of a field is elsewhere on the page, and wants no label of the owner's.
fn is_shown_apart(work: &Work, field: &str, values: &[ValueView]) -> bool {
    let is_whole = match field {
        SUMMARY | contents::FIELD => return true,
        "dc:title" => values.len() == 1,
        "dc:creator" => values.len() <= MAX_IN_BYLINE,
        _ => false,
    };
    is_whole && labels::chosen(&work.scheme, field).is_none()
}

fn shared_fields(work: &Work) -> Markup {
    let fields = work.record.fields.iter().filter(|(it, values)| !is_shown_apart(work, it, values));
    let mut rows = Vec::from_iter(fields.filter_map(|(field, values)| {
        Some((
            labels::rank(&work.scheme, field)?,
            labels::label(&work.scheme, field),
            field,
            values,
        ))
    }));
    rows.sort_by_key(|row| row.0);
    html! {
        @if !rows.is_empty() {
            dl.facts.work-fields {
                @for rows in rows.chunk_by(|a, b| a.1 == b.1) {
                    dt { (parts::text(rows[0].1)) }
                    @for (_, _, field, values) in rows {
                        @for it in *values { dd { (value(work, field, it)) } }
                    }
                }
            }
        }
    }
}

fn other_fields(work: &Work) -> Markup {
    let is_other = |(field, _): &(&String, _)| labels::rank(&work.scheme, field).is_none();
    let others = Vec::from_iter(work.record.fields.iter().filter(is_other));
    html! {
        details.work-rest {
            summary { "All other fields" }
            dl.facts.work-fields {
                dt { "Identifier in the source" }
                dd { (parts::text(&work.record.source_id)) }
                @for (field, values) in others {
                    dt { code { (parts::text(field)) } }
                    @for value in values { dd { (parts::value(value)) } }
                }
            }
        }
    }
}

/// What makes this version less than its owner's last word.
fn cautions(work: &Work) -> Markup {
    let (visit, record) = (work.visit, &work.record);
    let disputed = record.conflicts.iter().map(|part| match part {
        Part::Field(field) => parts::text(labels::label(&work.scheme, field)),
        other => part_name(other),
    });
    html! {
        @if let Whereabouts::Preserved(_) = work.whereabouts {
            p.notice.warning {
                "The library that holds this record does not answer. This is the copy that other "
                "libraries preserve for it, and it may be behind."
            }
        }
        @if let Some(branch) = &record.from_branch {
            p.notice {
                "This version is from the library " (parts::short(branch.peer)) ", which keeps a "
                "branch of the collection " (parts::text(&branch.source)) ". It may differ from "
                "the record there."
            }
        }
        @if !record.conflicts.is_empty() {
            p.notice.warning {
                "This record has a conflict. An editor has yet to choose between two versions of: "
                @for (index, name) in disputed.enumerate() {
                    @if index > 0 { ", " }
                    strong { (name) }
                }
                ". "
                @if work.may_edit() {
                    @let collection = &work.address.collection;
                    @let link = visit.link("/desk/collections", &[collection, &"conflicts"]);
                    a href=(with_query(link, [("record", work.id)])) { "Resolve it" }
                }
            }
        }
    }
}

fn holding(work: &Work) -> Markup {
    let (visit, location) = (work.visit, work.location());
    html! {
        section.card {
            h2 { "Where it is held" }
            p {
                a href=(browse::link(visit, &location)) { (parts::text(&work.address)) }
                @match location.peer {
                    Some(peer) => { ", at the library " (parts::short(peer)) }
                    None => ", at this library",
                }
                @if work.here().is_some_and(|collection| !collection.public) {
                    " " (parts::badge(Tone::Warning, "Private"))
                }
            }
            @if let Some(branch) = work.here().and_then(|collection| collection.branch.as_ref()) {
                (browse::line(visit, branch))
            }
            @if work.may_edit() {
                @let link = work.in_collection(visit.link("/desk/records", &[&work.id]), &[]);
                p { a.button href=(link) { "Edit this record" } }
            }
        }
    }
}
