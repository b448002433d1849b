//! A hit's thumbnail. The browser asks for it, so that no page of results waits for processors.

use axum::http::StatusCode;
use axum::response::IntoResponse;
use maud::{Markup, html};
use stationer_model::{Name, RecordId};
use stationer_node::documents::{Process, Subject};
use stationer_node::records::RecordView;

use crate::pages::Visit;
use crate::pages::visit::with_query;
use crate::problem::{Problem, Result};

const OPERATION: &str = "thumbnail";
const MAX_FILES_TRIED: usize = 3;

/// For a record of this node's. A file that is still with a branch's source is not fetched.
pub(super) fn image(visit: &Visit, id: RecordId, collection: &Name, record: &RecordView) -> Markup {
    let files = record.files.iter().filter(|file| !file.awaited).take(MAX_FILES_TRIED);
    let mut pairs = Vec::from_iter(files.map(|file| ("file", file.name.clone())));
    if pairs.is_empty() {
        return html! {};
    }
    pairs.extend([("record", id.to_string()), ("collection", collection.to_string())]);
    html! { img src=(visit.link_with("/search/cover", pairs)) alt="" loading="lazy"; }
}

/// Leads to the thumbnail of the first file that gives the caller one. It is no error if none does.
pub(super) fn find(visit: &Visit) -> Result {
    let (record, collection) = (visit.text("record"), visit.text("collection"));
    for file in visit.given.all("file").take(MAX_FILES_TRIED) {
        let subject = Subject::Record {
            id: visit.given.get("record")?,
            collection: visit.given.optional("collection")?,
            file: Some(file.into()),
        };
        let operation = OPERATION.parse().map_err(Problem::invalid)?;
        let process = Process { operation, options: Default::default(), subject };
        if visit.worker.run_with(process, visit.worker.io().writing(&mut std::io::sink())).is_ok() {
            let link = visit.link("/api/v1/records", &[&record, &"files", &file, &OPERATION]);
            return Ok(visit.redirect(&with_query(link, [("collection", collection)])));
        }
    }
    Ok(StatusCode::NO_CONTENT.into_response())
}
