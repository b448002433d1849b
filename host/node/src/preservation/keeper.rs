//! The rounds that a serving node runs by itself.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use stationer_model::Digest;

use super::directory::Listed;
use super::estate::{Estate, State};
use super::round::{Rigour, Round};
use super::{Standing, Terms, holder, owner};
use crate::access::Caller;
use crate::{Error, Node, Result};

const TICK: Duration = Duration::from_millis(500);

/// A collection is packed once it has been left alone for the first, or has kept changing for the
/// second.
const QUIET: Duration = Duration::from_secs(2);
const BUSY: Duration = Duration::from_secs(600);

/// The longest time between roll calls, and the shortest while a target is not met.
const ROLL_CALL_EVERY: Duration = Duration::from_secs(3600);
const FIRST_RETRY: Duration = Duration::from_secs(5);

/// Starts holding copies on `terms` and looking after the node's own. It ends with the overlay.
pub fn keep(node: &Node, terms: Terms) -> Result<()> {
    let network = node.link.present().ok_or_else(|| Error::failed("the node is not serving"))?;
    if terms.reliability.get() > 0.0 && terms.hold_for.is_empty() {
        tracing::warn!(
            "this node states a reliability, but holds copies for nobody; see --hold-for"
        );
    }
    node.preservation.set_terms(terms)?;
    network.repeat(node, TICK, Listed::default(), |node, network, listed| {
        listed.update(node, network);
        Ok(())
    });
    network.repeat(node, TICK, HashMap::<Digest, Watch>::new(), |node, _, watches| {
        let estates = node.preservation.estates();
        let outcomes = estates
            .iter()
            .map(|it| watches.entry(it.key).or_insert_with(Watch::new).step(node, it));
        outcomes.fold(Ok(()), Result::and)
    });
    // A crash may have come between a purge and the erasing that it asks for.
    for estate in node.preservation.estates().iter().filter(|it| !it.state().is_own(node)) {
        if let Err(error) = holder::sweep(estate) {
            tracing::warn!("cannot erase the blocks that are no longer held: {error}");
        }
    }
    Ok(())
}

/// When an estate needs its next round.
struct Watch {
    next_roll_call: Instant,
    retry: Duration,
    /// A head that is not packed yet, when it was first seen, and when the first such head was.
    change: Option<(Digest, Instant, Instant)>,
    /// The last head that packing was tried for.
    tried: Option<Digest>,
}

impl Watch {
    fn new() -> Self {
        Self {
            next_roll_call: Instant::now() + QUIET,
            retry: FIRST_RETRY,
            change: None,
            tried: None,
        }
    }

    fn step(&mut self, node: &Node, estate: &Arc<Estate>) -> Result<()> {
        if estate.round.is_locked() {
            return Ok(());
        }
        let (state, audit_every) = (estate.state(), node.preservation.terms().audit_every);
        let Some(rigour) = self.due(node, &state, audit_every) else { return Ok(()) };
        let outcome = Round::run(node, estate, rigour, &Caller::operator());

        let state = estate.state();
        let is_well = outcome.is_ok()
            && Standing::of(node, &state).map_or(state.problems.is_empty(), |it| it.met);
        let longest = ROLL_CALL_EVERY.min(audit_every.unsigned_abs());
        self.retry = if is_well { FIRST_RETRY } else { (2 * self.retry).min(longest) };
        self.next_roll_call = Instant::now() + if is_well { longest } else { self.retry };
        outcome
            .map(drop)
            .map_err(|error| error.during(format_args!("preserving {}", state.deed.collection)))
    }

    fn due(
        &mut self,
        node: &Node,
        state: &State,
        audit_every: jiff::SignedDuration,
    ) -> Option<Rigour> {
        let (now, head) = (Instant::now(), owner::head_of(node, state));
        let unpacked = head.filter(|&head| Some(head) != state.packed);
        self.change =
            unpacked.filter(|&head| Some(head) != self.tried).map(|head| match self.change {
                Some(change @ (seen, ..)) if seen == head => change,
                earlier => (head, now, earlier.map_or(now, |(_, _, first)| first)),
            });
        let is_ripe =
            self.change.is_some_and(|(_, last, first)| now >= (last + QUIET).min(first + BUSY));
        if state.is_idle() || !is_ripe && now < self.next_roll_call {
            return None;
        }
        (self.tried, self.change) = (head, None);
        Some(match unpacked {
            _ if Timestamp::now().duration_since(state.audited) >= audit_every => Rigour::SAMPLE,
            Some(_) => Rigour::RENEWAL,
            None => Rigour::ROLL_CALL,
        })
    }
}
