//! Graph languages. The parameters are the flags of `stationer query`.

use axum::http::{Method, header};
use axum::response::IntoResponse;
use stationer_node::access::Rule;
use stationer_node::query::Query;

use super::records::json;
use crate::call::Call;
use crate::headers::content;
use crate::parameters::Kind::{Boolean, Text};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const PARAMETERS: &[Parameter] = &[
    Text.required("q", "The query"),
    Text.required("lang", "Its language, such as `sparql` or `qel`"),
    Text.optional("format", "The form of the answer; `json`, for SPARQL's JSON results, if absent"),
    Boolean.optional("local", "Whether to leave the peers out"),
    Boolean.optional("explain", "Whether a JSON answer is to tell how it was found"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/query"),
            Rule::Anyone,
            ("query", "Ask in a graph language of what the caller may read, here and on the peers"),
            PARAMETERS,
            query,
        )
        .gives(Content::Bytes("*/*")),
    ]
}

async fn query(call: Call) -> Result {
    let given = &call.parameters;
    let query = Query {
        language: given.get("lang")?,
        text: given.get("q")?,
        format: given.optional("format")?.map_or_else(json, Ok)?,
        options: Default::default(),
        local: given.flag("local")?,
        explain: given.flag("explain")?,
    };
    let answer = call.visitor.work(|worker| {
        let mut bytes = Vec::new();
        let report = worker.run_with(query, worker.io().writing(&mut bytes))?;
        Ok((content::media_type_of(&report.media_type, &bytes), bytes))
    });
    let (media_type, bytes) = answer.await?;
    Ok(([(header::CONTENT_TYPE, media_type)], bytes).into_response())
}
