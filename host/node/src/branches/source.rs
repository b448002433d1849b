//! Bringing the copy of a source's history up to date.

use std::sync::Arc;

use stationer_model::{CollectionId, Lineage};
use stationer_store::{Ancestor, Collection, Error as StoreError};
use stationer_trust::PublicKey;

use super::protocol::{Request, Tip, Wanted};
use super::{Effort, Remote, branch_of, reach};
use crate::access::Caller;
use crate::network::{PeerId, peer_of};
use crate::operation::go_on;
use crate::replication::Source;
use crate::turns::Turn;
use crate::{Error, Io, Kind, Node, Progress, Result};

/// How often a source may move on during one pull.
const MAX_ROUNDS: usize = 64;

/// A copy that has all of its source's history, and every version that is current at its head.
/// It stays so while this lives.
pub(crate) struct Pulled<'a> {
    pub(crate) remote: Remote<'a>,
    pub(crate) copy: Arc<Collection>,
    _turn: Turn<'a, CollectionId>,
}

/// Pulls the source of `branch`, and checks that it still has what was merged from it.
pub(crate) fn pull<'a>(
    node: &'a Node,
    caller: &'a Caller,
    io: &dyn Io,
    branch: &Collection,
    effort: Effort,
) -> Result<Pulled<'a>> {
    let Ancestor { owner, collection, .. } = *branch_of(branch)?.source();
    let pulled = pull_from(node, caller, io, (peer_of(owner)?, effort), &Wanted::Id(collection))?;
    let merged = branch_of(branch)?.merged;
    if pulled.copy.has_commit(merged.sequence, merged.commit)? {
        Ok(pulled)
    } else {
        Err(rewritten(pulled.remote.peer))
    }
}

pub(super) fn pull_from<'a>(
    node: &'a Node,
    caller: &'a Caller,
    io: &dyn Io,
    place: (PeerId, Effort),
    wanted: &Wanted,
) -> Result<Pulled<'a>> {
    let (remote, tip) =
        reach(node, caller, place, |it| it.ask::<Tip>(Request::Tip(wanted.clone())))?;
    let id = if let Wanted::Id(id) = wanted { *id } else { tip.collection };
    let (sources, _turn) = (&node.branches.sources, node.branches.turns.take(id, "that source")?);
    let owner = tip.owner;
    if peer_of(owner).ok() != Some(remote.peer) {
        return Err(forged(remote.peer, "it is another's"));
    }

    // A source withholds what has been replaced, so only a copy that is level with it is whole.
    for _ in 0..MAX_ROUNDS {
        let Tip { head, .. } = remote.ask(Request::Tip(Wanted::Id(id)))?;
        if let Some(copy) = sources.get(id).filter(|it| it.head().sequence >= head.sequence) {
            return match copy.head() {
                own if own.commit.owner != owner => Err(forged(remote.peer, "it is another's")),
                own if own.point() != head => Err(rewritten(remote.peer)),
                _ => Ok(Pulled { remote, copy, _turn }),
            };
        }
        while sources.wanted(id) <= head.sequence {
            let (next, all) = (sources.wanted(id) + 1, head.sequence.saturating_add(1));
            io.progress(Progress::Stage(format!("fetching commit {next} of {all}")));
            take_commit(node, io, &remote, id, owner)?;
        }
    }
    Err(Error::new(Kind::Busy, "the source changes faster than it arrives; try again later"))
}

fn take_commit(
    node: &Node,
    io: &dyn Io,
    remote: &Remote<'_>,
    id: CollectionId,
    owner: PublicKey,
) -> Result<()> {
    let refusing = |error| match error {
        StoreError::Diverged { .. } => rewritten(remote.peer),
        StoreError::Rejected { .. } => forged(remote.peer, error),
        other => other.into(),
    };
    let sources = &node.branches.sources;
    let source = Source { peer: remote.peer, ask: &|it| remote.ask(Request::History(it)) };
    let envelope = source.commit(id, sources.wanted(id))?;
    let mut incoming = sources.receive(id, owner, envelope).map_err(refusing)?;
    let commit = &incoming.head().commit;
    if commit.branch.is_none() && commit.lineage != Lineage::new(owner.as_bytes(), commit.salt) {
        return Err(forged(remote.peer, "it claims to have founded another's collection"));
    }
    let lineage = commit.lineage;
    loop {
        go_on(io)?;
        node.library.files.check_room()?;
        let Some(number) = incoming.wanted() else { break };
        let bytes = source.pack(&incoming, number)?;
        let pack = incoming.check(&bytes).map_err(refusing)?;
        if pack.records.iter().any(|(id, _)| id.lineage() != lineage) {
            return Err(forged(remote.peer, "it has a record of another collection"));
        }
        incoming.add(pack).map_err(refusing)?;
    }
    sources.apply(incoming).map(drop).map_err(refusing)
}

fn forged(peer: PeerId, cause: impl std::fmt::Display) -> Error {
    Error::refused(format!("the history that {peer} sent is not genuine: {cause}"))
}

fn rewritten(peer: PeerId) -> Error {
    Error::refused(format!(
        "the history on {peer} has been rewritten, or put back from a backup: it lacks commits \
         that it gave out before. Nothing was changed here"
    ))
}

/// The copy of a branch's source as it is, for work without a network.
pub(crate) fn known_source(node: &Node, branch: &Collection) -> Result<Arc<Collection>> {
    let terms = branch_of(branch)?;
    let copy = node.branches.sources.get(terms.source().collection);
    copy.filter(|copy| copy.head().sequence >= terms.merged.sequence).ok_or_else(|| {
        Error::new(Kind::Busy, "this node has no copy of the source; `stationer update` fetches it")
    })
}
