//! Finding records: the first page, the results, the advanced form and the query console.

mod advanced;
mod asked;
mod console;
mod cover;
mod drafts;
mod facets;
mod fault;
mod histogram;
mod hits;
mod home;
mod lucene;
mod results;
mod solutions;

use axum::response::IntoResponse;
use maud::{Markup, html};
use stationer_node::access::Rule;

use self::asked::Asked;
use crate::pages::{Page, Visit};
use crate::problem::Result;

/// Where a crawler would find no end of pages, or none that it may see.
const UNCRAWLED: [&str; 8] = [
    "/search",
    "/advanced",
    "/query",
    "/sign-in",
    "/desk",
    "/admin",
    "/api/v1/search",
    "/api/v1/query",
];

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/", Rule::Anyone, home::page),
        Page::get("/search", Rule::Anyone, results::page),
        Page::get("/search/cover", Rule::Anyone, cover::find),
        Page::get("/advanced", Rule::Anyone, advanced::page),
        Page::get("/query", Rule::Anyone, console::page),
        Page::get("/robots.txt", Rule::Anyone, robots),
    ]
}

fn robots(visit: &Visit) -> Result {
    let rules = UNCRAWLED.map(|path| format!("Disallow: {}\n", visit.link(path, &[])));
    Ok(format!("User-agent: *\n{}", rules.concat()).into_response())
}

/// New words keep the filters and the order of the search that was `asked`.
fn search_box(visit: &Visit, asked: &Asked) -> Markup {
    html! {
        form.search role="search" action=(visit.link("/search", &[])) {
            input type="search" name="q" value=(asked.query.replace(['\r', '\n'], " ")) dir="auto"
                aria-label="Search the libraries" placeholder="Title, author, subject…";
            (asked.hidden_fields(&["q"]))
            button.primary { "Search" }
            @if let Some(language) = &asked.language {
                @let pairs = [("lang", language.as_str()), ("q", &asked.query)];
                a href=(visit.link_with("/query", pairs)) rel="nofollow" {
                    "Edit this " (language) " query in the console"
                }
            } @else {
                a href=(visit.link("/advanced", &[])) { "Advanced search" }
            }
        }
    }
}
