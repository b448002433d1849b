//! Tasks: a service's operation, called step by step until it is done.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value;
use stationer_model::{Name, Subpath};
use stationer_sandbox::{Request, Response};
use stationer_store::{Collection, Settings};

use super::call::{Call, Trigger};
use super::ingest::{Errand, Tally};
use super::{Host, failed_with, header, take_steps};
use crate::collections::audit_visibility;
use crate::{Error, Io, Kind, Node, Operation, Progress, Result};

/// The size of the largest input of a task.
pub const MAX_INPUT_BYTES: usize = 16 << 20;

/// Runs an operation of a service, with further grants that last as long as it does.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Task {
    /// The operation.
    pub operation: Name,
    /// The body of its first request. A JSON object or array is read as its text.
    #[serde(default, deserialize_with = "text_or_json")]
    pub input: String,
    /// Hosts that it may fetch from.
    #[serde(default)]
    pub hosts: Vec<Host>,
    /// Collections that it may change. They are made if need be.
    #[serde(default)]
    pub collections: Vec<Name>,
    /// The nested collection, in each of those, that new records go to.
    #[serde(default, skip_serializing_if = "Subpath::is_top")]
    pub within: Subpath,
    /// Whether to make those public. If not, they stay as they are; a new one is private.
    #[serde(default)]
    pub public: bool,
}

fn text_or_json<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => Ok(text),
        json @ (Value::Object(_) | Value::Array(_)) => Ok(json.to_string()),
        _ => Err(de::Error::custom("the input must be a string, an object or an array")),
    }
}

/// The report of a [`Task`]: its last response.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// Its status, which is that of a success.
    pub status: u16,
    /// The type of its body.
    pub media_type: String,
    /// Its body.
    pub body: String,
    /// How many conflicts arose between its changes and edits. The records keep both sides.
    pub conflicts: u64,
}

impl Operation for Task {
    type Output = Outcome;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Outcome> {
        self.run_from(node, io, self.request()).map(Outcome::of)
    }
}

impl Outcome {
    fn of((Response { status, headers, body }, conflicts): (Response, u64)) -> Self {
        let media_type = header(&headers, "content-type").unwrap_or_default().into();
        Self { status, media_type, body: String::from_utf8_lossy(&body).into(), conflicts }
    }
}

impl Task {
    /// Its first request.
    pub(crate) fn request(&self) -> Request {
        let (method, target) = ("POST".into(), self.operation.to_string());
        Request { method, target, headers: Vec::new(), body: self.input.clone().into() }
    }

    /// Runs it with `request` for its first. Gives the last response, which is a success, and how
    /// many conflicts arose.
    pub(crate) fn run_from(
        &self,
        node: &Node,
        io: &dyn Io,
        request: Request,
    ) -> Result<(Response, u64)> {
        self.check(node)?;
        let made = self.make_collections(node, io)?;
        let outcome = self.work(node, io, Trigger::Call, request).and_then(|outcome| {
            self.publish_collections(node, io)?;
            Ok(outcome)
        });
        if outcome.is_err() {
            for collection in made {
                node.library.remove_if(&collection, |head| head.sequence == 0)?;
            }
        }
        outcome
    }

    pub(super) fn check(&self, node: &Node) -> Result<()> {
        if self.input.len() > MAX_INPUT_BYTES {
            let limit = MAX_INPUT_BYTES >> 20;
            return Err(Error::invalid(format!(
                "the input is larger than the limit of {limit} MiB"
            )));
        }
        node.registry.service(self.operation.as_str()).map(drop)
    }

    /// Returns those that were missing.
    pub(super) fn make_collections(
        &self,
        node: &Node,
        io: &dyn Io,
    ) -> Result<Vec<Arc<Collection>>> {
        let mut made = Vec::new();
        for name in &self.collections {
            let settings = Settings { public: self.public, ..Settings::private(name.clone()) };
            match node.library.collections.create(settings, &node.key, io.caller().name()) {
                Err(stationer_store::Error::NameTaken(_)) => {}
                created => made.push(created?),
            }
        }
        made.iter().try_for_each(|collection| audit_visibility(node, io, collection, false))?;
        Ok(made)
    }

    pub(super) fn publish_collections(&self, node: &Node, io: &dyn Io) -> Result<()> {
        for name in self.collections.iter().filter(|_| self.public) {
            let collection = node.library.named(name)?;
            let mut transaction = collection.begin(&node.key)?.by(io.caller().name());
            let was_public = collection.is_public();
            transaction.set_public(true);
            transaction.commit("change the settings")?;
            audit_visibility(node, io, &collection, was_public)?;
        }
        Ok(())
    }

    /// Runs it on collections that exist, and leaves their indexes up to date.
    pub(super) fn carry_out(&self, node: &Node, io: &dyn Io, trigger: Trigger) -> Result<Outcome> {
        self.work(node, io, trigger, self.request()).map(Outcome::of)
    }

    fn work(
        &self,
        node: &Node,
        io: &dyn Io,
        trigger: Trigger,
        request: Request,
    ) -> Result<(Response, u64)> {
        let collections = self.collections.iter().map(|name| node.library.named(name));
        let claim = Claim::new(node, collections.collect::<Result<_>>()?)?;
        let errand = Arc::new(Errand { within: self.within.clone(), ..Errand::default() });
        let outcome = take_steps(node, io, request, |service| {
            let call = Call::new(node, io.caller(), service, trigger).on(errand.clone());
            call.granting(&self.hosts, &self.collections)
        });
        let Tally { conflicts, undeleted } = std::mem::take(&mut *errand.tally.lock());
        for problem in undeleted.finish().problems {
            io.progress(Progress::Notice(problem.to_string()));
        }
        for collection in &claim.collections {
            io.progress(Progress::Stage("indexing".into()));
            node.library.follower(collection)?.catch_up()?;
        }
        let response = outcome?;
        if !(200..300).contains(&response.status) {
            return Err(failed_with(&self.operation, response.status, &response.body));
        }
        Ok((response, conflicts))
    }
}

/// Keeps other tasks off some collections, until it is dropped.
struct Claim<'a> {
    node: &'a Node,
    collections: Vec<Arc<Collection>>,
}

impl<'a> Claim<'a> {
    fn new(node: &'a Node, collections: Vec<Arc<Collection>>) -> Result<Self> {
        let mut busy = node.services.busy.lock();
        if let Some(taken) = collections.iter().find(|collection| busy.contains(&collection.id())) {
            let message = format!("another task is at work on {}; try again later", taken.name());
            return Err(Error::new(Kind::Busy, message));
        }
        busy.extend(collections.iter().map(|collection| collection.id()));
        Ok(Self { node, collections })
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut busy = self.node.services.busy.lock();
        self.collections.iter().for_each(|collection| _ = busy.remove(&collection.id()));
    }
}
