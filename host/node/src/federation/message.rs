//! What travels.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_index::{Need, Statistics};
use stationer_model::RecordId;
use stationer_model::plan::Filter;
use stationer_overlay::MAX_RESPONSE_BYTES;

use super::Path;
use crate::access::Caller;
use crate::backbone::Span;
use crate::network::{PeerId, Realm};
use crate::{Node, branches, calls, catalog, search};

/// What is left of a response once the paths and the framing have their room.
const ANSWERS_BYTES: usize = MAX_RESPONSE_BYTES - (4 << 20);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", rename_all_fields = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "one is made at a time, to be encoded")]
pub(super) enum Message {
    /// Answered by [`Returns`].
    Canvass { inquiry: Inquiry, duty: Duty, patience_ms: u32 },
    /// Answered by an [`Outcome`] for each parcel.
    Deliver { parcels: Vec<(Path, Question)>, patience_ms: u32 },
}

/// What one node asks of another's collections.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "nearly all are of the larger kind")]
pub(crate) enum Question {
    Search(search::Request),
    Catalog(catalog::Request),
    Branches(branches::Request),
    Offers(calls::Survey),
    Hosting(crate::hosting::Inquiry),
}

/// Which nodes a canvass is for.
pub(crate) enum Interest<'a> {
    Everybody,
    /// Those with a match.
    Matching(&'a Filter),
    /// Those too that have a word which counts in the scores. Their answers can be cached.
    Ranking(&'a Filter),
    Holding(RecordId),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Inquiry {
    /// Random. A node that has seen it does not answer again.
    #[serde(with = "serde_bytes")]
    pub(super) id: [u8; 16],
    /// The node that asks, and so need not be asked.
    pub(super) origin: PeerId,
    pub(super) question: Question,
    /// How many more bridges it may cross.
    pub(super) hops: u8,
    pub(super) shortcuts: bool,
}

/// What the receiver of a canvass is to do.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Duty {
    /// Answer it, and as a bridge carry it over.
    Answer,
    /// As a super-peer, spread it over this part of the cube.
    Spread(Span),
}

/// A node's encoded reply, or why there is none.
pub(super) type Outcome = Result<ByteBuf, String>;

/// What came of a canvass at one node, and beyond it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(super) struct Returns {
    pub(super) answers: Vec<(Path, Outcome)>,
    /// The counts of the nodes that were not asked, since they have none of the query's words.
    pub(super) passed_over: Statistics,
    /// The communities that a bridge would have passed it to, had it had hops left.
    pub(super) beyond: BTreeSet<Realm>,
    /// Messages from one super-peer to another.
    pub(super) backbone_hops: u32,
    /// Whether a node that may have an answer was left out, for a shortcut.
    pub(super) took_shortcut: bool,
}

impl Question {
    pub(super) fn interest(&self) -> Interest<'_> {
        match self {
            Self::Search(request) => request.interest(),
            Self::Catalog(request) => request.interest(),
            Self::Branches(request) => request.interest(),
            Self::Offers(survey) => survey.interest(),
            Self::Hosting(_) => Interest::Everybody,
        }
    }

    pub(super) fn answered(&self, node: &Node, caller: &Caller) -> Outcome {
        Ok(self.reply(node, caller).into())
    }

    pub(crate) fn reply(&self, node: &Node, caller: &Caller) -> Vec<u8> {
        match self {
            Self::Search(request) => search::respond(node, caller, request),
            Self::Catalog(request) => catalog::respond(node, caller, request),
            Self::Branches(request) => branches::respond(node, caller, request),
            Self::Offers(survey) => calls::answer_survey(node, caller, survey),
            Self::Hosting(inquiry) => crate::hosting::present(node, caller, inquiry),
        }
    }

    /// The answer of `owner`, if it has left its collections in this node's custody.
    pub(super) fn answered_for(&self, node: &Node, owner: PeerId) -> Option<Outcome> {
        let is_held =
            !matches!(self, Self::Offers(_)) && !node.custody.collections(owner).is_empty();
        is_held.then(|| self.answered(node, &Caller::custodian(owner)))
    }
}

impl Interest<'_> {
    pub(super) fn need(&self) -> Need {
        match *self {
            Self::Everybody => Need::anything(),
            Self::Matching(filter) => Need::new(filter),
            Self::Ranking(filter) => Need::for_ranking(filter),
            Self::Holding(id) => Need::record(id),
        }
    }

    /// The filter that is to be scored, if any is.
    pub(super) fn ranked(&self) -> Option<&Filter> {
        if let Self::Ranking(filter) = self { Some(filter) } else { None }
    }
}

/// Gives up the largest replies until the rest fit in one response, so that a node which sends
/// too much costs only its own.
pub(super) fn fit<'a>(outcomes: impl Iterator<Item = &'a mut Outcome>) {
    let size = |outcome: &Outcome| outcome.as_ref().map_or_else(String::len, |bytes| bytes.len());
    let mut outcomes: Vec<_> = outcomes.collect();
    let mut bytes: usize = outcomes.iter().map(|outcome| size(outcome)).sum();
    outcomes.sort_by_key(|outcome| size(outcome));
    while bytes > ANSWERS_BYTES
        && let Some(largest) = outcomes.pop()
    {
        bytes -= size(largest);
        *largest = Err("its reply is too large to pass on".into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_largest_replies_are_given_up() {
        let mut outcomes = [3, 20, 1, 9].map(|mib| Ok(ByteBuf::from(vec![0; mib << 20])));
        fit(outcomes.iter_mut());
        assert_eq!(outcomes.map(|outcome| outcome.is_ok()), [true, false, true, true]);
    }
}
