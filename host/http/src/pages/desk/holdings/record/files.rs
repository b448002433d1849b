//! Attaching files to a record, and taking them off.

use maud::html;
use stationer_node::documents::Attach;

use super::{EDITOR, Opened, meant_version};
use crate::pages::desk::holdings::forms::{attempt, dropzone, reason};
use crate::pages::visit::with_query;
use crate::pages::{Page, Visit, parts};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/records/{record}/files", EDITOR, |visit| show(visit, None)),
        Page::post("/desk/records/{record}/files", EDITOR, remove),
    ]
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let record = Opened::by(visit)?;
    let within = [("collection", &record.address.collection)];
    let (target, version) = (record.link(visit, "/files"), record.version());
    let rows = html! {
        @for file in &record.view.files {
            @let download = visit.link("/api/v1/records", &[&record.id, &"files", &file.name]);
            tr {
                td.wide { a href=(with_query(download, within)) { (parts::text(&file.name)) } }
                td.unbroken { (parts::size(file.size)) }
                td { (parts::action(
                    visit, &target, "Remove", &[("file", &file.name), ("version", &version)],
                )) }
            }
        }
    };
    let upload = with_query(format!("/records/{}/files", record.id), within);
    let hint = "Drag them here, or choose them. One replaces a file of the same name.";
    let body = html! {
        (reason(problem))
        (dropzone("attach", &upload, "Files to attach", hint, html! {}))
        div #holdings {
            @if record.view.files.is_empty() {
                (parts::empty("This record has no files", html! {
                    "Attach a document, and its text can be searched."
                }))
            } @else { (parts::table("Files", &["File", "Size", ""], rows)) }
        }
    };
    record.show(visit, "/files", body)
}

fn remove(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let (record, file) = (Opened::by(visit)?, visit.text("file"));
        let (id, collection) = (record.id.clone(), record.collection());
        let if_version = meant_version(visit);
        visit.run(Attach { id, collection, remove: vec![file.into()], if_version })?;
        let notice = format!("Removed {file}. The record's history still has it.");
        visit.done(&record.link(visit, "/files"), notice)
    })
}
