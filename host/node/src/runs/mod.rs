//! Running workflows. An engine decides what comes next; the node calls the operations, chooses
//! where parts run, and keeps each run on disk. `docs/runs.md` describes it.

mod book;
mod conductor;
mod delegation;
mod deposits;
mod engine;
mod exchange;
mod life;
mod placement;
mod protocol;
mod report;
mod shelf;
mod start;
mod store;
mod turns;
mod worker;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub use deposits::{Attach, AttachedWorkflow, Detach};
pub use life::Cancel;
use parking_lot::Mutex;
pub use report::{Deposit, List, Listing, PlacedStep, Run, RunId, RunState, Show};
pub use start::{Check, Checked, Describe, MAX_DEFINITION_BYTES, Need, Start, Upload, Uploaded};
pub use stationer_flow::{FILE, StepState};
use stationer_flow::{Fault, Value};
use stationer_model::Address;
use stationer_store::Folder;
pub(crate) use store::store;

use self::conductor::Conductor;
use self::deposits::Deposits;
use self::shelf::Shelf;
use self::worker::Jobs;
use crate::access::Caller;
use crate::calls::{self, Binding, Provider};
use crate::network::{Network, PeerId, Realm};
use crate::{Error, Kind, Node, Result};

crate::operations![Attach, Cancel, Check, Describe, Detach, List, Show, Start, Upload];

const UNKNOWN_TYPE: &str = "application/octet-stream";
/// How often a serving node looks for runs and deposits that wait.
const INTERVAL: Duration = Duration::from_millis(250);
const SWEEP_INTERVAL: Duration = Duration::from_secs(2);

/// What came of an action, a part or a run.
type Outcome = Result<Value, Fault>;

pub(crate) struct Runs {
    shelf: Shelf,
    /// The runs that are under way. Held while one is launched, cancelled or closed.
    active: Mutex<BTreeMap<RunId, Arc<Conductor>>>,
    /// The parts of peers' runs.
    jobs: Jobs,
    deposits: Deposits,
}

pub(crate) fn open(root: &Folder) -> Result<Runs> {
    let folder = root.folder("runs")?;
    let shelf = Shelf::new(&folder)?;
    shelf.tidy()?;
    Ok(Runs {
        shelf,
        active: Mutex::default(),
        jobs: Jobs::default(),
        deposits: Deposits::new(folder),
    })
}

/// Resumes the open runs, and starts those of deposits, for as long as the node serves.
pub(crate) fn keep(node: &Node, network: &Network) {
    network.repeat(node, INTERVAL, (), |node, _, ()| {
        let launch = |id: &RunId| {
            let launched = life::launch(node, id, life::MAX_ACTIVE);
            launched.map_err(|error| error.during(format!("cannot resume the run {id}")))
        };
        let launched = node.runs.shelf.open_runs()?.iter().map(launch).fold(Ok(()), Result::and);
        launched.and(deposits::catch_up(node))
    });
    network.repeat(node, SWEEP_INTERVAL, (), |node, _, ()| node.runs.jobs.sweep(node));
}

pub(crate) fn respond(node: &Node, _realm: Realm, peer: PeerId, request: &[u8]) -> Vec<u8> {
    calls::answer(request, |request| node.runs.jobs.respond(node, peer, request))
}

fn providers(node: &Node, operation: &str, binding: &Binding) -> Result<Vec<Provider>> {
    calls::providers(
        node,
        &Caller::operator(),
        &operation.parse().map_err(Error::invalid)?,
        binding,
    )
}

/// Whether a provider of `store` has the collection, which may be a nested one.
fn keeps(provider: &Provider, collection: &str) -> bool {
    collection.parse().is_ok_and(|it: Address| provider.collections.contains(&it.collection))
}

fn peer_named(text: &str) -> Result<PeerId> {
    text.parse()
        .map_err(|_| Error::invalid(format!("`on` names {text:.100?}, which is not a peer")))
}

/// A provider that is missing may come back.
fn fault(error: Error) -> Fault {
    let may_pass = matches!(error.kind, Kind::Busy | Kind::TooMany | Kind::NotFound);
    Fault { message: error.message, may_pass }
}
