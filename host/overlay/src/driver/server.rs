//! Answers peers' requests, or tells them that this node is busy.

use std::{io, sync::Arc, time::Duration};

use futures::AsyncReadExt;
use libp2p::{PeerId, Stream};
use tokio::{sync::Semaphore, task::JoinSet, time::timeout};

use super::lane::Lane;
use crate::{
    Handler, Protocol,
    dht::Dht,
    limits::{
        BACKBONE_THREADS, CALL_THREADS, MAX_ADMITTED_OVERLAY_REQUESTS, MAX_ADMITTED_REQUESTS,
        MAX_REFUSALS, MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES, MAX_UNSENT_RESPONSE_BYTES,
        RESPOND_THREADS, ROUTE_THREADS, WORK_THREADS,
    },
    swarm::streams::Inbound,
    wire::{self, Refusal},
};

/// The time allowed for a peer to send its request.
const READ_TIMEOUT: Duration = Duration::from_secs(30);
/// The time allowed for a peer to read its response.
const WRITE_TIMEOUT: Duration = Duration::from_secs(300);

/// Threads, and the requests that have one or wait for one.
struct Desk {
    lane: Lane,
    admitted: JoinSet<io::Result<()>>,
    room: usize,
}

impl Desk {
    fn new(handler: &Arc<dyn Handler>, threads: u32, room: usize) -> Self {
        Self { lane: Lane::new(handler, threads), admitted: JoinSet::new(), room }
    }
}

pub(super) struct Server {
    /// Routed requests wait on other nodes, so they must not hold up what those nodes ask.
    route: Desk,
    /// Leases must be renewed however busy the node is with searches.
    backbone: Desk,
    /// Calls can take minutes. Runs wait on calls, and hosting waits on the general desk.
    calls: Desk,
    runs: Desk,
    hosting: Desk,
    general: Desk,
    dht: Arc<Dht>,
    unsent_bytes: Arc<Semaphore>,
    refused: JoinSet<io::Result<()>>,
}

impl Server {
    pub fn new(handler: &Arc<dyn Handler>, dht: Arc<Dht>) -> Self {
        Self {
            dht,
            route: Desk::new(handler, ROUTE_THREADS, MAX_ADMITTED_OVERLAY_REQUESTS),
            backbone: Desk::new(handler, BACKBONE_THREADS, MAX_ADMITTED_OVERLAY_REQUESTS),
            calls: Desk::new(handler, CALL_THREADS, MAX_ADMITTED_REQUESTS),
            runs: Desk::new(handler, WORK_THREADS, MAX_ADMITTED_REQUESTS),
            hosting: Desk::new(handler, WORK_THREADS, MAX_ADMITTED_REQUESTS),
            general: Desk::new(handler, RESPOND_THREADS, MAX_ADMITTED_REQUESTS),
            unsent_bytes: Arc::new(Semaphore::new(MAX_UNSENT_RESPONSE_BYTES)),
            refused: JoinSet::new(),
        }
    }

    pub fn accept(&mut self, protocol: Protocol, Inbound { peer, stream, share, .. }: Inbound) {
        let desk = match protocol {
            Protocol::Route | Protocol::Lookup | Protocol::Preserve => &mut self.route,
            Protocol::Backbone => &mut self.backbone,
            Protocol::Calls => &mut self.calls,
            Protocol::Runs => &mut self.runs,
            Protocol::Hosting => &mut self.hosting,
            _ => &mut self.general,
        };
        reap(&mut desk.admitted);
        reap(&mut self.refused);
        if share.is_some() && desk.admitted.len() < desk.room {
            let (lane, unsent_bytes) = (desk.lane.clone(), self.unsent_bytes.clone());
            let dht = self.dht.clone();
            desk.admitted.spawn(async move {
                let _share = share;
                serve(stream, peer, protocol, lane, dht, &unsent_bytes).await
            });
        } else if self.refused.len() < MAX_REFUSALS {
            self.refused.spawn(async { timeout(READ_TIMEOUT, refuse(stream)).await? });
        }
    }

    /// Abandons every request, and waits for the calls of the handler that have begun.
    pub async fn stop(mut self) {
        self.refused.shutdown().await;
        let mut desks =
            [self.route, self.backbone, self.calls, self.runs, self.hosting, self.general];
        for desk in &mut desks {
            desk.admitted.shutdown().await;
        }
        for desk in &desks {
            desk.lane.idle().await;
        }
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
    dht: Arc<Dht>,
    unsent_bytes: &Semaphore,
) -> io::Result<()> {
    let request = timeout(READ_TIMEOUT, wire::read_frame(&mut stream, MAX_REQUEST_BYTES)).await??;
    let Some(request) = request else {
        return send(&mut stream, Err(Refusal::RequestTooLarge)).await;
    };
    let respond = move |handler: &dyn Handler| match protocol {
        Protocol::Dht => dht.respond(peer, &request, handler),
        _ => handler.respond(peer, protocol, &request),
    };
    let mut anything = [0];
    let response = tokio::select! {
        response = lane.call(respond) => response,
        // The asker has given up, so a request that still waits for a thread never takes one.
        _ = stream.read(&mut anything) => return Ok(()),
    };
    let reserved = response.ok_or(Refusal::Failed).and_then(|response| {
        let bytes = u32::try_from(response.len()).ok();
        let bytes = bytes.filter(|_| response.len() <= MAX_RESPONSE_BYTES);
        let room = unsent_bytes.try_acquire_many(bytes.ok_or(Refusal::ResponseTooLarge)?);
        // A caller takes "busy" to mean that its call never began.
        let refusal = if protocol == Protocol::Calls { Refusal::Failed } else { Refusal::Busy };
        Ok((response, room.or(Err(refusal))?))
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
