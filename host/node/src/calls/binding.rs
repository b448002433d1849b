//! Late binding: taking a call to one provider after another, for as long as that is safe.

use std::collections::HashSet;
use std::io::Read;
use std::time::{Duration, Instant};

use stationer_model::{Digest, Name};
use stationer_overlay::Protocol;

use super::bag::MAX_BODY_BYTES;
use super::choice::Choice;
use super::invocation::{OPTION_HEADER, content_type};
use super::perform::{self, Miss, PEER_PATIENCE, check_fit};
use super::protocol::{BRIEF_PATIENCE, Pending, Request, heard};
use super::repertoire::{Ability, Means};
use super::{Answered, Bag, Binding, Body, Invocation, Provider, Ticket, survey};
use crate::access::Caller;
use crate::network::{PeerId, UNTRUE, peer_id};
use crate::operation::go_on;
use crate::services::{self, Circumstances};
use crate::{Error, Io, Kind, Node, Result};

/// How long a call waits while all its providers are busy, and how often it asks them.
const SEAT_PATIENCE: Duration = Duration::from_secs(10);
const SEAT_PAUSE: Duration = Duration::from_millis(250);

/// How many providers' reasons an error gives.
const MAX_REASONS: usize = 5;

/// Has the best provider that `binding` allows do the call. Its files stay where they are made.
///
/// The error is [`Kind::Busy`] where it may pass, and [`Kind::NotFound`] if nobody offers it.
pub(crate) fn invoke(
    node: &Node,
    io: &dyn Io,
    invocation: &Invocation,
    binding: &Binding,
) -> Result<Answered> {
    Errand::new(node, io, invocation, &Circumstances::default())?.bind(binding)
}

/// The `invoke` grant, for an operation that is not that of a service on this node.
pub(crate) fn invoke_for_component(
    node: &Node,
    caller: &Caller,
    operation: Name,
    request: services::Request,
    circumstances: &Circumstances,
) -> Result<services::Response> {
    let services::Request { mut headers, body, .. } = request;
    let options = headers.extract_if(.., |(name, _)| name.starts_with(OPTION_HEADER));
    let options =
        options.map(|(name, value)| (name[OPTION_HEADER.len()..].into(), value)).collect();
    let body = Body::Inline { bytes: body, media_type: content_type(&headers).into() };
    let invocation = Invocation { ticket: Ticket::new(), operation, options, headers, body };

    let mut errand = Errand::new(node, caller, &invocation, circumstances)?.alone(MAX_BODY_BYTES);
    let response = errand.bind(&Binding::default()).and_then(|answered| {
        let (mut headers, mut body) = (answered.headers.clone(), Vec::new());
        for part in answered.output() {
            errand.bag.stream(&part)?.read_to_end(&mut body)?;
        }
        if !answered.files.is_empty() {
            headers.push(("content-type".into(), answered.media_type().into()));
        }
        Ok(services::Response { status: answered.status, headers, body })
    });
    errand.bag.discard();
    response
}

/// One call on its way round the providers.
pub(super) struct Errand<'a> {
    node: &'a Node,
    io: &'a dyn Io,
    here: PeerId,
    bag: Bag,
    invocation: &'a Invocation,
    circumstances: &'a Circumstances,
    /// If the call is no part of a run: the most bytes of output to bring here at once, after
    /// which the provider is told to erase all that it has of the call.
    collects: Option<u64>,
    /// Those that are not to be asked again.
    spent: HashSet<PeerId>,
    /// The processors that do not know the file.
    ignorant: HashSet<Option<Digest>>,
    /// Why each provider so far gave no answer.
    reasons: Vec<Error>,
    /// Whether one of this round may soon have a seat.
    is_worth_waiting: bool,
}

impl<'a> Errand<'a> {
    pub(super) fn new(
        node: &'a Node,
        io: &'a dyn Io,
        invocation: &'a Invocation,
        circumstances: &'a Circumstances,
    ) -> Result<Self> {
        invocation.check()?;
        Ok(Self {
            node,
            io,
            here: peer_id(node)?,
            bag: Bag::open(node, invocation.ticket)?,
            invocation,
            circumstances,
            collects: None,
            spent: HashSet::new(),
            ignorant: HashSet::new(),
            reasons: Vec::new(),
            is_worth_waiting: false,
        })
    }

    pub(super) fn alone(self, max_output_bytes: u64) -> Self {
        Self { collects: Some(max_output_bytes), ..self }
    }

    /// Looks no further than it must: here, then at the likely providers, then everywhere.
    pub(super) fn bind(&mut self, binding: &Binding) -> Result<Answered> {
        let (node, caller, operation) = (self.node, &self.io.caller(), &self.invocation.operation);
        if binding.starts(self.here)
            && let Some(answered) =
                self.first_of(&Choice::here(node, caller, operation, binding)?.providers)?
        {
            return Ok(answered);
        }
        if binding.reaches_peers(self.here) {
            let likely = survey::glance(node, caller, operation)?;
            let mut likely = Choice::among(node, caller, operation, binding, likely)?.providers;
            // This node is a last resort only once all the others are known.
            likely.truncate(likely.iter().take_while(|it| it.peer != self.here).count());
            if let Some(answered) = self.first_of(&likely)? {
                return Ok(answered);
            }
        }
        let Choice { providers, obstacles } = Choice::everywhere(node, caller, operation, binding)?;
        self.patiently(&providers)?.ok_or_else(|| self.failure(obstacles, binding))
    }

    /// As [`first_of`](Self::first_of), waiting a little for those that are busy.
    pub(super) fn patiently(&mut self, providers: &[Provider]) -> Result<Option<Answered>> {
        let deadline = Instant::now() + SEAT_PATIENCE;
        loop {
            self.is_worth_waiting = false;
            let answered = self.first_of(providers)?;
            if answered.is_some() || !self.is_worth_waiting || Instant::now() > deadline {
                return Ok(answered);
            }
            std::thread::sleep(SEAT_PAUSE);
        }
    }

    /// The first answer. An error ends the call, since no other provider may or need be asked.
    fn first_of(&mut self, providers: &[Provider]) -> Result<Option<Answered>> {
        for provider in providers {
            if self.ignorant.contains(&provider.component) || !self.spent.insert(provider.peer) {
                continue;
            }
            go_on(self.io)?;
            let reason = match self.attempt(provider) {
                Ok(answered) => return Ok(Some(answered)),
                Err(miss) => self.judge(provider, miss)?,
            };
            if self.reasons.iter().all(|earlier| earlier.message != reason.message) {
                self.reasons.push(reason);
            }
        }
        Ok(None)
    }

    /// Gives the reason to go on to the next provider, or fails if there is none.
    fn judge(&mut self, provider: &Provider, miss: Miss) -> Result<Error> {
        go_on(self.io)?;
        let is_here = provider.peer == self.here;
        match miss {
            Miss::Declined(error) => Ok(error),
            Miss::Full(error) => {
                self.spent.remove(&provider.peer);
                self.is_worth_waiting = true;
                Ok(error)
            }
            Miss::Unrecognised(error) => {
                self.ignorant.insert(provider.component);
                Ok(error)
            }
            Miss::Lost(error) if provider.repeatable => Ok(error),
            Miss::Lost(error) => Err(Error::failed(format!(
                "the outcome of {} is unknown ({error}); it is not safe to repeat, so find out \
                 whether it was done before calling it again",
                self.invocation.operation
            ))),
            Miss::Failed(error) => {
                let is_providers_fault =
                    error.kind == Kind::Busy || error.kind == Kind::Failed && !is_here;
                if provider.repeatable && is_providers_fault { Ok(error) } else { Err(error) }
            }
        }
    }

    fn attempt(&self, provider: &Provider) -> Result<Answered, Miss> {
        let Self { node, io, invocation, circumstances, .. } = *self;
        let (peer, is_here) = (provider.peer, provider.peer == self.here);
        let name = if is_here { "this node".into() } else { peer.to_string() };
        check_fit(provider, invocation).map_err(|error| Miss::Declined(error.during(&name)))?;
        if is_here {
            return self.collected(perform::for_user(node, io, invocation, circumstances)?);
        }

        let network = survey::way_to(node, peer).map_err(Miss::Declined)?;
        let body = self.bag.spilled(&invocation.body)?.unwrap_or_else(|| invocation.body.clone());
        let Invocation { ticket, operation, options, headers, .. } = invocation;
        let (options, headers) = (options.clone(), headers.clone());
        let request = Request::Call {
            invocation: Invocation {
                ticket: *ticket,
                operation: operation.clone(),
                options,
                headers,
                body,
            },
            depth: circumstances.depth,
            moment: circumstances.staged.map(|(moment, _)| moment),
        };
        let left = circumstances.deadline.map(|it| it.saturating_duration_since(Instant::now()));
        let patience = left.unwrap_or(PEER_PATIENCE + BRIEF_PATIENCE);
        let outcome = Pending::send(&network, peer, Protocol::Calls, &request, patience)
            .wait::<Result<Answered, Miss>>(io, &format!("{operation} on {peer}"))?
            .map_err(|miss| miss.map(|error| heard(peer, error)))
            .and_then(|answered| self.collected(vetted(answered, peer)?));
        if self.collects.is_some() {
            // If this is lost, the files go when their time is up.
            let release = Request::Release(*ticket);
            let _ = Pending::send(&network, peer, Protocol::Calls, &release, BRIEF_PATIENCE)
                .wait::<()>(io, "");
        }
        outcome
    }

    /// An output that cannot be fetched is lost, though the call was done.
    fn collected(&self, mut answered: Answered) -> Result<Answered, Miss> {
        let Some(limit) = self.collects else { return Ok(answered) };
        if answered.files_mut().fold(0, |sum: u64, file| sum.saturating_add(file.size)) > limit {
            let message = format!("the output is over the limit of {} MiB", limit >> 20);
            return Err(Error::invalid(message).into());
        }
        for file in answered.files_mut() {
            *file = self.bag.fetch(file).map_err(Miss::Lost)?;
        }
        Ok(answered)
    }

    /// Why nobody answered. `obstacles` kept providers from being tried at all.
    pub(super) fn failure(&mut self, obstacles: Vec<Error>, binding: &Binding) -> Error {
        let (operation, mut reasons) =
            (&self.invocation.operation, std::mem::take(&mut self.reasons));
        if reasons.len() == 1 && obstacles.is_empty() && self.spent.contains(&self.here) {
            return reasons.remove(0);
        }
        reasons.extend(obstacles);
        let Some(first) = reasons.first() else { return unoffered(self.node, operation, binding) };
        let may_pass = reasons.iter().any(|it| matches!(it.kind, Kind::Busy | Kind::TooMany));
        let kind = if may_pass { Kind::Busy } else { first.kind };
        let reasons: Vec<_> = reasons.iter().take(MAX_REASONS).map(|it| &*it.message).collect();
        Error::new(kind, format!("no provider did {operation}: {}", reasons.join("; ")))
    }
}

fn unoffered(node: &Node, operation: &Name, binding: &Binding) -> Error {
    if let Some(peer) = binding.on {
        return Error::not_found(format!(
            "{peer} does not offer {operation}, or cannot be reached"
        ));
    }
    let peers = if binding.local { "" } else { "; nor does any live peer offer it" };
    match node.registry.service(operation.as_str()) {
        Err(error) => Error::new(error.kind, format!("{error}{peers}")),
        Ok(_) => Error::new(Kind::Busy, format!("{operation} has just been installed; try again")),
    }
}

/// A provider speaks only for itself, and the names of its files lead into no folder.
fn vetted(mut answered: Answered, peer: PeerId) -> Result<Answered> {
    if !(200..600).contains(&answered.status) {
        return Err(Error::failed(format!("{peer}: {UNTRUE}")));
    }
    for file in answered.files_mut() {
        let name = file.name.replace(|it: char| it.is_control() || matches!(it, '/' | '\\'), "_");
        (file.name, file.holder) = (format!("{name:.250}"), peer.to_string());
    }
    Ok(Answered { provider: peer, ..answered })
}

/// Whether `operation` is that of a service on this node.
pub(crate) fn is_local_service(node: &Node, operation: &Name) -> bool {
    Ability::find(node, operation).is_some_and(|it| matches!(it.means, Means::Service(_)))
}
