//! The HTTP API. Every request is anonymous, and sees public collections only.

mod problem;
mod search;

use std::future::Future;
use std::io;
use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use axum::routing::get;
use axum::{Json, Router, middleware};
use stationer_node::{NoIo, Node, Operation};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use crate::problem::Problem;

/// How many requests may be at work or waiting for a thread. Further ones are answered 429.
const MAX_IN_FLIGHT: usize = 128;

#[derive(Clone)]
struct Api {
    node: Arc<Node>,
    permits: Arc<Semaphore>,
}

impl Api {
    /// The permit goes with the work, so a client that hangs up does not free it early.
    async fn run<O: Operation<Output: Send> + Send + 'static>(
        &self,
        operation: O,
    ) -> Result<Json<O::Output>, Problem> {
        let permit = self.permits.clone().try_acquire_owned();
        let permit = permit.map_err(|_| {
            Problem::new(StatusCode::TOO_MANY_REQUESTS, "the node is busy; try again shortly")
        })?;
        let node = self.node.clone();
        let work = tokio::task::spawn_blocking(move || (operation.run(&node, &NoIo), permit).0);
        Ok(Json(work.await.map_err(stationer_node::Error::failed)??))
    }
}

/// Answers requests until `stop` completes, and then finishes those in flight.
pub async fn serve(
    node: Arc<Node>,
    listener: TcpListener,
    stop: impl Future<Output = ()> + Send + 'static,
) -> io::Result<()> {
    use axum::serve::ListenerExt;

    let router = Router::new()
        .route("/", get(async || "This is a Stationer node. Search it and its peers at /api/v1/search?q=WORDS\n"))
        .route("/api/v1/search", get(async |State(api): State<Api>, query| api.run(search::parse(query)?).await))
        .fallback(async || Problem::new(StatusCode::NOT_FOUND, "there is no such route; try /api/v1/search?q=WORDS"))
        .method_not_allowed_fallback(async || Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route answers GET only"))
        .layer(middleware::map_response(forbid_sniffing))
        .with_state(Api { node, permits: Arc::new(Semaphore::new(MAX_IN_FLIGHT)) });
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    axum::serve(listener, router).with_graceful_shutdown(stop).await
}

/// Answers hold users' text, which a browser must never take for a page.
async fn forbid_sniffing(mut response: Response) -> Response {
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}
