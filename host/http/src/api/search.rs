//! Searching. The parameters are the flags of `stationer search`.

use std::io::Write;

use axum::http::Method;
use axum::response::IntoResponse;
use stationer_node::Error;
use stationer_node::access::Rule;
use stationer_node::search::{Search, Stream};

use crate::call::Call;
use crate::parameters::Kind::{Boolean, Integer, Number, Text, Texts};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};
use crate::stream;

const LINES: &str = "application/x-ndjson";

const PARAMETERS: &[Parameter] = &[
    Text.required("q", "The query"),
    Text.optional("lang", "Its language; `lucene` if absent"),
    Integer.optional("limit", "How many hits to return; 10 if absent"),
    Integer.optional("offset", "How many to pass over first"),
    Integer.optional("tiers", "How many tiers of best matches at most, for a preference"),
    Texts.optional("sort", "Fields to order by, such as `title` or `-year`"),
    Texts.optional("facet", "Fields whose commonest values to count"),
    Integer.optional("facet_limit", "How many values of each; 10 if absent"),
    Texts.optional("filter", "A value that hits must have, as `FIELD=VALUE`"),
    Texts.optional("collection", "Only collections of this name, or `NAME/NESTED`, on any node"),
    Boolean.optional("local", "Whether to leave the peers out"),
    Number.optional("timeout", "Seconds to wait for peers in all; 5 if absent"),
    Integer.optional("hops", "How many bridges between communities to cross; 8 if absent"),
    Boolean.optional("quick", "Whether to ask only the peers that gave the best hits lately"),
    Boolean.optional("group", "Whether to show each work once, with its holders"),
    Integer.optional("group_depth", "How many of the first records to group; 500 if absent"),
    Boolean.optional("explain", "Whether to tell the plan, the peers asked and the records moved"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/search"),
            Rule::Anyone,
            ("search", "Search what the caller may read, on this node and its peers"),
            PARAMETERS,
            search,
        )
        .gives(Content::Json("Answer")),
        Route::new(
            (Method::GET, "/api/v1/search/stream"),
            Rule::Anyone,
            (
                "streamSearch",
                "Search, with a line for each draft of the answer while peers are slow",
            ),
            PARAMETERS,
            stream_search,
        )
        .gives(Content::Bytes(LINES)),
    ]
}

async fn search(call: Call) -> Result {
    call.report(asked(&call)?).await
}

async fn stream_search(call: Call) -> Result {
    let search = Stream(asked(&call)?);
    let body = stream::body(&call.visitor, None, |worker, outlet| {
        let answer = worker.run_with(search, worker.io().writing(&mut outlet.at_once()))?;
        Ok(outlet.write_all(&answer.to_line()?).map_err(Error::from)?)
    });
    // The second header keeps nginx from holding the lines back.
    Ok(([("content-type", LINES), ("x-accel-buffering", "no")], body.await?).into_response())
}

fn asked(call: &Call) -> Result<Search> {
    let given = &call.parameters;
    let fields =
        |name| given.all(name).flat_map(|list| list.split(',')).map(String::from).collect();
    Ok(Search {
        query: given.get("q")?,
        language: given.optional("lang")?,
        limit: given.optional("limit")?,
        offset: given.optional("offset")?,
        tiers: given.optional("tiers")?,
        sort: fields("sort"),
        facets: fields("facet"),
        facet_limit: given.optional("facet_limit")?,
        filters: given.list("filter")?,
        collections: given.list("collection")?,
        local: given.flag("local")?,
        timeout: given.optional("timeout")?,
        hops: given.optional("hops")?,
        quick: given.flag("quick")?,
        group: given.flag("group")?,
        group_depth: given.optional("group_depth")?,
        explain: given.flag("explain")?,
    })
}
