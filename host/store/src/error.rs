use std::io;
use std::path::PathBuf;

use stationer_model::{CollectionId, Name};

/// The result of an operation on the store.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the store could not do something. What it held before is unharmed.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Error {
    #[error("{}: {}", path.display(), explained(cause))]
    Io { path: PathBuf, cause: io::Error },
    #[error("{} is damaged: {cause}; restore it from a backup", path.display())]
    Damaged { path: PathBuf, cause: String },
    #[error(transparent)]
    Source(io::Error),
    #[error("{} is in use by another process", .0.display())]
    Locked(PathBuf),
    #[error("{} is not a Stationer data directory, and has its own `{entry}`; choose an empty or new folder", path.display())]
    Foreign { path: PathBuf, entry: &'static str },
    #[error("{} has format {found}, and this Stationer reads up to {}; upgrade it", path.display(), crate::FORMAT_VERSION)]
    NewerFormat { path: PathBuf, found: u32 },
    #[error(
        "the look-up table failed: {0}; to have it rebuilt, run the command again, after restarting `serve` if that is running"
    )]
    Lookup(String),
    #[error("there is already a collection called {0}")]
    NameTaken(Name),
    #[error(
        "the collection {0} is being changed by another command; try again when that has finished"
    )]
    Busy(Name),
    #[error("the collection {0} has been removed")]
    Removed(Name),
    #[error("the collection {0} is signed by another key than this node's")]
    NotOwner(Name),
    #[error(
        "the collection {0} has changed here in other ways than its copies; to take those instead, remove it and restore again"
    )]
    Forked(Name),
    #[error(
        "{0} is a mirror, which only follows its source; `stationer branch` makes a copy that can be changed"
    )]
    Mirror(Name),
    #[error("the node keeps the collection {0} itself, so it cannot be changed by hand")]
    Reserved(Name),
    #[error("the nested collections and schemes of {name} would take more than {} KiB", limit >> 10)]
    OutlineTooLarge { name: Name, limit: usize },
    #[error("the changes to {0} were given up after an earlier failure")]
    Abandoned(Name),
    #[error("the record takes {bytes} bytes, and the limit is {limit}")]
    RecordTooLarge { bytes: usize, limit: usize },
    #[error("commit {sequence} of collection {collection} is refused: {cause}")]
    Rejected { collection: CollectionId, sequence: u64, cause: String },
    #[error(
        "commit {sequence} of collection {collection} is refused: it does not follow the last one here"
    )]
    Diverged { collection: CollectionId, sequence: u64 },
}

impl Error {
    /// Whether stored bytes are wrong, or the disk can no longer read them.
    pub fn is_damage(&self) -> bool {
        match self {
            Self::Io { cause, .. } => {
                cause.raw_os_error() == Some(rustix::io::Errno::IO.raw_os_error())
            }
            other => matches!(other, Self::Damaged { .. }),
        }
    }
}

fn explained(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::StorageFull => format!("the disk is full; make room and try again: {cause}"),
        io::ErrorKind::QuotaExceeded => {
            format!("the disk quota is used up; make room and try again: {cause}")
        }
        _ => cause.to_string(),
    }
}

impl From<sled::Error> for Error {
    fn from(error: sled::Error) -> Self {
        Self::Lookup(error.to_string())
    }
}
