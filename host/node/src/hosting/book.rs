//! All that a node keeps on disk about hosting.

use std::collections::BTreeMap;

use parking_lot::{Mutex, MutexGuard};
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::Folder;
use stationer_trust::Signed;

use super::Welcome;
use super::guest::Guest;
use super::wish::{Subject, Wish};
use crate::network::{Multiaddr, PeerId};
use crate::{Error, Result};

const FILE: &str = "book.json";
const MAX_WISHES: usize = 256;
const MAX_WISH_BYTES: usize = 64 << 10;
pub(super) const MAX_PROVIDERS: usize = 32;
/// Leaves room for the providers that are away, beside those that took their place.
const MAX_ROSTER: usize = 2 * MAX_PROVIDERS;
const MAX_ADDRESSES: usize = 8;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Book {
    pub(super) welcome: Option<Welcome>,
    pub(super) guests: BTreeMap<Name, Guest>,
    /// A stopped wish stays, so that a provider which was away can be told.
    pub(super) kept: Vec<Kept>,
}

/// Peers, and where they are.
pub(super) type Roster = BTreeMap<PeerId, Vec<Multiaddr>>;

/// A wish, and its other providers as far as this node knows them.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Kept {
    pub(super) wish: Signed<Wish>,
    pub(super) roster: Roster,
}

impl PartialEq for Kept {
    fn eq(&self, other: &Self) -> bool {
        self.wish.digest() == other.wish.digest() && self.roster == other.roster
    }
}

impl Kept {
    pub(super) fn enrol(&mut self, peer: PeerId, mut addresses: Vec<Multiaddr>) {
        if self.roster.len() < MAX_ROSTER || self.roster.contains_key(&peer) {
            addresses.truncate(MAX_ADDRESSES);
            self.roster.insert(peer, addresses);
        }
    }
}

impl Book {
    pub(super) fn kept(&self, subject: &Subject) -> Option<&Kept> {
        self.kept.iter().find(|kept| kept.wish.subject == *subject)
    }

    pub(super) fn kept_mut(&mut self, subject: &Subject) -> Option<&mut Kept> {
        self.kept.iter_mut().find(|kept| kept.wish.subject == *subject)
    }

    /// Takes in a wish, unless a later one on its subject is known.
    pub(super) fn learn(&mut self, wish: &Signed<Wish>) -> Result<&mut Kept> {
        if wish.size() > MAX_WISH_BYTES {
            return Err(Error::invalid("the service is offered to too many peers by name"));
        }
        wish.check()?;
        let at = match self.kept.iter().position(|kept| kept.wish.subject == wish.subject) {
            Some(at) => at,
            None => {
                self.make_room()?;
                self.kept.push(Kept { wish: wish.clone(), roster: Roster::new() });
                self.kept.len() - 1
            }
        };
        let kept = &mut self.kept[at];
        if wish.serial > kept.wish.serial {
            kept.wish = wish.clone();
        }
        Ok(kept)
    }

    fn make_room(&mut self) -> Result<()> {
        if self.kept.len() >= MAX_WISHES {
            let stopped = self.kept.iter().position(|kept| kept.wish.goal.is_none());
            self.kept.remove(stopped.ok_or_else(|| {
                Error::refused(format!("{MAX_WISHES} services are kept, which is the limit"))
            })?);
        }
        Ok(())
    }
}

/// The book, in step with its file.
pub(super) struct Keeper {
    folder: Folder,
    book: Mutex<Book>,
}

impl Keeper {
    pub(super) fn open(folder: Folder) -> Result<Self> {
        Ok(Self { book: Mutex::new(folder.read_json(FILE)?.unwrap_or_default()), folder })
    }

    /// Nothing slow may happen while it is held.
    pub(super) fn read(&self) -> MutexGuard<'_, Book> {
        self.book.lock()
    }

    /// Makes a durable change, or none if `change` fails.
    pub(super) fn change<T>(&self, change: impl FnOnce(&mut Book) -> Result<T>) -> Result<T> {
        let mut book = self.book.lock();
        let mut changed = book.clone();
        let outcome = change(&mut changed)?;
        if changed != *book {
            self.folder.write_json(FILE, &changed)?;
            *book = changed;
        }
        Ok(outcome)
    }
}
