//! A collection's past: its log, differences, and earlier versions.

use axum::body::Body;
use axum::http::{Method, StatusCode, header};
use axum::response::IntoResponse;
use serde::Deserialize;
use stationer_model::{Attachment, Name};
use stationer_node::Operation;
use stationer_node::access::{Role, Rule};
use stationer_node::components::Formats;
use stationer_node::history::{Diff, Log, Revert, Show, ShowContent, ShowFile};
use stationer_node::records::Get;

use super::records::{WITHIN, json, named};
use crate::call::Call;
use crate::headers::content;
use crate::parameters::Kind::{Integer, Text};
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};
use crate::stream;

pub(super) const RECORD: Parameter = Text.optional("id", "Only this record");
pub(super) const OFFSET: Parameter = Integer.optional("offset", "The `next` of the page before");
pub(super) const LIMIT: Parameter =
    Integer.optional("limit", "How many to give: 1 to 1,000, or 20");
const LOG: &[Parameter] = &[RECORD, Text.optional("before", "Only before this commit"), LIMIT];
const DIFF: &[Parameter] = &[
    Text.optional("from", "A commit's number or the start of its digest; else the one before `to`"),
    Text.optional("to", "The commit to compare it with; else the last that changed records"),
    RECORD,
    OFFSET,
    LIMIT,
];
const VERSION: &[Parameter] = &[WITHIN, Text.optional("format", "The format to write")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/commits"),
            Rule::Collection(Role::Reader),
            ("listCommits", "List a collection's commits; it takes a role, even in a public one"),
            LOG,
            log,
        )
        .for_members()
        .gives(Content::Json("Commits")),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/diff"),
            Rule::Collection(Role::Reader),
            ("diffCommits", "Compare two commits; it takes a role, even in a public collection"),
            DIFF,
            diff,
        )
        .for_members()
        .gives(Content::Json("Differences")),
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/revert"),
            Rule::Collection(Role::Editor),
            ("revertRecords", "Restore records as they were at a commit, as a new commit"),
            &[],
            revert,
        )
        .takes(Content::Json("Revert"))
        .gives(Content::Json("Reverted")),
        Route::new(
            (Method::GET, "/api/v1/records/{record}/versions/{commit}"),
            Rule::Collection(Role::Reader),
            ("getVersion", "Give a record as it was; it takes a role, even in a public collection"),
            VERSION,
            version,
        )
        .for_members()
        .gives(Content::Json("Record"))
        .gives(Content::Bytes("*/*")),
        Route::new(
            (Method::GET, "/api/v1/records/{record}/versions/{commit}/files/{file}"),
            Rule::Collection(Role::Reader),
            ("getVersionFile", "Give a file as it was, if its restrictions then and now allow"),
            &[WITHIN],
            file,
        )
        .for_members()
        .gives(Content::Bytes("*/*")),
    ]
}

async fn log(call: Call) -> Result {
    let given = &call.parameters;
    let (collection, record) = (given.get("collection")?, given.optional("id")?);
    let (before, limit) = (given.optional("before")?, given.optional("limit")?);
    call.report(Log { collection, record, before, limit }).await
}

async fn diff(call: Call) -> Result {
    let given = &call.parameters;
    let diff = Diff {
        collection: given.get("collection")?,
        from: given.optional("from")?,
        to: given.optional("to")?,
        record: given.optional("id")?,
        offset: given.optional("offset")?,
        limit: given.optional("limit")?,
    };
    call.report(diff).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reversion {
    to: Commit,
    records: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a commit's number, or the start of its digest")]
enum Commit {
    Number(u64),
    Text(String),
}

async fn revert(call: Call) -> Result {
    let (collection, Reversion { to, records }) =
        (call.parameters.get("collection")?, call.json().await?);
    if records.as_ref().is_some_and(Vec::is_empty) {
        return Err(Problem::invalid("`records` is empty; leave it out to revert them all"));
    }
    let to = match to {
        Commit::Number(number) => number.to_string(),
        Commit::Text(text) => text,
    };
    call.report(Revert { collection, to, records: records.unwrap_or_default() }).await
}

fn shown(call: &Call) -> Result<Show> {
    let Get { id, collection } = named(call)?;
    Ok(Show { id, collection, at: call.parameters.get("commit")? })
}

async fn version(call: Call) -> Result {
    let (version, json) = (shown(&call)?, json()?);
    let Some(format) = call.parameters.optional::<Name>("format")?.filter(|it| *it != json) else {
        return call.report(version).await;
    };
    let formats = call.visitor.run(Formats).await?.formats;
    let known = formats.iter().map(|it| &it.format).find(|it| it.name == format);
    let written = ShowContent { version, to: Some(format), file: None };
    let bytes = call.visitor.work(|worker| {
        let mut bytes = Vec::new();
        let problems = worker.run_with(written, worker.io().writing(&mut bytes))?.problems.problems;
        let skipped = problems.iter().find(|problem| problem.skipped);
        skipped.map_or(Ok(bytes), |it| Err(Problem::new(StatusCode::NOT_ACCEPTABLE, it)))
    });
    let bytes = bytes.await?;
    let media_type = known.map_or(content::UNKNOWN, |format| &format.media_type);
    Ok(([(header::CONTENT_TYPE, content::media_type_of(media_type, &bytes))], bytes)
        .into_response())
}

async fn file(call: Call) -> Result {
    let (version, name): (_, String) = (shown(&call)?, call.parameters.get("file")?);
    let file = call.visitor.run(ShowFile { version: version.clone(), file: name.clone() }).await?;
    whole_file(&call, &file, ShowContent { version, to: None, file: Some(name) }).await
}

/// Answers with `file`, whose bytes `write` gives.
pub(super) async fn whole_file(
    call: &Call,
    file: &Attachment,
    write: impl Operation + Send + 'static,
) -> Result {
    let body = if call.method == Method::HEAD {
        Body::empty()
    } else {
        let body = stream::body(&call.visitor, Some(file.size), move |worker, body| {
            worker.run_with(write, worker.io().writing(body))?;
            Ok(())
        });
        body.await?
    };
    let length = [(header::CONTENT_LENGTH, file.size.to_string())];
    Ok((content::of_file(&file.name, &file.media_type), length, body).into_response())
}
