//! One error for every use case, since each may have to cross a socket or become an HTTP status.

use std::fmt::{self, Display};
use std::io;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use stationer_sandbox::Cause;

/// The result of a use case.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a use case failed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error {
    /// What a program can do about it.
    pub kind: Kind,
    /// The thing, the cause and the next step.
    pub message: String,
    /// The bytes of the query that it is about.
    pub place: Option<Range<usize>>,
}

/// What a program can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// The request or its input is wrong.
    Invalid,
    /// What it names does not exist.
    NotFound,
    /// The node's policy forbids it, or the caller lacks the right.
    Refused,
    /// It needs a user's credentials, or those that were shown are wrong.
    Unauthenticated,
    /// The caller has asked too often, and must wait.
    TooMany,
    /// It clashes with what exists, as when a name is taken.
    Conflict,
    /// The record is no longer the version that the caller meant to change.
    Stale,
    /// It needs the passphrase of a key.
    Passphrase,
    /// It may work later.
    Busy,
    /// Whoever was reading the output has stopped.
    Closed,
    /// A disk, a peer or a component failed.
    Failed,
}

impl Error {
    /// An error of any kind.
    pub fn new(kind: Kind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), place: None }
    }

    /// See [`Kind::Invalid`].
    pub fn invalid(message: impl Display) -> Self {
        Self::new(Kind::Invalid, message)
    }

    /// See [`Kind::NotFound`].
    pub fn not_found(message: impl Display) -> Self {
        Self::new(Kind::NotFound, message)
    }

    /// See [`Kind::Refused`].
    pub fn refused(message: impl Display) -> Self {
        Self::new(Kind::Refused, message)
    }

    /// See [`Kind::Failed`].
    pub fn failed(message: impl Display) -> Self {
        Self::new(Kind::Failed, message)
    }

    /// Puts what was being done before the message.
    #[must_use]
    pub fn during(self, what: impl Display) -> Self {
        Self { message: format!("{what}: {}", self.message), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(
            if error.kind() == io::ErrorKind::BrokenPipe { Kind::Closed } else { Kind::Failed },
            error,
        )
    }
}

impl From<stationer_store::Error> for Error {
    fn from(error: stationer_store::Error) -> Self {
        use stationer_store::Error::{
            Busy, Forked, Locked, Mirror, NameTaken, OutlineTooLarge, RecordTooLarge, Removed,
            Reserved,
        };
        let kind = match error {
            stationer_store::Error::Source(cause) => return cause.into(),
            Busy(_) | Locked(_) => Kind::Busy,
            NameTaken(_) | Forked(_) | Mirror(_) | Reserved(_) => Kind::Conflict,
            RecordTooLarge { .. } | OutlineTooLarge { .. } => Kind::Invalid,
            Removed(_) => Kind::NotFound,
            _ => Kind::Failed,
        };
        Self::new(kind, error)
    }
}

impl From<stationer_package::Error> for Error {
    fn from(error: stationer_package::Error) -> Self {
        use stationer_package::Error::{Invalid, Occupied, Stream};
        let kind = match &error {
            Stream(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Kind::Closed,
            Invalid { .. } => Kind::Invalid,
            Occupied(_) => Kind::Conflict,
            _ => Kind::Failed,
        };
        Self::new(kind, error)
    }
}

impl From<stationer_index::Error> for Error {
    fn from(error: stationer_index::Error) -> Self {
        if error.is_bad_plan() {
            Self::invalid(error)
        } else if error.is_damage() {
            Self::failed(format!("{error}; `stationer reindex` rebuilds the index"))
        } else {
            Self::failed(error)
        }
    }
}

impl From<stationer_sandbox::Error> for Error {
    fn from(error: stationer_sandbox::Error) -> Self {
        match &error.cause {
            Cause::Refused(failure) => {
                Self { place: failure.place.clone(), ..Self::invalid(&error) }
            }
            _ => Self::failed(error),
        }
    }
}

/// `a, b, c`
pub(crate) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
