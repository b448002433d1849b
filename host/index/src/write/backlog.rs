//! Bounds the memory of documents that wait to be indexed. tantivy bounds only their number.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

const MAX_BACKLOG_BYTES: usize = 24 << 20;
/// A failed indexing thread returns no tickets, and only handing it a batch reports the failure.
const MAX_WAIT: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub(super) struct Backlog {
    bytes: Mutex<usize>,
    shrunk: Condvar,
}

/// Room in the backlog, which is given back on drop.
#[derive(Debug)]
pub(super) struct Ticket {
    backlog: Arc<Backlog>,
    bytes: usize,
}

impl Backlog {
    /// Waits until the backlog is not full, and adds `bytes` to it.
    pub fn admit(self: &Arc<Self>, bytes: usize) -> Ticket {
        let mut waiting = self.bytes.lock();
        self.shrunk.wait_while_for(&mut waiting, |bytes| *bytes > MAX_BACKLOG_BYTES, MAX_WAIT);
        *waiting += bytes;
        Ticket { backlog: Arc::clone(self), bytes }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        *self.backlog.bytes.lock() -= self.bytes;
        self.backlog.shrunk.notify_one();
    }
}
