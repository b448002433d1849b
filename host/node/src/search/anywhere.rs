//! One record, from the peer that has it.

use std::time::Duration;

use stationer_model::{Lineage, Name, Record, RecordId};

use super::protocol::{Found, Request, Wanted};
use super::{FromBranch, JOINING_SHARE};
use crate::access::Caller;
use crate::error::listed;
use crate::federation::{Federation, Path};
use crate::{Error, Node, Result};

const TIMEOUT: Duration = Duration::from_secs(5);

/// A peer's record.
pub(crate) struct Fetched {
    pub(crate) path: Path,
    pub(crate) collection: Name,
    pub(crate) record: Record,
    /// Absent if it is from the node that made its identifier.
    pub(crate) from_branch: Option<FromBranch>,
}

/// Takes the record from the node that made its identifier, so no other can forge it. Only if that
/// gives none, in a collection called `named` if that is given, is a branch's taken as such.
pub(crate) fn fetch_anywhere(
    node: &Node,
    caller: &Caller,
    id: RecordId,
    named: Option<&Name>,
) -> Result<Fetched> {
    let federation = Federation::of(node, caller, TIMEOUT.mul_f64(JOINING_SHARE))?;
    let place = named.map(|name| format!(" in {name}")).unwrap_or_default();
    if federation.is_empty() {
        return Err(Error::not_found(format!("there is no record {id}{place} on this node")));
    }
    let records = vec![Wanted { collection: None, named: named.cloned(), id }];
    let request = Request::Fetch { records, originals: true, highlight: None };
    // How far it is from the founder. Only a founder has anything to prove.
    let distance = |path: &Path, found: &Found| {
        let key = stationer_overlay::public_key(path.peer())?;
        let distance = match &found.line {
            Some(line) => Some(line.len()),
            None => (Lineage::new(&key, found.salt) == id.lineage()).then_some(0),
        };
        distance.filter(|_| named.is_none_or(|name| *name == found.collection))
    };
    let is_founders = |path: &Path, [found]: &[Option<Found>; 1]| {
        found.as_ref().is_some_and(|found| distance(path, found) == Some(0))
    };

    let (mut offered, mut silent) = (Vec::new(), Vec::new());
    for (path, reply) in federation.canvass(request, TIMEOUT)?.wait_until(is_founders).answers {
        match reply.map(|[found]| found.map(|it| (distance(&path, &it), it))) {
            Ok(Some((Some(distance), found))) => offered.push((distance, path, found)),
            Ok(None) => {}
            _ => silent.push(path),
        }
    }
    // Of the branches' versions, one that is unchanged comes first, and then the nearest.
    let nearest = offered.into_iter().min_by_key(|(distance, _, found)| {
        (distance.saturating_sub(found.record.inherited.into()), *distance)
    });
    if let Some((_, path, Found { collection, record, line, .. })) = nearest {
        let from_branch =
            line.map(|it| FromBranch { peer: path.peer(), source: it[0].name.clone() });
        return Ok(Fetched { path, collection, record, from_branch });
    }
    Err(Error::not_found(if silent.is_empty() {
        format!("there is no record {id}{place} on this node or its peers")
    } else {
        format!(
            "there is no record {id}{place} on this node or the peers that answered; {} did not",
            listed(silent)
        )
    }))
}
