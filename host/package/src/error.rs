//! What can go wrong with a package.

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

/// Beyond these, faults are only counted.
const MAX_NAMED: usize = 1000;

/// The result of work on a package.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a package could not be written or read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file system failed.
    #[error("{}: {cause}", path.display())]
    Io {
        /// Where.
        path: PathBuf,
        /// How.
        cause: io::Error,
    },
    /// The target holds something.
    #[error("{} exists and is not an empty folder; name a new one", .0.display())]
    Occupied(PathBuf),
    /// The package fails validation.
    #[error("{} is not a valid {what}, so nothing was imported:{faults}", path.display())]
    Invalid {
        /// The package.
        path: PathBuf,
        /// What it appears to be.
        what: &'static str,
        /// What is wrong with it.
        faults: Faults,
    },
    /// A record's file is not what the record says.
    #[error("{file} of the record {record} {cause}")]
    Damaged {
        /// The record's source identifier.
        record: String,
        /// The file.
        file: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The other end of the stream has failed or left.
    #[error("the stream of records broke off: {0}")]
    Stream(#[from] io::Error),
}

/// For `map_err`.
pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Io { path: path.into(), cause }
}

/// The bad files of a package, each with its cause.
#[derive(Debug, Default)]
pub struct Faults {
    named: Vec<String>,
    count: usize,
}

impl Faults {
    pub(crate) fn add(&mut self, file: impl Display, cause: impl Display) {
        self.count += 1;
        if self.named.len() < MAX_NAMED {
            self.named.push(format!("{file}: {cause}"));
        }
    }

    /// The value, unless there is a fault to note instead.
    pub(crate) fn note<T>(&mut self, file: impl Display, it: Result<T, impl Display>) -> Option<T> {
        it.map_err(|cause| self.add(file, cause)).ok()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Fails if there are any.
    pub(crate) fn verdict(self, path: &Path, what: &'static str) -> Result<()> {
        match self.is_empty() {
            true => Ok(()),
            false => Err(Error::Invalid { path: path.into(), what, faults: self }),
        }
    }
}

impl Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.named.iter().try_for_each(|fault| write!(f, "\n  {fault}"))?;
        match self.count - self.named.len() {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}
