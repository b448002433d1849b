//! The rounds before the ranking of a preference query, which settle its tiers.

use std::collections::{BTreeMap, HashMap};

use stationer_index::{Demand, Offer, Query, Tiering};
use stationer_model::CollectionId;
use stationer_overlay::PeerId;

use super::{Coordinator, Sums};
use crate::Result;
use crate::search::protocol::{Offers, Request};

impl Coordinator<'_> {
    /// Meets the demands of `tiering`, whose shards are the `remote` collections and then the
    /// local ones. False if a peer failed.
    pub(super) fn settle(
        &mut self,
        tiering: &mut Tiering<'_>,
        query: &Query,
        remote: &[(CollectionId, PeerId)],
        sums: &Sums,
    ) -> Result<bool> {
        let before = self.peers.len();
        while self.peers.len() == before {
            let demands = tiering.demands()?;
            if demands.is_empty() {
                return Ok(true);
            }
            let (there, here): (Vec<_>, Vec<_>) =
                demands.into_iter().partition(|(shard, _)| *shard < remote.len());
            let mut by_peer = BTreeMap::<PeerId, Vec<(CollectionId, Demand)>>::new();
            for &(shard, demand) in &there {
                let (collection, peer) = remote[shard];
                by_peer.entry(peer).or_default().push((collection, demand));
            }
            let request = |(peer, demands)| {
                let (query, statistics) = (query.clone(), sums.public.clone());
                (peer, Request::Offer { query, statistics, demands })
            };
            let asked = self.ask(by_peer.into_iter().map(request).collect());

            for (shard, demand) in here {
                let local = &self.local[shard - remote.len()];
                tiering.accept(shard, local.shard.offer(query, sums.of(local), demand)?);
            }

            let demanded: HashMap<_, _> =
                there.iter().map(|&(shard, demand)| (remote[shard].0, demand)).collect();
            let is_answer = |(collection, offer): (&CollectionId, &Offer)| {
                demanded.get(collection).is_some_and(|&it| offer.is_plausible_for(query, it))
            };
            let mut replies: HashMap<_, _> = self
                .collect(asked, |offers: &Offers| offers.iter().all(is_answer))
                .into_iter()
                .collect();
            for (shard, _) in there {
                // If the collection is gone, the ranking will show that the statistics are stale.
                let (collection, peer) = remote[shard];
                let offer = replies.get_mut(&peer).and_then(|offers| offers.remove(&collection));
                tiering.accept(shard, offer.unwrap_or_default());
            }
        }
        Ok(false)
    }
}
