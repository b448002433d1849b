//! Spreading services to willing nodes.

use std::collections::BTreeSet;

use axum::http::Method;
use serde::Deserialize;
use stationer_node::access::Rule;
use stationer_node::hosting::{Keep, Push, SetWelcome, Show, StopKeeping};
use stationer_node::network::PeerId;

use super::{jobs, no_content};
use crate::call::Call;
use crate::problem::Result;
use crate::route::{Content, Route};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/hosting"),
            Rule::Administrator,
            ("showHosting", "Show what is hosted here, and the providers of each kept service"),
            &[],
            async |call: Call| call.report(Show).await,
        )
        .gives(Content::Json("Hosting")),
        Route::new(
            (Method::PUT, "/api/v1/hosting"),
            Rule::Administrator,
            ("startHosting", "Host peers' signed services, on these terms"),
            &[],
            async |call: Call| call.report(SetWelcome(Some(call.json().await?))).await,
        )
        .takes(Content::Json("Welcome"))
        .gives(Content::Json("Hosting")),
        Route::new(
            (Method::DELETE, "/api/v1/hosting"),
            Rule::Administrator,
            ("stopHosting", "Host no more, and drop all that is hosted"),
            &[],
            turn_off,
        )
        .gives_nothing(),
        Route::new(
            (Method::POST, "/api/v1/components/{component}/push"),
            Rule::Administrator,
            ("pushService", "Ask willing nodes to host an installed service"),
            &[],
            push,
        )
        .takes(Content::Json("PushOrder"))
        .starts_job(),
        Route::new(
            (Method::PUT, "/api/v1/components/{component}/keep"),
            Rule::Administrator,
            ("keepService", "Keep an installed service on a number of nodes"),
            &[],
            keep,
        )
        .takes(Content::Json("KeepOrder"))
        .starts_job(),
        Route::new(
            (Method::DELETE, "/api/v1/components/{component}/keep"),
            Rule::Administrator,
            ("stopKeepingService", "Keep a service on other nodes no longer"),
            &[],
            stop_keeping,
        )
        .gives_nothing(),
    ]
}

async fn turn_off(call: Call) -> Result {
    call.visitor.run(SetWelcome(None)).await?;
    no_content()
}

async fn push(call: Call) -> Result {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Order {
        #[serde(default)]
        to: BTreeSet<PeerId>,
    }

    let Order { to } = call.json().await?;
    jobs::start(&call, "push", Push { service: call.parameters.get("component")?, to })
}

async fn keep(call: Call) -> Result {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Order {
        providers: usize,
        most: Option<usize>,
        above: Option<u32>,
        grace_seconds: Option<u64>,
        #[serde(default)]
        separate_state: bool,
    }

    let Order { providers, most, above, grace_seconds, separate_state } = call.json().await?;
    let service = call.parameters.get("component")?;
    jobs::start(
        &call,
        "keep",
        Keep { service, providers, most, above, grace_seconds, separate_state },
    )
}

async fn stop_keeping(call: Call) -> Result {
    call.visitor.run(StopKeeping { service: call.parameters.get("component")? }).await?;
    no_content()
}
