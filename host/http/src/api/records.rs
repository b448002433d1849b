//! One record: in any format, changed, or deleted.

use std::collections::{BTreeMap, BTreeSet};

use axum::Json;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use stationer_model::{Digest, Name};
use stationer_node::Error;
use stationer_node::access::{Role, Rule};
use stationer_node::components::Formats;
use stationer_node::records::{self, Assignment, Delete, Edit, Get, RecordView};

use super::no_content;
use crate::call::Call;
use crate::headers::conditions::{self, Tag};
use crate::headers::{accept, content, essence};
use crate::parameters::Kind::Text;
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

pub(super) const WITHIN: Parameter =
    Text.optional("collection", "The record's collection, where a source identifier is ambiguous");

const READ: &[Parameter] =
    &[WITHIN, Text.optional("format", "The format to write, whatever `Accept` says")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/records/{record}"),
            Rule::Collection(Role::Reader),
            ("getRecord", "Give a record of this node or a peer, as JSON or in any format"),
            READ,
            async |call: Call| Ok(([(header::VARY, "Accept")], read(&call).await).into_response()),
        )
        .heeds(&["If-None-Match"])
        .gives(Content::Json("Record"))
        .gives(Content::Bytes("*/*"))
        .tagged(),
        Route::new(
            (Method::PATCH, "/api/v1/records/{record}"),
            Rule::Collection(Role::Editor),
            ("editRecord", "Change some fields of a record"),
            &[WITHIN],
            edit,
        )
        .heeds(&["If-Match"])
        .takes(Content::Json("RecordChange"))
        .gives(Content::Json("Record")),
        Route::new(
            (Method::DELETE, "/api/v1/records/{record}"),
            Rule::Collection(Role::Editor),
            ("deleteRecord", "Delete a record"),
            &[WITHIN],
            delete,
        )
        .heeds(&["If-Match"])
        .gives_nothing(),
        Route::new(
            (Method::GET, "/api/v1/records/{record}/original"),
            Rule::Collection(Role::Reader),
            ("getOriginal", "Give the bytes that a record was read from"),
            &[WITHIN],
            original,
        )
        .heeds(&["If-None-Match"])
        .gives(Content::Bytes("*/*"))
        .tagged(),
    ]
}

/// The name of the host's own view of a record.
pub(super) fn json() -> Result<Name> {
    Ok("json".parse().map_err(Error::failed)?)
}

/// The record that a request is about.
pub(super) fn named(Call { parameters, .. }: &Call) -> Result<Get> {
    Ok(Get { id: parameters.get("record")?, collection: parameters.optional("collection")? })
}

pub(super) fn version(record: &RecordView) -> &str {
    record.version.as_deref().unwrap_or_default()
}

/// `response` with its tag, unless the client has it already.
pub(super) fn unless_known(call: &Call, tag: &Tag, response: impl IntoResponse) -> Response {
    if tag.is_known(&call.headers) {
        (StatusCode::NOT_MODIFIED, tag.header()).into_response()
    } else {
        (tag.header(), response).into_response()
    }
}

/// What tells the representations of one version apart. Even the JSON has several, since it says
/// which files the caller may have.
fn tag(record: &RecordView, bytes: &[u8]) -> Tag {
    Tag::of_variant(version(record), &Digest::of(bytes).to_string()[..16])
}

fn json_and_tag(record: &RecordView) -> Result<(Vec<u8>, Tag)> {
    let bytes = serde_json::to_vec(record).map_err(Error::failed)?;
    let tag = tag(record, &bytes);
    Ok((bytes, tag))
}

async fn read(call: &Call) -> Result {
    let record = call.visitor.run(named(call)?).await?;
    let (format, media_type) = negotiate(call).await?;
    let (bytes, tag) = if format == json()? {
        json_and_tag(&record)?
    } else {
        let bytes = written(call, format).await?;
        let tag = tag(&record, &bytes);
        (bytes, tag)
    };
    let media_type = [(header::CONTENT_TYPE, content::media_type_of(&media_type, &bytes))];
    Ok(unless_known(call, &tag, (media_type, bytes)))
}

/// The format to answer in, and its media type.
async fn negotiate(call: &Call) -> Result<(Name, String)> {
    let formats = call.visitor.run(Formats).await?.formats.into_iter().map(|it| it.format);
    let formats = formats.filter(|format| format.writes).map(|it| (it.name, it.media_type));
    let offers: Vec<_> =
        [(json()?, "application/json".into())].into_iter().chain(formats).collect();
    let refusal = |wanted: &str, offered: BTreeSet<String>| {
        let offered = Vec::from_iter(offered).join(", ");
        let detail = format!("this node does not write {wanted}; it writes {offered}");
        Problem::new(StatusCode::NOT_ACCEPTABLE, detail)
    };
    let chosen = match call.parameters.optional::<Name>("format")? {
        Some(wanted) => offers.iter().find(|(name, _)| *name == wanted).ok_or_else(|| {
            refusal(wanted.as_str(), offers.iter().map(|(name, _)| name.to_string()).collect())
        }),
        None => accept::choose(&call.headers, &offers, |offer| &offer.1).ok_or_else(|| {
            refusal("what Accept asks for", offers.iter().map(|offer| essence(&offer.1)).collect())
        }),
    };
    chosen.cloned()
}

async fn written(call: &Call, format: Name) -> Result<Vec<u8>> {
    let content = records::Content { record: named(call)?, to: Some(format), file: None };
    let bytes = call.visitor.work(|worker| {
        let mut bytes = Vec::new();
        let report = worker.run_with(content, worker.io().writing(&mut bytes))?;
        match report.problems.problems.iter().find(|problem| problem.skipped) {
            Some(problem) => Err(Problem::new(StatusCode::NOT_ACCEPTABLE, problem)),
            None => Ok(bytes),
        }
    });
    bytes.await
}

async fn original(call: Call) -> Result {
    let record = call.visitor.run(named(&call)?).await?;
    let name = record.format.as_ref().ok_or_else(|| {
        Problem::not_found("the record was made from a document, and has no original")
    })?;
    let formats = call.visitor.run(Formats).await?.formats;
    let format = formats.iter().map(|it| &it.format).find(|format| format.name == *name);
    let original = records::Original(named(&call)?);
    let bytes = call.visitor.work(|worker| {
        let mut bytes = Vec::new();
        worker.run_with(original, worker.io().writing(&mut bytes))?;
        Ok(bytes)
    });
    let bytes = bytes.await?;
    let media_type = format.map_or(content::UNKNOWN, |format| &format.media_type);
    let media_type = [(header::CONTENT_TYPE, content::media_type_of(media_type, &bytes))];
    Ok(unless_known(&call, &tag(&record, &bytes), (media_type, bytes)))
}

/// The version that a change must meet, so that what was checked here still holds when it is made.
async fn required_version(call: &Call) -> Result<Option<String>> {
    if !conditions::is_conditional(&call.headers) {
        return Ok(None);
    }
    let record = call.visitor.run(named(call)?).await?;
    conditions::check_match(&call.headers, true, &[version(&record)])?;
    conditions::check_none_match(&call.headers, Some(json_and_tag(&record)?.1))?;
    Ok(record.version)
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Change {
    set: BTreeMap<String, Vec<Value>>,
    add: BTreeMap<String, Vec<Value>>,
    unset: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Value {
    value: String,
    #[serde(default)]
    lang: String,
}

async fn edit(call: Call) -> Result {
    let Get { id, collection } = named(&call)?;
    let Change { set, add, mut unset } = call.json().await?;
    // A field that is set to no values is removed.
    unset.extend(set.keys().cloned());
    let (set, add, if_version) =
        (assignments(set), assignments(add), required_version(&call).await?);
    let record = call.visitor.run(Edit { id, collection, set, add, unset, if_version }).await?;
    Ok((json_and_tag(&record)?.1.header(), Json(record)).into_response())
}

fn assignments(fields: BTreeMap<String, Vec<Value>>) -> Vec<Assignment> {
    let each = fields.into_iter().flat_map(|(field, values)| {
        let assignment =
            move |Value { value, lang }| Assignment { field: field.clone(), lang, value };
        values.into_iter().map(assignment)
    });
    each.collect()
}

async fn delete(call: Call) -> Result {
    let (Get { id, collection }, if_version) = (named(&call)?, required_version(&call).await?);
    call.visitor.run(Delete { ids: vec![id], collection, if_version }).await?;
    no_content()
}
