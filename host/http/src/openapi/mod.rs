//! The OpenAPI 3.1 description of the routes.

use serde_json::{Map, Value, json};
use stationer_node::access::{Role, Rule};

use crate::PublicUrl;
use crate::parameters::{Kind, Parameter};
use crate::route::{Content, Route};

/// The bodies that routes name. Tests hold real responses against them.
const SCHEMAS: &[&str] = &[
    include_str!("schemas/core.json"),
    include_str!("schemas/collaboration.json"),
    include_str!("schemas/history.json"),
    include_str!("schemas/outline.json"),
    include_str!("schemas/hosting.json"),
    include_str!("schemas/runs.json"),
    include_str!("schemas/registrations.json"),
    include_str!("schemas/calls.json"),
];

const ABOUT: &str = "Each operation's `x-stationer-rule` says who may call it: `anyone`, \
    `signed-in`, `administrator`, or a role in the collection concerned: `reader`, `editor` or \
    `owner`. Everyone is a reader of a public collection. Responses may gain keys.";

pub(crate) fn describe(routes: &[Route], base: &PublicUrl) -> serde_json::Result<Value> {
    let mut paths = json!({});
    for route in routes {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(route);
    }
    let mut schemas = Map::new();
    for json in SCHEMAS {
        schemas.append(&mut serde_json::from_str(json)?);
    }
    let problem = json!({ crate::problem::MEDIA_TYPE: { "schema": schema("Problem") } });
    Ok(json!({
        "openapi": "3.1.0",
        "info": { "title": "Stationer", "version": env!("CARGO_PKG_VERSION"), "description": ABOUT },
        "servers": [{ "url": base.as_str() }],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": { "Problem": { "description": "An error", "content": problem } },
            "securitySchemes": {
                "token": { "type": "http", "scheme": "bearer" },
                "password": { "type": "http", "scheme": "basic" },
            },
        },
    }))
}

fn operation(route: &Route) -> Value {
    let mut responses = json!({ "default": { "$ref": "#/components/responses/Problem" } });
    for (status, content) in &route.gives {
        let response = &mut responses[status.as_str()];
        response["description"] = status.canonical_reason().into();
        if let Some((media_type, described)) = media(*content) {
            response["content"][media_type] = described;
        }
    }
    let mut security = vec![json!({ "token": [] }), json!({ "password": [] })];
    if matches!(route.rule, Rule::Anyone | Rule::Collection(Role::Reader)) && !route.is_for_members
    {
        security.push(json!({}));
    }
    let mut operation = json!({
        "operationId": route.name,
        "summary": route.summary,
        "x-stationer-rule": rule(route.rule),
        "security": security,
        "parameters": parameters(route),
        "responses": responses,
    });
    if let Some((media_type, described)) = route.takes.and_then(media) {
        let content = Map::from_iter([(media_type.into(), described)]);
        operation["requestBody"] = json!({ "required": true, "content": content });
    }
    operation
}

fn rule(rule: Rule) -> Value {
    match rule {
        Rule::Anyone => "anyone".into(),
        Rule::SignedIn => "signed-in".into(),
        Rule::Collection(role) => json!(role),
        Rule::Administrator => "administrator".into(),
    }
}

fn parameters(route: &Route) -> Vec<Value> {
    let text = json!({ "type": "string" });
    let segments = route.path.split('/').filter_map(|it| it.strip_prefix('{')?.strip_suffix('}'));
    let path = segments
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": text }));
    let query = route.query.iter().map(|Parameter { name, kind, is_required, about }| {
        let schema = match kind {
            Kind::Text => text.clone(),
            Kind::Texts => json!({ "type": "array", "items": text }),
            Kind::Integer => json!({ "type": "integer", "minimum": 0 }),
            Kind::Number => json!({ "type": "number" }),
            Kind::Boolean => json!({ "type": "boolean" }),
        };
        json!({
            "name": name,
            "in": "query",
            "required": is_required,
            "description": about,
            "schema": schema,
        })
    });
    let headers =
        route.headers.iter().map(|name| json!({ "name": name, "in": "header", "schema": text }));
    path.chain(query).chain(headers).collect()
}

fn media(content: Content) -> Option<(&'static str, Value)> {
    match content {
        Content::Nothing => None,
        Content::Json(name) => Some(("application/json", json!({ "schema": schema(name) }))),
        Content::Bytes(media_type) => Some((media_type, json!({}))),
    }
}

fn schema(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}
