//! The way of every request: to its route, past the limits and the rule, and into the log.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{FromRequestParts, MatchedPath, RawPathParams, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};
use axum::{Extension, Router};
use stationer_node::access::{Role, Rule};

use crate::call::Call;
use crate::headers::content::SANDBOX;
use crate::parameters::Parameters;
use crate::problem::{Problem, Result};
use crate::proxy::Origin;
use crate::route::Route;
use crate::site::{Ends, Site};
use crate::visitor::{Cookies, Visitor};
use crate::{api, mounted, pages};

/// For a response that does not have its own.
const DEFAULT_HEADERS: [(HeaderName, &str); 2] =
    [(header::CACHE_CONTROL, "private, no-cache"), (header::CONTENT_SECURITY_POLICY, SANDBOX)];

/// Tells the log who a response is for.
#[derive(Clone)]
struct User(Option<String>);

/// Tells the log and the metrics which route answered, where the router did not match one.
#[derive(Clone)]
pub(crate) struct Mount(pub(crate) String);

pub(crate) fn new(site: &Arc<Site>) -> Router {
    let mut router = Router::new();
    for route in api::ROUTES.iter() {
        let method = MethodFilter::try_from(route.method.clone()).expect("the method is standard");
        let handler = move |State(site), Extension(origin), request| async move {
            if route.is_probe {
                return call(route, Visitor::unchecked(site, origin), request).await;
            }
            admitted(site, origin, request, Cookies::Guarded, |visitor, request| {
                call(route, visitor, request)
            })
            .await
        };
        router = router.route(route.path, on(method, handler));
    }
    pages::add_to(router)
        .fallback(|State(site), Extension(origin), request| {
            admitted(site, origin, request, Cookies::Never, mounted::answer)
        })
        .method_not_allowed_fallback(async |method: Method| {
            let detail = format!("this route does not answer {method}; see the header Allow");
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
        })
        .layer(middleware::from_fn_with_state(site.clone(), observe))
        .with_state(site.clone())
}

pub(crate) async fn admitted<F: Future<Output = Result>>(
    site: Arc<Site>,
    origin: Origin,
    request: Request,
    cookies: Cookies,
    answer: impl FnOnce(Visitor, Request) -> F,
) -> Result {
    let (head, body) = request.into_parts();
    let visitor = Visitor::admit(site, origin, &head, cookies).await?;
    let user = User(visitor.caller.name().map(Into::into));
    Ok((Extension(user), answer(visitor, Request::from_parts(head, body)).await).into_response())
}

async fn call(route: &Route, visitor: Visitor, request: Request) -> Result {
    let (mut head, body) = request.into_parts();
    let path = RawPathParams::from_request_parts(&mut head, &()).await.map_err(Problem::invalid)?;
    let path = path.iter().map(|(name, value)| (name.into(), value.into())).collect();
    let parameters = Parameters::new(path, head.uri.query().unwrap_or_default(), route.query)?;
    let call =
        Call { visitor, method: head.method, headers: head.headers, parameters, body: body.into() };
    enforce(route.rule, &call).await?;
    (route.handler)(call).await
}

/// Has the node refuse before any body is read. Each operation checks again for itself.
async fn enforce(rule: Rule, Call { visitor, parameters, .. }: &Call) -> Result<()> {
    // A record and its collection may be a peer's, which only the operation can find out.
    let reads_record = rule == Rule::Collection(Role::Reader) && parameters.has("record");
    if rule == Rule::Anyone || reads_record {
        return Ok(());
    }
    let collection = parameters.optional("collection")?;
    visitor.work(move |worker| worker.check(rule, collection.as_ref())).await
}

/// The log has no query and no header, since those hold readers' searches and their secrets.
async fn observe(
    State(site): State<Arc<Site>>,
    Extension(ends): Extension<Ends>,
    mut request: Request,
    next: Next,
) -> Response {
    let (started, origin) = (Instant::now(), Origin::of(request.headers(), ends, &site.settings));
    let (method, uri, address) = (request.method().clone(), request.uri().clone(), origin.address);
    let matched = request.extensions().get::<MatchedPath>().cloned();
    request.extensions_mut().insert(origin);

    let mut response = next.run(request).await;
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    for (name, value) in DEFAULT_HEADERS {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    if site.is_stopping() {
        headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
    }

    let mount = response.extensions().get().map(|Mount(path)| path.as_str());
    let route = matched.as_ref().map(MatchedPath::as_str).or(mount).unwrap_or("other");
    let took = started.elapsed();
    site.metrics.count(&method, route, response.status(), took);
    tracing::info!(
        method = method.as_str(),
        path = uri.path(),
        route,
        status = response.status().as_u16(),
        ms = took.as_micros() as f64 / 1000.0,
        client = address.map(tracing::field::display),
        user = response.extensions().get().and_then(|User(name)| name.as_deref()),
        "request"
    );
    response
}
