//! The last round: the records of the hits that are shown.

use std::collections::{BTreeMap, HashMap};

use stationer_index::{Highlighter, Query};
use stationer_model::{CollectionId, RecordId};
use stationer_overlay::PeerId;

use super::{Coordinator, Extra, Local, Part};
use crate::access::Clearance;
use crate::search::Match;
use crate::search::protocol::{Found, Request, Wanted};
use crate::{Result, network};

impl Coordinator<'_> {
    /// Gets the records of one page. `None` if a peer failed. A record that was deleted since it
    /// was ranked is left out.
    pub(super) fn fetch(
        &mut self,
        query: &Query,
        parts: &[Part],
        page: &[stationer_index::Hit],
    ) -> Result<Option<Vec<Match>>> {
        let highlight = Some(&query.filter).filter(|_| self.extra == Extra::Passages);
        let highlighter = highlight.map(Highlighter::new);
        let mut wanted = BTreeMap::<PeerId, Vec<Wanted>>::new();
        let mut found = HashMap::<(Option<CollectionId>, RecordId), Found>::new();
        for hit in page {
            let Part { peer, collection, .. } = parts[hit.ranking];
            if let Some(peer) = peer {
                wanted
                    .entry(peer)
                    .or_default()
                    .push(Wanted { collection: Some(collection), id: hit.id });
            } else if let Some(Local { collection, .. }) =
                self.local.iter().find(|local| local.collection.id() == collection)
            {
                let record = collection.get(hit.id)?.map(|record| {
                    Found::new(self.node, collection.name(), record, highlighter.as_ref())
                });
                found.extend(record.map(|record| ((Some(collection.id()), hit.id), record)));
            }
        }

        let before = self.peers.len();
        while !wanted.is_empty() {
            let asked = self.ask(
                wanted
                    .iter()
                    .map(|(peer, records)| {
                        (
                            *peer,
                            Request::Fetch {
                                records: records.clone(),
                                originals: self.extra == Extra::Originals,
                                highlight: highlight.cloned(),
                            },
                        )
                    })
                    .collect(),
            );
            for (peer, records) in
                self.collect(asked, |records: &Vec<Option<Found>>| !records.is_empty())
            {
                let waiting = wanted.entry(peer).or_default();
                let answered = waiting.drain(..records.len().min(waiting.len())).zip(records);
                found.extend(answered.filter_map(|(Wanted { collection, id }, record)| {
                    Some(((collection, id), record?))
                }));
            }
            if self.peers.len() < before {
                return Ok(None);
            }
            wanted.retain(|_, records| !records.is_empty());
        }

        let this = network::peer_id(self.node)?;
        let hits = page.iter().filter_map(|hit| {
            let part = &parts[hit.ranking];
            let Found { collection, record, passages } =
                found.remove(&(Some(part.collection), hit.id))?;
            let local = self.local.iter().find(|local| local.collection.id() == part.collection);
            Some(Match {
                id: hit.id,
                collection,
                record,
                score: shortest_decimal(hit.score),
                tier: hit.tier,
                peer: part.peer.unwrap_or(this),
                clearance: local
                    .map_or(Clearance::Foreign, |it| self.caller.clearance(&it.collection)),
                passages,
            })
        });
        Ok(Some(hits.collect()))
    }
}

/// Widening alone would print 1.2 as 1.2000000476837158.
fn shortest_decimal(score: f32) -> f64 {
    score.to_string().parse().unwrap_or(score.into())
}
