//! Users and their tokens.

use axum::Json;
use axum::http::{Method, StatusCode, header};
use axum::response::IntoResponse;
use jiff::Timestamp;
use serde::Deserialize;
use stationer_model::Name;
use stationer_node::access::{
    AddUser, ChangeUser, NewToken, RemoveUser, RevokeToken, Rule, Tokens, Users, WhoAmI,
};

use super::{created, no_content};
use crate::call::Call;
use crate::parameters::Kind::Text;
use crate::parameters::Parameter;
use crate::problem::Result;
use crate::route::{Content, Route};

const WHOSE: &[Parameter] = &[Text.optional("user", "Another user, for an administrator")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/me"),
            Rule::Anyone,
            ("whoAmI", "Say who the node takes the caller for"),
            &[],
            async |call: Call| call.report(WhoAmI).await,
        )
        .gives(Content::Json("Identity")),
        Route::new(
            (Method::GET, "/api/v1/users"),
            Rule::Administrator,
            ("listUsers", "List the users and their roles"),
            &[],
            async |call: Call| call.report(Users).await,
        )
        .gives(Content::Json("Users")),
        Route::new(
            (Method::POST, "/api/v1/users"),
            Rule::Administrator,
            ("addUser", "Add a user"),
            &[],
            add,
        )
        .takes(Content::Json("NewUser"))
        .answers(StatusCode::CREATED, Content::Json("User")),
        Route::new(
            (Method::PATCH, "/api/v1/users/{user}"),
            Rule::SignedIn,
            ("changeUser", "Change one's own password; or, as an administrator, any user"),
            &[],
            change,
        )
        .takes(Content::Json("UserChange"))
        .gives(Content::Json("User")),
        Route::new(
            (Method::DELETE, "/api/v1/users/{user}"),
            Rule::Administrator,
            ("removeUser", "Remove a user, with their roles and tokens"),
            &[],
            remove,
        )
        .gives_nothing(),
        Route::new(
            (Method::GET, "/api/v1/tokens"),
            Rule::SignedIn,
            ("listTokens", "List the caller's tokens, without their secrets"),
            WHOSE,
            async |call: Call| {
                call.report(Tokens { user: call.parameters.optional("user")? }).await
            },
        )
        .gives(Content::Json("Tokens")),
        Route::new(
            (Method::POST, "/api/v1/tokens"),
            Rule::SignedIn,
            ("issueToken", "Make a token; its secret is shown only now"),
            &[],
            issue,
        )
        .takes(Content::Json("NewToken"))
        .answers(StatusCode::CREATED, Content::Json("IssuedToken")),
        Route::new(
            (Method::DELETE, "/api/v1/tokens/{token}"),
            Rule::SignedIn,
            ("revokeToken", "Revoke one's own token by its id; or, as an administrator, any"),
            &[],
            revoke,
        )
        .gives_nothing(),
    ]
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewUser {
    name: Name,
    password: String,
    #[serde(default)]
    administrator: bool,
}

async fn add(call: Call) -> Result {
    let NewUser { name, password, administrator } = call.json().await?;
    let user = call.visitor.run(AddUser { name, password, administrator }).await?;
    created(call.visitor.base.api(&["users", user.name.as_str()]), user)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    password: Option<String>,
    current_password: Option<String>,
    administrator: Option<bool>,
}

async fn change(call: Call) -> Result {
    let name = call.parameters.get("user")?;
    let Change { password, current_password, administrator } = call.json().await?;
    call.report(ChangeUser { name, password, administrator, current_password }).await
}

async fn remove(call: Call) -> Result {
    call.visitor.run(RemoveUser(call.parameters.get("user")?)).await?;
    no_content()
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Wanted {
    user: Option<Name>,
    label: String,
    expires: Option<Timestamp>,
}

async fn issue(call: Call) -> Result {
    let Wanted { user, label, expires } = call.json().await?;
    let issued = call.visitor.run(NewToken { user, label, expires }).await?;
    let headers = [
        (header::LOCATION, call.visitor.base.api(&["tokens", &issued.about.id])),
        (header::CACHE_CONTROL, "no-store".into()),
    ];
    Ok((StatusCode::CREATED, headers, Json(issued)).into_response())
}

async fn revoke(call: Call) -> Result {
    call.visitor.run(RevokeToken { id: call.parameters.get("token")? }).await?;
    no_content()
}
