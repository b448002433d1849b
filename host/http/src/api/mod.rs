//! The routes. Each module declares its own, beside their handlers.

mod branches;
mod calls;
mod collections;
mod communities;
mod components;
mod conflicts;
mod files;
mod history;
mod hosting;
mod jobs;
mod lookup;
mod node;
mod outline;
mod preservation;
mod proposals;
mod query;
mod records;
mod registrations;
mod runs;
mod search;
mod suggestions;
mod tasks;
mod transfer;
mod trust;
mod upkeep;
mod users;

use std::sync::LazyLock;

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use serde::Serialize;

use crate::problem::Result;
use crate::route::Route;

pub(crate) const ROOT: &str = "/api/v1";

/// Every route that the host itself answers.
pub(crate) static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| {
    let modules = [
        node::routes,
        search::routes,
        lookup::routes,
        query::routes,
        collections::routes,
        communities::routes,
        transfer::routes,
        records::routes,
        files::routes,
        history::routes,
        conflicts::routes,
        suggestions::routes,
        outline::routes,
        branches::routes,
        proposals::routes,
        preservation::routes,
        upkeep::routes,
        components::routes,
        trust::routes,
        users::routes,
        calls::routes,
        registrations::routes,
        runs::routes,
        hosting::routes,
        tasks::routes,
        jobs::routes,
    ];
    modules.into_iter().flat_map(|routes| routes()).collect()
});

fn created(location: String, report: impl Serialize) -> Result {
    Ok((StatusCode::CREATED, [(header::LOCATION, location)], Json(report)).into_response())
}

fn no_content() -> Result {
    Ok(StatusCode::NO_CONTENT.into_response())
}
