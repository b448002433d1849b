//! Which of a branch's records another collection in the same answer stands for.
//!
//! Only a branch's own line, or a mirror on this node, ever hides its records. So what a peer
//! claims of its line costs nobody else anything.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use stationer_index::Shard;
use stationer_model::{CollectionId, Name};
use stationer_overlay::{PeerId, public_key};
use stationer_store::{Ancestor, Branch, MAX_LINE};

use crate::Result;

/// Tells that a record is not from the collection that founded its lineage.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FromBranch {
    /// The node whose branch it is from. Only that node vouches for it.
    pub peer: PeerId,
    /// What that node calls the branch's source.
    pub source: Name,
}

/// A collection that takes part in an answer.
#[derive(Clone, Copy)]
pub(crate) struct Member<'a> {
    /// The node that answers for it.
    pub(crate) peer: PeerId,
    pub(crate) id: CollectionId,
    pub(crate) name: &'a Name,
    pub(crate) branch: Option<&'a Branch>,
}

/// All the collections that take part in an answer.
pub(crate) struct Kin<'a> {
    here: PeerId,
    members: HashMap<CollectionId, Vec<Member<'a>>>,
    /// This node's mirrors.
    mirrors: Vec<(Member<'a>, &'a Branch)>,
}

impl<'a> Kin<'a> {
    pub(crate) fn new(here: PeerId, members: impl IntoIterator<Item = Member<'a>>) -> Self {
        let mut kin = Self { here, members: HashMap::new(), mirrors: Vec::new() };
        for member in members {
            kin.members.entry(member.id).or_default().push(member);
            let mirror = member.branch.filter(|it| it.mirror && member.peer == here);
            kin.mirrors.extend(mirror.map(|branch| (member, branch)));
        }
        kin
    }

    /// The least `inherited` of those of its records that others stand for, if they do for any.
    /// Only collections whose name `fits` can.
    pub(crate) fn repeats(&self, member: Member<'_>, fits: impl Fn(&Name) -> bool) -> Option<u8> {
        let branch = member.branch?;
        if self.stand_ins(member, branch).any(|mirror| fits(mirror.name)) {
            return Some(1);
        }
        let is_present = |ancestor| self.find(ancestor).is_some_and(|it| fits(it.name));
        (1..).zip(branch.line.iter()).find_map(|(depth, it)| is_present(it).then_some(depth))
    }

    /// An ancestor is present only if the node with its owner's key answers for it.
    fn find(&self, ancestor: &Ancestor) -> Option<&Member<'a>> {
        self.members.get(&ancestor.collection)?.iter().find(|it| is_owned_by(ancestor, it.peer))
    }

    /// This node's mirrors that have come as far with the same source. Of several, one has none.
    fn stand_ins(&self, member: Member<'_>, branch: &Branch) -> impl Iterator<Item = &Member<'a>> {
        let is_rival = branch.mirror && member.peer == self.here;
        let reached = (branch.merged.sequence, is_rival.then_some(member.id));
        let source = |branch: &Branch| (branch.source().owner, branch.source().collection);
        let wanted = source(branch);
        self.mirrors.iter().filter_map(move |(mirror, its)| {
            let is_ahead = (its.merged.sequence, Some(mirror.id)) > reached;
            (source(its) == wanted && is_ahead).then_some(mirror)
        })
    }
}

/// Whether `peer` has the key that signs `ancestor`.
pub(crate) fn is_owned_by(ancestor: &Ancestor, peer: PeerId) -> bool {
    public_key(peer).as_ref() == Some(ancestor.owner.as_bytes())
}

/// `shard` without the records that are inherited through `depth` collections, if there is one.
pub(crate) fn without(shard: &Shard, depth: Option<u8>) -> Result<Shard> {
    let most = MAX_LINE as u8;
    Ok(depth.map_or_else(|| Ok(shard.clone()), |it| shard.without_inherited(it.min(most + 1)))?)
}
