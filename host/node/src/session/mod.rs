//! One process owns a data directory. Others send it their operations over a socket in there.

mod client;
mod dispatch;
mod server;
mod wire;

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use stationer_store::DataDirectory;

pub(crate) use self::dispatch::{Entry, entry, operations};
use self::server::Server;
use crate::{Error, Io, Kind, Node, Operation, Result, Setup};

/// How long to wait for an owner that neither answers nor leaves, such as one rebuilding at start.
const PATIENCE: Duration = Duration::from_secs(120);
const PATIENCE_TO_SERVE: Duration = Duration::from_secs(3);
const RETRY_INTERVAL: Duration = Duration::from_millis(10);

/// A quick command keeps others waiting instead of serving them, since it would then have to stay
/// for as long as theirs run.
const HOSTING_DELAY: Duration = Duration::from_millis(300);

/// A way to run operations on a data directory, whoever owns it.
pub struct Session {
    setup: Setup,
    owned: Option<Owned>,
}

struct Owned {
    server: Server,
    node: Arc<Node>,
}

impl Session {
    /// Touches nothing until the first operation.
    pub fn new(setup: Setup) -> Self {
        Self { setup, owned: None }
    }

    /// Runs `operation` in the process that owns the directory. If none does, this one becomes the
    /// owner until the session is dropped.
    pub fn run<O: Operation>(&mut self, operation: O, io: &dyn Io) -> Result<O::Output> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(node) = self.try_to_own(HOSTING_DELAY)? {
                return operation.run(&node, io);
            } else if let Some(connection) = client::connect(&self.setup.data)? {
                return connection.call(&operation, io);
            }
            self.pause(deadline)?;
        }
    }

    /// Becomes the owner, in order to serve.
    pub fn own(&mut self) -> Result<Arc<Node>> {
        let deadline = Instant::now() + PATIENCE_TO_SERVE;
        loop {
            if let Some(node) = self.try_to_own(Duration::ZERO)? {
                return Ok(node);
            }
            self.pause(deadline)?;
        }
    }

    /// Whether this process owns the directory.
    pub fn is_owner(&self) -> bool {
        self.owned.is_some()
    }

    /// Cuts off other processes' operations, which dropping the session would wait for.
    pub fn dismiss_guests(&self) {
        if let Some(owned) = &self.owned {
            owned.node.services.stop();
            owned.server.dismiss_guests();
        }
    }

    fn try_to_own(&mut self, hosting_delay: Duration) -> Result<Option<Arc<Node>>> {
        if self.owned.is_none() {
            let directory = match DataDirectory::open(&self.setup.data) {
                Err(stationer_store::Error::Locked(_)) => return Ok(None),
                other => other?,
            };
            let node = Node::open(directory, &self.setup)?;
            self.owned = Some(Owned { server: Server::start(node.clone(), hosting_delay), node });
        }
        Ok(self.owned.as_ref().map(|owned| owned.node.clone()))
    }

    fn pause(&self, deadline: Instant) -> Result<()> {
        if Instant::now() >= deadline {
            let data = self.setup.data.display();
            return Err(Error::new(
                Kind::Busy,
                format!(
                    "{data} is in use by another process; stop that one, or choose another directory with --data"
                ),
            ));
        }
        thread::sleep(RETRY_INTERVAL);
        Ok(())
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        self.node.services.stop();
        self.server.stop();
        self.node.backbone.stop();
        self.node.link.leave();
    }
}
