//! The node itself: its health, its figures and its peers.

use axum::Json;
use axum::http::{Method, header};
use axum::response::IntoResponse;
use serde_json::json;
use stationer_node::access::Rule;
use stationer_node::network::{Block, Forget, Unblock};
use stationer_node::status::Status;
use stationer_node::{Error, collections, preservation};

use super::{ROUTES, no_content};
use crate::call::Call;
use crate::jobs::State;
use crate::metrics::{self, Present};
use crate::openapi;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/health"),
            Rule::Anyone,
            ("health", "Answer for as long as the process runs"),
            &[],
            health,
        )
        .probe()
        .gives(Content::Json("Health")),
        Route::new(
            (Method::GET, "/ready"),
            Rule::Anyone,
            ("ready", "Answer 200 while the node takes requests, and 503 while it is stopping"),
            &[],
            ready,
        )
        .probe()
        .gives(Content::Json("Health")),
        Route::new(
            (Method::GET, "/metrics"),
            Rule::Anyone,
            ("metrics", "Give figures for Prometheus; some of them to administrators only"),
            &[],
            figures,
        )
        .gives(Content::Bytes("application/openmetrics-text")),
        Route::new(
            (Method::GET, "/api/v1/openapi.json"),
            Rule::Anyone,
            ("describeApi", "Give this description"),
            &[],
            description,
        )
        .gives(Content::Json("OpenApi")),
        Route::new(
            (Method::GET, "/api/v1/status"),
            Rule::Administrator,
            ("status", "Show the node's collections, components and peers"),
            &[],
            async |call: Call| call.report(Status).await,
        )
        .gives(Content::Json("Status")),
        Route::new(
            (Method::GET, "/api/v1/peers"),
            Rule::Administrator,
            ("listPeers", "List the node's peers"),
            &[],
            peers,
        )
        .gives(Content::Json("Peers")),
        Route::new(
            (Method::DELETE, "/api/v1/peers/{peer}"),
            Rule::Administrator,
            ("forgetPeer", "Stop asking a peer that has left for good"),
            &[],
            forget,
        )
        .gives_nothing(),
        Route::new(
            (Method::PUT, "/api/v1/peers/{peer}/block"),
            Rule::Administrator,
            ("blockPeer", "Hang up on a peer, and refuse its connections from now on"),
            &[],
            block,
        )
        .gives_nothing(),
        Route::new(
            (Method::DELETE, "/api/v1/peers/{peer}/block"),
            Rule::Administrator,
            ("unblockPeer", "Let a blocked peer connect again"),
            &[],
            unblock,
        )
        .gives_nothing(),
    ]
}

async fn health(_: Call) -> Result {
    Ok(Json(json!({ "status": "ok" })).into_response())
}

async fn ready(call: Call) -> Result {
    if call.visitor.site.is_stopping() { Err(Problem::stopping()) } else { health(call).await }
}

async fn figures(call: Call) -> Result {
    let site = call.visitor.site.clone();
    let text = call.visitor.work(move |worker| {
        let collections = worker.run(collections::List)?.collections;
        let mut present = Present {
            in_flight: site.gate.at_work(),
            collections: collections.len(),
            records: collections.iter().map(|collection| collection.records).sum(),
            peers: Vec::new(),
            jobs: Vec::new(),
            preservation: None,
        };
        if worker.caller.is_administrator() {
            let (peers, jobs) = (worker.run(Status)?.peers, site.jobs.seen_by(&worker.caller));
            let connected = peers.iter().filter(|peer| peer.connected).count();
            let count = |state| jobs.iter().filter(|job| job.state() == state).count();
            present.peers = vec![("connected", connected), ("away", peers.len() - connected)];
            present.jobs = State::ALL.map(|state| (state.into(), count(state))).into();
            present.preservation = Some(worker.run(preservation::Show)?);
        }
        Ok(site.metrics.text(present).map_err(Error::failed)?)
    });
    Ok(([(header::CONTENT_TYPE, metrics::MEDIA_TYPE)], text.await?).into_response())
}

async fn description(call: Call) -> Result {
    Ok(Json(openapi::describe(&ROUTES, &call.visitor.base).map_err(Error::failed)?).into_response())
}

async fn peers(call: Call) -> Result {
    let status = call.visitor.run(Status).await?;
    let report = json!({
        "backbone": status.backbone,
        "peers": status.peers,
        "blocked": status.blocked,
        "traffic": status.traffic,
    });
    Ok(Json(report).into_response())
}

async fn forget(call: Call) -> Result {
    call.visitor.run(Forget { peer: call.parameters.get("peer")? }).await?;
    no_content()
}

async fn block(call: Call) -> Result {
    call.visitor.run(Block { peer: call.parameters.get("peer")? }).await?;
    no_content()
}

async fn unblock(call: Call) -> Result {
    call.visitor.run(Unblock { peer: call.parameters.get("peer")? }).await?;
    no_content()
}
