use std::ops::Range;

use stationer_model::Description;

use crate::wit;

/// Text from a component is cut to this length before it is kept or shown.
const MAX_MESSAGE_CHARS: usize = 1000;

/// A call to a component that gave no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    /// The component's name and version.
    pub component: String,
    /// What happened.
    pub cause: Cause,
}

impl Error {
    pub(crate) fn new(component: &Description, cause: Cause) -> Self {
        Self { component: component.to_string(), cause }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.cause {
            Cause::Refused(failure) => f.write_str(&failure.message),
            cause => write!(f, "the component {} {cause}", self.component),
        }
    }
}

/// What a component did, worded to follow its name.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Cause {
    /// Not a fault: it answered, and the answer is no.
    #[error("refused: {}", .0.message)]
    Refused(Failure),
    #[error("was stopped at its time limit of {limit_ms} ms")]
    Time { limit_ms: u32 },
    #[error("was stopped at its memory limit of {limit_mib} MiB")]
    Memory { limit_mib: u32 },
    #[error("was stopped at its output limit of {limit_mib} MiB")]
    Output { limit_mib: u32 },
    #[error("overflowed its stack")]
    Stack,
    #[error("panicked: {0}")]
    Panic(String),
    #[error("trapped: {0}")]
    Trap(String),
    #[error("gave a malformed answer: {0}")]
    Malformed(String),
    #[error("does not fit this node's interfaces: {0}")]
    Interface(String),
    #[error("cannot be compiled: {0}")]
    Compile(String),
    #[error("was stopped while it ran: {0}")]
    Withdrawn(String),
    #[error("could not be started: {0}")]
    Host(String),
}

impl Cause {
    pub(crate) fn host(error: impl std::fmt::Display) -> Self {
        Self::Host(format!("{error:#}"))
    }

    pub(crate) fn interface(error: wasmtime::Error) -> Self {
        Self::Interface(shorten(format!("{error:#}")))
    }

    pub(crate) fn malformed(what: &str) -> Self {
        Self::Malformed(what.into())
    }
}

/// A reason for saying no, from a component or to one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// One of the codes that the WIT lists.
    pub code: String,
    /// The reason.
    pub message: String,
    /// Bytes of the input that it is about. They may lie anywhere.
    pub place: Option<Range<usize>>,
}

impl Failure {
    /// A failure with no place.
    pub fn new(code: &str, message: impl ToString) -> Self {
        Self { code: code.into(), message: message.to_string(), place: None }
    }
}

impl From<wit::types::Failure> for Cause {
    fn from(failure: wit::types::Failure) -> Self {
        let place = failure.place.map(wit::types::Span::range);
        Self::Refused(Failure {
            code: shorten(failure.code),
            message: shorten(failure.message),
            place,
        })
    }
}

impl From<Failure> for wit::types::Failure {
    fn from(failure: Failure) -> Self {
        Self {
            code: failure.code,
            message: failure.message,
            place: failure.place.map(wit::types::Span::of),
        }
    }
}

pub(crate) fn shorten(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(MAX_MESSAGE_CHARS) {
        text.replace_range(end.., "…");
        text.shrink_to_fit();
    }
    text
}
