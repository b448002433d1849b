//! Paths that are not the host's own, on which a service component may be mounted.

use axum::Extension;
use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use stationer_node::{Error, services};

use crate::problem::{Problem, Result};
use crate::router::Mount;
use crate::upload::Upload;
use crate::visitor::Visitor;

pub(crate) async fn answer(visitor: Visitor, request: Request) -> Result {
    let routes = visitor.work(|worker| Ok(services::routes(&worker.node))).await?;
    let covers = |route: &services::Route| {
        let rest = request.uri().path().strip_prefix(&route.path);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let Some(route) = routes.into_iter().find(covers) else {
        let accepted = request.headers().get(header::ACCEPT).and_then(|it| it.to_str().ok());
        return match accepted.is_some_and(|it| it.starts_with("text/html")) {
            true => crate::pages::not_found(visitor, request).await,
            false => Err(no_route(&visitor)),
        };
    };
    Ok((Extension(Mount(route.path)), pass_on(visitor, request).await).into_response())
}

async fn pass_on(visitor: Visitor, request: Request) -> Result {
    let ((head, body), limits) = (request.into_parts(), &visitor.site.settings.limits);
    let body = Upload::new(&head.headers, body, limits.message_bytes, limits)?.whole().await?;
    let headers = head.headers.iter().map(|(name, value)| {
        (name.as_str().into(), String::from_utf8_lossy(value.as_bytes()).into())
    });
    let request = services::Request {
        method: head.method.as_str().into(),
        target: head.uri.path_and_query().map(ToString::to_string).unwrap_or_default(),
        headers: headers.collect(),
        body,
    };
    let base = visitor.base.clone();
    let answer = visitor.work(move |worker| {
        services::answer(&worker.node, &worker.caller, base.as_str(), request)
            .map_err(|error| worker.problem(error))
    });
    let answer = answer.await?.ok_or_else(|| no_route(&visitor))?;

    let mut response = Response::new(Body::from(answer.body));
    *response.status_mut() = StatusCode::from_u16(answer.status).map_err(Error::failed)?;
    response.headers_mut().extend(answer.headers.into_iter().filter_map(|(name, value)| {
        HeaderName::try_from(name).ok().zip(HeaderValue::from_bytes(value.as_bytes()).ok())
    }));
    Ok(response)
}

fn no_route(visitor: &Visitor) -> Problem {
    let description = visitor.base.api(&["openapi.json"]);
    Problem::not_found(format!("there is no such route; {description} lists them"))
}
