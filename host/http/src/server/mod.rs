//! Connections, from the first one accepted to the last one closed.

mod socket;

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use stationer_node::Node;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use self::socket::Socket;
use crate::site::{Ends, Site};
use crate::{Limits, Settings, router};

/// A request's line and headers must fit in this.
const MAX_HEAD_BYTES: usize = 128 << 10;

/// After a failure to accept, such as for want of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A connection that was made just before the stop has this long to ask, and be told of it.
const FIRST_REQUEST: Duration = Duration::from_millis(500);

/// Answers requests until `stop` completes. Then it cancels the jobs, answers new requests with 503,
/// and waits out the grace period at most for the work in hand.
pub async fn serve(
    node: Arc<Node>,
    listener: TcpListener,
    settings: Settings,
    stop: impl Future<Output = ()>,
) {
    let limits = settings.limits;
    let site = Arc::new(Site::new(node, settings));
    let door = Door { listener, router: router::new(&site), limits };

    // Each connection holds a receiver, so the channel closes when the last one has ended.
    let (closing, _) = watch::channel(false);
    let mut connections = JoinSet::new();
    tokio::select! {
        () = door.accept(&mut connections, &closing) => {}
        () = stop => {}
    }

    tracing::info!("stopping");
    site.stop();
    closing.send_replace(true);
    let work = timeout(limits.grace, async { tokio::join!(closing.closed(), site.jobs.ended()) });
    let (latecomers, _) = watch::channel(false);
    tokio::select! {
        () = door.accept(&mut connections, &latecomers) => {}
        outcome = work => if outcome.is_err() {
            tracing::warn!("the grace period is over, and work in hand is cut off");
        }
    }
}

struct Door {
    listener: TcpListener,
    router: Router,
    limits: Limits,
}

impl Door {
    /// Never returns.
    async fn accept(&self, connections: &mut JoinSet<()>, closing: &watch::Sender<bool>) {
        loop {
            tokio::select! {
                Some(_) = connections.join_next() => {}
                accepted = self.listener.accept(), if connections.len() < self.limits.connections => {
                    match accepted {
                        Ok((stream, _)) => {
                            let (router, closing) = (self.router.clone(), closing.subscribe());
                            connections.spawn(converse(stream, router, self.limits, closing));
                        }
                        Err(cause) => {
                            tracing::warn!("cannot accept a connection: {cause}");
                            sleep(ACCEPT_PAUSE).await;
                        }
                    }
                }
            }
        }
    }
}

async fn converse(
    stream: TcpStream,
    router: Router,
    limits: Limits,
    mut closing: watch::Receiver<bool>,
) {
    let (Ok(local), Ok(remote)) = (stream.local_addr(), stream.peer_addr()) else { return };
    let accepted = Instant::now();
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: hyper::Request<_>| {
        request.extensions_mut().insert(Ends { local, remote });
        router.call(request)
    });
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.header_timeout)
            .max_header_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(Socket::new(stream, limits.idle_timeout)), service)
    );
    let outcome = tokio::select! {
        outcome = connection.as_mut() => outcome,
        _ = closing.changed() => {
            let patience = FIRST_REQUEST.saturating_sub(accepted.elapsed());
            match timeout(patience, connection.as_mut()).await {
                Ok(outcome) => outcome,
                Err(_) => {
                    connection.as_mut().graceful_shutdown();
                    connection.await
                }
            }
        }
    };
    if let Err(cause) = outcome {
        tracing::debug!("the connection from {remote} ended: {cause}");
    }
}
