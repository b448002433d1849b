//! An audit at the operator's word.

use serde::{Deserialize, Serialize};
use stationer_model::Name;

use super::round::{Rigour, Round};
use super::{Report, Show, Work, owner};
use crate::access::Role;
use crate::{Io, Kind, Node, Operation, Result};

/// Reads all that this node has, challenges the other holders for every block, and mends or replaces
/// what is damaged, lost or silent.
#[derive(Debug, Serialize, Deserialize)]
pub struct Audit {
    /// Only this collection of the node's own.
    pub collection: Option<Name>,
    /// Whether to leave a silent holder its time of grace, as scheduled audits do.
    pub patient: bool,
}

impl Operation for Audit {
    type Output = Report;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Report> {
        let only = self.collection.map(|name| io.caller().collection(node, &name, Role::Owner));
        let only = only.transpose()?.map(|collection| collection.id());
        let is_wanted = |id| only.is_none_or(|only| only == id);
        let (mut work, mut problems) = (Work::default(), Vec::new());

        for collection in node.library.collections.list().iter().filter(|it| is_wanted(it.id())) {
            if owner::estate_of(node, collection).is_none_or(|it| it.state().wishes.is_none()) {
                problems.extend(owner::check(node, collection, &mut work, io)?);
            }
        }
        let rigour = Rigour { is_patient: self.patient, ..Rigour::FULL };
        for estate in node.preservation.estates() {
            if is_wanted(estate.deed().collection) && !estate.state().is_idle() {
                // One collection's trouble must not leave the others unchecked.
                match Round::run(node, &estate, rigour, io) {
                    Ok(done) => work += done,
                    Err(error) if io.is_cancelled() || error.kind == Kind::Closed => {
                        return Err(error);
                    }
                    Err(error) => problems.push(error.message),
                }
            }
        }

        let mut report = Show.run(node, io)?;
        report.collections.retain(|it| is_wanted(it.id));
        report.held.retain(|it| is_wanted(it.id));
        let met = problems.is_empty()
            && report.collections.iter().all(|it| it.met)
            && report.held.iter().all(|it| it.met);
        Ok(Report { met, problems, work, ..report })
    }
}
