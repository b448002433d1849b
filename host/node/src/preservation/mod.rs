//! Preservation: keeping collections alive on other nodes, and theirs on this one.
//!
//! An [`owner`] packs a collection into lots and signs a deed. A [`holder`] pulls the lots that it
//! has agreed to. In a [`round`], the owner, or in its absence one of the holders, checks the copies
//! and makes those that are lacking. `docs/preservation.md` has the rules.

mod audit;
mod directory;
mod estate;
mod events;
mod fetch;
mod holder;
mod keeper;
mod owner;
mod protocol;
mod report;
mod resolve;
mod round;
mod terms;
mod throttle;

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use stationer_model::Digest;
use stationer_store::Folder;

pub use self::audit::Audit;
pub(crate) use self::directory::is_listing;
pub use self::events::{Event, Events, Happening, History};
pub use self::keeper::keep;
pub use self::owner::{
    Preserve, RecoveryKey, Restoration, Restore, Restored, Withdraw, Withdrawn, adopt_key,
};
pub(crate) use self::owner::{renew, reseal};
pub(crate) use self::protocol::respond;
pub use self::report::{
    CopyState, HeldCopy, Holding, LotStanding, Outcome, Report, Show, Standing, Work,
};
pub(crate) use self::resolve::{Preserved, resolve};
pub use self::terms::{Terms, Whom};
pub use stationer_preservation::Reliability;

use self::estate::{Estate, State};
use self::throttle::Throttle;
use crate::Result;

crate::operations![Audit, Events, Preserve, RecoveryKey, Restore, Show, Withdraw];

const FOLDER: &str = "preservation";
const TERMS: &str = "terms.json";

pub(crate) struct Preservation {
    root: Folder,
    /// Those with which the node last served.
    terms: RwLock<Terms>,
    /// By their deeds' key. None is ever removed: a withdrawn one keeps older deeds from returning.
    estates: RwLock<BTreeMap<Digest, Arc<Estate>>>,
    /// Held from counting the room that is left until some of it is promised.
    promising: Mutex<()>,
    sending: Throttle,
    receiving: Throttle,
}

impl Preservation {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        let (folder, mut estates) = (root.folder(FOLDER)?, BTreeMap::new());
        for key in folder.list()?.iter().filter_map(|name| name.parse().ok()) {
            // Damage here must not keep the node from starting. Its peers will mend it.
            match Estate::open(root, key) {
                Ok(estate) => estates.extend(estate.map(|it| (key, Arc::new(it)))),
                Err(error) => tracing::warn!("some preserved copies are left out: {error}"),
            }
        }
        Ok(Self {
            root: root.clone(),
            terms: RwLock::new(folder.read_json(TERMS).ok().flatten().unwrap_or_default()),
            estates: RwLock::new(estates),
            promising: Mutex::default(),
            sending: Throttle::default(),
            receiving: Throttle::default(),
        })
    }

    fn folder(&self) -> Result<Folder> {
        Ok(self.root.folder(FOLDER)?)
    }

    fn terms(&self) -> Terms {
        self.terms.read().clone()
    }

    fn set_terms(&self, terms: Terms) -> Result<()> {
        if terms != self.terms() {
            self.folder()?.write_json(TERMS, &terms)?;
            *self.terms.write() = terms;
        }
        Ok(())
    }

    fn estate(&self, key: Digest) -> Option<Arc<Estate>> {
        self.estates.read().get(&key).cloned()
    }

    fn estates(&self) -> Vec<Arc<Estate>> {
        self.estates.read().values().cloned().collect()
    }

    /// The estate of the deed in `state`, which is made from that if it is new.
    fn found(&self, state: State) -> Result<Arc<Estate>> {
        let (key, mut estates) = (state.deed.key(), self.estates.write());
        if let Some(estate) = estates.get(&key) {
            return Ok(estate.clone());
        }
        let estate = Arc::new(Estate::create(&self.root, state)?);
        estates.insert(key, estate.clone());
        Ok(estate)
    }
}
