//! Errors, as RFC 9457 describes them.

use std::ops::Range;

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use stationer_node::{Error, Kind};

#[derive(Debug)]
pub(crate) struct Problem {
    status: StatusCode,
    detail: String,
    /// The bytes of the query that it is about.
    place: Option<Range<usize>>,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self { status, detail: detail.to_string(), place: None }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match error.kind {
            Kind::Invalid => StatusCode::BAD_REQUEST,
            Kind::NotFound => StatusCode::NOT_FOUND,
            Kind::Refused | Kind::Passphrase => StatusCode::FORBIDDEN,
            Kind::Unauthenticated => StatusCode::UNAUTHORIZED,
            Kind::TooMany => StatusCode::TOO_MANY_REQUESTS,
            Kind::Conflict => StatusCode::CONFLICT,
            Kind::Stale => StatusCode::PRECONDITION_FAILED,
            Kind::Busy => StatusCode::SERVICE_UNAVAILABLE,
            // The message can name paths on this machine, which are the operator's business.
            Kind::Closed | Kind::Failed => {
                tracing::error!("cannot answer a request: {error}");
                return Self::new(
                    StatusCode::INTERNAL_SERVER_ERROR,
                    "the node failed; its log has the cause",
                );
            }
        };
        Self { status, detail: error.message, place: error.place }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut body = json!({ "title": self.status.canonical_reason(), "status": self.status.as_u16(), "detail": self.detail });
        if let Some(place) = self.place {
            body["place"] = json!(place);
        }
        (self.status, [(header::CONTENT_TYPE, "application/problem+json")], body.to_string())
            .into_response()
    }
}
