//! Nested collections, and the schemes that hold in them.

use axum::http::{Method, StatusCode};
use serde::Deserialize;
use stationer_model::{Address, Subpath};
use stationer_node::access::{Role, Rule};
use stationer_node::outline::{
    CheckScheme, DEFAULT_BREACHES, Move, Nest, RemoveNested, RenameNested, SetScheme, ShowScheme,
    ShowTree,
};

use super::{created, no_content};
use crate::call::Call;
use crate::parameters::Kind::{Integer, Text};
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

pub(super) const NESTED: Parameter =
    Text.optional("within", "A nested collection, such as `fiction/novellas`");

const CHECK: &[Parameter] = &[NESTED, Integer.optional("limit", "How many records to list")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/tree"),
            Rule::Collection(Role::Reader),
            ("getTree", "List the nested collections, with their counts"),
            &[NESTED],
            async |call: Call| call.report(ShowTree(address(&call)?)).await,
        )
        .gives(Content::Json("Tree")),
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/tree"),
            Rule::Collection(Role::Editor),
            ("createNested", "Make a nested collection"),
            &[],
            create,
        )
        .takes(Content::Json("NestedPath"))
        .answers(StatusCode::CREATED, Content::Json("Tree")),
        Route::new(
            (Method::PATCH, "/api/v1/collections/{collection}/tree"),
            Rule::Collection(Role::Owner),
            ("renameNested", "Give a nested collection another path"),
            &[NESTED],
            rename,
        )
        .takes(Content::Json("NestedPath"))
        .gives(Content::Json("Tree")),
        Route::new(
            (Method::DELETE, "/api/v1/collections/{collection}/tree"),
            Rule::Collection(Role::Owner),
            ("removeNested", "Remove a nested collection that is empty"),
            &[NESTED],
            remove,
        )
        .gives_nothing(),
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/move"),
            Rule::Collection(Role::Editor),
            ("moveRecords", "Move records to a nested collection, or to another collection"),
            &[],
            move_records,
        )
        .takes(Content::Json("Move"))
        .gives(Content::Json("Moved")),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/scheme"),
            Rule::Collection(Role::Reader),
            ("getScheme", "Give the rules that edits are checked against"),
            &[NESTED],
            async |call: Call| call.report(ShowScheme(address(&call)?)).await,
        )
        .gives(Content::Json("Scheme")),
        Route::new(
            (Method::PUT, "/api/v1/collections/{collection}/scheme"),
            Rule::Collection(Role::Owner),
            ("setScheme", "Set a scheme, in place of any other"),
            &[NESTED],
            set_scheme,
        )
        .takes(Content::Json("NewScheme"))
        .gives(Content::Json("Scheme")),
        Route::new(
            (Method::DELETE, "/api/v1/collections/{collection}/scheme"),
            Rule::Collection(Role::Owner),
            ("removeScheme", "Take a scheme away"),
            &[NESTED],
            remove_scheme,
        )
        .gives_nothing(),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/scheme/violations"),
            Rule::Collection(Role::Editor),
            ("checkScheme", "List the records that break the rules"),
            CHECK,
            check,
        )
        .gives(Content::Json("SchemeCheck")),
    ]
}

/// The collection that a request is about, or the one nested in it.
pub(super) fn address(Call { parameters, .. }: &Call) -> Result<Address> {
    let within = parameters.optional("within")?.unwrap_or_default();
    Ok(Address { collection: parameters.get("collection")?, within })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NestedPath {
    within: Subpath,
}

async fn create(call: Call) -> Result {
    let NestedPath { within } = call.json().await?;
    let tree = call.visitor.run(Nest(Address { within, ..address(&call)? })).await?;
    created(call.visitor.base.api(&["collections", tree.collection.as_str(), "tree"]), tree)
}

async fn rename(call: Call) -> Result {
    let NestedPath { within } = call.json().await?;
    call.report(RenameNested { from: address(&call)?, to: within }).await
}

async fn remove(call: Call) -> Result {
    call.visitor.run(RemoveNested(address(&call)?)).await?;
    no_content()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Order {
    ids: Vec<String>,
    to: Address,
}

async fn move_records(call: Call) -> Result {
    let Order { ids, to } = call.json().await?;
    call.report(Move { ids, collection: Some(call.parameters.get("collection")?), to }).await
}

async fn set_scheme(call: Call) -> Result {
    let scheme = Some(call.json().await?);
    call.report(SetScheme { collection: address(&call)?, scheme }).await
}

async fn remove_scheme(call: Call) -> Result {
    call.visitor.run(SetScheme { collection: address(&call)?, scheme: None }).await?;
    no_content()
}

async fn check(call: Call) -> Result {
    let limit = call.parameters.optional("limit")?.unwrap_or(DEFAULT_BREACHES);
    call.report(CheckScheme { collection: address(&call)?, limit }).await
}
