//! Signing in and out.

use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use jiff::Timestamp;
use maud::html;
use stationer_node::access::{Credentials, NewToken, RevokeToken, Rule, authenticate};

use super::parts::{alert, field, form};
use super::session::{LIFETIME, SESSION};
use super::{Page, Visit};
use crate::problem::{Problem, Result};
use crate::visitor::Worker;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/sign-in", Rule::Anyone, |visit| ask(visit, None)),
        Page::post("/sign-in", Rule::Anyone, sign_in),
        Page::post("/sign-out", Rule::Anyone, sign_out),
    ]
}

fn ask(visit: &Visit, problem: Option<&Problem>) -> Result {
    let fields = html! {
        input type="hidden" name="next" value=(visit.text("next"));
        (field("Name", "", html! { input name="user" value=(visit.text("user")) required autofocus autocomplete="username" autocapitalize="none"; }))
        (field("Password", "", html! { input type="password" name="password" required autocomplete="current-password"; }))
        button.primary { "Sign in" }
    };
    visit.page("Sign in", html! {
        div.narrow {
            @if let Some(problem) = problem { (alert(problem)) }
            div.card { (form(visit, &visit.link("/sign-in", &[]), fields)) }
            p.quiet { "Readers need no account. The node's operator makes the first one with " code { "stationer user add NAME --admin" } "." }
        }
    })
}

fn sign_in(visit: &Visit) -> Result {
    let Worker { node, caller } = &visit.worker;
    let (user, password) = (visit.text("user").trim().into(), visit.text("password").into());
    let caller = match authenticate(
        node,
        Some(Credentials::Password { user, password }),
        caller.address(),
    ) {
        Ok(caller) => caller,
        Err(error) => {
            return Ok((StatusCode::FORBIDDEN, ask(visit, Some(&error.into()))?).into_response());
        }
    };
    let session = NewToken {
        user: None,
        label: "a browser".into(),
        expires: Some(Timestamp::now() + LIFETIME),
    };
    let issued = Worker { node: node.clone(), caller }.run(session)?;
    let cookie = SESSION.write(&visit.base, Some(&format!("{}.{}", issued.about.id, issued.token)));
    let next = Some(visit.text("next")).filter(|next| is_own_page(next)).unwrap_or("/");
    Ok(([(header::SET_COOKIE, cookie)], visit.redirect(&visit.link(next, &[]))).into_response())
}

/// Browsers read `//host` and `/\host` as other sites, and drop tabs and line ends first.
fn is_own_page(path: &str) -> bool {
    path.starts_with('/')
        && !path.starts_with("//")
        && !path.starts_with("/sign-")
        && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
}

fn sign_out(visit: &Visit) -> Result {
    if let Some(session) = &visit.session {
        visit.run(RevokeToken { id: session.id.clone() })?;
    }
    let mut response = visit.done(&visit.link("/", &[]), "You are signed out.")?;
    response.headers_mut().append(header::SET_COOKIE, SESSION.write(&visit.base, None));
    Ok(response)
}
