//! What a node has handed over, and what it holds.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_overlay::PeerId;

use super::{Standing, holder};
use crate::{Io, Node, Operation, Result};

/// Describes both sides of custody. It contacts nobody.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show;

/// The report of [`Show`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    /// The peers that may hold this node's public collections, the latest last.
    pub handed: Vec<Handed>,
    /// What this node holds for others.
    pub held: Vec<Held>,
}

/// A peer that was offered this node's public collections.
#[derive(Debug, Serialize, Deserialize)]
pub struct Handed {
    /// The peer.
    pub holder: PeerId,
    /// Its last answer.
    #[serde(flatten)]
    pub standing: Standing,
}

/// What is held for one peer.
#[derive(Debug, Serialize, Deserialize)]
pub struct Held {
    /// The peer.
    pub owner: PeerId,
    /// Its collections.
    pub collections: Vec<Name>,
    /// How many records they have.
    pub records: u64,
    /// What counts against the quotas. Known only while the node serves.
    pub bytes: Option<u64>,
    /// Whether all of its last offer is here, so that this node can answer for it.
    pub complete: bool,
    /// When that offer came.
    pub last_seen: Timestamp,
}

impl Operation for Show {
    type Output = Report;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Report> {
        let custody = &node.custody;
        let wards = custody.wards.select(|owner, it| Some((owner, it.note.key, it.bytes, it.seen)));
        let held = wards.into_iter().filter_map(|(owner, key, bytes, last_seen)| {
            let copies = holder::copies(node, key);
            let mut collections: Vec<_> = copies.iter().map(|copy| copy.name()).collect();
            collections.sort();
            (!copies.is_empty()).then(|| Held {
                owner,
                collections,
                records: copies
                    .iter()
                    .fold(0, |sum, it| it.head().commit.records.saturating_add(sum)),
                bytes: custody.terms.get().map(|_| bytes),
                complete: !custody.collections(owner).is_empty(),
                last_seen,
            })
        });
        Ok(Report { handed: custody.holders.report(node), held: held.collect() })
    }
}
