//! What merges could not decide, and choosing a side.

use maud::{Markup, html};
use stationer_model::{Name, Origin, Part};
use stationer_node::conflicts::{
    Choice, ConflictView, ConflictedRecord, Conflicts, Resolve, ResolveAll, Resolved,
};

use super::{EDITOR, collection, collection_link, collection_page, record_link, sides};
use crate::pages::parts::{count, empty, form, pager};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const PAGE: usize = 20;
const CHOICES: [(Choice, &str, &str); 3] = [
    (Choice::Ours, "ours", "Keep ours"),
    (Choice::Theirs, "theirs", "Take theirs"),
    (Choice::Both, "both", "Keep both"),
];

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/collections/{collection}/conflicts", EDITOR, list),
        Page::post("/desk/collections/{collection}/conflicts", EDITOR, resolve),
        Page::post("/desk/collections/{collection}/conflicts/all", EDITOR, resolve_all),
    ]
}

fn list(visit: &Visit) -> Result {
    let (summary, offset) = (collection(visit)?, visit.given.optional("offset")?);
    let (name, record) = (&summary.name, visit.given.optional("record")?);
    let limit = Some(PAGE as u32);
    let found = visit.run(Conflicts { collection: name.clone(), record, offset, limit })?;
    let (own, offset) = (collection_link(visit, name, "conflicts"), offset.unwrap_or(0) as usize);
    // A page of long values ends early.
    let size = found.next.map_or(PAGE, |next| next - offset);
    collection_page(
        visit,
        &summary,
        "Conflicts",
        html! {
            @if found.total == 0 {
                (empty("No conflicts.", html! {
                    "When a merge finds that both sides changed the same thing, you choose here."
                }))
            } @else {
                p {
                    (count(found.total, "record")) " changed both here and elsewhere. \
                    Our side holds until you choose, and both stay in the log."
                }
            }
            @if visit.given.has("record") { p { a href=(own) { "Show every record's conflicts" } } }
            @for record in &found.records {
                article.card.change {
                    header {
                        @let title = record.title.as_deref().unwrap_or(&record.source_id);
                        h2 { (record_link(visit, name, record.id, title)) }
                    }
                    @for it in &record.conflicts { (conflict(visit, name, record, it)) }
                }
            }
            (pager(offset, size, found.total, |at| with_query(own.clone(), [("offset", at)])))
            @if found.total > 1 {
                details.card {
                    summary { "Resolve all " (count(found.total, "record")) " in the same way" }
                    (form(visit, &format!("{own}/all"), html! {
                        div.row.choices {
                            @for (_, value, words) in CHOICES {
                                button name="choice" value=(value) { (words) " everywhere" }
                            }
                        }
                    }))
                }
            }
        },
    )
}

fn conflict(visit: &Visit, name: &Name, record: &ConflictedRecord, it: &ConflictView) -> Markup {
    let theirs = match it.with {
        Origin::Source => "Theirs, from the source",
        Origin::Import => "Theirs, from an import",
        Origin::Proposal => "Theirs, from a proposal",
    };
    let columns = [("Base", &it.base), ("Ours", &it.ours), (theirs, &it.theirs)];
    let file = |path: &str, file: &String| {
        let link = visit.link("/api/v1/records", &[&record.id]) + path;
        with_query(link + &crate::links::encoded(file).to_string(), [("collection", name)])
    };
    html! {
        (sides(&it.part, &columns, it.text.as_ref()))
        form.row.choices method="post" action=(collection_link(visit, name, "conflicts")) {
            (visit.guard())
            input type="hidden" name="record" value=(record.id);
            input type="hidden" name="part" value=(it.part);
            input type="hidden" name="version" value=[&record.version];
            @for (_, value, words) in CHOICES { button name="choice" value=(value) { (words) } }
            @if let Part::File(called) = &it.part {
                @if !it.ours.0.is_empty() { a href=(file("/files/", called)) { "Read our file" } }
                @if !it.theirs.0.is_empty() {
                    a href=(file("/conflicts/files/", called)) { "Read their file" }
                }
            }
        }
    }
}

fn choice(visit: &Visit) -> Result<Choice> {
    let chosen = CHOICES.into_iter().find(|it| it.1 == visit.text("choice"));
    chosen.map(|it| it.0).ok_or_else(|| Problem::invalid("choose ours, theirs or both"))
}

fn resolve(visit: &Visit) -> Result {
    let given = &visit.given;
    let resolve = Resolve {
        id: given.get("record")?,
        collection: Some(given.get("collection")?),
        choice: choice(visit)?,
        parts: vec![given.get("part")?],
        if_version: Some(given.get("version")?),
    };
    conclude(visit, &visit.run(resolve)?)
}

fn resolve_all(visit: &Visit) -> Result {
    let (collection, choice) = (visit.given.get("collection")?, choice(visit)?);
    conclude(visit, &visit.run(ResolveAll { collection, choice, parts: Vec::new() })?)
}

fn conclude(visit: &Visit, report: &Resolved) -> Result {
    let mut notice = format!("{} resolved.", count(report.resolved, "conflict"));
    if report.deleted > 0 {
        notice += &format!(" {} deleted.", count(report.deleted, "record"));
    }
    if let Some(first) = report.remarks.first() {
        notice += &format!(" {} passed over: {}", count(report.skipped, "record"), first.message);
    }
    visit.done(&collection_link(visit, &visit.given.get("collection")?, "conflicts"), notice)
}
