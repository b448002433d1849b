//! Carrying questions along known paths, and merging the rankings that come back.

use std::collections::BTreeMap;
use std::time::Duration;

use stationer_overlay::MAX_REQUEST_BYTES;

use super::message::{Message, Outcome, fit};
use super::path::Step;
use super::post::Post;
use super::{Memory, Path, Question};
use crate::Node;
use crate::access::Caller;
use crate::network::{PeerId, Realm, UNTRUE, brief, encode, peer_id};
use crate::search::{Request, merge_rankings};

const BUNDLE_BYTES: usize = MAX_REQUEST_BYTES - 1024;
const NO_WAY: &str = "a node on the way to it no longer passes questions on";

/// Questions that are on their way from this node.
pub(super) struct Delivery<'a> {
    node: &'a Node,
    parcels: Vec<(Path, Question)>,
    /// Each message with the numbers of its parcels.
    post: Post<Vec<usize>>,
    /// The parcels that are for this node, each with the realm to answer it in.
    own: Vec<(usize, Realm)>,
}

impl<'a> Delivery<'a> {
    /// `arrival` is the realm that the parcels came in, unless they are this node's own.
    pub(super) fn start(
        node: &'a Node,
        parcels: Vec<(Path, Question)>,
        arrival: Option<Realm>,
        patience: Duration,
    ) -> Self {
        let here = peer_id(node).ok();
        let is_super_peer = node.backbone.is_super_peer();
        let bridged = arrival.map(|realm| node.link.bridged_from(realm)).unwrap_or_default();
        let may_take = |step: Step| match arrival {
            None => true,
            Some(None) => step.realm.is_none() && is_super_peer,
            Some(_) => bridged.contains(&step.realm),
        };

        let (mut own, mut onward) = (Vec::new(), BTreeMap::<Step, Vec<_>>::new());
        for (number, (path, question)) in parcels.iter().enumerate() {
            match path.split() {
                None => own.extend(arrival.map(|realm| (number, realm))),
                Some((step, _)) if !may_take(step) || !path.is_plausible() => {}
                Some((step, rest)) if Some(step.peer) == here && rest.len() == 0 => {
                    own.push((number, step.realm));
                }
                Some((step, rest)) => {
                    onward.entry(step).or_default().push((number, (rest, question.clone())))
                }
            }
        }
        if is_super_peer {
            remember_best(node, &parcels, here);
        }

        let (mut post, patience_ms) = (Post::new(), patience.as_millis() as u32);
        for (step, parcels) in onward {
            for bundle in bundles(parcels) {
                let (numbers, parcels) = bundle.into_iter().unzip();
                post.send(
                    node,
                    step,
                    &Message::Deliver { parcels, patience_ms },
                    patience,
                    numbers,
                );
            }
        }
        Self { node, parcels, post, own }
    }

    /// For a peer in `realm`.
    pub(super) fn relay(
        node: &'a Node,
        parcels: Vec<(Path, Question)>,
        realm: Realm,
        patience: Duration,
    ) -> Vec<Outcome> {
        let ranked = parcels.iter().find_map(|(_, question)| match question {
            Question::Search(Request::Rank { query, .. }) => Some(query.clone()),
            _ => None,
        });
        let mut outcomes = Self::start(node, parcels, Some(realm), patience).finish();
        if let Some(query) = ranked.filter(|_| outcomes.len() > 1) {
            merge_rankings(&query, outcomes.iter_mut().flatten().map(|reply| &mut **reply));
        }
        fit(outcomes.iter_mut());
        outcomes
    }

    /// One outcome for each parcel, in order.
    pub(super) fn finish(mut self) -> Vec<Outcome> {
        let mut outcomes = vec![Err(NO_WAY.to_owned()); self.parcels.len()];
        for &(number, realm) in &self.own {
            outcomes[number] = self.parcels[number].1.answered(self.node, &Caller::peer(realm));
        }
        while let Some((numbers, reply)) = self.post.next::<Vec<Outcome>>() {
            match reply
                .and_then(|it| if it.len() == numbers.len() { Ok(it) } else { Err(UNTRUE.into()) })
            {
                Ok(replies) => {
                    numbers
                        .into_iter()
                        .zip(replies)
                        .for_each(|(at, it)| outcomes[at] = it.map_err(brief));
                }
                Err(reason) => {
                    numbers.into_iter().for_each(|at| outcomes[at] = self.stand_in(at, &reason))
                }
            }
        }
        outcomes
    }

    /// The outcome of a parcel whose next node is silent.
    fn stand_in(&self, number: usize, reason: &str) -> Outcome {
        let (path, question) = &self.parcels[number];
        match path.split() {
            Some((next, rest)) if rest.len() > 0 => {
                Err(format!("{} is on the way to it: {reason}", next.peer))
            }
            Some((Step { peer, realm: None }, _)) => {
                question.answered_for(self.node, peer).unwrap_or_else(|| Err(reason.into()))
            }
            _ => Err(reason.into()),
        }
    }
}

/// Those whose records are fetched to be shown have given a query's best hits.
fn remember_best(node: &Node, parcels: &[(Path, Question)], here: Option<PeerId>) {
    if let Some((_, Question::Search(Request::Fetch { highlight: Some(filter), .. }))) =
        parcels.first()
    {
        let next = |(path, _): &(Path, Question)| path.split().map(|(step, _)| step.peer).or(here);
        node.memory.keep_best(Memory::key(filter), parcels.iter().filter_map(next).collect());
    }
}

/// Divides one neighbour's parcels into as few messages as will hold them.
fn bundles<T: serde::Serialize>(parcels: Vec<T>) -> Vec<Vec<T>> {
    if parcels.len() == 1 {
        return vec![parcels];
    }
    let (mut bundles, mut room) = (Vec::<Vec<T>>::new(), 0);
    for parcel in parcels {
        let bytes = encode(&parcel).len();
        match bundles.last_mut().filter(|_| bytes <= room) {
            Some(bundle) => bundle.push(parcel),
            None => {
                bundles.push(vec![parcel]);
                room = BUNDLE_BYTES;
            }
        }
        room = room.saturating_sub(bytes);
    }
    bundles
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parcels_are_bundled_in_order_within_the_limit() {
        let parcels = [400, 400, 400, 2000, 1].map(|kib| "x".repeat(kib << 10)).into();
        assert_eq!(Vec::from_iter(bundles(parcels).iter().map(Vec::len)), [2, 1, 1, 1]);
    }
}
