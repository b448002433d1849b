//! The sender's side: making a proposal, keeping it up with its branch, and hearing of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_model::{CollectionId, Digest, Name, ProposalId, Salt};
use stationer_store::{Collection, Point};
use stationer_trust::Signed;

use super::message::{Event, Notice, check_text, decided};
use super::sender::Sender;
use super::{Proposal, State};
use crate::access::{Caller, Role, Rule};
use crate::branches::{Effort, branch_of, known_source, pull};
use crate::{Error, Io, Kind, Node, Operation, Progress, Result};

const PART_BYTES: u32 = 1 << 20;

/// How many of a branch's proposals are remembered.
const MAX_KEPT: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Sent {
    pub(super) id: ProposalId,
    pub(super) branch: CollectionId,
    pub(super) opened: Timestamp,
    pub(super) state: State,
    /// Why it is queued or was refused.
    pub(super) reason: Option<String>,
    pub(super) notice: Signed<Notice>,
    pub(super) fetched: bool,
    pub(super) events: Vec<Event>,
    /// The branch's head when the offer was last made with its source up to date.
    pub(super) checked: Option<Point>,
    pub(super) salt: Salt,
    /// The files that the receiver may fetch.
    pub(super) files: BTreeSet<Digest>,
    /// What was rejected of the branch's earlier proposals.
    pub(super) rejected: BTreeSet<Digest>,
}

/// Offers a branch's changes to its source, or adds them to its open proposal. If the source
/// cannot be reached, the proposal is queued.
#[derive(Debug, Serialize, Deserialize)]
pub struct Propose {
    /// The branch.
    pub collection: Name,
    /// What the changes are for. Without one, an open proposal keeps its own.
    pub message: Option<String>,
}

impl Operation for Propose {
    type Output = Proposal;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Proposal> {
        let branch = io.caller().collection(node, &self.collection, Role::Editor)?;
        if branch_of(&branch)?.mirror {
            return Err(stationer_store::Error::Mirror(self.collection).into());
        }
        self.message.as_deref().map(check_text).transpose()?;
        let _turn = node.mail.sending.take(branch.id(), &self.collection)?;
        let sender = Sender { node, io, branch: &branch, effort: Effort::Everywhere };
        let mut earlier = latest(node, branch.id())?;
        let mut reached = Ok(());
        if let Some(sent) = earlier.as_mut().filter(|it| it.state == State::Open) {
            reached = sender.tell(sent);
        }
        let operator = Caller::operator();
        let pulled = reached.and_then(|()| pull(node, &operator, io, &branch, sender.effort));
        let (source, absence) = match pulled {
            Ok(pulled) => (pulled.copy, None),
            Err(error) if error.kind == Kind::Busy => (known_source(node, &branch)?, Some(error)),
            Err(error) => return Err(error),
        };

        let mut sent = match earlier {
            Some(sent) if sent.is_live() && !sent.notice.withdrawn => sent,
            earlier => sender.draft(earlier)?,
        };
        let (author, is_new) = (io.caller().name().map(String::from), sent.notice.revision == 0);
        let message = self.message.unwrap_or_else(|| sent.notice.message.clone());
        let words = Notice { author, message, ..Notice::clone(&sent.notice) };
        sender.revise(&mut sent, &source, words)?;
        if is_new && sent.notice.changes == 0 {
            node.mail.outbox.remove(sent.id)?;
            return Err(Error::invalid(format!(
                "{} has nothing to propose: no change that its source lacks and has not rejected",
                self.collection
            )));
        }
        if let Some(absence) = absence {
            (sent.checked, sent.reason) = (None, Some(absence.message));
        }
        node.mail.outbox.put(sent.id, &sent)?;
        forget_old(node, branch.id())?;
        if sent.checked.is_some() {
            sender.tell(&mut sent).or_else(unless_absent)?;
        }
        Proposal::sent(&sent, &branch)
    }
}

/// Takes a proposal back.
#[derive(Debug, Serialize, Deserialize)]
pub struct Withdraw(pub ProposalId);

impl Operation for Withdraw {
    type Output = Proposal;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Proposal> {
        let find = || find(node, &io.caller(), self.0)?.ok_or_else(|| super::view::missing(self.0));
        let (_, branch) = find()?;
        let _turn = node.mail.sending.take(branch.id(), branch.name())?;
        let (mut sent, _) = find()?;
        if sent.is_live() {
            sent.sign(node, Notice { withdrawn: true, ..Notice::clone(&sent.notice) });
            node.mail.outbox.put(sent.id, &sent)?;
            let sender = Sender { node, io, branch: &branch, effort: Effort::Everywhere };
            sender.tell(&mut sent).or_else(unless_absent)?;
        }
        Proposal::sent(&sent, &branch)
    }
}

/// Takes back the open proposal of a branch that is gone, if its receiver can be reached now.
pub(super) fn abandon(node: &Node, io: &dyn Io, branch: &Collection) -> Result<()> {
    let _turn = node.mail.sending.take(branch.id(), branch.name())?;
    let Some(mut sent) = latest(node, branch.id())?.filter(Sent::is_live) else { return Ok(()) };
    sent.sign(node, Notice { withdrawn: true, ..Notice::clone(&sent.notice) });
    if let Err(error) = (Sender { node, io, branch, effort: Effort::Everywhere }).tell(&mut sent) {
        let id = sent.id;
        io.progress(Progress::Notice(format!("its proposal {id} may stay open: {error}")));
    }
    Ok(())
}

/// Gets a branch's open proposal through, with any later changes, and hears what became of it.
pub(crate) fn pursue(
    node: &Node,
    io: &dyn Io,
    branch: &Arc<Collection>,
    effort: Effort,
) -> Result<()> {
    let _turn = node.mail.sending.take(branch.id(), branch.name())?;
    let Some(mut sent) = latest(node, branch.id())?.filter(Sent::is_live) else { return Ok(()) };
    let sender = Sender { node, io, branch, effort };
    // What is changed after a proposal has closed is offered only when somebody says so.
    if sent.state == State::Open {
        sender.tell(&mut sent)?;
    }
    if sent.is_live() && !sent.notice.withdrawn && sent.checked != Some(branch.head().point()) {
        let operator = Caller::operator();
        let revised = pull(node, &operator, io, branch, effort).and_then(|pulled| {
            let words = Notice::clone(&sent.notice);
            sender.revise(&mut sent, &pulled.copy, words)
        });
        sender.note(&mut sent, revised)?;
        node.mail.outbox.put(sent.id, &sent)?;
    }
    if sent.state == State::Queued { sender.tell(&mut sent) } else { Ok(()) }
}

/// A branch's open proposal, brought up to date as far as its receiver can be reached.
pub(crate) fn news(node: &Node, io: &dyn Io, branch: &Arc<Collection>) -> Result<Option<Proposal>> {
    if !latest(node, branch.id())?.is_some_and(|sent| sent.is_live()) {
        return Ok(None);
    } else if let Err(error) = pursue(node, io, branch, Effort::Everywhere) {
        io.progress(Progress::Notice(format!("the proposal of {}: {error}", branch.name())));
    }
    latest(node, branch.id())?.map(|sent| Proposal::sent(&sent, branch)).transpose()
}

/// A proposal of a branch that the caller edits.
pub(super) fn find(
    node: &Node,
    caller: &Caller,
    id: ProposalId,
) -> Result<Option<(Sent, Arc<Collection>)>> {
    Ok(node.mail.outbox.get(id)?.and_then(|sent| {
        let branch = node.library.collections.get(sent.branch)?;
        caller.may(Role::Editor, &branch).then_some((sent, branch))
    }))
}

pub(super) fn supply(
    node: &Node,
    id: ProposalId,
    offer: Digest,
    file: Option<Digest>,
    offset: u64,
) -> Result<ByteBuf> {
    let is_offered =
        |sent: &Sent| sent.is_live() && !sent.notice.withdrawn && sent.notice.offer == offer;
    let (files, digest) = match (node.mail.outbox.get(id)?.filter(is_offered), file) {
        (Some(_), None) => (node.mail.outbox.files(id)?, offer),
        (Some(sent), Some(file)) if sent.files.contains(&file) => {
            (node.library.files.clone(), file)
        }
        _ => return Err(Error::not_found("that is no longer offered")),
    };
    if !files.contains(digest) {
        return Err(Error::not_found("that has just been replaced"));
    }
    Ok(files.read_part(digest, offset, PART_BYTES)?.into())
}

fn history(node: &Node, branch: CollectionId) -> Result<Vec<Sent>> {
    let mut all = node.mail.outbox.all()?;
    all.retain(|sent| sent.branch == branch);
    all.sort_by_key(|sent| sent.opened);
    Ok(all)
}

fn latest(node: &Node, branch: CollectionId) -> Result<Option<Sent>> {
    Ok(history(node, branch)?.pop())
}

fn forget_old(node: &Node, branch: CollectionId) -> Result<()> {
    for (age, sent) in history(node, branch)?.into_iter().rev().enumerate().skip(1) {
        if age >= MAX_KEPT {
            node.mail.outbox.remove(sent.id)?;
        } else if sent.is_live() {
            // A withdrawal that has not got through. The receiver drops it for the new one.
            node.mail.outbox.put(sent.id, &Sent { state: State::Withdrawn, ..sent })?;
        }
    }
    Ok(())
}

fn unless_absent(error: Error) -> Result<()> {
    if error.kind == Kind::Busy { Ok(()) } else { Err(error) }
}

impl Sent {
    pub(super) fn is_live(&self) -> bool {
        matches!(self.state, State::Queued | State::Open)
    }

    pub(super) fn all_rejected(&self) -> BTreeSet<Digest> {
        self.rejected.iter().copied().chain(decided(&self.events, false)).collect()
    }

    pub(super) fn sign(&mut self, node: &Node, notice: Notice) {
        let revision = self.notice.revision + 1;
        self.notice = Signed::new(Notice { revision, ..notice }, &[&node.key]);
        (self.state, self.fetched) = (State::Queued, false);
    }
}
