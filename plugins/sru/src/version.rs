//! The versions of the protocol, and the names in which they differ.

use crate::call::Operation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    V1_1,
    V1_2,
    V2_0,
}

impl Version {
    /// The version to answer in: the one asked for if there is such, or else the nearest.
    pub fn nearest(asked: &str) -> Self {
        match asked {
            "1.0" | "1.1" => Self::V1_1,
            _ if asked.starts_with('1') => Self::V1_2,
            _ => Self::V2_0,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::V1_1 => "1.1",
            Self::V1_2 => "1.2",
            Self::V2_0 => "2.0",
        }
    }

    pub fn namespace(self, operation: Operation) -> &'static str {
        match (self, operation) {
            (Self::V2_0, Operation::Scan) => "http://docs.oasis-open.org/ns/search-ws/scan",
            (Self::V2_0, _) => "http://docs.oasis-open.org/ns/search-ws/sruResponse",
            _ => "http://www.loc.gov/zing/srw/",
        }
    }

    pub fn diagnostic_namespace(self) -> &'static str {
        match self {
            Self::V2_0 => "http://docs.oasis-open.org/ns/search-ws/diagnostic",
            _ => "http://www.loc.gov/zing/srw/diagnostic/",
        }
    }

    /// The parameter and the element that say whether a record is XML or a string.
    pub fn escaping(self) -> &'static str {
        match self {
            Self::V2_0 => "recordXMLEscaping",
            _ => "recordPacking",
        }
    }
}
