//! The users, as they are stored: one file each, with its roles and tokens.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest, Name};
use stationer_store::Folder;

use super::Role;
use super::password::Passwords;
use super::throttle::Throttle;
use crate::{Error, Kind, Result};

const MAX_USERS: usize = 10_000;
const SUFFIX: &str = ".json";

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct User {
    pub(super) name: Name,
    /// Its Argon2id hash, as a PHC string.
    pub(super) password: String,
    pub(super) administrator: bool,
    pub(super) created: Timestamp,
    /// By identifier, so that a role follows a rename and never passes to a namesake.
    pub(super) roles: BTreeMap<CollectionId, Role>,
    pub(super) tokens: Vec<Token>,
}

impl fmt::Debug for User {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("User").field("name", &self.name).finish_non_exhaustive()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Token {
    pub(super) id: String,
    /// Of the secret, which is too long to guess and so needs no slow hash.
    pub(super) digest: Digest,
    pub(super) label: String,
    pub(super) created: Timestamp,
    pub(super) expires: Option<Timestamp>,
}

impl Token {
    pub(super) fn has_expired(&self) -> bool {
        self.expires.is_some_and(|time| time <= Timestamp::now())
    }
}

pub(crate) struct Accounts {
    root: Folder,
    /// Read at first use, since most commands need no user.
    book: OnceLock<Book>,
    /// Held from reading a user until the change is on disk. Signing in never waits for it.
    changing: Mutex<()>,
    pub(super) passwords: Passwords,
    pub(super) throttle: Throttle,
}

struct Book {
    folder: Folder,
    entries: RwLock<Entries>,
}

#[derive(Default)]
struct Entries {
    users: BTreeMap<Name, Arc<User>>,
    by_token: HashMap<Digest, Arc<User>>,
}

impl Accounts {
    pub(crate) fn new(root: &Folder) -> Self {
        Self {
            root: root.clone(),
            book: OnceLock::new(),
            changing: Mutex::new(()),
            passwords: Passwords::default(),
            throttle: Throttle::default(),
        }
    }

    /// By name.
    pub(super) fn all(&self) -> Result<Vec<Arc<User>>> {
        Ok(self.book()?.entries.read().users.values().cloned().collect())
    }

    pub(super) fn find(&self, name: &str) -> Result<Option<Arc<User>>> {
        Ok(self.book()?.entries.read().users.get(name).cloned())
    }

    pub(super) fn named(&self, name: &Name) -> Result<Arc<User>> {
        self.find(name.as_str())?
            .ok_or_else(|| Error::not_found(format!("there is no user called {name}")))
    }

    pub(super) fn with_token(&self, digest: Digest) -> Result<Option<Arc<User>>> {
        Ok(self.book()?.entries.read().by_token.get(&digest).cloned())
    }

    /// Names that differ only in case are one to people, and to some file systems.
    pub(super) fn add(&self, user: User) -> Result<Arc<User>> {
        let _changing = self.changing.lock();
        let (all, folded) = (self.all()?, user.name.as_str().to_lowercase());
        if let Some(other) = all.iter().find(|other| other.name.as_str().to_lowercase() == folded) {
            let message = format!("there is already a user called {}", other.name);
            return Err(Error::new(Kind::Conflict, message));
        } else if all.len() >= MAX_USERS {
            return Err(Error::invalid(format!("a node may have at most {MAX_USERS} users")));
        }
        self.book()?.put(user)
    }

    pub(super) fn change(
        &self,
        name: &Name,
        change: impl FnOnce(&mut User) -> Result<()>,
    ) -> Result<Arc<User>> {
        let _changing = self.changing.lock();
        let mut user = User::clone(&*self.named(name)?);
        change(&mut user)?;
        self.book()?.put(user)
    }

    pub(super) fn remove(&self, name: &Name) -> Result<Arc<User>> {
        let _changing = self.changing.lock();
        let (user, book) = (self.named(name)?, self.book()?);
        book.folder.remove(&format!("{name}{SUFFIX}"))?;
        book.entries.write().remove(name);
        Ok(user)
    }

    fn book(&self) -> Result<&Book> {
        match self.book.get() {
            Some(book) => Ok(book),
            None => Book::read(&self.root).map(|book| self.book.get_or_init(|| book)),
        }
    }
}

impl Book {
    fn read(root: &Folder) -> Result<Self> {
        let (folder, mut entries) = (root.folder("access")?.folder("users")?, Entries::default());
        for file in folder.list()? {
            let Some(name) = file.strip_suffix(SUFFIX) else { continue };
            let Some(json) = folder.read_private(&file)? else { continue };
            // The parser's own message could quote a hash.
            let user = serde_json::from_slice(&json).ok();
            let user = user.filter(|user: &User| user.name.as_str() == name).ok_or_else(|| {
                folder.damaged(&file, "it does not describe that user; restore or delete it")
            })?;
            entries.insert(Arc::new(user));
        }
        Ok(Self { folder, entries: RwLock::new(entries) })
    }

    fn put(&self, user: User) -> Result<Arc<User>> {
        self.folder.write_json(&format!("{}{SUFFIX}", user.name), &user)?;
        let user = Arc::new(user);
        self.entries.write().insert(user.clone());
        Ok(user)
    }
}

impl Entries {
    fn insert(&mut self, user: Arc<User>) {
        self.remove(&user.name);
        self.by_token.extend(user.tokens.iter().map(|token| (token.digest, user.clone())));
        self.users.insert(user.name.clone(), user);
    }

    fn remove(&mut self, name: &Name) {
        for token in self.users.remove(name).iter().flat_map(|user| &user.tokens) {
            self.by_token.remove(&token.digest);
        }
    }
}
