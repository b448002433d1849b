//! The task that owns the swarm, the membership and every other task of the overlay.
//!
//! It never waits on a peer or on the handler. `events` tells membership what the swarm saw, and
//! `actions` does what membership then asks for.

mod actions;
mod contacts;
mod events;
mod greeter;
mod lane;
mod lifecycle;
mod notifier;
mod relays;
mod server;
mod throttle;
mod upkeep;
mod view;

use std::{
    collections::{HashMap, HashSet},
    time::{Duration, SystemTime},
};

use futures::StreamExt;
use libp2p::{Multiaddr, PeerId, swarm::ConnectionId};
use tokio::{
    sync::{mpsc, oneshot, watch},
    time::{Instant, MissedTickBehavior, interval},
};

pub(crate) use lane::Lane;
pub(crate) use view::View;

use crate::{
    Error, Protocol, RequestError,
    health::Ledger,
    membership::{Membership, Moment, Target},
    swarm::{Swarm, gossip, streams::Opening},
};
use contacts::Contacts;
use greeter::Greeter;
use notifier::{Judged, Notifier};
use relays::Relays;
use server::Server;
use throttle::Throttle;

/// What a handle asks of the driver.
pub(crate) enum Command {
    Open { peer: PeerId, protocol: Protocol, reply: Reply<Result<Opening, RequestError>> },
    Gossip { message: Vec<u8>, reply: Reply<Result<(), Error>> },
    Forget { peer: PeerId, reply: Reply<bool> },
    Shutdown,
}

type Reply<T> = oneshot::Sender<T>;

pub(crate) struct Driver {
    swarm: Swarm,
    membership: Membership,
    contacts: Contacts,
    relays: Relays,
    throttle: Throttle,
    blocked: watch::Receiver<HashSet<PeerId>>,
    ledger: Ledger,
    /// What each dial under way is for.
    dials: HashMap<ConnectionId, Target>,
    /// In the order in which they were configured.
    listening: Vec<Multiaddr>,
    greeter: Greeter,
    server: Server,
    pub dht: std::sync::Arc<crate::dht::Dht>,
    notifier: Notifier,
    view: watch::Sender<View>,
    started: Instant,
    /// How often membership's deadlines are checked.
    tick: Duration,
}

impl Driver {
    pub fn peer_id(&self) -> PeerId {
        *self.swarm.local_peer_id()
    }

    pub fn watch(&self) -> watch::Receiver<View> {
        self.view.subscribe()
    }

    /// Runs until told to shut down, or until the last handle is dropped.
    pub async fn run(mut self, mut commands: mpsc::Receiver<Command>) {
        let mut ticks = interval(self.tick);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            // A reply that cannot be sent belongs to a caller that has given up.
            tokio::select! {
                command = commands.recv() => match command {
                    Some(Command::Open { peer, protocol, reply }) => {
                        self.open(peer, protocol, reply);
                    }
                    Some(Command::Gossip { message, reply }) => {
                        let gossip = &mut self.swarm.behaviour_mut().gossip;
                        let _ = reply.send(gossip::publish(gossip, message));
                    }
                    Some(Command::Forget { peer, reply }) => {
                        let was_member = self.membership.forget(peer);
                        self.act();
                        let _ = reply.send(was_member);
                    }
                    Some(Command::Shutdown) | None => break,
                },
                event = self.swarm.select_next_some() => self.on_event(event),
                Some(heard) = self.greeter.next() => self.on_heard(heard),
                Judged { message, from, acceptance } = self.notifier.next() => {
                    let gossip = &mut self.swarm.behaviour_mut().gossip;
                    gossip.report_message_validation_result(&message, &from, acceptance);
                }
                _ = ticks.tick() => {
                    self.close_idle_contacts();
                    self.tidy();
                    self.act();
                }
            }
        }
        drop(commands);
        self.stop().await;
    }

    fn now(&self) -> Moment {
        Moment { uptime: self.started.elapsed(), unix_secs: unix_time().as_secs() }
    }
}

fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
