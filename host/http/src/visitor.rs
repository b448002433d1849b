//! Whoever sent a request, once let in, and the way to do work for them.

use std::sync::Arc;
use std::time::Instant;

use axum::http::request::Parts;
use stationer_model::Name;
use stationer_node::access::{self, Caller, Credentials, Rule};
use stationer_node::{Error, Kind, Node, Operation};

use crate::PublicUrl;
use crate::exchange::Exchange;
use crate::headers::authorization::credentials;
use crate::limits::{Pass, Who};
use crate::pages::session::{GUARD_HEADER, Session};
use crate::problem::{Problem, Result};
use crate::proxy::Origin;
use crate::site::Site;

/// Whether a browser's session counts. Any site can make a browser send its cookies.
#[derive(Clone, Copy)]
pub(crate) enum Cookies {
    /// For components, which must not act with the site's authority.
    Never,
    /// For reading, and for a change that has the session's guard in a header.
    Guarded,
    /// For pages, whose forms carry the guard.
    Always,
}

#[derive(Clone)]
pub(crate) struct Visitor {
    pub(crate) site: Arc<Site>,
    pub(crate) caller: Caller,
    /// What links start with.
    pub(crate) base: PublicUrl,
    pass: Option<Arc<Pass>>,
}

impl Visitor {
    /// Anonymous, and counted against no limit.
    pub(crate) fn unchecked(site: Arc<Site>, origin: Origin) -> Self {
        Self { site, caller: Caller::anonymous(origin.address), base: origin.base, pass: None }
    }

    /// Applies the limits, and checks any credentials. Until those prove good, the request counts
    /// against its address.
    pub(crate) async fn admit(
        site: Arc<Site>,
        origin: Origin,
        request: &Parts,
        cookies: Cookies,
    ) -> Result<Self> {
        if site.is_stopping() {
            return Err(Problem::stopping());
        }
        let (address, gate) = (origin.address, &site.gate);
        let pass = Some(Arc::new(gate.enter(Who::at(address))?));
        let stranger = Self { pass, ..Self::unchecked(site.clone(), origin) };
        let caller = match credentials(&request.headers) {
            Ok(None) => stranger.by_session(request, cookies).await,
            Ok(given) => {
                stranger.work(move |it| Ok(access::authenticate(&it.node, given, address)?)).await
            }
            Err(problem) => Err(problem),
        };
        let user = caller.as_ref().ok().and_then(Caller::name).map(|name| Who::User(name.into()));
        gate.charge(user.as_ref().unwrap_or(&Who::at(address)), Instant::now())?;
        let Some(user) = user else { return caller.map(|_| stranger) };
        drop(stranger.pass);
        let pass = Some(Arc::new(gate.enter(user)?));
        Ok(Self { site: stranger.site, caller: caller?, base: stranger.base, pass })
    }

    /// A session that has ended is no error: its browser is anonymous again.
    async fn by_session(&self, request: &Parts, cookies: Cookies) -> Result<Caller> {
        let counts = |session: &Session| match cookies {
            Cookies::Never => false,
            Cookies::Always => true,
            Cookies::Guarded => {
                let guard = request.headers.get(GUARD_HEADER);
                request.method.is_safe()
                    || guard.is_some_and(|it| session.is_guarded_by(it.as_bytes()))
            }
        };
        let Some(Session { secret, .. }) = Session::of(&self.base, &request.headers).filter(counts)
        else {
            return Ok(self.caller.clone());
        };
        let signing_in = self.work(|Worker { node, caller }| {
            match access::authenticate(node, Some(Credentials::Token(secret)), caller.address()) {
                Err(error) if error.kind == Kind::Unauthenticated => Ok(caller.clone()),
                outcome => Ok(outcome?),
            }
        });
        signing_in.await
    }

    /// For work that outlives the request.
    pub(crate) fn worker(&self) -> Worker {
        Worker { node: self.site.node.clone(), caller: self.caller.clone() }
    }

    /// Starts `work` on a thread that may block. The request's place goes with the work, so a
    /// client that hangs up does not free it early.
    pub(crate) fn work<T: Send + 'static, W: FnOnce(&Worker) -> Result<T> + Send + 'static>(
        &self,
        work: W,
    ) -> impl Future<Output = Result<T>> + use<T, W> {
        let (worker, pass) = (self.worker(), self.pass.clone());
        let task = tokio::task::spawn_blocking(move || (work(&worker), pass).0);
        async { task.await.map_err(Error::failed)? }
    }

    /// Runs an operation that has no input or output but its report.
    pub(crate) async fn run<O>(&self, operation: O) -> Result<O::Output>
    where
        O: Operation<Output: Send> + Send + 'static,
    {
        self.work(|worker| worker.run(operation)).await
    }
}

/// The node and the caller, on a thread that may block.
pub(crate) struct Worker {
    pub(crate) node: Arc<Node>,
    pub(crate) caller: Caller,
}

impl Worker {
    /// An exchange with no input or output yet.
    pub(crate) fn io(&self) -> Exchange<'_> {
        Exchange::new(&self.caller)
    }

    pub(crate) fn run<O: Operation>(&self, operation: O) -> Result<O::Output> {
        self.run_with(operation, self.io())
    }

    pub(crate) fn run_with<O: Operation>(&self, operation: O, io: Exchange) -> Result<O::Output> {
        self.node.perform(operation, &io).map_err(|error| self.problem(error))
    }

    pub(crate) fn check(&self, rule: Rule, collection: Option<&Name>) -> Result<()> {
        self.caller.check(&self.node, rule, collection).map_err(|error| self.problem(error))
    }

    pub(crate) fn problem(&self, error: Error) -> Problem {
        if error.kind == Kind::Failed && self.caller.is_administrator() {
            Problem::in_full(error)
        } else {
            error.into()
        }
    }
}
