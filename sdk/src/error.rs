use std::fmt;
use std::ops::Range;

use crate::bindings::types::{Failure, Span};

/// The result of anything that a component does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a record or a call failed, in words for the user. `?` converts any standard error into it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    code: String,
    message: String,
    detail: String,
    place: Option<Range<usize>>,
}

impl Error {
    /// The input is wrong. Keep `message` the same for each record that it befalls, so that the
    /// host can count repeats, and put particulars in [`with_detail`](Self::with_detail).
    pub fn new(message: impl Into<String>) -> Self {
        Self { code: "invalid".into(), message: message.into(), detail: String::new(), place: None }
    }

    /// The input is right, but asks for something that this component does not do.
    pub fn unsupported(message: impl Into<String>) -> Self {
        Self { code: "unsupported".into(), ..Self::new(message) }
    }

    /// The work would pass a stated limit.
    pub fn limit(message: impl Into<String>) -> Self {
        Self::new(message).with_code("limit")
    }

    /// The same error with another of the codes that `failure.code` in the WIT lists.
    #[must_use]
    pub fn with_code(self, code: &str) -> Self {
        Self { code: code.into(), ..self }
    }

    /// Adds what is particular to this record, such as a tag or a value.
    #[must_use]
    pub fn with_detail(self, detail: impl fmt::Display) -> Self {
        Self { detail: detail.to_string(), ..self }
    }

    /// Points at a range of bytes in a query's text.
    #[must_use]
    pub fn at(self, place: Range<usize>) -> Self {
        Self { place: Some(place), ..self }
    }

    /// The kind of failure, as `failure.code` in the WIT lists them.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// The cause, without the detail.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What is particular to this record; may be empty.
    pub fn detail(&self) -> &str {
        &self.detail
    }

    /// The bytes of the query that the error is about.
    pub fn place(&self) -> Option<Range<usize>> {
        self.place.clone()
    }

    pub(crate) fn from_failure(failure: Failure) -> Self {
        Self { code: failure.code, ..Self::new(failure.message) }
    }

    pub(crate) fn into_failure(self) -> Failure {
        Failure { message: self.to_string(), place: self.place.map(Span::of), code: self.code }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.detail.as_str() {
            "" => f.write_str(&self.message),
            detail => write!(f, "{} ({detail})", self.message),
        }
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error.to_string())
    }
}
