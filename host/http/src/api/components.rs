//! The node's components, and those that its peers offer.

use std::collections::BTreeSet;

use axum::Json;
use axum::http::Method;
use axum::response::IntoResponse;
use serde::Deserialize;
use serde_json::json;
use stationer_model::manifest::Grant;
use stationer_model::{Name, Options};
use stationer_node::access::Rule;
use stationer_node::components::{
    Configure, Install, LimitChanges, List, Pin, Propose, Remove, RollBack, ScopeChanges, Search,
    Summaries,
};
use stationer_node::records::Reprocess;

use super::{jobs, no_content};
use crate::call::Call;
use crate::parameters::Kind::{Boolean, Text};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const SHOWN_DIFFERENCES: usize = 20;

const SEARCH: &[Parameter] = &[
    Text.optional("q", "Words that must all be in the name, the summary or the offers"),
    Boolean.optional("all_versions", "Whether to list older versions too"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/components"),
            Rule::Administrator,
            ("listComponents", "List the components that this node has"),
            &[],
            async |call: Call| listing(call.visitor.run(List).await?),
        )
        .gives(Content::Json("Components")),
        Route::new(
            (Method::GET, "/api/v1/releases"),
            Rule::Administrator,
            ("searchComponents", "List the components that the network offers, trusted or not"),
            SEARCH,
            search,
        )
        .gives(Content::Json("Components")),
        Route::new(
            (Method::POST, "/api/v1/components"),
            Rule::Administrator,
            ("installComponent", "Fetch, verify and use a component that the policy admits"),
            &[],
            install,
        )
        .takes(Content::Json("Installation"))
        .gives(Content::Json("Component")),
        Route::new(
            (Method::PATCH, "/api/v1/components/{component}"),
            Rule::Administrator,
            ("configureComponent", "Change a component's limits, configuration or scope"),
            &[],
            configure,
        )
        .takes(Content::Json("ComponentChange"))
        .gives(Content::Json("ComponentSettings")),
        Route::new(
            (Method::DELETE, "/api/v1/components/{component}"),
            Rule::Administrator,
            ("removeComponent", "Take a component out of use"),
            &[],
            remove,
        )
        .gives_nothing(),
        Route::new(
            (Method::PUT, "/api/v1/components/{component}/pin"),
            Rule::Administrator,
            ("pinComponent", "Keep a component at its version"),
            &[],
            |call| pin(call, true),
        )
        .gives(Content::Json("Component")),
        Route::new(
            (Method::DELETE, "/api/v1/components/{component}/pin"),
            Rule::Administrator,
            ("unpinComponent", "Let a component be upgraded again"),
            &[],
            |call| pin(call, false),
        )
        .gives(Content::Json("Component")),
        Route::new(
            (Method::POST, "/api/v1/components/{component}/rollback"),
            Rule::Administrator,
            ("rollBackComponent", "Go back to the version before, and pin it"),
            &[],
            async |call: Call| call.report(RollBack(call.parameters.get("component")?)).await,
        )
        .gives(Content::Json("Component")),
        Route::new(
            (Method::POST, "/api/v1/components/{component}/reprocess"),
            Rule::Administrator,
            ("reprocess", "Derive again the records that a component, or a digest, produced"),
            &[],
            reprocess,
        )
        .takes(Content::Json("Reprocessing"))
        .starts_job(),
    ]
}

fn listing(Summaries { plugins }: Summaries) -> Result {
    Ok(Json(json!({ "components": plugins })).into_response())
}

async fn search(call: Call) -> Result {
    let (words, all_versions) = (call.parameters.list("q")?, call.parameters.flag("all_versions")?);
    listing(call.visitor.run(Search { words, all_versions }).await?)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Installation {
    component: String,
    #[serde(default)]
    grants: BTreeSet<Grant>,
    #[serde(default)]
    allow_downgrade: bool,
    #[serde(default)]
    offline: bool,
}

async fn install(call: Call) -> Result {
    let Installation { component, grants, allow_downgrade, offline } = call.json().await?;
    let propose = Propose { target: component.parse()?, offline, allow_downgrade };
    let release = call.visitor.run(propose).await?.release;
    call.report(Install { release, grants, allow_downgrade }).await
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Change {
    reset: bool,
    #[serde(with = "Limits")]
    limits: LimitChanges,
    configuration: Options,
    scope: ScopeChanges,
}

/// Reads [`LimitChanges`] strictly.
#[derive(Deserialize)]
#[serde(remote = "LimitChanges", deny_unknown_fields)]
struct Limits {
    time_ms: Option<u32>,
    memory_mib: Option<u32>,
    output_mib: Option<u32>,
    log_kib: Option<u32>,
    compile_ms: Option<u32>,
}

async fn configure(call: Call) -> Result {
    let name = call.parameters.get("component")?;
    let Change { reset, limits, configuration, scope } = call.json().await?;
    call.report(Configure { name, reset, limits, configuration, scope }).await
}

async fn pin(call: Call, pinned: bool) -> Result {
    call.report(Pin { name: call.parameters.get("component")?, pinned }).await
}

async fn remove(call: Call) -> Result {
    call.visitor.run(Remove { name: call.parameters.get("component")? }).await?;
    no_content()
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Reprocessing {
    collection: Option<Name>,
    apply: bool,
}

async fn reprocess(call: Call) -> Result {
    let component = call.parameters.get("component")?;
    let Reprocessing { collection, apply } = call.json().await?;
    let reprocess = Reprocess { component, collection, apply, show: SHOWN_DIFFERENCES };
    jobs::start(&call, "reprocess", reprocess)
}
