//! Accepting, rejecting and commenting on a proposal's changes.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_merge::{Choice, resolve};
use stationer_model::{Conflict, Fields, Part, ProposalId, Record};
use stationer_store::Acceptance;

use super::inbox::Case;
use super::message::check_text;
use super::offer::{Offer, Offered};
use super::review::{Pending, choose, merge, pending};
use super::view::missing;
use super::{Decision, Event, Proposal};
use crate::access::{Role, Rule};
use crate::branches::{Stock, store_merged};
use crate::error::listed;
use crate::history::Rewrite;
use crate::operation::go_on;
use crate::outline::Rules;
use crate::records::read_again;
use crate::transfer::{Log, Place, Problems};
use crate::{Error, Io, Kind, Node, Operation, Result};

const MAX_COMMENTS: usize = 1000;

const UNREAD: &str = "no handler here reads the record's original, so that may say other things \
    than the fields that were reviewed";

/// Merges a proposal's changes into the collection, in one commit.
#[derive(Debug, Serialize, Deserialize)]
pub struct Accept {
    /// The proposal.
    pub id: ProposalId,
    /// Changes by their names, or by their records' identifiers; all that are undecided if none.
    pub changes: Vec<String>,
    /// The revision that the proposal must still be.
    pub revision: Option<u64>,
    /// The side that ends any conflict. Without one, the record keeps both.
    pub choice: Option<Choice>,
    /// For the sender; may be empty.
    pub comment: String,
}

/// Declines changes. They are not offered again unless they change.
#[derive(Debug, Serialize, Deserialize)]
pub struct Reject {
    /// The proposal.
    pub id: ProposalId,
    /// As in [`Accept`]. With none, the proposal is closed even if it cannot be fetched.
    pub changes: Vec<String>,
    /// The revision that the proposal must still be.
    pub revision: Option<u64>,
    /// For the sender; may be empty.
    pub comment: String,
}

/// Tells a proposal's sender something.
#[derive(Debug, Serialize, Deserialize)]
pub struct Comment {
    /// The proposal.
    pub id: ProposalId,
    /// The changes that it is about, if it is not about the whole.
    pub changes: Vec<String>,
    /// The words.
    pub comment: String,
}

/// The report of [`Accept`], [`Reject`] and [`Comment`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Decided {
    /// The proposal, as it now stands.
    #[serde(flatten)]
    pub proposal: Proposal,
    /// How many changes this decided.
    pub decided: usize,
    /// How many conflicts it left in records.
    pub conflicts: usize,
    /// The changes that could not be accepted.
    #[serde(flatten)]
    pub problems: Problems,
}

impl Operation for Accept {
    type Output = Decided;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Decided> {
        let mut case = open(node, io, self.id, &self.comment)?;
        let (offer, _) = case.offer()?;
        check_revision(&case, self.revision)?;
        let chosen = choose(pending(&case, &offer)?, &self.changes)?;
        let (lease, mut log) = (node.library.files.lease(), Log::default());
        let mut groups = Vec::new();
        for group in chosen.chunk_by(|a, b| a.offered.id == b.offered.id) {
            go_on(io)?;
            let parts: Vec<_> = group.iter().map(|change| change.part.clone()).collect();
            match with_files(&case, group[0].offered, &parts) {
                Ok(proposed) => groups.push((group, parts, proposed)),
                Err(error) if error.kind == Kind::Failed => return Err(error),
                Err(error) => log.skip(place_of(group), error),
            }
        }

        let collection = case.collection.clone();
        let mut rewrite = Rewrite::begin(node, io, &collection)?;
        let (outline, mut rules) = (rewrite.outline(), Rules::new(rewrite.outline()));
        let (mut taken, mut decisions, mut conflicts) = (BTreeMap::new(), Vec::new(), 0);
        for (group, parts, proposed) in groups {
            let Offered { id, base, .. } = group[0].offered;
            let current = rewrite.current(*id)?;
            let sides = [base.as_ref(), current.as_ref(), proposed.as_ref()];
            let mut merged = merge(&outline, &|sides| store_merged(node, sides), sides);
            let is_new = |it: &Conflict| current.iter().all(|old| !old.conflicts.contains(it));
            if let Some(choice) = self.choice {
                merged = merged.and_then(|record| resolve(record, choice, is_new));
            }
            let faults = merged.as_ref().map(|record| rules.faults(current.as_ref(), record));
            if let Some(faults) = faults.filter(|it| !it.is_empty()) {
                log.skip(place_of(group), format!("it breaks the scheme: {}", listed(faults)));
                continue;
            }
            match &mut merged {
                Some(record) => {
                    let before = current.clone().unwrap_or_default();
                    if !keep_to_review(node, &before, record) {
                        log.warn(place_of(group), UNREAD);
                    }
                    rewrite.put(*id, &before, record)?;
                }
                None => rewrite.delete(*id)?,
            }
            let raised = merged.iter().flat_map(|it| &it.conflicts).filter(|it| is_new(it));
            let raised = Vec::from_iter(raised.map(|conflict| &conflict.part));
            conflicts += raised.len();
            // What is still contested here is not yet taken, so the branch keeps its side too.
            let is_contested = |part: &Part| {
                raised.iter().any(|&it| it == part || [it, part].contains(&&Part::Record))
            };
            decisions.extend(group.iter().map(|change| Decision {
                conflict: is_contested(&change.part),
                ..change.decision(Some(true))
            }));
            taken.insert(*id, Vec::from_iter(parts.into_iter().filter(|it| !is_contested(it))));
        }
        if let Some(held) = case.received.held.as_ref().filter(|_| !taken.is_empty()) {
            let (proposer, branch, at) = (held.proposer, held.branch, held.at);
            rewrite.accept(Acceptance { proposer, branch, at, parts: taken });
        }
        rewrite.finish(&format!("accept the proposal {}", self.id))?;
        drop(lease);

        let report = conclude(&mut case, io, Some(&offer), decisions, self.comment)?;
        Ok(Decided { conflicts, problems: log.finish(), ..report })
    }
}

/// Marks as edited each field that the original has otherwise, so that an export in its format has
/// what was reviewed. What the sender has marked is not believed. Says whether that could be done.
fn keep_to_review(node: &Node, before: &Record, after: &mut Record) -> bool {
    let Some(original) = &after.original else { return true };
    let unmarked = |fields: &Fields| {
        let other = Record { fields: fields.clone(), ..Record::default() };
        let names = other.differences(after).into_iter().filter_map(|part| match part {
            Part::Field(name) => Some(name),
            _ => None,
        });
        Vec::from_iter(names.filter(|name| !after.edited.contains(name)))
    };
    let is_known = before.original == after.original && before.edited.is_subset(&after.edited);
    if is_known && unmarked(&before.fields).is_empty() {
        return true;
    }
    let names = read_again(node, original).map(|as_read| unmarked(&as_read));
    names.map(|names| after.edited.extend(names)).is_some()
}

/// The proposed version, with the files that it brings stored in the library.
fn with_files(case: &Case<'_>, offered: &Offered, parts: &[Part]) -> Result<Option<Record>> {
    let Some(mut proposed) = offered.with(parts) else { return Ok(None) };
    let (node, mut stock) = (case.node, Stock::of(&case.collection, offered.id)?);
    let is_here = case.collection.get(offered.id)?.is_some();
    for file in &proposed.files {
        let is_brought = !is_here || offered.new_files().any(|new| new.digest == file.digest);
        if is_brought && !stock.has(file) {
            case.fetch_file(file).map_err(|error| error.during("a file cannot be fetched"))?;
            if node.library.files.put(case.files()?.open(file.digest)?)? != (file.digest, file.size)
            {
                return Err(Error::invalid(format!(
                    "{} is not the file that it is said to be",
                    file.name
                )));
            }
            stock.add(node, file)?;
        }
    }
    stock.settle(&mut proposed);
    Ok(Some(proposed))
}

fn place_of(group: &[Pending<'_>]) -> Place {
    let Offered { base, changed, .. } = group[0].offered;
    let source_id = base.iter().chain(changed).next().map_or("", |record| &record.source_id);
    Place::stored(source_id).with_detail(listed(group.iter().map(Pending::name)))
}

impl Operation for Reject {
    type Output = Decided;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Decided> {
        let mut case = open(node, io, self.id, &self.comment)?;
        let offer = case.offer().map(|(offer, _)| offer);
        let offer = if self.changes.is_empty() { offer.ok() } else { Some(offer?) };
        check_revision(&case, self.revision)?;
        let all = offer.as_ref().map(|offer| pending(&case, offer)).transpose()?;
        let chosen = choose(all.unwrap_or_default(), &self.changes)?;
        case.received.closed = self.changes.is_empty();
        let decisions = chosen.iter().map(|change| change.decision(Some(false))).collect();
        conclude(&mut case, io, offer.as_ref(), decisions, self.comment)
    }
}

impl Operation for Comment {
    type Output = Decided;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Decided> {
        let mut case = open(node, io, self.id, &self.comment)?;
        if self.comment.trim().is_empty() {
            return Err(Error::invalid("the comment is empty"));
        } else if case.received.events.len() >= MAX_COMMENTS {
            return Err(Error::invalid(format!(
                "a proposal takes at most {MAX_COMMENTS} comments"
            )));
        }
        let mut about = Vec::new();
        if !self.changes.is_empty() {
            let (offer, _) = case.offer()?;
            let chosen = choose(pending(&case, &offer)?, &self.changes)?;
            about.extend(chosen.iter().map(|change| change.decision(None)));
        }
        conclude(&mut case, io, None, about, self.comment)
    }
}

fn open<'a>(node: &'a Node, io: &dyn Io, id: ProposalId, comment: &str) -> Result<Case<'a>> {
    check_text(comment)?;
    match Case::open(node, &io.caller(), id)? {
        Some(case) if !case.received.closed => Ok(case),
        Some(_) => Err(Error::new(Kind::Conflict, format!("the proposal {id} is no longer open"))),
        None if super::outbox::find(node, &io.caller(), id)?.is_some() => Err(Error::invalid(
            format!("the proposal {id} was sent from here, and is for its receiver to decide"),
        )),
        None => Err(missing(id)),
    }
}

fn check_revision(case: &Case<'_>, meant: Option<u64>) -> Result<()> {
    match (meant, case.revision()) {
        (Some(meant), revision) if meant != revision => Err(Error::new(
            Kind::Stale,
            format!("the proposal has changed since revision {meant}; look at it again"),
        )),
        _ => Ok(()),
    }
}

/// Notes an event for the sender, and closes the proposal if nothing is left.
fn conclude(
    case: &mut Case<'_>,
    io: &dyn Io,
    offer: Option<&Offer>,
    changes: Vec<Decision>,
    comment: String,
) -> Result<Decided> {
    let decided = changes.iter().filter(|it| it.accepted.is_some()).count();
    if !changes.is_empty() || !comment.is_empty() {
        let by = io.caller().name().map(String::from);
        case.received.events.push(Event { time: Timestamp::now(), by, comment, changes });
    }
    case.save()?;
    offer.map(|offer| case.close_if_done(offer)).transpose()?;
    let proposal = Proposal::received(&case.received, &case.collection)?;
    Ok(Decided { proposal, decided, conflicts: 0, problems: Log::default().finish() })
}
