//! The rounds before the ranking of a preference query, which settle its tiers.

use std::collections::BTreeMap;

use stationer_index::{Demand, Query, Tiering};

use super::{Coordinator, Seats, Sums};
use crate::Result;
use crate::federation::Path;
use crate::search::protocol::{Offers, Portion, Request};

impl Coordinator<'_> {
    /// Meets the demands of `tiering`, whose shards are the `remote` collections and then the
    /// local ones. False if a peer failed.
    pub(super) fn settle(
        &mut self,
        tiering: &mut Tiering<'_>,
        query: &Query,
        Seats { remote, local }: &Seats,
        sums: &Sums<'_>,
    ) -> Result<bool> {
        let before = self.panel.len();
        while self.panel.len() == before {
            let demands = tiering.demands()?;
            if demands.is_empty() {
                return Ok(true);
            }
            let (there, here): (Vec<_>, Vec<_>) =
                demands.into_iter().partition(|(shard, _)| *shard < remote.len());
            let mut by_peer = BTreeMap::<Path, Vec<(Portion, Demand)>>::new();
            for &(shard, demand) in &there {
                let seat = &remote[shard];
                by_peer.entry(seat.path.clone()).or_default().push((seat.portion, demand));
            }
            let request = |(path, demands): (&Path, &Vec<_>)| {
                let (query, statistics) = (query.clone(), sums.of(path.realm()));
                (path.clone(), Request::Offer { query, statistics, demands: demands.clone() })
            };
            let asked = self.panel.ask(by_peer.iter().map(request));

            for (shard, demand) in here {
                let at = shard - remote.len();
                tiering.accept(
                    shard,
                    local[at].offer(query, sums.of_own(&self.local[at].collection), demand)?,
                );
            }

            let is_plausible = |path: &Path, offers: &Offers| {
                offers.iter().all(|(id, offer)| {
                    let demanded = by_peer[path].iter().find(|(it, _)| it.collection == *id);
                    demanded.is_some_and(|&(_, demand)| offer.is_plausible_for(query, demand))
                })
            };
            let mut replies = BTreeMap::from_iter(self.panel.collect(asked, is_plausible));
            for (shard, _) in there {
                // If the collection is gone, the ranking will show that the statistics are stale.
                let (path, collection) = (&remote[shard].path, &remote[shard].portion.collection);
                let offer = replies.get_mut(path).and_then(|offers| offers.remove(collection));
                tiering.accept(shard, offer.unwrap_or_default());
            }
        }
        Ok(false)
    }
}
