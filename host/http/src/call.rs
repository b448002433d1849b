//! A request that has passed its route's rule, as a handler gets it.

use axum::Json;
use axum::body::Body;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::IntoResponse;
use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use stationer_node::Operation;

use crate::headers::essence;
use crate::parameters::Parameters;
use crate::problem::{Problem, Result};
use crate::upload::Upload;
use crate::visitor::Visitor;

pub(crate) struct Call {
    pub(crate) visitor: Visitor,
    pub(crate) method: Method,
    pub(crate) headers: HeaderMap,
    pub(crate) parameters: Parameters,
    /// Unread until the handler asks for it.
    pub(crate) body: Mutex<Body>,
}

impl Call {
    /// Runs an operation, and answers with its report.
    pub(crate) async fn report<O>(&self, operation: O) -> Result
    where
        O: Operation<Output: Send> + Send + 'static,
    {
        Ok(Json(self.visitor.run(operation).await?).into_response())
    }

    /// The body, as a file of any allowed size.
    pub(crate) fn upload(&self) -> Result<Upload> {
        if self.media_type().starts_with("multipart/") {
            let detail = "a multipart form is not supported; send the file itself as the body, \
                as `curl -T FILE` does";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        self.body_within(self.visitor.site.settings.limits.upload_bytes)
    }

    pub(crate) async fn json<T: DeserializeOwned>(&self) -> Result<T> {
        if self.media_type() != "application/json" {
            let detail = "the body should be JSON, sent with Content-Type: application/json";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        let bytes = self.body_within(self.visitor.site.settings.limits.body_bytes)?.whole().await?;
        serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes))
            .map_err(|cause| Problem::invalid(format!("the body cannot be used: {cause}")))
    }

    /// What the body is said to be; empty if that is not stated.
    fn media_type(&self) -> String {
        let stated = self.headers.get(header::CONTENT_TYPE);
        stated.map(|value| essence(&String::from_utf8_lossy(value.as_bytes()))).unwrap_or_default()
    }

    fn body_within(&self, limit: u64) -> Result<Upload> {
        let body = std::mem::take(&mut *self.body.lock());
        Upload::new(&self.headers, body, limit, &self.visitor.site.settings.limits)
    }
}
