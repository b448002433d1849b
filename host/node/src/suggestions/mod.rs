//! Completing a record from other libraries' records of the same work.
//!
//! `matching` finds those records, and `values` takes from them what this one lacks. Nothing is
//! stored in between: a suggestion is named after its value, and accepting asks again.

mod matching;
mod values;

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Record, RecordId, Scheme};

pub use matching::{Key, Matched};
pub use values::Suggestion;

use self::values::Offer;
use crate::access::{Role, Rule};
use crate::records::{Held, RecordView, find_to_change, missing};
use crate::search::{self, Peers};
use crate::{Error, Io, Node, Operation, Result};

crate::operations![Accept, Suggest];

/// Lists the values that a record lacks, and that other records of its work have.
#[derive(Debug, Serialize, Deserialize)]
pub struct Suggest {
    /// The record's identifier, or its source identifier.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// Whether to leave the peers out.
    pub local: bool,
    /// Whether to ask them even about a record of a private collection, which tells them its keys.
    pub ask_peers: bool,
    /// How long to wait for peers in all, in seconds.
    pub timeout: Option<f64>,
}

/// The report of [`Suggest`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Suggested {
    /// The record.
    pub id: RecordId,
    /// What its work was sought by.
    pub keys: Vec<Key>,
    /// The other records of that work.
    pub matches: Vec<Matched>,
    /// What they have and it lacks, by field, and the most widely held first.
    pub suggestions: Vec<Suggestion>,
    /// Whether matches or suggestions were left out for a limit.
    pub more: bool,
    /// Whether the peers were not asked because the collection is private.
    pub kept_private: bool,
    /// Whether every peer that was asked answered.
    pub complete: bool,
    /// Who was asked.
    pub peers: Peers,
}

impl Operation for Suggest {
    type Output = Suggested;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Suggested> {
        Ok(self.gather(node, io)?.report)
    }
}

struct Gathered {
    held: Held,
    scheme: Scheme,
    /// One for each of the report's suggestions.
    offers: Vec<Offer>,
    report: Suggested,
}

impl Suggest {
    fn gather(&self, node: &Node, io: &dyn Io) -> Result<Gathered> {
        let caller = io.caller();
        let held = find_to_change(node, &caller, &self.id, self.collection.as_ref())?;
        let timeout = self.timeout.map_or(Ok(search::DEFAULT_TIMEOUT), search::timeout)?;
        let keys = matching::keys(&held.record);
        if keys.is_empty() {
            return Err(Error::invalid(format!(
                "the record {} has no ISBN, DOI or file by which to find its work; \
                 `stationer edit --add bibo:isbn=…` gives it one",
                self.id
            )));
        }
        let kept_private = !held.collection.is_public() && !self.ask_peers && !self.local;
        let plan = matching::plan(held.id, &keys);
        let local = self.local || kept_private;
        let results = search::run_plan(node, &caller, &plan, local, timeout, false)?;
        let mut more = results.total > results.hits.len() as u64;

        let (matches, records) = matching::confirm(node, &held, &keys, results.hits)?;
        let scheme = held.collection.outline()?.scheme_at(&held.record.within);
        let mut offers = values::lacking(&held.record, &records);
        offers.retain(|offer| offer.added_to(&held.record, &scheme).is_some());
        more |= values::keep_best(&mut offers);
        let suggestions = offers.iter().map(|it| it.describe(&held.record, &matches)).collect();
        let (id, complete, peers) = (held.id, results.complete, results.peers);
        let report =
            Suggested { id, keys, matches, suggestions, more, kept_private, complete, peers };
        Ok(Gathered { held, scheme, offers, report })
    }
}

/// Adds suggested values to a record, as an edit.
#[derive(Debug, Serialize, Deserialize)]
pub struct Accept {
    /// The record, and whom to ask.
    pub asking: Suggest,
    /// The suggestions' identifiers. If absent, all that the scheme allows together, but none
    /// that would bring a private value into a public collection.
    pub suggestions: Option<Vec<String>>,
}

/// The report of [`Accept`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Accepted {
    /// The record as it is now.
    pub record: RecordView,
    /// What was added.
    pub accepted: Vec<Suggestion>,
    /// What was found, with the suggestions that were not taken.
    pub found: Suggested,
}

impl Operation for Accept {
    type Output = Accepted;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.asking.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Accepted> {
        let Gathered { held, scheme, offers, report: mut found } = self.asking.gather(node, io)?;
        let is_offered = |id: &&String| found.suggestions.iter().any(|it| it.id == **id);
        if let Some(id) = self.suggestions.iter().flatten().find(|id| !is_offered(id)) {
            let cause =
                if found.complete { "has it by now" } else { "has it, or a peer is silent" };
            return Err(Error::not_found(format!(
                "nobody suggests {id:?}: it is mistyped, its holder changed it, or the record \
                 {cause}; list the suggestions again"
            )));
        }

        let (suggestions, mut accepted) = (std::mem::take(&mut found.suggestions), Vec::new());
        let complete = |record: &Record| {
            let mut record = record.clone();
            for (offer, suggestion) in offers.iter().zip(suggestions) {
                let completed = match &self.suggestions {
                    // The edit as a whole is checked against the scheme, and refused with reasons.
                    Some(ids) if ids.contains(&suggestion.id) => {
                        offer.added_to(&record, &Scheme::default())
                    }
                    None if !(suggestion.private && held.collection.is_public()) => {
                        offer.added_to(&record, &scheme)
                    }
                    _ => None,
                };
                match completed {
                    Some(completed) => {
                        record = completed;
                        accepted.push(suggestion);
                    }
                    None => found.suggestions.push(suggestion),
                }
            }
            Ok(record)
        };
        let record = held.change(node, io, "complete", None, complete)?;
        let record = record.ok_or_else(|| missing(&self.asking.id, self.collection()))?;
        Ok(Accepted { record, accepted, found })
    }
}
