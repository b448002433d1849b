//! Copies on other nodes, and their audits. The recovery key and `restore` are not served: whoever
//! has the key is the node.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use axum::Json;
use axum::http::{Method, header};
use axum::response::{AppendHeaders, IntoResponse};
use jiff::SignedDuration;
use serde::Deserialize;
use serde_json::{Value, json};
use stationer_model::{Name, Options};
use stationer_node::access::Rule;
use stationer_node::collections;
use stationer_node::preservation::{
    Audit, Events, History, Preserve, Reliability, Show, Whom, Withdraw,
};

use super::jobs;
use crate::call::Call;
use crate::parameters::Kind::{Boolean, Text};
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

const AUDIT: &[Parameter] = &[
    Text.optional("collection", "Only this collection, and no copies that are held for others"),
    Boolean.optional("patient", "Whether to leave a silent holder its time of grace"),
];

const EVENTS: &[Parameter] = &[
    Text.optional("collection", "Only those of the collections that have or had this name"),
    Text.optional("cursor", "The `next` of the page before"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/preservation"),
            Rule::Administrator,
            ("getPreservation", "Show how safe each collection is, and what is held for others"),
            &[],
            async |call: Call| call.report(Show).await,
        )
        .gives(Content::Json("Preservation")),
        Route::new(
            (Method::PUT, "/api/v1/collections/{collection}/preservation"),
            Rule::Administrator,
            ("preserveCollection", "Have copies of a collection kept on other nodes"),
            &[],
            preserve,
        )
        .takes(Content::Json("PreservationChange"))
        .starts_job(),
        Route::new(
            (Method::DELETE, "/api/v1/collections/{collection}/preservation"),
            Rule::Administrator,
            ("stopPreserving", "Have every holder erase its copy of a collection"),
            &[],
            withdraw,
        )
        .gives(Content::Json("Withdrawn")),
        Route::new(
            (Method::POST, "/api/v1/preservation/audit"),
            Rule::Administrator,
            ("auditCopies", "Check all copies, and mend or replace those that are damaged or lost"),
            AUDIT,
            audit,
        )
        .starts_job(),
        Route::new(
            (Method::GET, "/api/v1/preservation/events"),
            Rule::Administrator,
            ("listPreservationEvents", "Page through the history of copies, audits and repairs"),
            EVENTS,
            events,
        )
        .gives(Content::Json("PreservationEvents")),
    ]
}

/// A [`Reliability`] as a number, or as text such as `99.9%`.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct Probability(Reliability);

impl TryFrom<Value> for Probability {
    type Error = String;

    fn try_from(given: Value) -> std::result::Result<Self, String> {
        let text = given.as_str().map_or_else(|| given.to_string(), Into::into);
        text.parse().map(Self).map_err(|cause| format!("{cause}, and not {text:.40}"))
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Change {
    reliability: Option<Probability>,
    records: Vec<String>,
    strategy: Option<Name>,
    options: Options,
    believe: BTreeMap<String, Option<Probability>>,
    grace_seconds: Option<NonZeroU32>,
    hashes: Option<u8>,
    force: bool,
}

async fn preserve(call: Call) -> Result {
    let collection: Name = call.parameters.get("collection")?;
    call.visitor.run(collections::Show(collection.clone())).await?;
    let Change { reliability, records, strategy, options, believe, grace_seconds, hashes, force } =
        call.json().await?;
    let preserve = Preserve {
        collection,
        reliability: reliability.map(|it| it.0),
        records,
        strategy,
        options,
        believe: believe.into_iter().map(belief).collect::<Result<_>>()?,
        grace: grace_seconds.map(|seconds| SignedDuration::from_secs(seconds.get().into())),
        hashes,
        force,
    };
    jobs::start(&call, "preserve", preserve)
}

fn belief((whom, cap): (String, Option<Probability>)) -> Result<(Whom, Option<Reliability>)> {
    let unknown =
        |cause| Problem::invalid(format!("believe cannot have the key {whom:?}: {cause}"));
    Ok((whom.parse().map_err(unknown)?, cap.map(|it| it.0)))
}

async fn withdraw(call: Call) -> Result {
    call.report(Withdraw { collection: call.parameters.get("collection")? }).await
}

async fn audit(call: Call) -> Result {
    let collection: Option<Name> = call.parameters.optional("collection")?;
    if let Some(name) = &collection {
        call.visitor.run(collections::Show(name.clone())).await?;
    }
    jobs::start(&call, "audit", Audit { collection, patient: call.parameters.flag("patient")? })
}

async fn events(call: Call) -> Result {
    let collection: Option<Name> = call.parameters.optional("collection")?;
    let within = collection.as_ref().map(|name| ("collection", name.to_string()));
    let page = Events { collection, cursor: call.parameters.optional("cursor")? };
    let History { events, unreadable, next } = call.visitor.run(page).await?;
    // As text, since clients are to make nothing of it.
    let next = next.map(|cursor| cursor.to_string());
    let link = next.as_deref().map(|cursor| {
        let own = call.visitor.base.api(&["preservation", "events"]);
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.append_pair("cursor", cursor).extend_pairs(within);
        (header::LINK, format!("<{own}?{}>; rel=\"next\"", query.finish()))
    });
    let page = json!({ "events": events, "unreadable": unreadable, "next": next });
    Ok((AppendHeaders(link), Json(page)).into_response())
}
