//! What the caller asks for.

use serde::{Deserialize, Serialize};
use stationer_sdk::{Error, Options, Result};

use crate::address::Address;
use crate::fingerprint;
use crate::harvest::Run;
use crate::window::Bounds;

/// The input of the operation.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Task {
    pub url: String,
    pub collection: String,
    pub set: Option<String>,
    pub prefix: Option<String>,
    pub from: Option<String>,
    pub until: Option<String>,
    pub format: Option<String>,
    pub encoding: Option<String>,
    #[serde(default)]
    pub full: bool,
    /// Only check the input, and name the source.
    #[serde(default)]
    pub check: bool,
    /// Absent in the first step.
    pub run: Option<Run>,
}

/// A task that has been checked, with the arguments in its URL filled in.
pub struct Source {
    pub address: Address,
    pub collection: String,
    pub set: Option<String>,
    pub prefix: String,
    pub bounds: Bounds,
    pub format: Option<String>,
    pub full: bool,
    /// The options for decoding a response.
    pub decoding: Options,
}

impl Source {
    pub fn of(task: &Task) -> Result<Self> {
        let address = Address::parse(&task.url)?;
        let given = |value: &Option<String>, name| {
            value.clone().or_else(|| address.pasted(name)).filter(|it| !it.is_empty())
        };
        let (from, until) = (given(&task.from, "from"), given(&task.until, "until"));
        if task.collection.is_empty() {
            return Err(Error::new("a harvest needs the name of a collection"));
        }
        let decoding = task.encoding.iter().map(|label| ("encoding", label)).collect();
        stationer_sdk::text::Decoder::new(&decoding)?;
        Ok(Self {
            collection: task.collection.clone(),
            set: given(&task.set, "set"),
            prefix: given(&task.prefix, "metadataPrefix").unwrap_or_else(|| "oai_dc".into()),
            bounds: Bounds::parse(from.as_deref(), until.as_deref())?,
            format: task.format.clone(),
            full: task.full,
            decoding,
            address,
        })
    }

    /// Harvests that differ in anything that selects or reads records keep separate dates, so
    /// that a narrow one cannot make a wider one miss something.
    pub fn key(&self) -> String {
        let [from, until] = [self.bounds.from, self.bounds.until]
            .map(|bound| bound.map(|it| it.to_string()).unwrap_or_default());
        let [set, format] = [&self.set, &self.format].map(|it| it.as_deref().unwrap_or_default());
        let parts = [&self.address.identity(), set, &self.prefix, format, &from, &until];
        format!("{:016x}", fingerprint(parts))
    }
}
