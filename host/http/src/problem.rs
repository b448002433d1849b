//! Errors, as RFC 9457 describes them.

use std::ops::Range;
use std::time::Duration;

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};
use serde_json::json;
use stationer_node::{Error, Kind};

pub(crate) const MEDIA_TYPE: &str = "application/problem+json";

/// A browser that met a Basic challenge would ask for a password, and then send it with any
/// site's requests to this one.
const CHALLENGE: &str = r#"Bearer realm="stationer""#;

pub(crate) type Result<T = Response> = std::result::Result<T, Problem>;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    status: StatusCode,
    detail: String,
    /// The bytes of the query that it is about.
    place: Option<Range<usize>>,
    retry_after: Duration,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self { status, detail: detail.to_string(), place: None, retry_after: Duration::ZERO }
    }

    pub(crate) fn invalid(detail: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub(crate) fn not_found(detail: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub(crate) fn too_many(detail: impl ToString, retry_after: Duration) -> Self {
        Self { retry_after, ..Self::new(StatusCode::TOO_MANY_REQUESTS, detail) }
    }

    pub(crate) fn stopping() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the node is stopping; try again later")
    }

    pub(crate) fn status(&self) -> StatusCode {
        self.status
    }

    pub(crate) fn detail(&self) -> &str {
        &self.detail
    }

    pub(crate) fn place(&self) -> Option<Range<usize>> {
        self.place.clone()
    }

    /// With the cause of a failure, which can name paths on this machine. That is for
    /// administrators only.
    pub(crate) fn in_full(error: Error) -> Self {
        Self { detail: error.message.clone(), ..error.into() }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match error.kind {
            Kind::Invalid => StatusCode::BAD_REQUEST,
            Kind::Unauthenticated => StatusCode::UNAUTHORIZED,
            Kind::Refused | Kind::Passphrase => StatusCode::FORBIDDEN,
            Kind::NotFound => StatusCode::NOT_FOUND,
            Kind::Conflict => StatusCode::CONFLICT,
            Kind::Stale => StatusCode::PRECONDITION_FAILED,
            Kind::TooMany => StatusCode::TOO_MANY_REQUESTS,
            Kind::Busy | Kind::Closed => StatusCode::SERVICE_UNAVAILABLE,
            Kind::Failed => {
                tracing::error!("cannot answer a request: {error}");
                return Self::new(
                    StatusCode::INTERNAL_SERVER_ERROR,
                    "the node failed; its log has the cause",
                );
            }
        };
        Self { place: error.place, ..Self::new(status, error.message) }
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut body = json!({
            "title": self.status.canonical_reason(),
            "status": self.status.as_u16(),
            "detail": self.detail,
        });
        if let Some(place) = &self.place {
            body["place"] = json!(place);
        }
        body.serialize(serializer)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response =
            (self.status, [(header::CONTENT_TYPE, MEDIA_TYPE)], Json(&self)).into_response();
        let headers = response.headers_mut();
        match self.status {
            StatusCode::UNAUTHORIZED => {
                headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static(CHALLENGE));
            }
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                headers.insert(header::RETRY_AFTER, (self.retry_after.as_secs() + 1).into());
            }
            _ => {}
        }
        response
    }
}
