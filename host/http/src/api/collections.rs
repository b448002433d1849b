//! Collections: their settings, their roles and their records.

use axum::Json;
use axum::http::{Method, StatusCode, header};
use axum::response::{AppendHeaders, IntoResponse};
use serde::Deserialize;
use stationer_model::Name;
use stationer_node::access::{Role, Roles, Rule, SetRole};
use stationer_node::catalog;
use stationer_node::collections::{Configure, Create, List, Reindex, Remove, Show};
use stationer_store::Settings;

use super::{created, jobs, no_content};
use crate::call::Call;
use crate::parameters::Kind::{Integer, Text};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const PAGE: &[Parameter] = &[
    Text.optional("cursor", "The `next` of the page before"),
    Integer.optional("limit", "How many records, at most"),
];

const REINDEX: &[Parameter] = &[Text.optional("collection", "Only this collection")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/collections"),
            Rule::Anyone,
            ("listCollections", "List the collections that the caller may read"),
            &[],
            async |call: Call| call.report(List).await,
        )
        .gives(Content::Json("Collections")),
        Route::new(
            (Method::POST, "/api/v1/collections"),
            Rule::Administrator,
            ("createCollection", "Make an empty collection"),
            &[],
            create,
        )
        .takes(Content::Json("NewCollection"))
        .answers(StatusCode::CREATED, Content::Json("Collection")),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}"),
            Rule::Collection(Role::Reader),
            ("getCollection", "Describe a collection"),
            &[],
            async |call: Call| call.report(Show(call.parameters.get("collection")?)).await,
        )
        .gives(Content::Json("Collection")),
        Route::new(
            (Method::PATCH, "/api/v1/collections/{collection}"),
            Rule::Collection(Role::Owner),
            ("changeCollection", "Rename, describe, publish or withdraw a collection"),
            &[],
            change,
        )
        .takes(Content::Json("CollectionChange"))
        .gives(Content::Json("Collection")),
        Route::new(
            (Method::DELETE, "/api/v1/collections/{collection}"),
            Rule::Collection(Role::Owner),
            ("removeCollection", "Erase a collection and its history"),
            &[],
            remove,
        )
        .gives_nothing(),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/records"),
            Rule::Collection(Role::Reader),
            ("listRecords", "Page through all of a collection's records"),
            PAGE,
            records,
        )
        .gives(Content::Json("Records")),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/roles"),
            Rule::Collection(Role::Owner),
            ("listRoles", "List who has which role in a collection"),
            &[],
            async |call: Call| call.report(Roles(call.parameters.get("collection")?)).await,
        )
        .gives(Content::Json("Roles")),
        Route::new(
            (Method::PUT, "/api/v1/collections/{collection}/roles/{user}"),
            Rule::Collection(Role::Owner),
            ("setRole", "Give a user a role, in place of any other"),
            &[],
            set_role,
        )
        .takes(Content::Json("RoleChoice"))
        .gives(Content::Json("Roles")),
        Route::new(
            (Method::DELETE, "/api/v1/collections/{collection}/roles/{user}"),
            Rule::Collection(Role::Owner),
            ("removeRole", "Take a user's role away"),
            &[],
            remove_role,
        )
        .gives_nothing(),
        Route::new(
            (Method::POST, "/api/v1/reindex"),
            Rule::Administrator,
            ("reindex", "Rebuild the look-ups and the search index from the histories"),
            REINDEX,
            reindex,
        )
        .starts_job(),
    ]
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct New {
    name: Name,
    #[serde(default)]
    public: bool,
    #[serde(default)]
    description: String,
}

async fn create(call: Call) -> Result {
    let New { name, public, description } = call.json().await?;
    let settings = Settings { public, description, ..Settings::private(name) };
    let made = call.visitor.run(Create(settings)).await?;
    created(call.visitor.base.api(&["collections", made.name.as_str()]), made)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    name: Option<Name>,
    public: Option<bool>,
    listed: Option<bool>,
    description: Option<String>,
}

async fn change(call: Call) -> Result {
    let collection = call.parameters.get("collection")?;
    let Change { name, public, listed, description } = call.json().await?;
    call.report(Configure { collection, name, public, listed, description }).await
}

async fn remove(call: Call) -> Result {
    call.visitor.run(Remove(call.parameters.get("collection")?)).await?;
    no_content()
}

async fn records(call: Call) -> Result {
    let (given, base) = (&call.parameters, &call.visitor.base);
    let (collection, limit): (Name, Option<u32>) =
        (given.get("collection")?, given.optional("limit")?);
    let own = base.api(&["collections", collection.as_str(), "records"]);
    let list = catalog::List { collection, cursor: given.optional("cursor")?, limit };
    let page = call.visitor.run(list).await?;
    let link = page.next.as_deref().map(|cursor| {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.append_pair("cursor", cursor).extend_pairs(limit.map(|it| ("limit", it.to_string())));
        (header::LINK, format!("<{own}?{}>; rel=\"next\"", query.finish()))
    });
    Ok((AppendHeaders(link), Json(page)).into_response())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Choice {
    role: Role,
}

async fn set_role(call: Call) -> Result {
    let Choice { role } = call.json().await?;
    call.report(assignment(&call, Some(role))?).await
}

async fn remove_role(call: Call) -> Result {
    call.visitor.run(assignment(&call, None)?).await?;
    no_content()
}

fn assignment(Call { parameters, .. }: &Call, role: Option<Role>) -> Result<SetRole> {
    Ok(SetRole { collection: parameters.get("collection")?, user: parameters.get("user")?, role })
}

async fn reindex(call: Call) -> Result {
    jobs::start(&call, "reindex", Reindex(call.parameters.optional("collection")?))
}
