//! The site's style, script and icon, which are part of the program.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::http::header;
use axum::routing::get;
use maud::{Markup, html};
use stationer_model::Digest;

use super::Visit;
use crate::site::Site;

macro_rules! joined {
    ($($name:literal),+) => { concat!($(include_str!(concat!("assets/", $name))),+) };
}

const STYLE: &str = joined!(
    "base.css",
    "search.css",
    "record.css",
    "desk.css",
    "review.css",
    "components.css",
    "admin.css"
);
const SCRIPT: &str = joined!("base.js", "search.js", "record.js", "desk.js");
const ICON: &str = joined!("icon.svg");

/// Links have it, so that what is cached is never stale.
static VERSION: LazyLock<Digest> =
    LazyLock::new(|| Digest::of([STYLE, SCRIPT, ICON].concat().as_bytes()));

pub(super) fn add_to(router: Router<Arc<Site>>) -> Router<Arc<Site>> {
    let assets = [
        ("/assets/site.css", "text/css; charset=utf-8", STYLE),
        ("/assets/site.js", "text/javascript; charset=utf-8", SCRIPT),
        ("/assets/icon.svg", "image/svg+xml", ICON),
    ];
    assets.into_iter().fold(router, |router, (path, media_type, text)| {
        let headers = [
            (header::CONTENT_TYPE, media_type),
            (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        ];
        router.route(path, get(async move || (headers, text)))
    })
}

fn address(visit: &Visit, name: &str) -> String {
    format!("{}?{:.8}", visit.link("/assets", &[&name]), *VERSION)
}

pub(super) fn links(visit: &Visit) -> Markup {
    html! {
        link rel="stylesheet" href=(address(visit, "site.css"));
        link rel="icon" href=(address(visit, "icon.svg"));
        script type="module" src=(address(visit, "site.js")) {}
    }
}

pub(super) fn mark(visit: &Visit) -> Markup {
    html! { img src=(address(visit, "icon.svg")) alt="" width="28" height="28"; }
}
