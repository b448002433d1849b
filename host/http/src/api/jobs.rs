//! Following and cancelling jobs.

use std::sync::Arc;

use axum::Json;
use axum::http::{Method, StatusCode, header};
use axum::response::IntoResponse;
use serde::Serialize;
use serde_json::json;
use stationer_node::Operation;
use stationer_node::access::Rule;

use crate::call::Call;
use crate::jobs::{Job, Place};
use crate::problem::Result;
use crate::route::{Content, Route};
use crate::visitor::Worker;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/jobs"),
            Rule::SignedIn,
            ("listJobs", "List the caller's jobs, or all for an administrator, without results"),
            &[],
            list,
        )
        .gives(Content::Json("Jobs")),
        Route::new(
            (Method::GET, "/api/v1/jobs/{job}"),
            Rule::SignedIn,
            ("getJob", "Show a job to its starter or an administrator"),
            &[],
            async |call: Call| Ok(Json(find(&call)?.report()).into_response()),
        )
        .gives(Content::Json("Job")),
        Route::new(
            (Method::POST, "/api/v1/jobs/{job}/cancel"),
            Rule::SignedIn,
            ("cancelJob", "Ask a job to stop; what it has stored stays"),
            &[],
            cancel,
        )
        .answers(StatusCode::ACCEPTED, Content::Json("Job")),
    ]
}

/// Runs an operation as a job, and answers with where to follow it.
pub(super) fn start<O: Operation + Send + 'static>(
    call: &Call,
    kind: &'static str,
    operation: O,
) -> Result {
    let place = call.visitor.site.jobs.reserve()?;
    start_in(place, call, kind, |worker, job| worker.run_with(operation, worker.io().within(job)))
}

/// As [`start`], for any work, in a place that was reserved before.
pub(super) fn start_in<T: Serialize + 'static>(
    place: Place,
    call: &Call,
    kind: &'static str,
    work: impl FnOnce(&Worker, &Job) -> Result<T> + Send + 'static,
) -> Result {
    let job = call.visitor.site.jobs.start(place, kind, call.visitor.worker(), work)?;
    accepted(call, &job)
}

fn accepted(call: &Call, job: &Job) -> Result {
    let location = [(header::LOCATION, call.visitor.base.api(&["jobs", &job.id]))];
    Ok((StatusCode::ACCEPTED, location, Json(job.report())).into_response())
}

async fn list(call: Call) -> Result {
    let jobs = call.visitor.site.jobs.seen_by(&call.visitor.caller);
    let jobs: Vec<_> = jobs.iter().map(|job| job.report_without_result()).collect();
    Ok(Json(json!({ "jobs": jobs })).into_response())
}

async fn cancel(call: Call) -> Result {
    let job = find(&call)?;
    job.cancel();
    accepted(&call, &job)
}

fn find(call: &Call) -> Result<Arc<Job>> {
    let id: String = call.parameters.get("job")?;
    call.visitor.site.jobs.find(&call.visitor.caller, &id)
}
