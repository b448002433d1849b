//! Stationer's use cases, joining the store, the index, the sandbox and the overlay.
//!
//! Each use case is an [`Operation`]: a value that says what is wanted, and gives a report. A
//! [`Session`] runs it in this process, or in the one that owns the data directory.

pub mod access;
pub mod backbone;
pub mod branches;
pub mod calls;
pub mod catalog;
pub mod collections;
pub mod communities;
pub mod components;
pub mod conflicts;
pub mod custody;
pub mod documents;
mod error;
pub mod explain;
mod federation;
pub mod history;
pub mod hosting;
mod library;
pub mod lookup;
pub mod network;
mod operation;
pub mod outline;
mod parallel;
pub mod preservation;
pub mod proposals;
pub mod query;
pub mod records;
pub mod registrations;
mod replication;
mod retraction;
pub mod runs;
pub mod search;
pub mod services;
mod session;
pub mod status;
pub mod suggestions;
pub mod transfer;
pub mod trust;
mod turns;
pub mod upkeep;

use std::path::PathBuf;
use std::sync::{Arc, Weak};

use stationer_sandbox::{Compiler, Sandbox};
use stationer_store::DataDirectory;
use stationer_trust::SecretKey;

pub use error::{Error, Kind, Result};
pub use operation::{Companion, Input, Io, NoIo, Operation, Progress};
pub use session::Session;

use crate::access::Accounts;
use crate::components::Registry;
use crate::custody::Custody;
use crate::federation::Memory;
use crate::library::Library;
use crate::network::Link;
use crate::preservation::Preservation;
use crate::services::Services;
use crate::session::operations;
use crate::trust::Keyring;

/// What a node needs from the program around it.
#[derive(Clone, Debug)]
pub struct Setup {
    /// The data directory.
    pub data: PathBuf,
    /// Where compiled components are kept, if not in the data directory.
    pub cache: Option<PathBuf>,
    /// How to start the process that compiles them.
    pub compiler: Compiler,
}

/// The parts of an open node. The use cases are [`Operation`]s, not methods of this.
pub struct Node {
    this: Weak<Node>,
    key: SecretKey,
    accounts: Accounts,
    library: Library,
    branches: branches::Branches,
    mail: proposals::Mail,
    calls: calls::Calls,
    registrations: registrations::Registrations,
    runs: runs::Runs,
    hosting: hosting::Hosting,
    custody: Custody,
    preservation: Preservation,
    registry: Registry,
    keyring: Keyring,
    link: Link,
    lookups: lookup::Lookups,
    backbone: backbone::Backbone,
    services: Services,
    memory: Memory,
    /// Last, so that its lock outlives everything that writes to the directory.
    directory: DataDirectory,
}

impl Node {
    /// A handle for work that cannot borrow.
    fn shared(&self) -> Arc<Self> {
        self.this.upgrade().expect("a node is borrowed only from its Arc")
    }

    fn open(directory: DataDirectory, setup: &Setup) -> Result<Arc<Self>> {
        let root = directory.root();
        let cache = setup.cache.clone().unwrap_or_else(|| root.path().join("cache"));
        let sandbox = Sandbox::new(setup.compiler.clone(), cache)
            .map_err(|cause| Error::failed(format!("the sandbox {cause}")))?;
        let key = directory.node_key()?;
        let accounts = Accounts::new(root);
        let library = Library::open(&directory)?;
        let custody = Custody::open(root, &library)?;
        let (branches, mail) =
            (branches::Branches::open(root, &library)?, proposals::Mail::open(root)?);
        let calls = calls::open(root, &library)?;
        let registrations = registrations::open(root)?;
        let runs = runs::open(root)?;
        let hosting = hosting::open(root)?;
        let keyring = Keyring::open(root)?;
        let registry = Registry::open(root, sandbox, keyring.public_keys()?)?;
        let preservation = Preservation::open(root)?;
        let link = Link::open(root)?;
        let services = Services::open(root)?;
        let node = Arc::new_cyclic(|this| Self {
            this: this.clone(),
            key,
            accounts,
            library,
            branches,
            mail,
            calls,
            registrations,
            runs,
            hosting,
            custody,
            preservation,
            registry,
            keyring,
            link,
            lookups: lookup::Lookups::default(),
            backbone: backbone::Backbone::new(this.clone()),
            services,
            memory: Memory::default(),
            directory,
        });
        upkeep::resume(&node);
        Ok(node)
    }
}
