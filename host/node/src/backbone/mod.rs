//! The node's part in routing by content: as a super-peer, or as one of a super-peer's peers.
//!
//! The decisions are those of `stationer_routing`. Here `driver` carries its messages, `upkeep`
//! gives it the time and the node's summary, and `entry` finds where a request starts.

mod description;
mod driver;
mod entry;
mod summary;
mod topology;
mod upkeep;

use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::{Mutex, RwLock};
use stationer_index::{Need, Statistics};
use stationer_model::plan::Filter;
use stationer_overlay::PeerId;
use stationer_routing::Config;
pub use stationer_routing::{DEFAULT_CAPACITY, MAX_CAPACITY, Role, cube_edges};

pub use self::description::Description;
use self::driver::{Driver, Request};
use self::summary::Changes;
pub use self::topology::{Registered, Topology};
use crate::network::{Network, answer, peer_id};
use crate::{Error, Node, Result};

/// How long `serve` waits to be registered, and a leaving super-peer to be heard.
const START_PATIENCE: Duration = Duration::from_secs(5);
const STOP_PATIENCE: Duration = Duration::from_secs(1);

/// The sub-cube that an edge delegates, and the peers that are left out of it.
pub(crate) type Span = stationer_routing::Span<PeerId>;
/// A peer that may have a match.
pub(crate) type Provider = stationer_routing::Provider<PeerId>;
type Router = stationer_routing::Router<PeerId, Description>;

/// Where a super-peer sends a request.
#[derive(Default)]
pub(crate) struct FanOut {
    /// This node may be among them.
    pub(crate) providers: Vec<Provider>,
    pub(crate) edges: Vec<(PeerId, Span)>,
    /// Of everybody in the span who is not asked.
    pub(crate) passed_over: Statistics,
    /// Super-peers whose peers cannot be accounted for. With any, the answer is incomplete.
    pub(crate) lost: Vec<PeerId>,
}

/// Sets the role that the node will serve in, and how many peers it takes as a super-peer.
pub fn configure(node: &Node, role: Role, capacity: usize) -> Result<()> {
    if capacity > MAX_CAPACITY {
        return Err(Error::invalid(format!(
            "a super-peer cannot take {capacity} peers; give a capacity of at most \
             {MAX_CAPACITY}, and start more super-peers"
        )));
    }
    *node.backbone.config.lock() = Config { role, capacity, ..Config::default() };
    Ok(())
}

pub(crate) struct Backbone {
    node: Weak<Node>,
    config: Mutex<Config>,
    /// While the node is serving.
    driver: RwLock<Option<Arc<Driver>>>,
    changes: Changes,
}

impl Backbone {
    pub(crate) fn new(node: Weak<Node>) -> Self {
        Self { node, config: Mutex::default(), driver: RwLock::default(), changes: Changes::new() }
    }

    /// Takes up the node's role. A peer is then registered, if any member knows a super-peer.
    pub(crate) fn start(&self, node: &Node, network: &Network) {
        let driver = Arc::new(Driver::new(network.clone(), *self.config.lock()));
        *self.driver.write() = Some(driver.clone());
        summary::watch(node);
        let known = entry::remembered(node);
        if !driver.is_alone() || !known.is_empty() {
            summary::refresh(node, &driver);
        }
        let joining = [
            driver.act(|router, now| router.learn(known, now)),
            driver.greet(driver.connected_members()),
        ];
        joining.into_iter().for_each(|sending| sending.wait(START_PATIENCE));
        upkeep::spawn(self.node.clone(), driver);
    }

    pub(crate) fn stop(&self) {
        let driver = self.driver.write().take();
        if let Some(driver) = driver {
            driver.stop().wait(STOP_PATIENCE);
        }
    }

    pub(crate) fn is_super_peer(&self) -> bool {
        self.driver().is_some_and(|driver| driver.role() == Role::Super)
    }

    /// The super-peer that the node has a lease from, which is itself if it is one.
    pub(crate) fn super_peer(&self) -> Option<PeerId> {
        self.driver()?.read(|router, _| router.super_peer())
    }

    /// Never waits for another node. One that is no super-peer gives itself as `lost`.
    pub(crate) fn fan_out(&self, need: &Need, filter: &Filter, span: Option<&Span>) -> FanOut {
        let routed = self.driver().and_then(|driver| {
            driver.read(|router, now| {
                let routed = router.as_super_peer()?.fan_out(need, span, now);
                let providers = routed.providers.iter().map(|provider| provider.peer);
                driver.introduce(router, providers.chain(routed.edges.iter().map(|edge| edge.0)));
                Some(routed)
            })
        });
        let Some(stationer_routing::FanOut { providers, edges, passed_over, lost }) = routed else {
            let here = self.node.upgrade().and_then(|node| peer_id(&node).ok());
            return FanOut { lost: here.into_iter().collect(), ..FanOut::default() };
        };
        let mut statistics = Statistics::default();
        passed_over.iter().for_each(|summary| statistics.add(&summary.0.statistics(filter)));
        FanOut { providers, edges, passed_over: statistics, lost }
    }

    /// As a super-peer, stops missing a peer that is away. Says whether it was one.
    pub(crate) fn forget(&self, peer: PeerId) -> bool {
        let forget = |driver: Arc<Driver>| driver.tables(|tables, now| tables.forget(peer, now));
        self.driver().and_then(forget).unwrap_or(false)
    }

    /// A member has become reachable.
    pub(crate) fn connected(&self, peer: PeerId) {
        if let Some(driver) = self.driver().filter(|driver| driver.is_looking()) {
            driver.greet([peer]);
        }
    }

    pub(crate) fn disconnected(&self, peer: PeerId) {
        if let Some(driver) = self.driver() {
            driver.disconnected(peer);
        }
    }

    /// Answers a request of the backbone's protocol.
    pub(crate) fn respond(&self, from: PeerId, request: &[u8]) -> Vec<u8> {
        let driver = self.driver();
        answer(request, |request| {
            Ok(match (request, driver) {
                (Request::Tell(message), Some(driver)) => driver.answer(from, *message),
                (Request::Vouch(members), Some(driver)) => entry::vouch(&driver, members)?,
                (_, None) => return Err(Error::not_found("this node is not serving")),
            })
        })
    }

    fn driver(&self) -> Option<Arc<Driver>> {
        self.driver.read().clone()
    }
}
