//! Exact look-up. The parameters are the arguments of `stationer lookup`.

use axum::http::Method;
use stationer_node::access::Rule;
use stationer_node::lookup::Lookup;

use crate::call::Call;
use crate::parameters::Kind::{Integer, Number, Text};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const PARAMETERS: &[Parameter] = &[
    Text.required("by", "The kind of value: `isbn`, `doi`, `id`, `title` or `creator`"),
    Text.required("value", "The whole value, in any of its spellings"),
    Integer.optional("limit", "How many records to return; 20 if absent"),
    Integer.optional("hops", "How many bridges to cross in a row; 8 if absent"),
    Number.optional("timeout", "Seconds to wait for peers in all; 5 if absent"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/lookup"),
            Rule::Anyone,
            ("lookUp", "Find the records of listed collections that have exactly one value"),
            PARAMETERS,
            look_up,
        )
        .gives(Content::Json("LookedUp")),
    ]
}

async fn look_up(call: Call) -> Result {
    let given = &call.parameters;
    let lookup = Lookup {
        by: given.get("by")?,
        value: given.get("value")?,
        limit: given.optional("limit")?,
        hops: given.optional("hops")?,
        timeout: given.optional("timeout")?,
    };
    call.report(lookup).await
}
