//! Running workflows.

use axum::Json;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde::Deserialize;
use serde_json::Value;
use stationer_node::access::Rule;
use stationer_node::calls::Binding;
use stationer_node::runs::{Attach, Cancel, Check, Detach, List, Show, Start, Upload};

use super::files::check_name;
use super::{created, no_content};
use crate::call::Call;
use crate::parameters::Kind::Text;
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const ATTACHED: &str = "/api/v1/collections/{collection}/workflow";
const NAMED: &[Parameter] = &[Text.optional("name", "The file's name")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::POST, "/api/v1/workflows/check"),
            Rule::Administrator,
            ("checkWorkflow", "Check a definition, and that its operations have providers"),
            &[],
            async |call: Call| call.report(call.json::<Check>().await?).await,
        )
        .takes(Content::Json("WorkflowToCheck"))
        .gives(Content::Json("CheckedWorkflow")),
        Route::new(
            (Method::POST, "/api/v1/workflows/files"),
            Rule::Administrator,
            ("uploadRunFile", "Take the body as an input of a run that starts within the hour"),
            NAMED,
            upload,
        )
        .takes(Content::Bytes("*/*"))
        .gives(Content::Json("RunUpload")),
        Route::new(
            (Method::POST, "/api/v1/runs"),
            Rule::Administrator,
            ("startRun", "Start a run of a workflow"),
            &[],
            start,
        )
        .takes(Content::Json("NewRun"))
        .answers(StatusCode::CREATED, Content::Json("Run")),
        Route::new(
            (Method::GET, "/api/v1/runs"),
            Rule::Administrator,
            ("listRuns", "List the runs, and the workflows that collections run on each deposit"),
            &[],
            async |call: Call| call.report(List).await,
        )
        .gives(Content::Json("Runs")),
        Route::new(
            (Method::GET, "/api/v1/runs/{run}"),
            Rule::Administrator,
            ("getRun", "Show a run's steps, each with the node that runs it"),
            &[],
            async |call: Call| call.report(Show(call.parameters.get("run")?)).await,
        )
        .gives(Content::Json("Run")),
        Route::new(
            (Method::POST, "/api/v1/runs/{run}/cancel"),
            Rule::Administrator,
            ("cancelRun", "Give a run up, and undo those of its steps that can be undone"),
            &[],
            async |call: Call| call.report(Cancel(call.parameters.get("run")?)).await,
        )
        .gives(Content::Json("Run")),
        Route::new(
            (Method::PUT, ATTACHED),
            Rule::Administrator,
            ("attachWorkflow", "Have a collection run a workflow on each deposit"),
            &[],
            attach,
        )
        .takes(Content::Json("WorkflowToAttach"))
        .gives(Content::Json("AttachedWorkflow")),
        Route::new(
            (Method::DELETE, ATTACHED),
            Rule::Administrator,
            ("detachWorkflow", "Stop a collection's running a workflow on each deposit"),
            &[],
            detach,
        )
        .gives_nothing(),
    ]
}

async fn upload(call: Call) -> Result {
    let name: Option<String> = call.parameters.optional("name")?;
    name.as_deref().map(check_name).transpose()?;
    let (upload, name) = (call.upload()?, name.unwrap_or_default());
    let uploaded = call.visitor.work(move |worker| {
        upload.lend(|body| worker.run_with(Upload, worker.io().reading(&name, body)))
    });
    Ok(Json(uploaded.await?).into_response())
}

async fn start(call: Call) -> Result {
    let run = call.visitor.run(Start { detach: true, ..call.json().await? }).await?;
    created(call.visitor.base.api(&["runs", run.id.as_str()]), run)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Attaching {
    definition: String,
    #[serde(default)]
    inputs: std::collections::BTreeMap<String, Value>,
    #[serde(default)]
    binding: Binding,
}

async fn attach(call: Call) -> Result {
    let Attaching { definition, inputs, binding } = call.json().await?;
    let collection = call.parameters.get("collection")?;
    call.report(Attach { collection, definition, inputs, binding }).await
}

async fn detach(call: Call) -> Result {
    call.visitor.run(Detach(call.parameters.get("collection")?)).await?;
    no_content()
}
