//! Who may connect to an overlay that is not open to all.
//!
//! The check is the last step of a connection's handshake, on whichever transport. The swarm never
//! hears of a connection that fails it, so neither do membership, requests, gossip and Kademlia:
//! every connected peer has been admitted.
//!
//! ```text
//! request = realm (32 bytes) credential      from the side that dialled
//! answer  = 0x00 credential | 0x01 reason
//! ```

use std::{future::poll_fn, io, sync::Arc, time::Duration};

use futures::AsyncReadExt;
use libp2p::{
    PeerId, Transport,
    core::{
        ConnectedPoint, Endpoint,
        muxing::{StreamMuxerBox, StreamMuxerExt, SubstreamBox},
        transport::Boxed,
    },
};
use tokio::time::timeout;

use crate::{Handler, driver::Lane, wire};

const MAX_FRAME_BYTES: usize = 4096;
const MAX_REASON_CHARS: usize = 200;
/// Calls of `Handler::admit` at once.
const THREADS: u32 = 4;

const ADMITTED: u8 = 0;
const REFUSED: u8 = 1;
const ELSEWHERE: &str = "that address belongs to another network";

type Secured = Boxed<(PeerId, StreamMuxerBox)>;

/// What sets an overlay apart from all others, and this node's right to be in it.
#[derive(Clone, Debug)]
pub struct Admission {
    /// Its name. Only nodes that give the same one connect.
    pub realm: [u8; 32],
    /// What peers pass to their [`Handler::admit`]: a few hundred bytes, and at most 4,000. It is
    /// shown to whoever answers a dial, so it must be of no use to any other peer.
    pub credential: Vec<u8>,
}

/// Checks each connection of a transport.
#[derive(Clone)]
pub(crate) struct Porter {
    admission: Arc<Admission>,
    lane: Lane,
    limit: Duration,
}

impl Porter {
    pub fn new(admission: Admission, handler: &Arc<dyn Handler>, limit: Duration) -> Self {
        Self { admission: Arc::new(admission), lane: Lane::new(handler, THREADS), limit }
    }

    pub fn guard(self, transport: Secured) -> Secured {
        let check = move |(peer, mut muxer), point| async move {
            timeout(self.limit, self.check(peer, &mut muxer, point))
                .await
                .map_err(|_| io::Error::other("admission timed out"))?
                .map(|()| (peer, muxer))
        };
        transport.and_then(check).boxed()
    }

    async fn check(
        &self,
        peer: PeerId,
        muxer: &mut StreamMuxerBox,
        point: ConnectedPoint,
    ) -> io::Result<()> {
        // When a hole is punched both sides dial, and one of them takes the listener's part.
        if matches!(point, ConnectedPoint::Dialer { role_override: Endpoint::Dialer, .. }) {
            let stream = poll_fn(|context| muxer.poll_outbound_unpin(context)).await?;
            driving(muxer, self.knock(peer, stream)).await
        } else {
            let stream = poll_fn(|context| muxer.poll_inbound_unpin(context)).await?;
            driving(muxer, self.answer(peer, stream)).await
        }
    }

    async fn knock(&self, peer: PeerId, mut stream: SubstreamBox) -> io::Result<()> {
        let request = [&self.admission.realm[..], &self.admission.credential].concat();
        let answer = wire::exchange(&mut stream, &request, MAX_FRAME_BYTES).await;
        let verdict = match answer.as_deref() {
            Ok([ADMITTED, credential @ ..]) => self
                .judge(peer, credential)
                .await
                .map_err(|reason| format!("this node does not admit it: {reason}")),
            Ok([REFUSED, reason @ ..]) => {
                Err(format!("it does not admit this node: {}", legible(reason)))
            }
            _ => Err(ELSEWHERE.to_owned()),
        };
        verdict.map_err(io::Error::other)
    }

    async fn answer(&self, peer: PeerId, mut stream: SubstreamBox) -> io::Result<()> {
        let request = wire::read_frame(&mut stream, MAX_FRAME_BYTES).await?;
        let request = request.ok_or_else(|| io::Error::other(ELSEWHERE))?;
        let verdict = match request.strip_prefix(&self.admission.realm) {
            Some(credential) => self.judge(peer, credential).await,
            None => Err(ELSEWHERE.to_owned()),
        };
        let answer = match &verdict {
            Ok(()) => [&[ADMITTED], &self.admission.credential[..]].concat(),
            Err(reason) => [&[REFUSED], reason.as_bytes()].concat(),
        };
        wire::write_response(&mut stream, Ok(&answer)).await?;
        if verdict.is_err() {
            // Hanging up first would lose the reason on its way.
            let _ = stream.read(&mut [0]).await;
        }
        verdict.map_err(io::Error::other)
    }

    async fn judge(&self, peer: PeerId, credential: &[u8]) -> Result<(), String> {
        let credential = credential.to_vec();
        let verdict = self.lane.clone().call(move |handler| handler.admit(peer, &credential));
        verdict.await.unwrap_or_else(|| Err("the check failed".to_owned()))
    }
}

/// Does `work` on a stream of `muxer`, which moves no bytes unless it is polled.
async fn driving(
    muxer: &mut StreamMuxerBox,
    work: impl Future<Output = io::Result<()>>,
) -> io::Result<()> {
    let failure = async {
        loop {
            if let Err(error) = poll_fn(|context| muxer.poll_unpin(context)).await {
                return error;
            }
        }
    };
    tokio::select! {
        biased;
        outcome = work => outcome,
        error = failure => Err(error),
    }
}

fn legible(reason: &[u8]) -> String {
    let text = String::from_utf8_lossy(reason);
    text.chars().filter(|it| !it.is_control()).take(MAX_REASON_CHARS).collect()
}
