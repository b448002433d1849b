//! Doing a call on this node, for one of its users or for a peer.

use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use stationer_model::{Address, Name, Options};

use super::choice::standing_with_ability;
use super::invocation::content_type;
use super::repertoire::{Ability, Means};
use super::{Answered, Bag, Body, Invocation, Provider, admit, processing};
use crate::access::Caller;
use crate::network::{PeerId, peer_id};
use crate::services::{self, Call, Circumstances, Request, Response, Trigger};
use crate::{Error, Io, Kind, Node, Result, registrations, runs};

/// How long a provider works on one call of a peer's, in all its steps.
pub(super) const PEER_PATIENCE: Duration = Duration::from_secs(1800);

/// How far from its own clock a provider lets a caller set the time.
const MAX_CLOCK_SKEW: SignedDuration = SignedDuration::from_mins(10);

/// Why a call has no answer from one provider.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Miss {
    /// It certainly never began.
    Declined(Error),
    /// It never began, because the provider has no seat free just now.
    Full(Error),
    /// None of the provider's processors knows the file, and nor would the same ones elsewhere.
    Unrecognised(Error),
    /// It began, and failed.
    Failed(Error),
    /// Whether it was done is not known.
    Lost(Error),
}

impl Miss {
    pub(super) fn error(self) -> Error {
        match self {
            Self::Declined(error) | Self::Full(error) | Self::Unrecognised(error) => error,
            Self::Failed(error) | Self::Lost(error) => error,
        }
    }

    pub(super) fn map(self, change: impl FnOnce(Error) -> Error) -> Self {
        match self {
            Self::Declined(error) => Self::Declined(change(error)),
            Self::Full(error) => Self::Full(change(error)),
            Self::Unrecognised(error) => Self::Unrecognised(change(error)),
            Self::Failed(error) => Self::Failed(change(error)),
            Self::Lost(error) => Self::Lost(change(error)),
        }
    }
}

impl From<Error> for Miss {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Fails if it is plain from a provider's terms that it would not take the call.
pub(super) fn check_fit(provider: &Provider, invocation: &Invocation) -> Result<()> {
    let Invocation { operation, options, body, .. } = invocation;
    let collection =
        options.get("collection").filter(|_| operation.as_str() == stationer_flow::STORE);
    if body.size() > provider.max_bytes {
        let limit = provider.max_bytes >> 20;
        return Err(Error::invalid(format!("it takes at most {limit} MiB for {operation}")));
    }
    let is_kept = |it: Address| provider.collections.contains(&it.collection);
    match collection.filter(|name| !name.parse().is_ok_and(is_kept)) {
        Some(name) => {
            Err(Error::not_found(format!("it has no collection {name:.100} to store in")))
        }
        None => Ok(()),
    }
}

/// For a user of this node.
pub(super) fn for_user(
    node: &Node,
    io: &dyn Io,
    invocation: &Invocation,
    circumstances: &Circumstances,
) -> Result<Answered, Miss> {
    let operation = &invocation.operation;
    let ability = Ability::find(node, operation).ok_or_else(|| {
        Miss::Declined(Error::not_found(format!("this node can no longer do {operation}")))
    })?;
    let (_work, bag) = (node.calls.gate.work(), Bag::open(node, invocation.ticket)?);
    Performance { node, io, bag, invocation, circumstances }.of(&ability, None)
}

/// Does a call here exactly as if `peer` had sent it.
pub(crate) fn perform_for(node: &Node, peer: PeerId, invocation: &Invocation) -> Result<Answered> {
    for_peer(node, peer, invocation, 0, None).map_err(Miss::error)
}

/// A peer is an anonymous caller, except in the collections that an offer of `store` names.
pub(super) fn for_peer(
    node: &Node,
    peer: PeerId,
    invocation: &Invocation,
    depth: u32,
    moment: Option<Timestamp>,
) -> Result<Answered, Miss> {
    let let_in = || {
        let (provider, ability) = standing_with_ability(node, peer, &invocation.operation)?;
        invocation.check().and_then(|()| check_fit(&provider, invocation))?;
        if moment.is_some_and(|it| it.duration_since(Timestamp::now()).abs() > MAX_CLOCK_SKEW) {
            return Err(Error::refused("its clock is far from the caller's"));
        }
        Ok((ability, admit(node, peer, &invocation.operation)?))
    };
    let (ability, admission) = let_in().map_err(|error| match error.kind {
        Kind::Busy => Miss::Full(error),
        _ => Miss::Declined(error),
    })?;
    let stores = matches!(ability.means, Means::Store);
    let visit = Visit {
        node,
        peer,
        caller: if stores { Caller::operator() } else { Caller::anonymous(None) },
        was_connected: is_connected(node, peer),
        deadline: Instant::now() + PEER_PATIENCE,
    };
    let staged = moment.filter(|_| ability.described.deterministic).map(|moment| (moment, peer));
    let circumstances = &Circumstances { depth, staged, ..Circumstances::default() };
    let bag = Bag::open_for(node, invocation.ticket, peer)?;
    Performance { node, io: &visit, bag, invocation, circumstances }
        .of(&ability, Some(&admission.collections))
}

struct Performance<'a> {
    node: &'a Node,
    io: &'a dyn Io,
    bag: Bag,
    invocation: &'a Invocation,
    circumstances: &'a Circumstances,
}

impl Performance<'_> {
    /// `allowed` is the collections that a peer's `store` is held to.
    fn of(&self, ability: &Ability, allowed: Option<&[Name]>) -> Result<Answered, Miss> {
        let Self { node, io, ref bag, invocation, circumstances } = *self;
        let Invocation { operation, headers, body, .. } = invocation;
        registrations::check_addressee(node, operation, headers).map_err(Miss::Declined)?;
        if let Body::File(file) = body {
            bag.fetch(file).map_err(|error| Miss::Declined(Error { kind: Kind::Busy, ..error }))?;
        }
        let call = |entry| Call::new(node, io.caller(), entry, Trigger::Call).under(circumstances);
        let response = match &ability.means {
            Means::Processors(_) => return processing::run(node, io, bag, invocation),
            Means::Service(_) => services::take_steps(node, io, self.request()?, call)?,
            // An outside service's 202 is its answer, and not a step of a task.
            Means::Registered(registered, entry) => {
                let context = [("@registration".into(), registered.configuration.clone())];
                let call = call(entry.clone()).reaching_only(registered.host.clone());
                call.handle(&self.request()?, Options::from(context))?
            }
            Means::Store => self.store(allowed)?,
        };
        let Response { status, headers, body } = response;
        let body = bag.body(body, content_type(&headers))?;
        Ok(Answered { status, headers, body, ..Answered::empty(peer_id(node)?) })
    }

    fn request(&self) -> Result<Request> {
        Ok(Request {
            method: "POST".into(),
            target: self.invocation.operation.to_string(),
            headers: self.invocation.service_headers(),
            body: self.bag.bytes(&self.invocation.body)?,
        })
    }

    fn store(&self, allowed: Option<&[Name]>) -> Result<Response> {
        let bytes = self.bag.bytes(&self.invocation.body)?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let input = serde_json::from_slice(json)
            .map_err(|cause| Error::invalid(format!("the input of store is not JSON: {cause}")))?;
        let stored = runs::store(self.node, self.io, &self.bag, &input, allowed)?;
        let headers = vec![("content-type".into(), "application/json".into())];
        Ok(Response { status: 200, headers, body: stored.to_string().into() })
    }
}

/// A peer's call, as the work on it sees its user.
struct Visit<'a> {
    node: &'a Node,
    peer: PeerId,
    caller: Caller,
    was_connected: bool,
    deadline: Instant,
}

impl Io for Visit<'_> {
    fn caller(&self) -> Caller {
        self.caller.clone()
    }

    fn user(&self) -> String {
        self.peer.to_string()
    }

    fn is_cancelled(&self) -> bool {
        self.node.services.is_stopping()
            || Instant::now() > self.deadline
            || self.was_connected && !is_connected(self.node, self.peer)
    }
}

fn is_connected(node: &Node, peer: PeerId) -> bool {
    node.link.all_present().iter().any(|network| network.overlay.is_connected(peer))
}
