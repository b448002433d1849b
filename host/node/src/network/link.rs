//! Joining and leaving the overlay.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_overlay::{Config, Member, Multiaddr, Overlay, PeerId, Timing, with_earlier_port};
use stationer_store::Folder;
use tokio::runtime::Runtime;

use super::handler::Responder;
use super::{Network, Serving};
use crate::{Error, Node, Result, trust};

const MEMBERS: &str = "peers.json";
const ADDRESSES: &str = "addresses.json";

/// Gossip can miss a node. This bounds how long that goes unnoticed.
const CATCH_UP_INTERVAL: Duration = Duration::from_secs(60);

pub(crate) struct Link {
    folder: Folder,
    joined: Mutex<Option<(Runtime, Network)>>,
    /// Held while a command joins as a guest, so that two do not.
    joining: Mutex<()>,
    serving: OnceLock<Serving>,
    /// When the node last asked its peers for statements, and whether any answered.
    pub(crate) caught_up: Mutex<Option<(Instant, bool)>>,
}

impl Link {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        Ok(Self {
            folder: root.folder("network")?,
            joined: Mutex::default(),
            joining: Mutex::default(),
            serving: OnceLock::new(),
            caught_up: Mutex::default(),
        })
    }

    /// The network, if the node is in it now.
    pub(crate) fn present(&self) -> Option<Network> {
        self.joined.lock().as_ref().map(|(_, network)| network.clone())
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
            let Network { overlay, runtime } = self.start(node, Vec::new(), Vec::new())?;
            let _ =
                runtime.block_on(async { tokio::time::timeout(patience, overlay.joined()).await });
        }
        Ok(self.present())
    }

    /// Enters the network, and returns the join addresses that failed.
    ///
    /// Port 0 stands for the port of the last run while that is free, since it is where the peers
    /// will look for this node.
    pub(super) fn join(
        &self,
        node: &Node,
        listen: Vec<Multiaddr>,
        join: Vec<Multiaddr>,
    ) -> Result<(Network, Vec<(Multiaddr, String)>)> {
        let _joining = self.joining.lock();
        self.leave();
        let earlier: Vec<Multiaddr> =
            self.folder.read_json(ADDRESSES).ok().flatten().unwrap_or_default();
        let as_before = listen.iter().map(|address| with_earlier_port(address, &earlier)).collect();
        let network = self
            .start(node, as_before, join.clone())
            .or_else(|_| self.start(node, listen, join))?;
        self.folder.write_json(ADDRESSES, &network.overlay.addresses())?;
        let failures = network.runtime.block_on(network.overlay.joined());
        Ok((network, failures))
    }

    fn start(&self, node: &Node, listen: Vec<Multiaddr>, join: Vec<Multiaddr>) -> Result<Network> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .thread_name("overlay")
            .enable_all()
            .build()?;
        let config = Config {
            secret: node.key.seed(),
            listen,
            join,
            remembered: self.remembered()?,
            timing: Timing::default(),
        };
        let overlay = runtime
            .block_on(Overlay::start(config, Arc::new(Responder(node.this.clone()))))
            .map_err(Error::failed)?;
        let network = Network { overlay, runtime: runtime.handle().clone() };
        *self.joined.lock() = Some((runtime, network.clone()));
        Ok(network)
    }

    /// The task ends with the runtime.
    pub(super) fn keep_catching_up(&self, node: &Node, network: &Network) {
        let (node, own) = (node.this.clone(), network.clone());
        network.runtime.spawn(async move {
            loop {
                tokio::time::sleep(CATCH_UP_INTERVAL).await;
                let (node, network) = (node.clone(), own.clone());
                let _ = tokio::task::spawn_blocking(move || {
                    node.upgrade().map(|node| trust::catch_up(&node, &network))
                })
                .await;
            }
        });
    }

    pub(crate) fn leave(&self) {
        let joined = self.joined.lock().take();
        if let Some((runtime, network)) = joined {
            runtime.block_on(network.overlay.shutdown());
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
        if let Some(network) = self.present() {
            return Ok(network.runtime.block_on(network.overlay.forget(peer)));
        }
        let (gone, kept): (Vec<_>, Vec<_>) =
            self.remembered()?.into_iter().partition(|member| member.peer == peer);
        self.remember(&kept)?;
        Ok(!gone.is_empty())
    }

    pub(super) fn remember(&self, members: &[Member]) -> Result<()> {
        Ok(self.folder.write_json(MEMBERS, &members)?)
    }

    fn remembered(&self) -> Result<Vec<Member>> {
        let members: Option<Vec<Member>> =
            self.folder.read_json(MEMBERS).map_err(|error| match error {
                stationer_store::Error::Damaged { .. } => {
                    Error::failed(format!("{error}, or delete it and join again"))
                }
                _ => error.into(),
            })?;
        let members = members.unwrap_or_default();
        Ok(members.into_iter().map(|member| Member { connected: false, ..member }).collect())
    }
}
