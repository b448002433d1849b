//! A request for a page, as its handler gets it.

use std::fmt::Display;
use std::sync::Arc;

use axum::extract::{FromRequestParts, RawPathParams, Request};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use stationer_node::access::{Role, Rule};
use stationer_node::{Error, Operation};

use super::layout;
use super::session::{self, GUARD_FIELD, NOTICE, Session};
use crate::PublicUrl;
use crate::jobs::Job;
use crate::links::encoded;
use crate::parameters::Parameters;
use crate::problem::{Problem, Result};
use crate::site::Site;
use crate::upload::Upload;
use crate::visitor::{Visitor, Worker};

/// A cookie holds 4 KiB, and a character may take 12 bytes there.
const MAX_NOTICE_CHARS: usize = 300;

pub(super) struct Visit {
    pub(super) worker: Worker,
    pub(super) site: Arc<Site>,
    pub(super) base: PublicUrl,
    pub(super) headers: HeaderMap,
    /// Those of the path, the query and the form. Empty ones, and unknown ones, are no error.
    pub(super) given: Parameters,
    /// The path and the query, without the site's prefix.
    pub(super) target: String,
    pub(super) session: Option<Session>,
}

pub(super) async fn answer(
    visitor: Visitor,
    request: Request,
    rule: Rule,
    handler: fn(&Visit) -> Result,
) -> Result {
    let (mut head, body) = request.into_parts();
    let path = RawPathParams::from_request_parts(&mut head, &()).await;
    let path = path.iter().flatten().map(|(name, value)| (name.into(), value.into())).collect();
    let (limits, is_form) = (&visitor.site.settings.limits, head.method == Method::POST);
    let form = Upload::new(&head.headers, body, limits.body_bytes, limits)?.whole().await?;
    let given = Parameters::lenient(path, [head.uri.query().unwrap_or_default().as_bytes(), &form]);
    let visit = Visit {
        worker: visitor.worker(),
        site: visitor.site.clone(),
        session: Session::of(&visitor.base, &head.headers)
            .filter(|_| visitor.caller.name().is_some()),
        base: visitor.base.clone(),
        target: head.uri.path_and_query().map(ToString::to_string).unwrap_or_default(),
        headers: head.headers,
        given,
    };
    let work = move |_: &Worker| {
        let outcome = visit.admit(rule, is_form).and_then(|()| handler(&visit));
        Ok(outcome.unwrap_or_else(|problem| visit.refuse(&problem, is_form)))
    };
    visitor.work(work).await
}

impl Visit {
    fn admit(&self, rule: Rule, is_form: bool) -> Result<()> {
        if is_form {
            session::check_origin(&self.base, &self.headers)?;
            let given = self.text(GUARD_FIELD).as_bytes();
            if self.session.as_ref().is_some_and(|session| !session.is_guarded_by(given)) {
                return Err(session::forged());
            }
        }
        match rule {
            Rule::Anyone => Ok(()),
            _ if self.user().is_none() => {
                Err(Problem::new(StatusCode::UNAUTHORIZED, "sign in first"))
            }
            Rule::Collection(_) => {
                self.worker.check(rule, self.given.optional("collection")?.as_ref())
            }
            _ => self.worker.check(rule, None),
        }
    }

    fn refuse(&self, problem: &Problem, is_form: bool) -> Response {
        match problem.status() {
            StatusCode::UNAUTHORIZED if self.user().is_none() => {
                let next = if is_form { "/" } else { &self.target };
                self.redirect(&self.link_with("/sign-in", [("next", next)]))
            }
            _ => layout::problem(self, problem),
        }
    }

    /// Runs an operation that has no input or output but its report.
    pub(super) fn run<O: Operation>(&self, operation: O) -> Result<O::Output> {
        self.worker.run(operation)
    }

    /// Runs an operation, and also gives what it writes, of which there must be at most `limit` bytes.
    pub(super) fn run_writing<O: Operation>(
        &self,
        operation: O,
        limit: usize,
    ) -> Result<(O::Output, Vec<u8>)> {
        let mut output = Bounded(Vec::new(), limit);
        let report = self.worker.run_with(operation, self.worker.io().writing(&mut output))?;
        Ok((report, output.0))
    }

    /// Runs an operation as a job, and leads to the page that follows it.
    pub(super) fn start<O: Operation + Send + 'static>(
        &self,
        kind: &'static str,
        operation: O,
    ) -> Result {
        self.start_work(kind, |worker, job| worker.run_with(operation, worker.io().within(job)))
    }

    /// As [`start`](Self::start), for any work.
    pub(super) fn start_work<T: serde::Serialize>(
        &self,
        kind: &'static str,
        work: impl FnOnce(&Worker, &Job) -> Result<T> + Send + 'static,
    ) -> Result {
        let (jobs, Worker { node, caller }) = (&self.site.jobs, &self.worker);
        let worker = Worker { node: node.clone(), caller: caller.clone() };
        let job = jobs.start(jobs.reserve()?, kind, worker, work)?;
        Ok(self.redirect(&self.link("/desk/jobs", &[&job.id])))
    }

    /// A parameter's first value; empty if there is none.
    pub(super) fn text(&self, name: &str) -> &str {
        self.given.all(name).next().unwrap_or_default()
    }

    pub(super) fn user(&self) -> Option<&str> {
        self.worker.caller.name()
    }

    pub(super) fn is_administrator(&self) -> bool {
        self.worker.caller.is_administrator()
    }

    /// Whether the caller has `role` in a collection; with none named, in any.
    pub(super) fn may(&self, role: Role, collection: Option<&stationer_model::Name>) -> bool {
        self.worker.caller.check(&self.worker.node, Rule::Collection(role), collection).is_ok()
    }

    /// The address of `path` on this site, with `segments` after it.
    pub(super) fn link(&self, path: &str, segments: &[&dyn Display]) -> String {
        let segments = segments.iter().map(|it| format!("/{}", encoded(&it.to_string())));
        format!("{}{path}{}", self.base.path(), String::from_iter(segments))
    }

    /// The address of `path` on this site, with a query of those `pairs` that have a value.
    pub(super) fn link_with<K: AsRef<str>, V: Display>(
        &self,
        path: &str,
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> String {
        with_query(self.link(path, &[]), pairs)
    }

    /// The hidden field without which no form of a signed-in user is heeded.
    pub(super) fn guard(&self) -> Markup {
        html! { @if let Some(session) = &self.session { input type="hidden" name=(GUARD_FIELD) value=(session.guard()); } }
    }

    /// Leads to a [`link`](Self::link).
    pub(super) fn redirect(&self, link: &str) -> Response {
        match header::HeaderValue::try_from(link) {
            Ok(location) => (StatusCode::SEE_OTHER, [(header::LOCATION, location)]).into_response(),
            Err(cause) => layout::problem(self, &Error::failed(cause).into()),
        }
    }

    /// Leads to a [`link`](Self::link), whose page then says what was done.
    pub(super) fn done(&self, link: &str, notice: impl Display) -> Result {
        let notice: String = notice.to_string().chars().take(MAX_NOTICE_CHARS).collect();
        let mut response = self.redirect(link);
        response.headers_mut().append(header::SET_COOKIE, NOTICE.write(&self.base, Some(&notice)));
        Ok(response)
    }
}

/// A link with a query of those `pairs` that have a value.
pub(super) fn with_query<K: AsRef<str>, V: Display>(
    link: String,
    pairs: impl IntoIterator<Item = (K, V)>,
) -> String {
    let pairs = pairs.into_iter().map(|(name, value)| (name, value.to_string()));
    let mut query = form_urlencoded::Serializer::new(String::new());
    match query.extend_pairs(pairs.filter(|(_, value)| !value.is_empty())).finish() {
        query if query.is_empty() => link,
        query => format!("{link}?{query}"),
    }
}

struct Bounded(Vec<u8>, usize);

impl std::io::Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.0.len() + bytes.len() > self.1 {
            return Err(std::io::Error::other("it is too large to show; download it instead"));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
