//! Erasing records for good, and removing what nothing refers to.

use axum::http::Method;
use serde::Deserialize;
use stationer_node::access::{Role, Rule};
use stationer_node::upkeep::{Collect, Purge};

use super::jobs;
use crate::call::Call;
use crate::parameters::Kind::Boolean;
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const COLLECT: &[Parameter] = &[Boolean.optional("dry_run", "Whether only to say what would go")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/purge"),
            Rule::Collection(Role::Owner),
            ("purgeRecords", "Erase every version of some records, here and on their holders"),
            &[],
            purge,
        )
        .takes(Content::Json("Purge"))
        .starts_job(),
        Route::new(
            (Method::POST, "/api/v1/gc"),
            Rule::Administrator,
            ("collectGarbage", "Remove the files that no version of any record names"),
            COLLECT,
            collect,
        )
        .starts_job(),
    ]
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Erasure {
    records: Vec<String>,
    reason: Option<String>,
}

async fn purge(call: Call) -> Result {
    let collection = Some(call.parameters.get("collection")?);
    let Erasure { records, reason } = call.json().await?;
    jobs::start(&call, "purge", Purge { ids: records, collection, reason })
}

async fn collect(call: Call) -> Result {
    jobs::start(&call, "gc", Collect { dry_run: call.parameters.flag("dry_run")? })
}
