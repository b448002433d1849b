//! The last round: the records of the hits that are shown.

use std::collections::BTreeMap;

use stationer_index::{Highlighter, Query};

use super::{Coordinator, Extra, Part, Source};
use crate::access::Clearance;
use crate::federation::Path;
use crate::search::Match;
use crate::search::protocol::{Found, Request, Wanted};
use crate::{Result, network};

impl Coordinator<'_> {
    /// Gets the records of one page. `None` if a peer failed, or twins differ. A record that was
    /// deleted since it was ranked is left out.
    pub(super) fn fetch(
        &mut self,
        query: &Query,
        parts: &[Part],
        page: &[stationer_index::Hit],
    ) -> Result<Option<Vec<Match>>> {
        let highlight = Some(&query.filter).filter(|_| self.extra == Extra::Passages);
        let highlighter = highlight.map(Highlighter::new);
        // Each with its place on the page.
        let mut wanted = BTreeMap::<Path, Vec<(usize, Wanted)>>::new();
        let mut found = Vec::new();
        for (place, hit) in page.iter().enumerate() {
            found.push(match &parts[hit.ranking].source {
                Source::Here(collection) => collection
                    .get(hit.id)?
                    .map(|record| Found::new(self.node, collection, record, highlighter.as_ref()))
                    .transpose()?,
                Source::Peer(path, collection) => {
                    let record = Wanted { collection: Some(*collection), named: None, id: hit.id };
                    wanted.entry(path.clone()).or_default().push((place, record));
                    None
                }
            });
        }

        // Twins' records are put after the page's, each with the place of the one that it repeats.
        let mut repeated = Vec::new();
        for (place, hit) in page.iter().enumerate() {
            for (path, collection) in &parts[hit.ranking].twins {
                let record = Wanted { collection: Some(*collection), named: None, id: hit.id };
                wanted.entry(path.clone()).or_default().push((found.len(), record));
                found.push(None);
                repeated.push(place);
            }
        }

        let (before, originals) = (self.panel.len(), self.extra == Extra::Originals);
        while !wanted.is_empty() {
            let asked = self.panel.ask(wanted.iter().map(|(path, waiting)| {
                let records = waiting.iter().map(|(_, record)| record.clone()).collect();
                (path.clone(), Request::Fetch { records, originals, highlight: highlight.cloned() })
            }));
            let is_plausible = |path: &Path, records: &Vec<Option<Found>>| {
                (1..=wanted[path].len()).contains(&records.len())
            };
            for (path, records) in self.panel.collect(asked, is_plausible) {
                let answered = wanted.entry(path).or_default().drain(..records.len());
                answered.zip(records).for_each(|((place, _), record)| found[place] = record);
            }
            if self.panel.len() < before {
                return Ok(None);
            }
            wanted.retain(|_, records| !records.is_empty());
        }

        let differs = |(&place, twin): (&usize, &Option<Found>)| match (&found[place], twin) {
            (Some(shown), Some(twin)) => !shown.record.differences(&twin.record).is_empty(),
            (None, twin) => twin.is_some(),
            (Some(_), None) => false,
        };
        if repeated.iter().zip(&found[page.len()..]).any(differs) {
            self.may_pair = false;
            return Ok(None);
        }

        let this = network::peer_id(self.node)?;
        let hits = page.iter().zip(found).filter_map(|(hit, found)| {
            let Found { collection, record, passages, .. } = found?;
            let (peer, realm, clearance) = match &parts[hit.ranking].source {
                Source::Here(collection) => (this, None, self.caller.clearance(collection)),
                Source::Peer(path, _) => (path.peer(), path.realm(), Clearance::Foreign),
            };
            let (score, tier) = (shortest_decimal(hit.score), hit.tier);
            Some(Match {
                id: hit.id,
                collection,
                record,
                score,
                tier,
                peer,
                realm,
                clearance,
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
