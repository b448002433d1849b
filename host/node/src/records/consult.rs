//! A record with all that a reader is told about it.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use stationer_model::restriction::Restriction;
use stationer_model::{Address, Name, RecordId, Scheme};

use super::get::Located;
use super::{Get, RecordView};
use crate::access::{Caller, Role, Rule};
use crate::branches::{obtain, scheme_along};
use crate::collections::Summary;
use crate::documents::{Source, choose_file, count_pages};
use crate::network::PeerId;
use crate::{Io, Node, Operation, Result};

/// A peer's labels are not worth a longer wait.
const SCHEME_TIMEOUT: Duration = Duration::from_secs(1);

/// Gives a record as [`Get`] does, with where it is and what the caller may do with it. Where
/// several collections here have the identifier, it takes the one that is nearest to the founder.
#[derive(Debug, Serialize, Deserialize)]
pub struct Consult(pub Get);

/// The report of [`Consult`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Consulted {
    /// Its permanent identifier.
    pub id: RecordId,
    /// The collection that it is directly in, on the node that has it.
    pub address: Address,
    /// The record.
    pub record: RecordView,
    /// Where it was found.
    pub whereabouts: Whereabouts,
    /// The rules that hold there, if they can be had.
    pub scheme: Scheme,
    /// Its restrictions that hold now, and that the caller does not pass.
    pub barring: Vec<Restriction>,
    /// Whether the caller may see its history.
    pub shows_past: bool,
}

/// Where a record was found.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Whereabouts {
    /// In this collection on this node.
    Here(Box<Summary>),
    /// With this peer.
    Peer(PeerId),
    /// With those who preserve it for this peer, which is away.
    Preserved(PeerId),
}

impl Operation for Consult {
    type Output = Consulted;

    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Consulted> {
        let (caller, Self(mut wanted)) = (io.caller(), self);
        if let (None, Ok(id)) = (&wanted.collection, wanted.id.parse()) {
            wanted.collection = nearest_to_founder(node, &caller, id)?;
        }
        let Located { id, collection, record, source, clearance, from_branch, here } =
            wanted.locate(node, &caller)?;
        let view = RecordView::versioned(id, &collection, &record, clearance);
        let address = Address { collection, within: record.within.clone() };
        let (whereabouts, scheme) = match (&here, &source) {
            (_, Source::Peer(path)) => {
                (Whereabouts::Peer(path.peer()), scheme_along(node, path, &address, SCHEME_TIMEOUT))
            }
            (_, Source::Copies(copy)) => (Whereabouts::Preserved(copy.owner), None),
            (Some(here), Source::Here) => (
                Whereabouts::Here(Box::new(Summary::of(here))),
                Some(here.outline()?.scheme_at(&address.within)),
            ),
            (None, Source::Here) => return Err(super::missing(&wanted.id, None)),
        };
        Ok(Consulted {
            id,
            address,
            record: RecordView { from_branch, ..view },
            whereabouts,
            scheme: scheme.unwrap_or_default(),
            barring: clearance.at(&record).into_barring(),
            shows_past: here.is_some_and(|here| caller.require_any_role(&here).is_ok()),
        })
    }
}

fn nearest_to_founder(node: &Node, caller: &Caller, id: RecordId) -> Result<Option<Name>> {
    let mut collections = caller.visible(node);
    collections.sort_by_cached_key(|it| it.branch().map(|branch| branch.line.len()));
    for collection in collections {
        if collection.get(id)?.is_some() {
            return Ok(Some(collection.name()));
        }
    }
    Ok(None)
}

/// Counts the pages of a file on this node, if it has pages and the caller may view any.
#[derive(Debug, Serialize, Deserialize)]
pub struct CountPages {
    /// The record.
    pub record: Get,
    /// Which of its files.
    pub file: String,
}

impl Operation for CountPages {
    type Output = Option<u32>;

    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Option<u32>> {
        let Located { id, record, clearance, here, .. } = self.record.locate(node, &io.caller())?;
        let file = choose_file(&record, Some(&self.file))?;
        clearance.at(&record).check_any_page(&file.name)?;
        let file = here.map(|here| obtain(node, &here, id, file)).transpose()?;
        Ok(file.and_then(|file| count_pages(node, &file)))
    }
}
