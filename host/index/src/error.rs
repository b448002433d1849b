use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use tantivy::TantivyError;
use tantivy::directory::error::{LockError, OpenReadError};

/// The result of using an index.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an index could not be searched or changed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The query has more of something than [`limits`](crate::limits) allows.
    #[error("the query is over a limit: {what} can be at most {limit}")]
    OverLimit {
        /// What there is too much of.
        what: &'static str,
        /// How much there may be.
        limit: usize,
    },
    /// The query asks for something that has no meaning.
    #[error("{0}")]
    BadPlan(String),
    /// The query needs the whole values of a field that is indexed by its words only.
    #[error(
        "{0} holds details, which can be searched by their words but not sorted, counted or \
         compared as whole values; search it for a phrase, or use a Dublin Core field"
    )]
    Detail(String),
    /// The index's files are missing, cut short or corrupt.
    #[error("the search index is damaged ({0}); it can be rebuilt from the collection")]
    Damaged(String),
    /// A [`Writer`](crate::Writer) is at work.
    #[error("the search index is being written to; try again when that has finished")]
    Busy,
    /// The operating system refused a read or a write.
    #[error("cannot read or write the search index: {0}")]
    Io(Arc<io::Error>),
    /// tantivy failed for another reason.
    #[error("the search index failed: {0}")]
    Engine(TantivyError),
}

impl Error {
    /// Whether clearing and rebuilding the index would help.
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Damaged(_))
    }

    /// Whether the fault lies with the query.
    pub fn is_bad_plan(&self) -> bool {
        matches!(self, Self::OverLimit { .. } | Self::BadPlan(_) | Self::Detail(_))
    }

    /// Decoders report bad data as I/O errors that have no number from the operating system.
    fn from_io(error: Arc<io::Error>) -> Self {
        if error.raw_os_error().is_none() || error.kind() == io::ErrorKind::NotFound {
            Self::Damaged(error.to_string())
        } else {
            Self::Io(error)
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::from_io(Arc::new(error))
    }
}

impl From<TantivyError> for Error {
    fn from(error: TantivyError) -> Self {
        match error {
            TantivyError::IoError(io_error)
            | TantivyError::OpenReadError(OpenReadError::IoError { io_error, .. }) => {
                Self::from_io(io_error)
            }
            TantivyError::DataCorruption(_)
            | TantivyError::IncompatibleIndex(_)
            | TantivyError::OpenReadError(_) => Self::Damaged(error.to_string()),
            TantivyError::LockFailure(LockError::LockBusy, _) => Self::Busy,
            other => Self::Engine(other),
        }
    }
}

/// Refuses an `amount` over `limit`.
pub(crate) fn at_most(what: &'static str, amount: usize, limit: usize) -> Result<()> {
    if amount <= limit { Ok(()) } else { Err(Error::OverLimit { what, limit }) }
}

/// Runs code that decodes the index's files. tantivy trusts them, and panics on some corruption.
pub(crate) fn reading<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Error::Damaged("a file could not be decoded".to_owned())))
}
