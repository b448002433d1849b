//! Starting and stopping.

use std::{collections::HashMap, sync::Arc, time::Duration};

use futures::StreamExt;
use libp2p::{Multiaddr, swarm::SwarmEvent};
use tokio::{
    sync::watch,
    time::{Instant, timeout},
};

use super::{
    Contacts, Driver, Greeter, Ledger, Notifier, Relays, Server, Throttle, events::Event, unix_time,
};
use crate::{
    Config, Error, Handler, address,
    admission::Porter,
    dht::Dht,
    identity,
    membership::Membership,
    swarm::{self, Swarm, cause, transport},
};

/// The time allowed for a listener to report its first address.
const LISTEN_TIMEOUT: Duration = Duration::from_secs(5);
/// A wildcard listener reports its interfaces one by one, and never says which is the last.
const INTERFACE_WAIT: Duration = Duration::from_millis(50);
/// The time allowed for telling peers that this node is leaving.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(500);
/// The time allowed at shutdown for calls that are running in the handler.
const HANDLER_TIMEOUT: Duration = Duration::from_secs(5);
const MIN_TICK: Duration = Duration::from_millis(1);
const MAX_TICK: Duration = Duration::from_secs(1);

impl Driver {
    /// Listens, and only then begins to dial, so that every greeting says where this node is.
    pub async fn start(config: Config, handler: Arc<dyn Handler>) -> Result<Self, Error> {
        let Config { secret, listen, join, remembered, admission, timing, policy } = config;
        let porter = admission.map(|it| Porter::new(it, &handler, timing.handshake_timeout));
        let key = identity::keypair(secret)?;
        let swarm = swarm::build(&key, &timing, porter, &policy)?;
        let run = unix_time().as_micros() as u64;
        let view = watch::Sender::default();
        let dht = Arc::new(Dht::new(key, run, view.subscribe()));
        let mut driver = Self {
            membership: Membership::new(*swarm.local_peer_id(), run, join, remembered, timing),
            swarm,
            contacts: Contacts::new(timing.idle_after),
            relays: Relays::new(policy.relay),
            throttle: Throttle::new(policy.request_rate),
            blocked: policy.blocked.follow(),
            ledger: Ledger::default(),
            dials: HashMap::new(),
            listening: Vec::new(),
            greeter: Greeter::new(timing.handshake_timeout),
            server: Server::new(&handler, dht.clone()),
            dht,
            notifier: Notifier::new(&handler, timing.report_every),
            view,
            started: Instant::now(),
            tick: (timing.redial_min / 2).clamp(MIN_TICK, MAX_TICK),
        };
        driver.enforce_block_list();
        let mut early = Vec::new();
        for address in &listen {
            listen_on(&mut driver.swarm, address, &mut early).await?;
        }
        let (addresses, others): (Vec<_>, Vec<_>) =
            early.into_iter().partition(|event| matches!(event, SwarmEvent::NewListenAddr { .. }));
        addresses.into_iter().chain(others).for_each(|event| driver.on_event(event));
        driver.act();
        Ok(driver)
    }

    pub(super) async fn stop(self) {
        let residents = self.membership.residents(self.now());
        let Self { swarm, greeter, server, notifier, view, .. } = self;
        view.send_modify(|view| {
            view.listening.clear();
            view.members.iter_mut().for_each(|member| member.connected = false);
        });
        // Whatever a call of the handler may be waiting for ends before the call is waited for.
        drop((view, greeter));
        let _ = timeout(CLOSE_TIMEOUT, hang_up(swarm)).await;
        let calls = futures::future::join(server.stop(), notifier.stop(residents));
        if timeout(HANDLER_TIMEOUT, calls).await.is_err() {
            tracing::warn!("left the network while still working for a peer");
        }
    }
}

/// Opens a listener and waits for its addresses. Every event on the way goes into `early`.
async fn listen_on(
    swarm: &mut Swarm,
    address: &Multiaddr,
    early: &mut Vec<Event>,
) -> Result<(), Error> {
    let listener = transport::listen(swarm, address)?;
    let first_address = async {
        loop {
            let event = swarm.select_next_some().await;
            let outcome = match &event {
                SwarmEvent::NewListenAddr { listener_id, .. } if *listener_id == listener => {
                    Some(Ok(()))
                }
                SwarmEvent::ListenerClosed { listener_id, reason: Err(error), .. }
                    if *listener_id == listener =>
                {
                    Some(Err(cause::of(error)))
                }
                _ => None,
            };
            early.push(event);
            if let Some(outcome) = outcome {
                return outcome;
            }
        }
    };
    timeout(LISTEN_TIMEOUT, first_address)
        .await
        .unwrap_or_else(|_| Err("no network interface has such an address".to_owned()))
        .map_err(|cause| Error::Listen { address: address.clone(), cause })?;

    if address::ip(address).is_some_and(|ip| ip.is_unspecified()) {
        let more = swarm.by_ref().take_until(tokio::time::sleep(INTERFACE_WAIT));
        early.extend(more.collect::<Vec<_>>().await);
    }
    Ok(())
}

/// Closes every connection in good order. Over QUIC, peers would otherwise have to time out.
async fn hang_up(mut swarm: Swarm) {
    for peer in swarm.connected_peers().copied().collect::<Vec<_>>() {
        let _ = swarm.disconnect_peer_id(peer);
    }
    while swarm.connected_peers().next().is_some() {
        if let SwarmEvent::ConnectionEstablished { peer_id, .. } = swarm.select_next_some().await {
            let _ = swarm.disconnect_peer_id(peer_id);
        }
    }
}
