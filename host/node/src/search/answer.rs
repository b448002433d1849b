//! What a search gives.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_index::Highlighter;
use stationer_model::vocabulary;
use stationer_overlay::PeerId;

use super::{Grouping, Holder, Match, Results};
use crate::documents::Passage;
use crate::explain::Explanation;
use crate::records::RecordView;
use crate::{Error, Result};

/// The report of a [`Search`](super::Search).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Answer {
    /// How many records match, on all the nodes that answered.
    pub total: u64,
    /// How many hits come before these.
    pub offset: usize,
    /// One page of them.
    pub hits: Vec<Hit>,
    /// How the hits were grouped into works, if they were. `total` still counts records.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grouping: Option<Grouping>,
    /// For each field that was asked for, its commonest values.
    pub facets: BTreeMap<String, Vec<FacetValue>>,
    /// False if a field has so many values that its counts may be too low.
    pub facets_exact: bool,
    /// Whether every peer that may have a match answered.
    pub complete: bool,
    /// Whether some of those were not asked, for a quick answer. Then it is not `complete`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shortcut: bool,
    /// Whether there are communities beyond the most bridges that it was to cross.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub beyond_hops: bool,
    /// Whether a later answer of a [`Stream`](super::Stream) will replace this one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub draft: bool,
    /// The node that asked. A hit with another `peer` is a peer's.
    pub node: PeerId,
    /// Who was asked.
    pub peers: Peers,
    /// How it was answered, if that was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explain: Option<Explanation>,
}

impl Answer {
    pub(super) fn new(
        node: PeerId,
        results: Results,
        offset: usize,
        highlighter: &Highlighter,
    ) -> Self {
        let Results {
            total,
            hits,
            facets,
            facets_exact,
            complete,
            shortcut,
            beyond_hops,
            peers,
            ..
        } = results;
        let hits = hits.into_iter().map(|found| Hit::new(found, highlighter)).collect();
        Self {
            total,
            offset,
            hits,
            grouping: None,
            facets,
            facets_exact,
            complete,
            shortcut,
            beyond_hops,
            node,
            peers,
            draft: false,
            explain: None,
        }
    }

    /// As one line of JSON.
    pub fn to_line(&self) -> Result<Vec<u8>> {
        Ok((serde_json::to_string(self).map_err(Error::failed)? + "\n").into())
    }
}

/// A matching record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hit {
    /// The record.
    #[serde(flatten)]
    pub record: RecordView,
    /// Its BM25 score. Every node gives a public record the same one.
    pub score: f64,
    /// Its tier of best matches, from 1, if the query has a preference.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tier: Option<u32>,
    /// The node that it came from.
    pub peer: PeerId,
    /// The page of its files that fits the query best, if one does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page: Option<u32>,
    /// Where it matches.
    pub highlights: Vec<Highlight>,
    /// In a grouped answer, every record of its work, this one first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub holders: Vec<Holder>,
}

impl Hit {
    fn new(found: Match, highlighter: &Highlighter) -> Self {
        let Match { id, collection, record, score, tier, peer, clearance, passages, .. } = found;
        let in_fields = highlighter.highlight(&record.fields).into_iter().map(Into::into);
        Self {
            record: RecordView::seen_with(clearance, Some((id, &collection)), &record),
            score,
            tier,
            peer,
            page: passages.first().map(|passage| passage.page).filter(|&page| page > 0),
            holders: Vec::new(),
            highlights: in_fields.chain(passages.into_iter().map(Into::into)).collect(),
        }
    }
}

/// A value, or a part of a long one, in which the query's words were found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Highlight {
    /// The field.
    pub field: String,
    /// Plain text, with no markup added.
    pub text: String,
    /// The start and end of each match, counted in Unicode code points.
    pub matches: Vec<[usize; 2]>,
    /// The record's file that the text is from, if it is from one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The page of that file, if it has pages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page: Option<u32>,
}

impl From<stationer_index::Highlight> for Highlight {
    fn from(
        stationer_index::Highlight { field, text, matches }: stationer_index::Highlight,
    ) -> Self {
        let place = |byte: usize| text.char_indices().take_while(|(at, _)| *at < byte).count();
        Self {
            matches: matches.iter().map(|range| [place(range.start), place(range.end)]).collect(),
            field,
            text,
            file: None,
            page: None,
        }
    }
}

impl From<Passage> for Highlight {
    fn from(Passage { file, page, text, matches }: Passage) -> Self {
        let found =
            stationer_index::Highlight { field: vocabulary::FULL_TEXT.into(), text, matches };
        Self { file: Some(file), page: (page > 0).then_some(page), ..found.into() }
    }
}

/// One value of a facet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FacetValue {
    /// The value.
    pub value: String,
    /// How many matching records have it.
    pub count: u64,
}

/// The other nodes that took part in a search.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Peers {
    /// How many were asked. Super-peers leave out those that cannot have a match.
    pub asked: usize,
    /// How many of them answered.
    pub answered: usize,
    /// The rest.
    pub missing: Vec<Missing>,
}

/// A peer whose records are not in an answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Missing {
    /// The peer.
    pub peer: PeerId,
    /// Why.
    pub reason: String,
    /// The super-peer or the bridge that asked it, unless this node did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub via: Option<PeerId>,
}
