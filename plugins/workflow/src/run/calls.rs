//! Calls, and their retries.

use std::collections::BTreeMap;

use stationer_flow::{Call, Fault, STORE, Value, Work};

use super::Machine;
use super::frames::{DONE, Failure, MISFIT, STOPPED, Stepped};
use super::state::{Attempt, Frame, Stage, Undo};
use crate::bpel;
use crate::program::{Expression, Kind, Node, Retry, Target};
use crate::values::{self, Evaluated};

const MAX_RETRY_WAIT_MILLISECONDS: u64 = 5 * 60 * 1000;
const XML_TYPE: &str = "text/xml; charset=utf-8";

/// How an [`Attempt`] stands.
pub enum Tried {
    Pending,
    /// Its pause is over.
    Due,
    Ended(Result<Value, Fault>),
}

impl Machine<'_> {
    pub(super) fn begin_call(
        &mut self,
        entry: Option<u64>,
        target: &Target,
        path: &str,
    ) -> Evaluated<Stage> {
        self.state.journal.describe(entry, &target.operation);
        Ok(Stage::Calling(self.attempt(path, self.prepare(target)?, 1)))
    }

    pub(super) fn proceed_call(&mut self, frame: &mut Frame, node: &Node, path: &str) -> Stepped {
        let (Stage::Calling(attempt), Kind::Call { target, undo, into, read }) =
            (&mut frame.stage, &node.kind)
        else {
            return Err(MISFIT.to_owned().into());
        };
        let is_stopping = self.state.fault.is_some();
        let retry = if is_stopping { &Retry::default() } else { &target.retry };
        let reply = match self.poll(attempt, retry, frame.entry, path) {
            Tried::Pending => return Ok(None),
            Tried::Due if is_stopping => return STOPPED,
            Tried::Due => {
                *attempt = self.attempt(path, self.prepare(target)?, attempt.count + 1);
                self.state.journal.count(frame.entry, attempt.count);
                return Ok(None);
            }
            Tried::Ended(result) => result.map_err(Failure)?,
        };
        self.state.journal.describe(frame.entry, &target.operation);
        let reply = serde_json::from_value(reply).map_err(|it| format!("a wrong reply: {it}"))?;
        let result = read(reply)?;
        let kept = into.as_ref().and_then(|name| Some((name, self.reads.keep(name, result)?)));
        let set = kept.map_or(Ok(()), |(name, value)| self.set(name, values::bounded(value)?));
        // The work is done even if its result cannot be kept, so its undo is due in either case.
        if let Some(undo) = undo {
            let call =
                self.prepare(undo).map_err(|why| format!("its undo cannot be made: {why}"))?;
            self.remember(Undo { node: frame.node, step: path.into(), call })?;
        }
        set?;
        DONE
    }

    /// Makes a call for the `count`th time.
    pub(super) fn attempt(&mut self, step: &str, call: Call, count: u32) -> Attempt {
        Attempt { action: self.ask(step, Work::Call(call)), count, is_pausing: false }
    }

    /// Takes in an attempt's result, and begins a pause if the call is to be made again.
    pub(super) fn poll(
        &mut self,
        attempt: &mut Attempt,
        retry: &Retry,
        entry: Option<u64>,
        step: &str,
    ) -> Tried {
        let mut fault = match self.results.remove(&attempt.action) {
            None => return Tried::Pending,
            Some(_) if attempt.is_pausing => return Tried::Due,
            Some(Ok(reply)) => return Tried::Ended(Ok(reply)),
            Some(Err(fault)) => fault,
        };
        fault.message = bpel::plain_fault(&fault.message);
        if attempt.count > retry.times || !(fault.may_pass || retry.after_any) {
            return Tried::Ended(Err(fault));
        }
        self.state.journal.describe(entry, &fault.message);
        let first = retry.first_wait_milliseconds;
        let grown = first.saturating_mul(1 << attempt.count.saturating_sub(1));
        let milliseconds = grown.min(MAX_RETRY_WAIT_MILLISECONDS).max(first);
        attempt.action = self.ask(step, Work::Wait { milliseconds });
        attempt.is_pausing = true;
        Tried::Pending
    }

    fn prepare(&self, target: &Target) -> Evaluated<Call> {
        let mut input = values::bounded(target.input.evaluate(&self.scopes)?)?;
        let mut media_type = target.media_type.clone();
        if let Some(xml) = values::xml(&input) {
            (input, media_type) = (xml.into(), Some(XML_TYPE.into()));
        }
        let mut options = BTreeMap::new();
        if let Some(collection) = input["collection"].as_str().filter(|_| target.operation == STORE)
        {
            options.insert("collection".into(), collection.into());
        }
        let given = values::gather(target.options.iter().map(|(_, it)| it.evaluate(&self.scopes)))?;
        for ((key, _), value) in target.options.iter().zip(given).filter(|(_, it)| !it.is_null()) {
            options.insert(key.clone(), values::text(&value));
        }
        let (operation, on) = (target.operation.clone(), self.peer(target.on.as_ref())?);
        Ok(Call { operation, input, media_type, options, on })
    }

    /// The peer that `on` names, if it names one.
    pub(super) fn peer(&self, on: Option<&Expression>) -> Evaluated<Option<String>> {
        let peer = on.map(|on| on.evaluate(&self.scopes)).transpose()?;
        Ok(peer.map(|peer| values::text(&peer).trim().into()).filter(|it: &String| !it.is_empty()))
    }
}
