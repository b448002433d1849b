//! Kademlia's iterative search for the peers closest to a key.

use std::{collections::BTreeMap, ops::ControlFlow, time::Duration};

use futures::{StreamExt, stream::FuturesUnordered};
use libp2p::PeerId;
use tokio::time::{Instant, timeout_at};

use super::{
    BUCKET_SIZE, Key,
    key::Distance,
    message::{self, Contact, Found, Request},
};
use crate::{Overlay, Protocol, RequestError};

/// Ends a walk among peers that keep inventing closer ones.
const MAX_ASKED: usize = 10 * BUCKET_SIZE;
/// The share of a walk's time that one peer may take, so that the next can still be asked.
const PEER_SHARE: f64 = 0.6;

pub(super) struct Walk {
    pub key: Key,
    /// It ends once this many of the closest peers have answered.
    pub width: usize,
    /// Whether to ask for the entries.
    pub read: bool,
    pub timeout: Duration,
}

pub(super) struct Step {
    pub contact: Contact,
    pub state: State,
}

pub(super) enum State {
    Unasked,
    Asked,
    Answered { run: u64 },
    Failed(RequestError),
}

impl Walk {
    /// Shows each answer to `heard`, and gives every peer that was named, closest first. This node
    /// is among them if it listens.
    pub async fn run(
        self,
        overlay: &Overlay,
        mut heard: impl FnMut(Found) -> ControlFlow<()>,
    ) -> Vec<Step> {
        let Self { key, width, read, timeout } = self;
        let (dht, deadline) = (overlay.dht(), Instant::now() + timeout);
        let addresses = dht.listening();
        let request = message::encode(&Request::Find { key, read, addresses: addresses.clone() });
        let ask = |distance: Distance, Contact { peer, addresses }: Contact| {
            let request = request.clone();
            async move {
                if peer == dht.local {
                    return (distance, Ok(dht.find(key, read)));
                }
                if !overlay.is_connected(peer) {
                    overlay.introduce(peer, addresses);
                }
                let patience = timeout.mul_f64(PEER_SHARE);
                let response = overlay.request(peer, Protocol::Dht, request, patience).await;
                (distance, response.and_then(|bytes| message::decode::<Found>(&bytes)))
            }
        };

        let mut steps = BTreeMap::new();
        let mut named = dht.known_near(key);
        named.extend((!addresses.is_empty()).then(|| Contact::new(dht.local, addresses)));
        let (mut answers, mut asked) = (FuturesUnordered::new(), 0);
        loop {
            for contact in named.drain(..) {
                let distance = key.distance(Key::of_peer(contact.peer));
                steps.entry(distance).or_insert(Step { contact, state: State::Unasked });
            }
            let mut is_settled = true;
            let alive = steps.iter_mut().filter(|(_, it)| !matches!(it.state, State::Failed(_)));
            for (distance, step) in alive.take(width) {
                if matches!(step.state, State::Unasked) && asked < MAX_ASKED {
                    (step.state, asked) = (State::Asked, asked + 1);
                    answers.push(ask(*distance, step.contact.clone()));
                }
                is_settled &= !matches!(step.state, State::Asked);
            }
            if is_settled {
                break;
            }
            let Ok(Some((distance, answer))) = timeout_at(deadline, answers.next()).await else {
                break;
            };
            let Some(Step { contact, state }) = steps.get_mut(&distance) else { continue };
            match answer {
                Ok(mut found) => {
                    *state = State::Answered { run: found.run };
                    if contact.peer != dht.local {
                        dht.meet(contact.peer, &contact.addresses);
                    }
                    let closer = found.closer.drain(..).take(BUCKET_SIZE);
                    named.extend(closer.filter(|it| it.peer != dht.local));
                    if heard(found).is_break() {
                        break;
                    }
                }
                Err(error) => {
                    dht.table.lock().remove(contact.peer);
                    *state = State::Failed(error);
                }
            }
        }
        steps.into_values().collect()
    }
}

impl Overlay {
    /// Up to 20 peers that are closest to `key` and answer within `timeout`, closest first. This
    /// node may be among them, and guests never are.
    pub async fn closest(&self, key: Key, timeout: Duration) -> Vec<PeerId> {
        self.neighbours(key, timeout).await.into_iter().map(|(peer, _)| peer).collect()
    }

    /// As [`closest`](Self::closest), with each peer's run.
    pub(super) async fn neighbours(&self, key: Key, timeout: Duration) -> Vec<(PeerId, u64)> {
        let walk = Walk { key, width: BUCKET_SIZE, read: false, timeout };
        let steps = walk.run(self, |_| ControlFlow::Continue(())).await;
        let answered = steps.into_iter().filter_map(|step| match step.state {
            State::Answered { run } => Some((step.contact.peer, run)),
            _ => None,
        });
        answered.take(BUCKET_SIZE).collect()
    }
}
