//! Signing in without a browser, and the list of the site's pages.

use std::fs;

use walkdir::WalkDir;

use crate::api::support::PASSWORD;
use crate::harness::{Call, Node, Reply, repository};

/// What a signed-in browser knows.
pub struct Session<'a> {
    node: &'a Node,
    pub cookie: String,
    pub guard: String,
}

impl<'a> Session<'a> {
    #[track_caller]
    pub fn of(node: &'a Node, user: &str) -> Self {
        let cookie = cookie(&sign_in(node, user, "").is(303));
        let page = node.http("GET", "/").header("cookie", &cookie).call().is(200).text();
        let guard = attributes(&page, "data-guard").next().unwrap().into();
        Self { node, cookie, guard }
    }

    /// A request with the cookie, and nothing else.
    pub fn http(&self, method: &str, path: &str) -> Call {
        self.node.http(method, path).header("cookie", &self.cookie)
    }
}

pub fn submit(call: Call, fields: &[(&str, &str)]) -> Reply {
    let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    call.header("content-type", "application/x-www-form-urlencoded").send(body)
}

pub fn sign_in(node: &Node, user: &str, next: &str) -> Reply {
    let fields = [("user", user), ("password", PASSWORD), ("next", next)];
    submit(node.http("POST", "/sign-in"), &fields)
}

/// The first cookie that a reply sets, as a browser would send it back.
pub fn cookie(reply: &Reply) -> String {
    reply.header("set-cookie").split(';').next().unwrap().into()
}

/// The value, still escaped, of every attribute `name` in a page.
pub fn attributes<'a>(page: &'a str, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let rests: Vec<_> = page.split(&format!(" {name}=\"")).skip(1).collect();
    rests.into_iter().map(|rest| rest.split('"').next().unwrap())
}

/// The path of every page that answers `method`, with `c` for each segment that varies. They are
/// read from the source, so that no new page escapes the tests.
pub fn paths(method: &str) -> Vec<String> {
    let declaration = format!("Page::{}(", method.to_lowercase());
    let mut paths = Vec::new();
    for entry in WalkDir::new(repository("host/http/src/pages")).sort_by_file_name() {
        let file = entry.unwrap().into_path();
        if file.extension().is_none_or(|it| it != "rs") {
            continue;
        }
        let source = fs::read_to_string(&file).unwrap();
        for rest in source.split(&declaration).skip(1) {
            let path = literal(rest.split(',').next().unwrap().trim(), &source);
            let segments =
                path.unwrap_or_else(|| panic!("a path in {file:?} is unclear")).split('/');
            let filled = segments.map(|it| if it.starts_with('{') { "c" } else { it });
            paths.push(filled.collect::<Vec<_>>().join("/"));
        }
    }
    assert!(paths.len() > 20, "only {paths:?} answer {method}");
    paths
}

/// The text of an expression that is a literal, or a constant of `source`.
fn literal<'a>(expression: &'a str, source: &'a str) -> Option<&'a str> {
    let constant = || Some(source.split_once(&format!("const {expression}: &str = \""))?.1);
    expression.strip_prefix('"').or_else(constant)?.split('"').next()
}
