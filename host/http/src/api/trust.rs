//! Whose components the node may run.

use axum::http::Method;
use stationer_node::access::Rule;
use stationer_node::trust::{Add, Audit, Remove, Show};

use super::no_content;
use crate::call::Call;
use crate::parameters::Kind::Integer;
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

const DEFAULT_EVENTS: usize = 100;
const MAX_EVENTS: usize = 10_000;

const AUDIT: &[Parameter] =
    &[Integer.optional("limit", "How many of the latest events; 100 if absent, at most 10,000")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/trust"),
            Rule::Administrator,
            ("getPolicy", "Show the trusted keys and the thresholds"),
            &[],
            async |call: Call| call.report(Show).await,
        )
        .gives(Content::Json("Policy")),
        Route::new(
            (Method::POST, "/api/v1/trust/signers"),
            Rule::Administrator,
            ("trustSigner", "Trust a key, or change the terms of one that is trusted"),
            &[],
            async |call: Call| call.report(Add(call.json().await?)).await,
        )
        .takes(Content::Json("NewSigner"))
        .gives(Content::Json("Policy")),
        Route::new(
            (Method::DELETE, "/api/v1/trust/signers/{signer}"),
            Rule::Administrator,
            ("distrustSigner", "Stop trusting a key, given by its name or by itself"),
            &[],
            remove,
        )
        .gives_nothing(),
        Route::new(
            (Method::GET, "/api/v1/audit"),
            Rule::Administrator,
            ("getAuditLog", "Read the end of the audit log"),
            AUDIT,
            audit,
        )
        .gives(Content::Json("AuditLog")),
    ]
}

async fn remove(call: Call) -> Result {
    call.visitor.run(Remove { signer: call.parameters.get("signer")? }).await?;
    no_content()
}

async fn audit(call: Call) -> Result {
    let limit = call.parameters.optional("limit")?.unwrap_or(DEFAULT_EVENTS);
    if limit > MAX_EVENTS {
        return Err(Problem::invalid(format!("the parameter limit can be at most {MAX_EVENTS}")));
    }
    call.report(Audit { limit }).await
}
