//! The communities that a node is in, and the bridges that it keeps between them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard, RwLock};
use stationer_model::CommunityId;
use stationer_overlay::{Multiaddr, PeerId};
use stationer_store::Folder;

use super::community::{Community, Membership};
use super::{MAX_COMMUNITIES, exchange};
use crate::error::listed;
use crate::network::Network;
use crate::{Error, Io, Node, Progress, Result};

const BRIDGES: &str = "bridges.json";

/// The fewest digits of an identifier that can stand for it.
const MIN_PREFIX: usize = 8;

/// The lesser identifier comes first.
type Bridges = BTreeSet<(CommunityId, CommunityId)>;

pub(crate) struct Roster {
    folder: Folder,
    communities: RwLock<BTreeMap<CommunityId, Arc<Community>>>,
    bridges: Mutex<Bridges>,
    /// What `serve` was told to listen on.
    home_addresses: OnceLock<Vec<Multiaddr>>,
    changing: Mutex<()>,
}

impl Roster {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        let folder = root.folder("communities")?;
        let mut communities = BTreeMap::new();
        for name in folder.list()?.iter().filter(|name| name.parse::<CommunityId>().is_ok()) {
            let community = Community::open(folder.folder(name)?)?;
            communities.extend(community.map(|it| (it.id(), Arc::new(it))));
        }
        Ok(Self {
            bridges: Mutex::new(folder.read_json(BRIDGES)?.unwrap_or_default()),
            folder,
            communities: RwLock::new(communities),
            home_addresses: OnceLock::new(),
            changing: Mutex::default(),
        })
    }

    pub(crate) fn get(&self, id: CommunityId) -> Option<Arc<Community>> {
        self.communities.read().get(&id).cloned()
    }

    /// The overlays that are up now, once each has learnt who was removed.
    pub(crate) fn networks(&self) -> Vec<Network> {
        let ready = |it: Arc<Community>| it.network().filter(|up| it.serves(up.overlay.peer_id()));
        self.list().into_iter().filter_map(ready).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.communities.read().is_empty()
    }

    /// By name.
    pub(super) fn list(&self) -> Vec<Arc<Community>> {
        let mut communities: Vec<_> = self.communities.read().values().cloned().collect();
        communities.sort_by(|a, b| a.name().cmp(b.name()));
        communities
    }

    /// The one that has this name, or whose identifier begins so.
    pub(super) fn find(&self, text: &str) -> Result<Arc<Community>> {
        let is_meant = |it: &Arc<Community>| {
            it.name().as_str() == text
                || text.len() >= MIN_PREFIX && it.id().to_string().starts_with(text)
        };
        let (mut meant, others): (Vec<_>, Vec<_>) = self.list().into_iter().partition(is_meant);
        match meant.len() {
            1 => Ok(meant.remove(0)),
            0 => Err(Error::not_found(match listed(others.iter().map(|it| it.name())) {
                names if names.is_empty() => format!(
                    "this node is in no community called {text}; `stationer community join` joins one"
                ),
                names => format!("this node is in no community called {text}; it is in {names}"),
            })),
            _ => Err(Error::invalid(format!(
                "several communities are called {text}; give one of their identifiers: {}",
                listed(meant.iter().map(|it| it.id()))
            ))),
        }
    }

    /// Held by each operation that changes them, from its checks to its end.
    pub(super) fn change(&self) -> MutexGuard<'_, ()> {
        self.changing.lock()
    }

    pub(super) fn add(&self, id: CommunityId, membership: &Membership) -> Result<Arc<Community>> {
        if self.communities.read().len() >= MAX_COMMUNITIES {
            return Err(Error::refused(format!(
                "this node is in {MAX_COMMUNITIES} communities, which is the limit; leave one first"
            )));
        }
        let folder = self.folder.folder(&id.to_string())?;
        let community = Arc::new(Community::create(folder, membership)?);
        self.communities.write().insert(id, community.clone());
        Ok(community)
    }

    /// Stops a community's overlay, and erases it with its bridges.
    pub(super) fn remove(&self, community: &Community) -> Result<()> {
        let id = community.id();
        self.change_bridges(|bridges| bridges.retain(|(a, b)| *a != id && *b != id))?;
        community.exit(true);
        self.communities.write().remove(&id);
        Ok(self.folder.remove(&id.to_string())?)
    }

    pub(super) fn set_bridge(&self, a: CommunityId, b: CommunityId, is_up: bool) -> Result<()> {
        let pair = (a.min(b), a.max(b));
        self.change_bridges(|bridges| {
            if is_up {
                bridges.insert(pair)
            } else {
                bridges.remove(&pair)
            };
        })
    }

    fn change_bridges(&self, change: impl FnOnce(&mut Bridges)) -> Result<()> {
        let mut bridges = self.bridges.lock();
        let mut changed = bridges.clone();
        change(&mut changed);
        if changed != *bridges {
            self.folder.write_json(BRIDGES, &changed)?;
            *bridges = changed;
        }
        Ok(())
    }

    /// Whether the node is in it, and its charter lets it be bridged.
    pub(crate) fn allows_bridges(&self, id: CommunityId) -> bool {
        self.get(id).is_some_and(|it| it.founding.charter.bridgeable)
    }

    /// Those that the operator has bridged with `id`, where both charters allow it.
    pub(crate) fn bridged_from(&self, id: CommunityId) -> Vec<CommunityId> {
        let allows = |id| self.allows_bridges(id);
        let bridges = self.bridges.lock().clone();
        let both_ways = bridges.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
        both_ways.filter(|&(a, b)| a == id && allows(a) && allows(b)).map(|(_, b)| b).collect()
    }

    /// `None` unless the node is serving.
    pub(super) fn home_addresses(&self) -> Option<&[Multiaddr]> {
        self.home_addresses.get().map(Vec::as_slice)
    }

    /// Enters every community, listening beside `home_addresses`. One that cannot be entered does
    /// not keep the node from serving the others.
    pub(crate) fn serve(&self, node: &Node, home_addresses: Vec<Multiaddr>, io: &dyn Io) {
        let _changing = self.change();
        self.home_addresses.get_or_init(|| home_addresses);
        let outcomes = self.each(|community| community.enter(node, false));
        for error in outcomes.into_iter().filter_map(Result::err) {
            io.progress(Progress::Notice(format!("not serving the community {error}")));
        }
    }

    /// The overlays of all that have somebody to ask.
    pub(crate) fn reach(&self, node: &Node, patience: Duration) -> Result<Vec<Network>> {
        let running: Option<Vec<_>> = self.list().iter().map(|it| it.network()).collect();
        if let Some(networks) = running.filter(|_| self.home_addresses().is_some()) {
            return Ok(networks);
        }
        let reached = self.each(|community| community.reach(node, patience));
        reached.into_iter().filter_map(Result::transpose).collect()
    }

    pub(crate) fn catch_up(&self, node: &Node) {
        self.each(|community| exchange::catch_up(node, community, exchange::TIMEOUT));
    }

    /// Drops `peer` from the members of each, and says whether any had it.
    pub(crate) fn forget(&self, peer: PeerId) -> Result<bool> {
        let outcomes = self.each(|community| community.memory().forget(community.network(), peer));
        outcomes.into_iter().try_fold(false, |any, was_member| Ok(any | was_member?))
    }

    pub(crate) fn stop(&self) {
        self.each(|community| community.exit(false));
    }

    /// Does `work` for all at once, so that their waits for silent peers do not add up.
    fn each<T: Send>(&self, work: impl Fn(&Community) -> T + Sync) -> Vec<T> {
        let communities = self.list();
        thread::scope(|scope| {
            let threads: Vec<_> = communities.iter().map(|it| scope.spawn(|| work(it))).collect();
            let outcomes = threads.into_iter().map(|thread| thread.join());
            outcomes.map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
        })
    }
}
