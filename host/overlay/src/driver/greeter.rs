//! Carries greetings to and from peers.

use std::time::Duration;

use libp2p::{PeerId, Stream};
use tokio::{task::JoinSet, time::timeout};

use crate::{
    RequestError,
    limits::{MAX_GREETING_BYTES, MAX_GREETINGS},
    membership::Greeting,
    swarm::streams::{Inbound, Opening},
    wire,
};

pub(super) enum Heard {
    /// A peer's greeting, with the stream on which it awaits the answer.
    Greeting(PeerId, Greeting, Stream),
    /// How a greeting of this node's ended.
    Answer(PeerId, Result<Greeting, RequestError>),
}

pub(super) struct Greeter {
    limit: Duration,
    tasks: JoinSet<Option<Heard>>,
}

impl Greeter {
    pub fn new(limit: Duration) -> Self {
        Self { limit, tasks: JoinSet::new() }
    }

    /// Always ends in a [`Heard::Answer`]. Membership asks for one at a time for each peer.
    pub fn greet(&mut self, peer: PeerId, opening: Result<Opening, RequestError>, ours: Greeting) {
        let limit = self.limit;
        let exchange = async move {
            let mut lease = opening?.stream().await?;
            let answer =
                wire::exchange(&mut lease.stream, &ours.encode()?, MAX_GREETING_BYTES).await?;
            Greeting::decode(&answer).ok_or(RequestError::Malformed)
        };
        self.tasks.spawn(async move {
            let answer = timeout(limit, exchange).await;
            Some(Heard::Answer(peer, answer.unwrap_or(Err(RequestError::Timeout(limit)))))
        });
    }

    /// Reads a peer's greeting. One that is late, malformed or one too many is dropped.
    pub fn accept(&mut self, Inbound { peer, mut stream, share, .. }: Inbound) {
        if share.is_none() || self.tasks.len() >= MAX_GREETINGS {
            return;
        }
        let limit = self.limit;
        self.tasks.spawn(async move {
            let _share = share;
            let read = timeout(limit, wire::read_frame(&mut stream, MAX_GREETING_BYTES));
            let bytes = read.await.ok()?.ok()??;
            Some(Heard::Greeting(peer, Greeting::decode(&bytes)?, stream))
        });
    }

    pub fn answer(&mut self, mut stream: Stream, ours: Greeting) {
        let limit = self.limit;
        self.tasks.spawn(async move {
            let answer = ours.encode().ok()?;
            // A peer that misses the answer hangs up and dials again.
            let _ = timeout(limit, wire::write_response(&mut stream, Ok(&answer))).await;
            None
        });
    }

    /// The next greeting or answer, or `None` if none is under way. Safe to cancel.
    pub async fn next(&mut self) -> Option<Heard> {
        loop {
            if let Ok(Some(heard)) = self.tasks.join_next().await? {
                return Some(heard);
            }
        }
    }
}
