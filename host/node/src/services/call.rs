//! One call of a service or a query language, with the powers that it has for this caller.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;
use stationer_model::plan::Plan;
use stationer_model::{Name, Options};
use stationer_sandbox::{
    Cause, Derived, Document, Failure, Feed, Found, Page, Pairs, Powers, Report, Request, Response,
    Scanned,
};

use super::catalog::Catalog;
use super::ingest::{self, Errand, Target};
use super::{Host, fetch};
use crate::access::{Caller, Role};
use crate::catalog::Secrets;
use crate::components::Entry;
use crate::explain::Explanation;
use crate::network::{PeerId, peer_id};
use crate::turns::Turn;
use crate::{Error, Kind, Node, Result, calls, registrations};

/// How long a call may take with all its waiting, whatever it invokes.
const ROUTE_PATIENCE: Duration = Duration::from_secs(60);
const STEP_PATIENCE: Duration = Duration::from_secs(300);

const MAX_INVOCATION_DEPTH: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trigger {
    Route,
    Call,
    Schedule,
}

/// What a call takes over from whatever led to it.
#[derive(Clone, Default)]
pub(crate) struct Circumstances {
    /// How many services have invoked each other on the way to it.
    pub(crate) depth: u32,
    pub(crate) deadline: Option<Instant>,
    /// The `@now` and `@peer` of a call that is to be compared with another, and has no `@user`.
    pub(crate) staged: Option<(Timestamp, PeerId)>,
    /// The exclusive components that wait for it.
    pub(crate) waiting: Vec<Name>,
}

pub(crate) struct Call {
    catalog: Catalog,
    node: Arc<Node>,
    caller: Caller,
    service: Arc<Entry>,
    trigger: Trigger,
    /// What `fetch` and `ingest` reach.
    hosts: Vec<Host>,
    collections: Vec<Name>,
    errand: Arc<Errand>,
    deadline: Instant,
    circumstances: Circumstances,
}

impl Call {
    pub(crate) fn new(node: &Node, caller: Caller, service: Arc<Entry>, trigger: Trigger) -> Self {
        let patience = if trigger == Trigger::Route { ROUTE_PATIENCE } else { STEP_PATIENCE };
        Self {
            catalog: Catalog::new(node.shared(), caller.clone()),
            node: node.shared(),
            caller,
            hosts: service.scope().hosts.clone(),
            collections: service.scope().collections.clone(),
            errand: Arc::default(),
            service,
            trigger,
            deadline: Instant::now() + patience,
            circumstances: Circumstances::default(),
        }
    }

    /// For a query language, which may wait as long as a service on a route.
    pub(crate) fn of_query(
        node: &Node,
        caller: Caller,
        language: Arc<Entry>,
        is_local: bool,
        trace: Option<Arc<Mutex<Explanation>>>,
        secrets: Arc<Mutex<Secrets>>,
    ) -> Self {
        let mut call = Self::new(node, caller, language, Trigger::Route);
        (call.catalog.is_local, call.catalog.trace, call.catalog.secrets) =
            (is_local, trace, secrets);
        call
    }

    /// Adds what the operator granted for this call alone.
    pub(super) fn granting(mut self, hosts: &[Host], collections: &[Name]) -> Self {
        self.hosts.extend_from_slice(hosts);
        self.collections.extend_from_slice(collections);
        self
    }

    /// Lets it fetch from `host` in place of those that it has been granted.
    pub(crate) fn reaching_only(self, host: Host) -> Self {
        Self { hosts: vec![host], ..self }
    }

    pub(crate) fn under(self, circumstances: &Circumstances) -> Self {
        let deadline = circumstances.deadline.unwrap_or(self.deadline);
        Self { deadline, circumstances: circumstances.clone(), ..self }
    }

    /// Makes it a step of a task.
    pub(super) fn on(self, errand: Arc<Errand>) -> Self {
        Self { errand, ..self }
    }

    /// Has the service answer. The node's own keys are added to `context`.
    pub(crate) fn handle(mut self, request: &Request, mut context: Options) -> Result<Response> {
        let component = self.node.registry.load(&self.service)?;
        let trigger = match self.trigger {
            Trigger::Route => "route",
            Trigger::Call => "call",
            Trigger::Schedule => "schedule",
        };
        context.insert("@trigger".into(), trigger.into());
        let node = self.node.clone();
        let _turn = self.take_turn(&node)?;
        let staged = self.circumstances.staged;
        let (now, peer) = staged.unwrap_or((Timestamp::now(), peer_id(&node)?));
        context.insert("@now".into(), format!("{now:.0}"));
        context.insert("@peer".into(), peer.to_string());
        let user = self.caller.name().filter(|_| staged.is_none());
        context.extend(user.map(|name| ("@user".into(), name.into())));
        component.handle(request, &context, Box::new(self)).map_err(refusal)
    }

    /// A component with an exclusive operation answers one call at a time, however it is called.
    fn take_turn<'a>(&mut self, node: &'a Node) -> Result<Option<Turn<'a, Name>>> {
        let name = self.name().clone();
        if !self.service.component.manifest.operations.iter().any(|offer| offer.exclusive) {
            return Ok(None);
        } else if self.circumstances.waiting.contains(&name) {
            let message = format!("{name} answers one call at a time, and cannot invoke itself");
            return Err(Error::invalid(message));
        }
        let patience = self.deadline.saturating_duration_since(Instant::now());
        let turn = node.services.turns.take_within(name.clone(), patience);
        let busy = || Error::new(Kind::Busy, format!("{name} is busy with other calls"));
        let turn = turn.ok_or_else(busy)?;
        self.circumstances.waiting.push(name);
        Ok(Some(turn))
    }

    fn name(&self) -> &Name {
        &self.service.component.manifest.name
    }

    /// Does the host's part of a grant, if the call has time left.
    fn serve<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T, Failure> {
        if !self.has_time_to_wait() {
            return Err(Failure::new("limit", "the call has waited for as long as one may"));
        }
        work().map_err(|error| failure(error, &self.caller))
    }

    fn editable(&self, collection: &str) -> Result<Target<'_>> {
        let granted = self.collections.iter().find(|name| name.as_str() == collection);
        let name = granted.ok_or_else(|| {
            Error::refused(format!(
                "{0} may not change the collection {collection:.100}; \
                `stationer plugin configure {0} --allow-collection NAME` grants one",
                self.name()
            ))
        })?;
        let collection = self.caller.collection(&self.node, name, Role::Editor)?;
        Ok(Target {
            node: &self.node,
            collection,
            author: self.caller.name(),
            errand: &self.errand,
        })
    }
}

impl Powers for Call {
    fn search(&mut self, plan: Plan, options: Options) -> Result<Page, Failure> {
        self.serve(|| self.catalog.search(&plan, &options))
    }

    fn scan(&mut self, plan: Plan, options: Options) -> Result<Scanned, Failure> {
        self.serve(|| Ok(()))?;
        self.catalog.scan(plan, &options).map_err(|error| failure(error, &self.caller))
    }

    fn namespaces(&mut self) -> Options {
        self.node.registry.writer_options()
    }

    fn get(&mut self, ids: Vec<String>, options: Options) -> Result<Vec<Found>, Failure> {
        self.serve(|| self.catalog.get(&ids, &options))
    }

    fn changes(&mut self, options: Options) -> Result<Feed, Failure> {
        self.serve(|| self.catalog.changes(&options))
    }

    fn collections(&mut self, options: Options) -> Result<Vec<Pairs>, Failure> {
        self.serve(|| self.catalog.collections(&options))
    }

    fn formats(&mut self) -> Vec<Pairs> {
        self.catalog.formats()
    }

    fn put(&mut self, collection: &str, records: Vec<Derived>) -> Result<u32, Failure> {
        self.serve(|| ingest::put(&self.editable(collection)?, records))
    }

    fn deposit(
        &mut self,
        collection: &str,
        documents: Vec<Document>,
        options: Options,
    ) -> Result<Report, Failure> {
        self.serve(|| {
            let format = options.get("format").map(|name| name.parse()).transpose();
            let (format, collection) =
                (format.map_err(Error::invalid)?, self.editable(collection)?);
            ingest::deposit(&collection, &documents, format)
        })
    }

    fn delete(&mut self, collection: &str, source_ids: Vec<String>) -> Result<u32, Failure> {
        self.serve(|| ingest::delete(&self.editable(collection)?, &source_ids))
    }

    fn fetch(&mut self, request: Request) -> Result<Response, Failure> {
        self.serve(|| Ok(fetch::send(request, &self.hosts, self.deadline)))?
    }

    fn state(&mut self, key: &str) -> Result<Option<Vec<u8>>, Failure> {
        self.serve(|| self.node.services.states.get(self.name(), key))
    }

    fn set_state(&mut self, key: String, value: Option<Vec<u8>>) -> Result<(), Failure> {
        self.serve(|| self.node.services.states.set(self.name(), &key, value.as_deref()))
    }

    fn invoke(&mut self, request: Request) -> Result<Response, Failure> {
        self.serve(|| {
            let Circumstances { depth, waiting, .. } = self.circumstances.clone();
            if depth >= MAX_INVOCATION_DEPTH {
                let message = format!("services may call each other {MAX_INVOCATION_DEPTH} deep");
                return Err(Error::new(Kind::TooMany, message));
            }
            let (node, caller, deadline) = (&*self.node, &self.caller, Some(self.deadline));
            let nested = Circumstances { depth: depth + 1, deadline, staged: None, waiting };
            let operation: Name = request.target.parse().map_err(Error::not_found)?;
            if !calls::is_local_service(node, &operation) {
                return calls::invoke_for_component(node, caller, operation, request, &nested);
            }
            registrations::check_addressee(node, &operation, &request.headers)?;
            let service = node.registry.service(operation.as_str())?;
            Self::new(node, caller.clone(), service, Trigger::Call)
                .under(&nested)
                .handle(&request, Options::new())
        })
    }

    fn has_time_to_wait(&self) -> bool {
        Instant::now() < self.deadline
    }
}

/// A failure of the node's own can name its paths, and a component may repeat it to its caller.
fn failure(error: Error, caller: &Caller) -> Failure {
    let code = match error.kind {
        Kind::Failed | Kind::Closed if !caller.is_administrator() => {
            tracing::error!("cannot answer a component: {error}");
            return Failure::new("unavailable", "the node failed; its log has the cause");
        }
        Kind::Failed | Kind::Closed | Kind::Busy => "unavailable",
        Kind::Refused | Kind::Unauthenticated | Kind::Passphrase => "denied",
        Kind::NotFound => "not-found",
        Kind::TooMany => "limit",
        _ => "invalid",
    };
    Failure::new(code, error)
}

/// The reverse of [`failure`]. A limit that a request ran into is its caller's business too.
pub(crate) fn refusal(error: stationer_sandbox::Error) -> Error {
    let code = match &error.cause {
        Cause::Refused(Failure { code, .. }) => code,
        Cause::Time { .. } | Cause::Memory { .. } | Cause::Output { .. } | Cause::Stack => {
            return Error::invalid(format!(
                "{error}; ask for less, or have the operator raise the limit with `plugin configure`"
            ));
        }
        _ => return error.into(),
    };
    let kind = match code.as_str() {
        "unavailable" => Kind::Busy,
        "denied" => Kind::Refused,
        "not-found" => Kind::NotFound,
        _ => Kind::Invalid,
    };
    Error { kind, ..error.into() }
}
