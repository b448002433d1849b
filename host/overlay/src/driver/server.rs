//! Answers peers' requests, or tells them that this node is busy.

use std::{io, sync::Arc, time::Duration};

use futures::AsyncReadExt;
use libp2p::{PeerId, Stream};
use tokio::{sync::Semaphore, task::JoinSet, time::timeout};

use super::lane::Lane;
use crate::{
    Handler, Protocol,
    limits::{
        MAX_ADMITTED_REQUESTS, MAX_REFUSALS, MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES,
        MAX_UNSENT_RESPONSE_BYTES, RESPOND_THREADS,
    },
    swarm::streams::Inbound,
    wire::{self, Refusal},
};

/// The time allowed for a peer to send its request.
const READ_TIMEOUT: Duration = Duration::from_secs(30);
/// The time allowed for a peer to read its response.
const WRITE_TIMEOUT: Duration = Duration::from_secs(300);

pub(super) struct Server {
    lane: Lane,
    unsent_bytes: Arc<Semaphore>,
    admitted: JoinSet<io::Result<()>>,
    refused: JoinSet<io::Result<()>>,
}

impl Server {
    pub fn new(handler: &Arc<dyn Handler>) -> Self {
        Self {
            lane: Lane::new(handler, RESPOND_THREADS),
            unsent_bytes: Arc::new(Semaphore::new(MAX_UNSENT_RESPONSE_BYTES)),
            admitted: JoinSet::new(),
            refused: JoinSet::new(),
        }
    }

    pub fn accept(&mut self, protocol: Protocol, Inbound { peer, stream, share, .. }: Inbound) {
        reap(&mut self.admitted);
        reap(&mut self.refused);
        if share.is_some() && self.admitted.len() < MAX_ADMITTED_REQUESTS {
            let (lane, unsent_bytes) = (self.lane.clone(), self.unsent_bytes.clone());
            self.admitted.spawn(async move {
                let _share = share;
                serve(stream, peer, protocol, lane, &unsent_bytes).await
            });
        } else if self.refused.len() < MAX_REFUSALS {
            self.refused.spawn(async { timeout(READ_TIMEOUT, refuse(stream)).await? });
        }
    }

    /// Abandons every request, and waits for the calls of the handler that have begun.
    pub async fn stop(mut self) {
        self.refused.shutdown().await;
        self.admitted.shutdown().await;
        self.lane.idle().await;
    }
}

fn reap(tasks: &mut JoinSet<io::Result<()>>) {
    while let Some(ended) = tasks.try_join_next() {
        if let Ok(Err(error)) = ended {
            tracing::debug!(%error, "a peer's request broke off");
        }
    }
}

async fn serve(
    mut stream: Stream,
    peer: PeerId,
    protocol: Protocol,
    lane: Lane,
    unsent_bytes: &Semaphore,
) -> io::Result<()> {
    let request = timeout(READ_TIMEOUT, wire::read_frame(&mut stream, MAX_REQUEST_BYTES)).await??;
    let Some(request) = request else {
        return send(&mut stream, Err(Refusal::RequestTooLarge)).await;
    };
    let mut anything = [0];
    let response = tokio::select! {
        response = lane.call(move |handler| handler.respond(peer, protocol, &request)) => response,
        // The asker has given up, so a request that still waits for a thread never takes one.
        _ = stream.read(&mut anything) => return Ok(()),
    };
    let reserved = response.ok_or(Refusal::Failed).and_then(|response| {
        let bytes = u32::try_from(response.len()).ok();
        let bytes = bytes.filter(|_| response.len() <= MAX_RESPONSE_BYTES);
        let room = unsent_bytes.try_acquire_many(bytes.ok_or(Refusal::ResponseTooLarge)?);
        Ok((response, room.or(Err(Refusal::Busy))?))
    });
    match reserved {
        Ok((response, _room)) => send(&mut stream, Ok(&response)).await,
        Err(refusal) => send(&mut stream, Err(refusal)).await,
    }
}

async fn refuse(mut stream: Stream) -> io::Result<()> {
    wire::skip_frame(&mut stream, MAX_REQUEST_BYTES).await?;
    send(&mut stream, Err(Refusal::Busy)).await
}

async fn send(stream: &mut Stream, response: Result<&[u8], Refusal>) -> io::Result<()> {
    timeout(WRITE_TIMEOUT, wire::write_response(stream, response)).await?
}
