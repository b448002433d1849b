//! Browsing any node's collections, and branching them.

use axum::http::Method;
use serde::Deserialize;
use stationer_model::Name;
use stationer_node::access::{Role, Rule};
use stationer_node::branches::{Browse, Start, Update};

use super::history::{LIMIT, OFFSET};
use super::jobs;
use crate::call::Call;
use crate::parameters::Kind::{Boolean, Text};
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

const PLACE: Parameter = Text.optional(
    "place",
    "`PEER`, `PEER/COLLECTION` or `PEER/COLLECTION/NESTED`; without `PEER`, on this node",
);
const FILES: Parameter = Boolean.optional("files", "Whether to fetch every awaited file too");
const PAGE: usize = 50;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/browse"),
            Rule::Anyone,
            ("browse", "List the collections and records at a place, on this node or a peer"),
            &[PLACE, OFFSET, LIMIT],
            browse,
        )
        .gives(Content::Json("Listing")),
        Route::new(
            (Method::POST, "/api/v1/branches"),
            Rule::Administrator,
            ("branchCollection", "Copy a collection as a branch or a mirror"),
            &[],
            start,
        )
        .takes(Content::Json("NewBranch"))
        .starts_job(),
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/update"),
            Rule::Collection(Role::Editor),
            ("updateBranch", "Fetch what is new in a branch's source, and merge it"),
            &[FILES],
            update,
        )
        .starts_job(),
    ]
}

async fn browse(call: Call) -> Result {
    let given = &call.parameters;
    let location = given.optional("place")?.unwrap_or_default();
    let (offset, limit) = (given.optional("offset")?, given.optional("limit")?);
    call.report(Browse { location, offset: offset.unwrap_or(0), limit: limit.unwrap_or(PAGE) })
        .await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewBranch {
    source: String,
    name: Option<Name>,
    #[serde(default)]
    mirror: bool,
    #[serde(default)]
    on_demand: bool,
}

async fn start(call: Call) -> Result {
    let NewBranch { source, name, mirror, on_demand } = call.json().await?;
    let source = source.parse().map_err(Problem::invalid)?;
    jobs::start(&call, "branch", Start { source, name, mirror, on_demand })
}

async fn update(call: Call) -> Result {
    let (collection, files) = (call.parameters.get("collection")?, call.parameters.flag("files")?);
    jobs::start(&call, "update", Update { collection, files })
}
