//! What merges could not decide, and deciding it.

use axum::http::Method;
use serde::Deserialize;
use stationer_model::Part;
use stationer_node::access::{Role, Rule};
use stationer_node::conflicts::{Choice, Conflicts, Resolve, ResolveAll, TheirFile};
use stationer_node::records::Get;

use super::history::{LIMIT, OFFSET, RECORD, whole_file};
use super::records::{WITHIN, named};
use crate::call::Call;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

const EDITOR: Rule = Rule::Collection(Role::Editor);

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/conflicts"),
            EDITOR,
            ("listConflicts", "List what merges could not decide, side by side"),
            &[RECORD, OFFSET, LIMIT],
            list,
        )
        .gives(Content::Json("Conflicts")),
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/resolve"),
            EDITOR,
            ("resolveAllConflicts", "End the conflicts of all records in the same way"),
            &[],
            resolve_all,
        )
        .takes(Content::Json("Resolution"))
        .gives(Content::Json("Resolved")),
        Route::new(
            (Method::POST, "/api/v1/records/{record}/resolve"),
            EDITOR,
            ("resolveConflicts", "End conflicts of a record by taking ours, theirs or both"),
            &[WITHIN],
            resolve,
        )
        .takes(Content::Json("Resolution"))
        .gives(Content::Json("Resolved")),
        Route::new(
            (Method::GET, "/api/v1/records/{record}/conflicts/files/{file}"),
            EDITOR,
            ("getTheirFile", "Give the other side's version of a file that is in conflict"),
            &[WITHIN],
            their_file,
        )
        .gives(Content::Bytes("*/*")),
    ]
}

async fn list(call: Call) -> Result {
    let given = &call.parameters;
    let (offset, limit) = (given.optional("offset")?, given.optional("limit")?);
    let (collection, record) = (given.get("collection")?, given.optional("id")?);
    call.report(Conflicts { collection, record, offset, limit }).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Resolution {
    choice: Choice,
    #[serde(default)]
    parts: Vec<Part>,
    version: Option<String>,
}

async fn resolve(call: Call) -> Result {
    let Get { id, collection } = named(&call)?;
    let Resolution { choice, parts, version } = call.json().await?;
    call.report(Resolve { id, collection, choice, parts, if_version: version }).await
}

async fn resolve_all(call: Call) -> Result {
    let collection = call.parameters.get("collection")?;
    let Resolution { choice, parts, version: None } = call.json().await? else {
        return Err(Problem::invalid("a version can be given for one record only"));
    };
    call.report(ResolveAll { collection, choice, parts }).await
}

async fn their_file(call: Call) -> Result {
    let Get { id, collection } = named(&call)?;
    let theirs =
        TheirFile { id, collection, file: Some(call.parameters.get("file")?), range: None };
    let file = call.visitor.run(TheirFile { range: Some(0..0), ..theirs.clone() }).await?;
    whole_file(&call, &file, theirs).await
}
