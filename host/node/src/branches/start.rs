//! Making a branch.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::{Ancestor, Branch, Settings};

use super::protocol::Wanted;
use super::source::pull_from;
use super::update::{Merge, withheld};
use super::{Effort, Location, Updated};
use crate::access::Caller;
use crate::network::peer_id;
use crate::operation::go_on;
use crate::{Error, Io, Kind, Node, Operation, Progress, Result, trust};

const COMMIT_RECORDS: usize = 4096;
const MESSAGE: &str = "copy the source";

/// Copies a collection, of a peer or of this node, as a private branch. It appears whole or not
/// at all.
#[derive(Debug, Serialize, Deserialize)]
pub struct Start {
    /// The collection.
    pub source: Location,
    /// The branch's name; that of its source if absent.
    pub name: Option<Name>,
    /// Whether it is read-only, and follows its source while the node serves.
    pub mirror: bool,
    /// Whether each file is fetched only when it is first wanted.
    pub on_demand: bool,
}

impl Operation for Start {
    type Output = Updated;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Updated> {
        let wanted = self.wanted()?;
        let name = self.name.unwrap_or(wanted.clone());
        if node.library.collections.named(&name).is_some() {
            let message = format!("there is already a collection called {name}; choose with --as");
            return Err(Error::new(Kind::Conflict, message));
        }
        let (operator, _lease) = (Caller::operator(), node.library.files.lease());
        let place = (self.source.peer.map_or_else(|| peer_id(node), Ok)?, Effort::Everywhere);
        let source = pull_from(node, &operator, io, place, &Wanted::Name(wanted))?;

        let (copy, head) = (&source.copy, source.copy.head());
        let (commit, at) = (&head.commit, head.point());
        let first = Ancestor { owner: commit.owner, collection: copy.id(), name: copy.name(), at };
        let further = commit.branch.iter().flat_map(|branch| branch.line.iter().cloned());
        let line = Vec::from_iter([first].into_iter().chain(further));
        let line = line.try_into().map_err(Error::invalid)?;
        let terms = Branch { line, mirror: self.mirror, on_demand: self.on_demand, merged: at };
        let description = commit.settings.description.clone();
        let settings = Settings { description, ..Settings::private(name) };
        let collections = &node.library.collections;
        let sapling = collections.start_branch(
            settings,
            commit.lineage,
            terms,
            &node.key,
            io.caller().name(),
        )?;

        let mut merge = Merge::new(node, io, &sapling, &source)?;
        let mut transaction = sapling.begin(&node.key)?.by(io.caller().name());
        transaction.follow(at);
        transaction.set_outline((*copy.outline()?).clone())?;
        io.progress(Progress::Stage("copying the records".into()));
        copy.records(|id, record| {
            go_on(io)?;
            merge.inherit(&mut transaction, id, record)?;
            if transaction.pending() >= COMMIT_RECORDS {
                transaction.commit(MESSAGE)?;
            }
            Ok::<_, Error>(())
        })?;
        transaction.commit(MESSAGE)?;
        drop(transaction);
        let report = Updated { commits: at.sequence + 1, ..merge.finish() };
        if report.added != commit.records {
            return Err(withheld(&source));
        }

        let branch = sapling.plant()?;
        drop(source);
        trust::audit(node, io, "branch", branch.name(), format!("of {}", self.source))?;
        io.progress(Progress::Stage("indexing".into()));
        node.library.follower(&branch)?.catch_up()?;
        Ok(report)
    }
}

impl Start {
    fn wanted(&self) -> Result<Name> {
        match &self.source.address {
            Some(address) if address.within.is_top() => Ok(address.collection.clone()),
            Some(address) if self.source.peer.is_none() => Err(Error::invalid(format!(
                "{} is not a peer's full name, which `stationer peers` shows; and of a nested \
                 collection, branch the whole",
                address.collection
            ))),
            Some(address) => Err(Error::invalid(format!(
                "{address} is nested in {}, which has the history; branch the whole of that",
                address.collection
            ))),
            None => Err(Error::invalid(format!(
                "name a collection too, as in PEER/books; `stationer browse {}` lists them",
                self.source
            ))),
        }
    }
}
