//! `harvest`: builds a task for whichever service offers that operation, and shows its report.

use clap::Args;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use stationer_model::{Address, Name};
use stationer_node::services::{AddSchedule, Host, Outcome, Task};
use stationer_node::transfer::Imported;
use stationer_node::{Error, Result};

use super::schedule::{self, interval};
use super::transfer::{tell_problems, troubles};
use crate::Exit;
use crate::console::{Console, Inputs, Output, Style};
use crate::context::Context;

const OPERATION: &str = "harvest";

#[derive(Args)]
pub struct Arguments {
    /// The repository's base URL, or any request to it; USER:PASSWORD@ before the host signs in
    url: String,
    /// The collection, which is made if need be; it may be a nested one, such as books/theses
    #[arg(short, long, value_name = "NAME")]
    collection: Address,
    /// Let peers and anonymous requests see the collection
    #[arg(long)]
    public: bool,
    /// Only the records of this set
    #[arg(long, value_name = "SET")]
    set: Option<String>,
    /// The metadata prefix to ask for [default: oai_dc]
    #[arg(long, value_name = "PREFIX")]
    prefix: Option<String>,
    /// Only what changed on or after this day or time: 2024-05-01 or 2024-05-01T12:00:00Z
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// Only what changed on or before this day or time
    #[arg(long, value_name = "DATE", conflicts_with = "every")]
    until: Option<String>,
    /// Ask for everything, not only for what changed since the last harvest
    #[arg(long)]
    full: bool,
    /// Instead of now, harvest this often while the node serves: 15m, 6h, 1d and so on
    #[arg(long, value_name = "INTERVAL", value_parser = interval)]
    every: Option<u64>,
    /// Another host that the repository may redirect to
    #[arg(long = "allow-host", value_name = "HOST")]
    hosts: Vec<Host>,
    /// The format of the metadata [default: recognised from its content]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Name>,
    /// The responses' character encoding, where that is misjudged
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Harvested {
    #[serde(flatten)]
    imported: Imported,
    deleted: u64,
}

/// The service's answer to an input that it is only to check.
#[derive(Deserialize)]
struct Checked {
    /// The same for all inputs that select the same records.
    source: String,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self.every {
            None => self.now(context),
            Some(seconds) => self.schedule(seconds, context),
        }
    }

    fn now(&self, context: &mut Context) -> Result<Exit> {
        let console = Console::new(Inputs::default(), Output::default(), Style::Bar);
        let outcome = context.run_with(self.task(false)?, &console)?;
        let mut report: Harvested = read(&outcome)?;
        report.imported.conflicts = outcome.conflicts;
        // A list that was taken to its end is a harvest done, even if all of it was skipped.
        let exit = tell_problems(&report.imported.problems, 1);
        context.report(&report, |page, Harvested { imported, deleted }| {
            let Imported { added, updated, unchanged, .. } = imported;
            page.line(format!(
                "{}: {added} added, {updated} updated, {unchanged} unchanged, {deleted} deleted, {}",
                self.collection,
                troubles(imported)
            ));
        })?;
        Ok(exit)
    }

    /// A schedule is named for its collection and source, so the same command again replaces it.
    fn schedule(&self, every_seconds: u64, context: &mut Context) -> Result<Exit> {
        let Checked { source } = read(&context.run(self.task(true)?)?)?;
        let schedule = AddSchedule::of_source(&source, every_seconds, self.task(false)?)?;
        context.show(schedule, schedule::added)
    }

    fn task(&self, only_check: bool) -> Result<Task> {
        let Self { url, collection, set, prefix, from, until, full, format, encoding, .. } = self;
        let Address { collection, within } = collection;
        let mut input = json!({
            "url": url, "collection": collection, "set": set, "prefix": prefix, "from": from,
            "until": until, "full": full, "format": format, "encoding": encoding, "check": only_check,
        });
        if let Some(keys) = input.as_object_mut() {
            keys.retain(|_, value| !value.is_null() && *value != false);
        }
        Ok(Task {
            operation: OPERATION.parse().map_err(Error::failed)?,
            input: input.to_string(),
            hosts: [Host::of_url(url)?].into_iter().chain(self.hosts.clone()).collect(),
            collections: if only_check { Vec::new() } else { vec![collection.clone()] },
            within: within.clone(),
            public: self.public,
        })
    }
}

fn read<T: DeserializeOwned>(outcome: &Outcome) -> Result<T> {
    serde_json::from_str(&outcome.body).map_err(|cause| {
        Error::failed(format!("the service that offers {OPERATION} gave no report: {cause}"))
    })
}
