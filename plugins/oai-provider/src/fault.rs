//! Why a request gets no ordinary answer.

use stationer_sdk::Error;

/// How much of a caller's own text a message repeats.
const MAX_QUOTED_CHARS: usize = 100;

pub type Answer<T = ()> = Result<T, Fault>;

#[derive(Debug)]
pub enum Fault {
    /// One that the protocol has a code for, with a message for people.
    Protocol(Code, String),
    /// The node could not do what was asked of it.
    Host(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Host(error)
    }
}

/// The error codes of OAI-PMH 2.0, section 3.6.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    BadArgument,
    BadResumptionToken,
    BadVerb,
    CannotDisseminateFormat,
    IdDoesNotExist,
    NoMetadataFormats,
    NoRecordsMatch,
    NoSetHierarchy,
}

impl Code {
    pub fn because(self, message: impl Into<String>) -> Fault {
        Fault::Protocol(self, message.into())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::BadArgument => "badArgument",
            Self::BadResumptionToken => "badResumptionToken",
            Self::BadVerb => "badVerb",
            Self::CannotDisseminateFormat => "cannotDisseminateFormat",
            Self::IdDoesNotExist => "idDoesNotExist",
            Self::NoMetadataFormats => "noMetadataFormats",
            Self::NoRecordsMatch => "noRecordsMatch",
            Self::NoSetHierarchy => "noSetHierarchy",
        }
    }

    /// Whether the response repeats the request's arguments, which are then known to be legal.
    pub fn echoes(self) -> bool {
        !matches!(self, Self::BadArgument | Self::BadVerb)
    }
}

/// A caller's text, fit to stand in a message.
pub fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(MAX_QUOTED_CHARS).collect::<String>())
}
