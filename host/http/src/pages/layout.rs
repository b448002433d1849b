//! What surrounds every page.

use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};
use stationer_node::access::{Role, Rule};

use super::session::NOTICE;
use super::{Visit, admin, assets, desk, parts, visit};
use crate::problem::{Problem, Result};
use crate::visitor::Visitor;

/// Nothing is loaded from elsewhere, and no script or style that stands in a page has any effect.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

const HEADERS: [(HeaderName, &str); 2] =
    [(header::CONTENT_SECURITY_POLICY, POLICY), (header::REFERRER_POLICY, "same-origin")];

/// A page that is ready to be sent.
#[derive(Default)]
pub(super) struct View {
    /// For the browser's tab. The body has its own `h1`.
    pub(super) title: String,
    /// More for the document's head.
    pub(super) head: Markup,
    pub(super) body: Markup,
    /// Whether search engines should keep it.
    pub(super) is_indexed: bool,
    /// Whether the body has the search box, which the header then leaves out.
    pub(super) has_search: bool,
}

impl Visit {
    /// A page with a heading.
    pub(super) fn page(&self, title: impl ToString, body: Markup) -> Result {
        let title = title.to_string();
        let body = html! { h1 dir="auto" { (title) } (body) };
        self.show(View { title, body, ..View::default() })
    }

    pub(super) fn show(&self, view: View) -> Result {
        Ok(render(self, view))
    }

    fn is_at(&self, path: &str) -> bool {
        let rest = self.target.strip_prefix(path);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
    }
}

fn render(visit: &Visit, view: View) -> Response {
    let notice = NOTICE.read(&visit.base, &visit.headers);
    let document = html! {
        (DOCTYPE)
        html lang="en" data-base=(visit.base.path()) data-guard=[visit.session.as_ref().map(|it| it.guard())] {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="color-scheme" content="light dark";
                title { (view.title) " · Stationer" }
                @if !view.is_indexed { meta name="robots" content="noindex"; }
                (assets::links(visit))
                (view.head)
            }
            body {
                a.skip href="#main" { "Skip to the content" }
                (masthead(visit, view.has_search))
                div.frame {
                    (menu(visit))
                    main #main tabindex="-1" {
                        @if let Some(notice) = &notice { p.notice.good role="status" dir="auto" { (notice) } }
                        (view.body)
                    }
                }
                footer.colophon {
                    span { "Stationer, a peer-to-peer digital library" }
                    a href=(visit.link("/query", &[])) { "Query console" }
                    a href=(visit.link("/api/v1/openapi.json", &[])) { "API" }
                }
            }
        }
    };
    let headers = HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value)));
    let mut response = (headers, Html(document.into_string())).into_response();
    if notice.is_some() {
        response.headers_mut().append(header::SET_COOKIE, NOTICE.write(&visit.base, None));
    }
    response
}

fn masthead(visit: &Visit, has_search: bool) -> Markup {
    let areas = [
        ("/search", "Search", true),
        ("/browse", "Browse", true),
        ("/desk", "Desk", visit.user().is_some() && visit.may(Role::Editor, None)),
        ("/admin", "Node", visit.is_administrator()),
    ];
    html! {
        header.masthead {
            a.brand href=(visit.link("/", &[])) { (assets::mark(visit)) "Stationer" }
            @if !has_search {
                form.quick role="search" action=(visit.link("/search", &[])) {
                    input type="search" name="q" dir="auto" aria-label="Search the libraries" placeholder="Search the libraries";
                }
            }
            nav aria-label="Site" {
                @for (path, name, _) in areas.iter().filter(|area| area.2) {
                    a href=(visit.link(path, &[])) aria-current=[visit.is_at(path).then_some("true")] { (name) }
                }
                @match visit.user() {
                    Some(user) => form method="post" action=(visit.link("/sign-out", &[])) {
                        (visit.guard())
                        button.plain { "Sign out " bdi.quiet { (user) } }
                    },
                    None => a href=(visit.link_with("/sign-in", [("next", &visit.target)])) rel="nofollow" { "Sign in" },
                }
            }
        }
    }
}

/// The pages of the area that the visit is in.
fn menu(visit: &Visit) -> Markup {
    let (name, entries) = match () {
        () if visit.is_at("/desk") && visit.user().is_some() => ("Desk", desk::menu(visit)),
        () if visit.is_at("/admin") && visit.is_administrator() => ("Node", admin::menu()),
        () => return html! {},
    };
    let current = entries
        .iter()
        .map(|entry| entry.0)
        .filter(|path| visit.is_at(path))
        .max_by_key(|it| it.len());
    html! {
        nav.menu aria-label=(name) {
            @for (path, name) in &entries {
                a href=(visit.link(path, &[])) aria-current=[(current == Some(path)).then_some("page")] { (name) }
            }
        }
    }
}

pub(super) fn problem(visit: &Visit, problem: &Problem) -> Response {
    let (title, advice) = match problem.status() {
        StatusCode::NOT_FOUND => ("Not found", "Check the address, or search for it."),
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
            ("Not allowed", "An administrator of this library can give access.")
        }
        status if status.is_server_error() => ("That did not work", "Try again in a while."),
        _ => ("That cannot be done", "Go back, change it and try again."),
    };
    let body = html! { h1 { (title) } (parts::alert(problem)) p { (advice) } };
    let view = View { title: title.into(), body, ..View::default() };
    (problem.status(), render(visit, view)).into_response()
}

/// For a browser that asks for a path which is nobody's.
pub(crate) async fn not_found(visitor: Visitor, request: Request) -> Result {
    let refuse = |_: &Visit| Err(Problem::not_found("there is no page at this address"));
    visit::answer(visitor, request, Rule::Anyone, refuse).await
}
