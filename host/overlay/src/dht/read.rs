//! Collecting the entries under a key.

use std::{collections::BTreeMap, ops::ControlFlow, time::Duration};

use libp2p::PeerId;

use super::{
    Entry, Key, REPLICAS,
    entry::Parcel,
    now,
    walk::{State, Walk},
};
use crate::{Overlay, RequestError};

/// Twice the holders are asked, so that newcomers near a key do not hide its entries.
const WIDTH: usize = 2 * REPLICAS;

/// What the peers closest to a key hold under it.
#[derive(Debug)]
pub struct Reading {
    /// The latest value of each owner that has not withdrawn it. Every signature has been checked.
    pub values: BTreeMap<PeerId, Vec<u8>>,
    /// The key's holders, each with its failure, if none of them answered.
    pub silent: Vec<(PeerId, RequestError)>,
    /// Whether a holder had more entries than one response takes.
    pub is_cut: bool,
}

impl Overlay {
    /// Reads every owner's entry under `key`, from the peers that answer within `timeout`.
    pub async fn read(&self, key: Key, timeout: Duration) -> Reading {
        let (mut latest, mut is_cut) = (Latest::default(), false);
        let walk = Walk { key, width: WIDTH, read: true, timeout };
        let steps = walk.run(self, |found| {
            is_cut |= found.is_cut;
            latest.take(key, found.parcels);
            ControlFlow::Continue(())
        });
        let silence = steps.await.into_iter().take(REPLICAS).map(|step| match step.state {
            State::Answered { .. } => None,
            State::Failed(error) => Some((step.contact.peer, error)),
            _ => Some((step.contact.peer, RequestError::Timeout(timeout))),
        });
        let silent = silence.collect::<Option<_>>().unwrap_or_default();
        Reading { values: latest.values(), silent, is_cut }
    }

    /// The first value under `key` that is `wanted`, without waiting to hear of later ones. This
    /// is for values that prove themselves, as content does by its digest.
    pub async fn read_first(
        &self,
        key: Key,
        timeout: Duration,
        wanted: impl Fn(&[u8]) -> bool,
    ) -> Option<Vec<u8>> {
        let mut first = None;
        let walk = Walk { key, width: WIDTH, read: true, timeout };
        let steps = walk.run(self, |found| {
            let mut latest = Latest::default();
            latest.take(key, found.parcels);
            first = latest.values().into_values().find(|value| wanted(value));
            if first.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        steps.await;
        first
    }
}

/// Each owner's entry with the highest sequence number so far.
#[derive(Default)]
pub(super) struct Latest(BTreeMap<PeerId, Entry>);

impl Latest {
    /// A holder that sends a forgery is heard no further.
    pub fn take(&mut self, key: Key, parcels: Vec<Parcel>) {
        for parcel in parcels.into_iter().filter(|parcel| parcel.seal.expires > now()) {
            let Some(opened) = parcel.open(now()) else { return };
            for entry in opened.entries.into_iter().filter(|entry| entry.key == key) {
                if self.0.get(&opened.owner).is_none_or(|it| it.sequence < entry.sequence) {
                    self.0.insert(opened.owner, entry);
                }
            }
        }
    }

    pub fn values(self) -> BTreeMap<PeerId, Vec<u8>> {
        self.0.into_iter().filter_map(|(owner, entry)| Some((owner, entry.value?))).collect()
    }
}
