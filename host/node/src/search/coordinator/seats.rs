//! What each collection is asked to rank, so that no record counts twice for being in a branch.
//!
//! Peers' copies of an absent source look alike, but neither's word may hide the other. So all of
//! these *twins* are asked, and they count once only for as long as they answer alike.

use std::collections::{BTreeMap, HashMap};

use stationer_index::{Partiality, Query, Ranking, Shard};
use stationer_model::{CollectionId, Name};

use super::{Coordinator, Part, Source, Sums};
use crate::Result;
use crate::federation::Path;
use crate::network::{PeerId, peer_id};
use crate::search::kin::{Kin, Member, without};
use crate::search::protocol::{Holding, Portion};

/// Twins are sought among this many different copies of one collection.
const MAX_KINDS: usize = 16;

pub(super) struct Seats {
    pub(super) remote: Vec<Seat>,
    /// One for each of the coordinator's own collections.
    pub(super) local: Vec<Shard>,
}

/// A peer's collection.
pub(super) struct Seat {
    pub(super) path: Path,
    pub(super) portion: Portion,
    /// The earlier seat that stands for it, if their answers agree.
    pub(super) twin_of: Option<usize>,
}

impl Seats {
    /// The peers' rankings, with those of twins once. `None` if twins differ.
    pub(super) fn parts(
        &self,
        mut ranked: BTreeMap<(Path, CollectionId), Ranking>,
    ) -> Option<Vec<Part>> {
        let mut parts = BTreeMap::<usize, Part>::new();
        for (at, Seat { path, portion, twin_of }) in self.remote.iter().enumerate() {
            let place = (path.clone(), portion.collection);
            match (ranked.remove(&place), twin_of) {
                (Some(ranking), None) => {
                    let source = Source::Peer(place.0, place.1);
                    parts.insert(at, Part { source, ranking, twins: Vec::new() });
                }
                (Some(ranking), Some(first)) => {
                    let part = parts.get_mut(first).filter(|it| it.ranking.agrees_with(&ranking));
                    part?.twins.push(place);
                }
                (None, _) => {}
            }
        }
        Some(parts.into_values().collect())
    }
}

impl Coordinator<'_> {
    /// Seats the collections that are still taking part, and adds their counts to `sums`.
    pub(super) fn seats(&self, query: &Query, sums: &mut Sums<'_>) -> Result<Seats> {
        let (here, holders) = (peer_id(self.node)?, self.panel.holders());
        let own = self.local.iter().map(|local| member(here, &local.holding));
        let theirs = holders.iter().map(|(path, holding)| member(path.peer(), holding));
        let (kin, partiality) = (Kin::new(here, own.chain(theirs)), Partiality::of(&query.filter)?);

        // What is left out of the hits, and out of the counts. A source that has none of the
        // words may have been passed over, with its records counted already.
        let depths = |peer, holding: &Holding| {
            let is_alike = |name: &Name| partiality.treats_alike(name, &holding.name);
            let counted = match self.panel.passed_over.records() {
                1.. if !holding.statistics.has_words() => Some(1),
                _ => kin.repeats(member(peer, holding), |_| true),
            };
            (kin.repeats(member(peer, holding), is_alike), counted)
        };

        let mut seats = Seats { remote: Vec::new(), local: Vec::new() };
        for local in &self.local {
            let (hidden, counted) = depths(here, &local.holding);
            sums.add_own(&local.collection, local.holding.without(counted));
            seats.local.push(without(&local.shard, hidden)?);
        }

        let mut copies = HashMap::<CollectionId, Vec<(usize, &Holding)>>::new();
        for &(path, holding) in &holders {
            let (hidden, counted) = depths(path.peer(), holding);
            let mut twin_of = None;
            if hidden.is_none() || holding.without(hidden).records() > 0 {
                if let Some(founder) = holding.copied().filter(|_| self.may_pair) {
                    let earlier = copies.entry(founder).or_default();
                    let is_twin = |&&(at, other): &&(usize, &Holding)| {
                        let seat: &Seat = &seats.remote[at];
                        seat.path.realm() == path.realm()
                            && other.without(seat.portion.without) == holding.without(hidden)
                            && partiality.treats_alike(&other.name, &holding.name)
                    };
                    twin_of = earlier.iter().find(is_twin).map(|&(at, _)| at);
                    match twin_of {
                        Some(at) => seats.remote[at].portion.is_twin = true,
                        None if earlier.len() < MAX_KINDS => {
                            earlier.push((seats.remote.len(), holding));
                        }
                        None => {}
                    }
                }
                let (collection, is_twin) = (holding.version.collection, twin_of.is_some());
                let portion = Portion { collection, without: hidden, is_twin };
                seats.remote.push(Seat { path: path.clone(), portion, twin_of });
            }
            if twin_of.is_none() {
                sums.add(path.realm(), holding.without(counted));
            }
        }
        Ok(seats)
    }
}

fn member(peer: PeerId, holding: &Holding) -> Member<'_> {
    let branch = holding.inheritance.as_ref().map(|it| &it.branch);
    Member { peer, id: holding.version.collection, name: &holding.name, branch }
}
