//! The site: pages for readers, librarians (`desk`) and operators (`admin`).
//!
//! A page is a blocking function from a [`Visit`] to a response. It runs the same operations as
//! the API, with the same rights. Markup is made only by `html!`, which escapes all that it is given.

mod account;
mod admin;
mod assets;
mod desk;
mod layout;
mod parts;
mod reader;
pub(crate) mod session;
mod visit;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::Method;
use axum::routing::{MethodFilter, on};
use axum::{Extension, Router};
use stationer_node::access::Rule;

pub(crate) use self::layout::not_found;
use self::visit::Visit;
use crate::problem::Result;
use crate::router::admitted;
use crate::site::Site;
use crate::visitor::Cookies;

/// A page, or the target of a form.
struct Page {
    method: Method,
    /// With `{name}` for each segment that varies.
    path: &'static str,
    /// A role is one in the parameter `collection`, or else in any. Operations check again.
    rule: Rule,
    handler: fn(&Visit) -> Result,
}

impl Page {
    const fn get(path: &'static str, rule: Rule, handler: fn(&Visit) -> Result) -> Self {
        Self { method: Method::GET, path, rule, handler }
    }

    /// Its form must have [`Visit::guard`].
    const fn post(path: &'static str, rule: Rule, handler: fn(&Visit) -> Result) -> Self {
        Self { method: Method::POST, path, rule, handler }
    }
}

pub(crate) fn add_to(mut router: Router<Arc<Site>>) -> Router<Arc<Site>> {
    let areas = [account::pages, reader::pages, desk::pages, admin::pages];
    for Page { method, path, rule, handler } in areas.into_iter().flat_map(|pages| pages()) {
        let method = MethodFilter::try_from(method).expect("the method is standard");
        let answer = move |State(site), Extension(origin), request: Request| {
            admitted(site, origin, request, Cookies::Always, move |visitor, request| {
                visit::answer(visitor, request, rule, handler)
            })
        };
        router = router.route(path, on(method, answer));
    }
    assets::add_to(router)
}
