//! One record, from the peer that has it.

use std::time::Duration;

use stationer_model::{Lineage, Name, Record, RecordId};

use super::JOINING_SHARE;
use super::protocol::{Found, Request, Wanted};
use crate::access::Caller;
use crate::error::listed;
use crate::federation::{Federation, Path};
use crate::{Error, Node, Result};

const TIMEOUT: Duration = Duration::from_secs(5);

/// Takes the record only from the node that made its identifier, so no other can forge it.
pub(crate) fn fetch_anywhere(
    node: &Node,
    caller: &Caller,
    id: RecordId,
) -> Result<(Path, Name, Record)> {
    let federation = Federation::of(node, caller, TIMEOUT.mul_f64(JOINING_SHARE))?;
    if federation.is_empty() {
        return Err(Error::not_found(format!("there is no record {id} on this node")));
    }
    let records = vec![Wanted { collection: None, id }];
    let request = Request::Fetch { records, originals: true, highlight: None };
    let is_genuine = |path: &Path, [found]: &[Option<Found>; 1]| {
        let founded = stationer_overlay::public_key(path.peer()).zip(found.as_ref());
        founded.is_some_and(|(key, found)| Lineage::new(&key, found.salt) == id.lineage())
    };

    let mut silent = Vec::new();
    for (path, reply) in federation.canvass(request, TIMEOUT)?.wait_until(is_genuine).answers {
        match (reply.as_ref().is_ok_and(|it| is_genuine(&path, it)), reply) {
            (true, Ok([Some(found)])) => return Ok((path, found.collection, found.record)),
            (_, Ok([None])) => {}
            _ => silent.push(path),
        }
    }
    Err(Error::not_found(if silent.is_empty() {
        format!("there is no record {id} on this node or its peers")
    } else {
        format!(
            "there is no record {id} on this node or the peers that answered; {} did not",
            listed(silent)
        )
    }))
}
