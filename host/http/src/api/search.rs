//! Searching. The parameters are the flags of `stationer search`.

use axum::http::Method;
use stationer_node::access::Rule;
use stationer_node::search::Search;

use crate::call::Call;
use crate::parameters::Kind::{Boolean, Integer, Number, Text, Texts};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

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
    Texts.optional("collection", "Only collections of this name, on any node"),
    Boolean.optional("local", "Whether to leave the peers out"),
    Number.optional("timeout", "Seconds to wait for peers in all; 5 if absent"),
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
    ]
}

async fn search(call: Call) -> Result {
    let given = &call.parameters;
    let fields =
        |name| given.all(name).flat_map(|list| list.split(',')).map(String::from).collect();
    let search = Search {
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
        explain: given.flag("explain")?,
    };
    call.report(search).await
}
