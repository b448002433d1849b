//! Offering operations to peers, finding their providers, and calling them.

use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use stationer_node::Error;
use stationer_node::access::Rule;
use stationer_node::calls::{self, Allow, Binding, Browse, Offer, Providers, Withdraw};
use stationer_node::services::List;

use super::no_content;
use crate::call::Call;
use crate::headers::content::UNKNOWN;
use crate::parameters::Kind::{Boolean, Text, Texts};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};
use crate::stream;

/// Name the node that answered, and the one that gave the same result.
const PROVIDER: &str = "stationer-provider";
const VERIFIED_BY: &str = "stationer-verified-by";

const BROWSE: &[Parameter] = &[Text.optional("category", "Such as `Infrastructure` or `Imaging`")];
const CALL: &[Parameter] = &[
    Texts.optional("option", "A parameter of the operation, such as `page=2`"),
    Text.optional("name", "The input's file name, which helps a processor to know it"),
    Texts.optional("provider", "Let no peer but those named see the input"),
    Boolean.optional("elsewhere", "Prefer a peer, even if this node can do it"),
    Boolean.optional("local", "Send it to no peer"),
    Boolean.optional("verify", "Have a second node work the result out too"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/offers"),
            Rule::Anyone,
            ("browseOffers", "List what this node and its live peers offer, by category"),
            BROWSE,
            async |call: Call| {
                call.report(Browse { category: call.parameters.optional("category")? }).await
            },
        )
        .gives(Content::Json("Taxonomy")),
        Route::new(
            (Method::GET, "/api/v1/operations"),
            Rule::Administrator,
            ("listOperations", "List what this node can do, and what of it is offered"),
            &[],
            async |call: Call| call.report(List).await,
        )
        .gives(Content::Json("Operations")),
        Route::new(
            (Method::POST, "/api/v1/operations/{operation}"),
            Rule::Administrator,
            (
                "callOperation",
                "Call an operation here or on a peer, and give its status and output",
            ),
            CALL,
            call,
        )
        .takes(Content::Bytes("*/*"))
        .gives(Content::Bytes("*/*")),
        Route::new(
            (Method::GET, "/api/v1/operations/{operation}/providers"),
            Rule::SignedIn,
            ("listProviders", "List the live providers of an operation, best first"),
            &[],
            async |call: Call| call.report(Providers(call.parameters.get("operation")?)).await,
        )
        .gives(Content::Json("Providers")),
        Route::new(
            (Method::PUT, "/api/v1/operations/{operation}/offer"),
            Rule::Administrator,
            ("offerOperation", "Let peers call an operation, on these terms"),
            &[],
            offer,
        )
        .takes(Content::Json("Terms"))
        .gives(Content::Json("Offered")),
        Route::new(
            (Method::DELETE, "/api/v1/operations/{operation}/offer"),
            Rule::Administrator,
            ("withdrawOffer", "Stop offering an operation"),
            &[],
            withdraw,
        )
        .gives_nothing(),
        Route::new(
            (Method::PUT, "/api/v1/providers"),
            Rule::Administrator,
            ("allowProviders", "Say which peers may see the data of this node's calls"),
            &[],
            async |call: Call| call.report(call.json::<Allow>().await?).await,
        )
        .takes(Content::Json("AllowedProviders"))
        .gives(Content::Json("AllowedProviders")),
    ]
}

async fn offer(call: Call) -> Result {
    let operations = Some(vec![call.parameters.get("operation")?]);
    call.report(Offer { operations, terms: call.json().await? }).await
}

async fn withdraw(call: Call) -> Result {
    call.visitor.run(Withdraw(Some(vec![call.parameters.get("operation")?]))).await?;
    no_content()
}

async fn call(call: Call) -> Result {
    let given = &call.parameters;
    let stated = call.headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let binding = Binding {
        allowed: Some(given.list("provider")?).filter(|peers| !peers.is_empty()),
        elsewhere: given.flag("elsewhere")?,
        local: given.flag("local")?,
        ..Binding::default()
    };
    let order = calls::Call {
        operation: given.get("operation")?,
        options: given.options()?,
        media_type: stated.unwrap_or_default().into(),
        binding,
        verify: given.flag("verify")?,
        hosts: Vec::new(),
        collections: Vec::new(),
    };
    let (name, upload) = (given.optional::<String>("name")?.unwrap_or_default(), call.upload()?);
    let reply = call.visitor.work(move |worker| {
        upload.lend(|body| {
            let io = worker.io().reading(&name, body);
            order.reply(&worker.node, &io).map_err(|error| worker.problem(error))
        })
    });
    let reply = reply.await?;

    let (called, mut headers) = (reply.called.clone(), reply.headers());
    headers.push((PROVIDER.into(), called.provider.to_string()));
    headers.extend(called.verified_by.map(|peer| (VERIFIED_BY.into(), peer.to_string())));
    let body = stream::body(&call.visitor, Some(called.size), move |worker, body| {
        reply.write_to(body).map_err(|error| worker.problem(error))
    });
    let mut response = Response::new(body.await?);
    *response.status_mut() = StatusCode::from_u16(called.status).map_err(Error::failed)?;
    response.headers_mut().extend(headers.into_iter().filter_map(|(name, value)| {
        HeaderName::try_from(name).ok().zip(HeaderValue::from_bytes(value.as_bytes()).ok())
    }));
    response.headers_mut().entry(header::CONTENT_TYPE).or_insert(HeaderValue::from_static(UNKNOWN));
    Ok(response)
}
