//! What a component says about itself.
//!
//! An author writes it as `plugin.toml`. The build stores it as JSON in the custom section
//! [`SECTION`], where the component's digest covers it and it can be read without running anything.

use std::collections::BTreeMap;
use std::fmt;

use semver::Version;
use serde::{Deserialize, Serialize};

use crate::Name;

/// The name of the custom section.
pub const SECTION: &str = "stationer:manifest";

/// A component's name, version and offers. Unknown keys are ignored, so that it can grow.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    /// The name that it is installed by.
    pub name: Name,
    /// Its version.
    pub version: Version,
    /// One line on what it does.
    #[serde(default)]
    pub summary: String,
    /// The formats that it reads or writes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub formats: Vec<Format>,
    /// The query languages that it understands.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub languages: Vec<Offer>,
    /// The operations that it performs, as a processor or a service.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub operations: Vec<Offer>,
    /// The paths that it answers on as a service, such as `/oai`, with all that is below them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub routes: Vec<String>,
    /// The usual extensions of the files that it processes, without dots. They only order the
    /// components that look at a file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub extensions: Vec<String>,
    /// The IRI that each prefix of its field names stands for.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub namespaces: BTreeMap<String, String>,
    /// Every option that it takes, with one line on each. Without the list, any name may be one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub options: Option<BTreeMap<String, String>>,
}

/// A name that a manifest's list of options lacks.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownOption(String);

impl Manifest {
    /// Fails, with the options that there are, if it lists them and `name` is not one.
    pub fn check_option(&self, name: &str) -> Result<(), UnknownOption> {
        let Some(known) = self.options.as_ref().filter(|known| !known.contains_key(name)) else {
            return Ok(());
        };
        let lines: String =
            known.iter().map(|(name, line)| format!("\n  {name}: {line}")).collect();
        let offer = if known.is_empty() { "it takes none" } else { "it takes these:" };
        Err(UnknownOption(format!("{} has no option {name:?}; {offer}{lines}", self.name)))
    }
}

/// A metadata format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Format {
    /// What `--format` and `--to` call it.
    pub name: Name,
    /// What people call it.
    #[serde(default)]
    pub title: String,
    /// Its media type.
    #[serde(default)]
    pub media_type: String,
    /// Its usual file extensions, without dots. They only order the handlers that look at a file.
    #[serde(default)]
    pub extensions: Vec<String>,
    /// The extensions of other files that one of this format may refer to. Those among the files
    /// that the user gave are handed to its splitter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub companions: Vec<String>,
    /// Other names that protocols know it by, such as `marc21`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<Name>,
    /// The namespace of its root element, if it is XML.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub namespace: String,
    /// The address of its schema.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub schema: String,
    /// Whether the component reads it.
    #[serde(default = "yes")]
    pub reads: bool,
    /// Whether the component writes it.
    #[serde(default)]
    pub writes: bool,
    /// Whether its writer uses the details and the original of a record that another component
    /// read. If not, the host may leave them out.
    #[serde(default = "yes", skip_serializing_if = "Clone::clone")]
    pub writes_details: bool,
    /// Whether its writer uses only the original of an unedited record in one of the component's
    /// formats. If so, the host may leave the fields out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub writes_from_original: bool,
}

fn yes() -> bool {
    true
}

/// A query language or an operation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    /// What commands call it.
    pub name: Name,
    /// What people call it.
    #[serde(default)]
    pub title: String,
    /// What it does, in a few sentences.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    /// An operation's place in the taxonomy of services, such as `Infrastructure/Security`.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub category: String,
    /// Whether an operation is safe to call again after a failure. If this is absent, it is safe
    /// where the component has no grant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeatable: Option<bool>,
    /// Whether an operation's result is always small, so that no work is moved to be near it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub small_result: bool,
    /// Whether the component must answer no other call during one of this operation.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub exclusive: bool,
}

/// A role that a component can play, known from what it exports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum World {
    /// Recognises, reads and writes metadata.
    Format,
    /// Derives text, properties and files from a file.
    Processor,
    /// Understands a query language.
    Query,
    /// Chooses the holders of copies.
    Replication,
    /// Answers requests.
    Service,
}

impl World {
    /// Every world.
    pub const ALL: [Self; 5] =
        [Self::Format, Self::Processor, Self::Query, Self::Replication, Self::Service];

    /// What commands call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Format => "format",
            Self::Processor => "processor",
            Self::Query => "query",
            Self::Replication => "replication",
            Self::Service => "service",
        }
    }

    /// The WIT interface that its components export.
    pub fn interface(self) -> &'static str {
        match self {
            Self::Processor => "process",
            Self::Service => "handler",
            other => other.name(),
        }
    }

    /// Whether its components can be given `grant` at all.
    pub fn may_import(self, grant: Grant) -> bool {
        matches!((self, grant), (Self::Service, _) | (Self::Query, Grant::Catalog))
    }
}

/// A power that a component asks for by importing the WIT interface of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Grant {
    /// Read the records that its caller may see.
    Catalog,
    /// Add, change and delete records.
    Ingest,
    /// Send HTTP requests.
    Fetch,
    /// Keep data between calls.
    State,
    /// Call other services.
    Invoke,
}

impl Grant {
    /// Every grant.
    pub const ALL: [Self; 5] =
        [Self::Catalog, Self::Ingest, Self::Fetch, Self::State, Self::Invoke];

    /// What commands and the WIT call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Catalog => "catalog",
            Self::Ingest => "ingest",
            Self::Fetch => "fetch",
            Self::State => "state",
            Self::Invoke => "invoke",
        }
    }
}

impl fmt::Display for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
