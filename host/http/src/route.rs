//! What a route must say about itself. The router and the OpenAPI description are both made of it.

use axum::http::{Method, StatusCode};
use futures::FutureExt;
use futures::future::BoxFuture;
use stationer_node::access::Rule;

use crate::call::Call;
use crate::parameters::Parameter;
use crate::problem::Result;

pub(crate) struct Route {
    pub(crate) method: Method,
    /// With `{name}` for each segment that varies.
    pub(crate) path: &'static str,
    /// Checked before the handler is called. A role is one in the collection that the request
    /// names, or else in that of its record.
    pub(crate) rule: Rule,
    /// What generated clients call it.
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) query: &'static [Parameter],
    /// The headers that it heeds, besides `Authorization`.
    pub(crate) headers: &'static [&'static str],
    pub(crate) takes: Option<Content>,
    /// Its answers other than problems.
    pub(crate) gives: Vec<(StatusCode, Content)>,
    /// Whether it is answered whatever the limits, and with no look at credentials.
    pub(crate) is_probe: bool,
    /// Whether its operation takes a role even in a public collection.
    pub(crate) is_for_members: bool,
    pub(crate) handler: Box<dyn Fn(Call) -> BoxFuture<'static, Result> + Send + Sync>,
}

/// What a body holds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Content {
    Nothing,
    /// JSON, by the name of its schema.
    Json(&'static str),
    /// Bytes of this media type, or range of types.
    Bytes(&'static str),
}

impl Route {
    pub(crate) fn new<F: Future<Output = Result> + Send + 'static>(
        (method, path): (Method, &'static str),
        rule: Rule,
        (name, summary): (&'static str, &'static str),
        query: &'static [Parameter],
        handler: impl Fn(Call) -> F + Send + Sync + 'static,
    ) -> Self {
        Self {
            method,
            path,
            rule,
            name,
            summary,
            query,
            headers: &[],
            takes: None,
            gives: Vec::new(),
            is_probe: false,
            is_for_members: false,
            handler: Box::new(move |call| handler(call).boxed()),
        }
    }

    pub(crate) fn heeds(self, headers: &'static [&'static str]) -> Self {
        Self { headers, ..self }
    }

    pub(crate) fn takes(self, content: Content) -> Self {
        Self { takes: Some(content), ..self }
    }

    pub(crate) fn gives(self, content: Content) -> Self {
        self.answers(StatusCode::OK, content)
    }

    pub(crate) fn gives_nothing(self) -> Self {
        self.answers(StatusCode::NO_CONTENT, Content::Nothing)
    }

    pub(crate) fn answers(mut self, status: StatusCode, content: Content) -> Self {
        self.gives.push((status, content));
        self
    }

    /// Says that it has an `ETag`, and may answer 304.
    pub(crate) fn tagged(self) -> Self {
        self.answers(StatusCode::NOT_MODIFIED, Content::Nothing)
    }

    pub(crate) fn starts_job(self) -> Self {
        self.answers(StatusCode::ACCEPTED, Content::Json("Job"))
    }

    pub(crate) fn for_members(self) -> Self {
        Self { is_for_members: true, ..self }
    }

    pub(crate) fn probe(self) -> Self {
        Self { is_probe: true, ..self }
    }
}
