//! Completing a record from other libraries' records of the same work.

use axum::http::Method;
use serde::Deserialize;
use stationer_node::access::{Role, Rule};
use stationer_node::records::Get;
use stationer_node::suggestions::{Accept, Suggest};

use super::records::{WITHIN, named};
use crate::call::Call;
use crate::parameters::Kind::{Boolean, Number};
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

const PATH: &str = "/api/v1/records/{record}/suggestions";
const ASKING: &[Parameter] = &[
    WITHIN,
    Boolean.optional("local", "Look only on this node"),
    Boolean.optional("ask_peers", "Ask the peers though the record's collection is private"),
    Number.optional("timeout", "How long to wait for peers, in seconds"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, PATH),
            Rule::Collection(Role::Editor),
            ("listSuggestions", "List the values that other records of the same work have"),
            ASKING,
            async |call: Call| call.report(asking(&call)?).await,
        )
        .gives(Content::Json("Suggestions")),
        Route::new(
            (Method::POST, PATH),
            Rule::Collection(Role::Editor),
            ("acceptSuggestions", "Add suggested values to a record"),
            ASKING,
            accept,
        )
        .takes(Content::Json("SuggestionChoice"))
        .gives(Content::Json("AcceptedSuggestions")),
    ]
}

fn asking(call: &Call) -> Result<Suggest> {
    let (Get { id, collection }, given) = (named(call)?, &call.parameters);
    let (local, ask_peers) = (given.flag("local")?, given.flag("ask_peers")?);
    Ok(Suggest { id, collection, local, ask_peers, timeout: given.optional("timeout")? })
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Chosen {
    accept: Option<Vec<String>>,
    all: bool,
}

async fn accept(call: Call) -> Result {
    let Chosen { accept, all } = call.json().await?;
    if accept.is_some() == all {
        return Err(Problem::invalid("give either `accept`, or `all` as true"));
    }
    call.report(Accept { asking: asking(&call)?, suggestions: accept }).await
}
