//! Looking after the data directory: purging records, collecting garbage and making backups.

mod backup;
mod garbage;
mod purge;

use std::time::Duration;

use parking_lot::MutexGuard;

pub use self::backup::{BackedUp, Backup, Holdings, Piece};
pub(crate) use self::garbage::after_removal;
pub use self::garbage::{Collect, Collected};
pub(crate) use self::purge::resume;
pub use self::purge::{Purge, Purged};
use crate::{Error, Kind, Node, Result};

crate::operations![Backup, Collect, Purge];

const PATIENCE: Duration = Duration::from_secs(60);

/// The sole right to erase files, or to count on their staying.
type Turn<'a> = MutexGuard<'a, ()>;

fn take_turn(node: &Node) -> Result<Turn<'_>> {
    node.library.upkeep.try_lock_for(PATIENCE).ok_or_else(|| {
        Error::new(Kind::Busy, "a backup, purge or `gc` is running; try again when it has finished")
    })
}
