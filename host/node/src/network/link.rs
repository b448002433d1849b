//! Joining and leaving the overlay.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_model::CommunityId;
use stationer_overlay::{Admission, Config, Member, Multiaddr, Overlay, PeerId, Timing};
use stationer_store::Folder;
use tokio::runtime::{Handle, Runtime};

use super::handler::Responder;
use super::policy::Policies;
use super::{Memory, Network, Realm, Serving};
use crate::access::Caller;
use crate::communities::Roster;
use crate::{Error, Node, Result, trust};

/// Gossip can miss a node. This bounds how long that goes unnoticed.
const CATCH_UP_INTERVAL: Duration = Duration::from_secs(60);

/// Where to listen in an overlay, and whom to contact.
pub(crate) struct Entrance {
    pub(crate) listen: Vec<Multiaddr>,
    pub(crate) join: Vec<Multiaddr>,
    pub(crate) remembered: Vec<Member>,
}

pub(crate) struct Link {
    pub(crate) policies: Policies,
    folder: Folder,
    /// All the node's overlays run on it. The first of them starts it.
    runtime: Mutex<Option<Runtime>>,
    /// The home network.
    joined: Mutex<Option<Network>>,
    pub(crate) communities: Roster,
    /// Held while a command joins as a guest, so that two do not.
    joining: Mutex<()>,
    serving: OnceLock<Serving>,
    /// When the node last asked its peers for statements, and whether any answered.
    pub(crate) caught_up: Mutex<Option<(Instant, bool)>>,
}

impl Link {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        Ok(Self {
            policies: Policies::new(root.folder("network")?),
            folder: root.folder("network")?,
            runtime: Mutex::default(),
            joined: Mutex::default(),
            communities: Roster::open(root)?,
            joining: Mutex::default(),
            serving: OnceLock::new(),
            caught_up: Mutex::default(),
        })
    }

    /// The network, if the node is in it now.
    pub(crate) fn present(&self) -> Option<Network> {
        self.joined.lock().clone()
    }

    /// Every overlay that the node is in now.
    pub(crate) fn all_present(&self) -> Vec<Network> {
        self.present().into_iter().chain(self.communities.networks()).collect()
    }

    /// The overlay of `realm`, if the node is in it now.
    pub(crate) fn network(&self, realm: Realm) -> Option<Network> {
        realm.map_or_else(|| self.present(), |id| self.communities.get(id)?.network())
    }

    /// The overlays that the searches of `caller` go to, the home network first. What is shared
    /// in a community, even an open one, is for its members' users and not for the public.
    pub(crate) fn networks(
        &self,
        node: &Node,
        caller: &Caller,
        patience: Duration,
    ) -> Result<Vec<Network>> {
        if self.communities.is_empty() || !caller.is_administrator() && caller.name().is_none() {
            return Ok(self.reach_within(node, patience)?.into_iter().collect());
        }
        let (home, communities) = std::thread::scope(|scope| {
            let communities = scope.spawn(|| self.communities.reach(node, patience));
            (self.reach_within(node, patience), communities.join())
        });
        let communities = communities.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(home?.into_iter().chain(communities?).collect())
    }

    /// The communities into which this node forwards what arrives in `realm`.
    pub(crate) fn bridged_from(&self, realm: Realm) -> Vec<Realm> {
        realm.into_iter().flat_map(|id| self.communities.bridged_from(id)).map(Some).collect()
    }

    /// The network, if the node has peers. One that is not serving visits those that it remembers,
    /// so that a command gives the same answer either way.
    pub(crate) fn reach(&self, node: &Node) -> Result<Option<Network>> {
        self.reach_within(node, Timing::default().join_timeout)
    }

    /// As [`reach`](Self::reach), but a silent peer holds it up for no longer than `patience`.
    pub(crate) fn reach_within(&self, node: &Node, patience: Duration) -> Result<Option<Network>> {
        let _joining = self.joining.lock();
        if self.present().is_none() && !self.remembered()?.is_empty() {
            let Network { overlay, runtime, .. } = self.start(node, Vec::new(), Vec::new())?;
            let _ =
                runtime.block_on(async { tokio::time::timeout(patience, overlay.joined()).await });
        }
        Ok(self.present())
    }

    /// Enters the network as a guest, through `join` and the peers that it remembers.
    pub(crate) fn visit(&self, node: &Node, join: Vec<Multiaddr>) -> Result<Network> {
        let _joining = self.joining.lock();
        let network = self.present().map_or_else(|| self.start(node, Vec::new(), join), Ok)?;
        let failures = network.runtime.block_on(network.overlay.joined());
        if network.overlay.members().iter().any(|member| member.connected) {
            return Ok(network);
        }
        Err(Error::failed(match failures.first() {
            Some((address, cause)) => format!("cannot join {address}: {cause}"),
            None => "no peer answers; name one with --join".into(),
        }))
    }

    /// Enters the network, and returns the join addresses that failed.
    pub(super) fn join(
        &self,
        node: &Node,
        listen: Vec<Multiaddr>,
        join: Vec<Multiaddr>,
    ) -> Result<(Network, Vec<(Multiaddr, String)>)> {
        let _joining = self.joining.lock();
        self.leave();
        let network = self.memory().listen(&listen, |at| self.start(node, at, join.clone()))?;
        let failures = network.runtime.block_on(network.overlay.joined());
        Ok((network, failures))
    }

    fn start(&self, node: &Node, listen: Vec<Multiaddr>, join: Vec<Multiaddr>) -> Result<Network> {
        let entrance = Entrance { listen, join, remembered: self.memory().members()? };
        let network = self.launch(node, entrance, None)?;
        *self.joined.lock() = Some(network.clone());
        Ok(network)
    }

    /// Starts an overlay: that of the community which `admission` names, or else the home network.
    pub(crate) fn launch(
        &self,
        node: &Node,
        Entrance { listen, join, remembered }: Entrance,
        admission: Option<Admission>,
    ) -> Result<Network> {
        let realm = admission.as_ref().map(|it| CommunityId::from_bytes(it.realm));
        let runtime = self.runtime()?;
        let config = Config {
            secret: node.key.seed(),
            listen,
            join,
            remembered,
            admission,
            timing: Timing::default(),
            policy: self.policies.of(realm)?,
        };
        let overlay = runtime
            .block_on(Overlay::start(config, Arc::new(Responder(node.this.clone(), realm))))
            .map_err(Error::failed)?;
        Ok(Network { overlay, runtime, realm })
    }

    fn runtime(&self) -> Result<Handle> {
        let mut slot = self.runtime.lock();
        let runtime = match slot.take() {
            Some(runtime) => runtime,
            None => tokio::runtime::Builder::new_multi_thread()
                .thread_name("overlay")
                .enable_all()
                .build()?,
        };
        Ok(slot.insert(runtime).handle().clone())
    }

    /// The task ends with the runtime.
    pub(super) fn keep_catching_up(&self, node: &Node, network: &Network) {
        let (node, own) = (node.this.clone(), network.clone());
        network.runtime.spawn(async move {
            loop {
                tokio::time::sleep(CATCH_UP_INTERVAL).await;
                let (node, network) = (node.clone(), own.clone());
                let _ = tokio::task::spawn_blocking(move || {
                    let Some(node) = node.upgrade() else { return };
                    trust::catch_up(&node, &network);
                    node.link.communities.catch_up(&node);
                })
                .await;
            }
        });
    }

    pub(crate) fn leave(&self) {
        self.communities.stop();
        let joined = self.joined.lock().take();
        if let Some(Network { overlay, runtime, .. }) = joined {
            runtime.block_on(overlay.shutdown());
        }
        let runtime = self.runtime.lock().take();
        if let Some(runtime) = runtime {
            runtime.shutdown_timeout(Duration::from_secs(1));
        }
    }

    pub(crate) fn serving(&self) -> Option<Serving> {
        self.serving.get().cloned()
    }

    pub(super) fn set_serving(&self, serving: Serving) {
        self.serving.get_or_init(|| serving);
    }

    pub(crate) fn members(&self) -> Result<Vec<Member>> {
        self.present().map_or_else(|| self.remembered(), |network| Ok(network.overlay.members()))
    }

    pub(super) fn forget(&self, peer: PeerId) -> Result<bool> {
        Ok(self.memory().forget(self.present(), peer)? | self.communities.forget(peer)?)
    }

    pub(super) fn remember(&self, realm: Realm, members: &[Member]) -> Result<()> {
        match realm {
            None => self.memory().remember(members),
            Some(id) => self.communities.get(id).map_or(Ok(()), |it| it.memory().remember(members)),
        }
    }

    fn remembered(&self) -> Result<Vec<Member>> {
        self.memory().members()
    }

    fn memory(&self) -> Memory<'_> {
        Memory(&self.folder)
    }
}
