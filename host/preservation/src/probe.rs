//! Finding candidates: each of several hashes of a lot's key points at a place in the DHT.

use stationer_model::Digest;

use crate::{Reliability, Site, reached};

/// The search never widens beyond this many.
pub const MAX_HASHES: u8 = 96;

/// The network, as the search for candidates sees it.
pub trait Prospector {
    /// A node's name.
    type Peer: PartialEq;

    /// The nodes nearest to `place`, nearest first.
    fn nearest(&mut self, place: Digest) -> Vec<Self::Peer>;

    /// The node's terms, if it will take the lot.
    fn offer(&mut self, peer: &Self::Peer) -> Option<Site<Self::Peer>>;
}

/// Adds to `sites`, for each of `hashes` hashes of `key`, the nearest further node that will take
/// the lot. While all of them together cannot meet `target`, the number of hashes doubles, for as
/// long as that finds anybody new.
pub fn prospect<N: Prospector>(
    network: &mut N,
    sites: &mut Vec<Site<N::Peer>>,
    key: Digest,
    hashes: u8,
    target: Reliability,
) {
    let mut numbers = 0..hashes.clamp(1, MAX_HASHES);
    while !numbers.is_empty() {
        let before = sites.len();
        for number in numbers.clone() {
            let place = Digest::of(&[&key.as_bytes()[..], &[number]].concat());
            let mut further = network.nearest(place);
            further.retain(|peer| sites.iter().all(|site| site.peer != *peer));
            sites.extend(further.iter().find_map(|peer| network.offer(peer)));
        }
        if reached(&*sites).meets(target) || sites.len() == before && numbers.start > 0 {
            break;
        }
        numbers = numbers.end..(2 * numbers.end).min(MAX_HASHES);
    }
}
