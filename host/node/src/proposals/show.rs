//! Reading one proposal: its undecided changes, and the files that they bring.

use serde::{Deserialize, Serialize};
use stationer_merge::MAX_TEXT_BYTES;
use stationer_model::{Attachment, Part, ProposalId};

use super::inbox::Case;
use super::message::decided;
use super::offer::Offer;
use super::review::{Pending, choose, pending, reader};
use super::view::missing;
use super::{Change, Event, Proposal, outbox};
use crate::access::{Role, Rule};
use crate::branches::{Stock, read_text};
use crate::documents::choose_file;
use crate::operation::go_on;
use crate::{Error, Io, Node, Operation, Result};

const MAX_LIMIT: usize = 1000;
const PART_BYTES: u64 = 1 << 20;

/// Shows a proposal with its undecided changes, which are fetched if need be.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show {
    /// The proposal.
    pub id: ProposalId,
    /// How many changes to pass over.
    pub offset: usize,
    /// How many to give; at most 1,000.
    pub limit: usize,
}

/// The report of [`Show`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Review {
    /// The proposal. If its latest changes cannot be fetched, `reason` says why, and `revision` is
    /// the one that is shown.
    #[serde(flatten)]
    pub proposal: Proposal,
    /// The decisions and comments so far, the oldest first.
    pub events: Vec<Event>,
    /// How many changes are undecided.
    pub total: usize,
    /// How many of those come before these.
    pub offset: usize,
    /// A page of them.
    pub changes: Vec<Change>,
}

impl Operation for Show {
    type Output = Review;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Review> {
        if self.limit > MAX_LIMIT {
            return Err(Error::invalid(format!("a page has at most {MAX_LIMIT} changes")));
        }
        match Case::open(node, &io.caller(), self.id)? {
            Some(case) => self.received(case, io),
            None => self.sent(node, io),
        }
    }
}

impl Show {
    fn received(&self, mut case: Case<'_>, io: &dyn Io) -> Result<Review> {
        let (mut total, mut changes, mut reason) = (0, Vec::new(), None);
        match (!case.received.closed).then(|| case.offer()) {
            None => {}
            Some(Err(error)) => reason = Some(error.message),
            Some(Ok((offer, failure))) => {
                reason = failure.map(|it| it.during("later changes have not been fetched").message);
                let all = pending(&case, &offer)?;
                total = all.len();
                for change in all.iter().skip(self.offset).take(self.limit) {
                    go_on(io)?;
                    changes.push(describe(&case, change)?);
                }
                case.close_if_done(&offer)?;
            }
        }
        let proposal = Proposal::received(&case.received, &case.collection)?;
        let proposal = Proposal { reason, revision: case.revision(), ..proposal };
        Ok(Review { proposal, events: case.received.events, total, offset: self.offset, changes })
    }

    fn sent(&self, node: &Node, io: &dyn Io) -> Result<Review> {
        let find = || outbox::find(node, &io.caller(), self.id)?.ok_or_else(|| missing(self.id));
        outbox::news(node, io, &find()?.1)?;
        let (sent, branch) = find()?;
        let files = sent.is_live().then(|| node.mail.outbox.files(self.id)).transpose()?;
        let offer =
            files.map(|files| Offer::read(&files, sent.notice.offer)).transpose()?.flatten();
        let settled = [true, false].into_iter().flat_map(|it| decided(&sent.events, it));
        let settled = std::collections::BTreeSet::from_iter(settled);
        let all = offer.iter().flat_map(Pending::all).filter(|it| !settled.contains(&it.digest));
        let (all, outline, mut changes) = (Vec::from_iter(all), branch.outline()?, Vec::new());
        for change in all.iter().skip(self.offset).take(self.limit) {
            let stock = Stock::of(&branch, change.offered.id)?;
            let read = |file: &Attachment| {
                read_text(&node.library.files, file).filter(|_| stock.has(file))
            };
            changes.push(change.describe(change.offered.base.as_ref(), &outline, &read));
        }
        let (proposal, total) = (Proposal::sent(&sent, &branch)?, all.len());
        Ok(Review { proposal, events: sent.events, total, offset: self.offset, changes })
    }
}

/// A file that replaces another is fetched, if it is small enough to be compared as text.
fn describe(case: &Case<'_>, change: &Pending<'_>) -> Result<Change> {
    let (offered, collection) = (change.offered, &case.collection);
    if let Part::File(name) = &change.part
        && offered.base.as_ref().is_some_and(|base| base.file(name).is_some())
        && let Some(file) =
            offered.new_files().find(|it| it.name == *name && it.size <= MAX_TEXT_BYTES)
        && let Err(error) = case.fetch_file(file)
    {
        tracing::info!("a proposed file cannot be compared: {error}");
    }
    let read = reader(case, Stock::of(collection, offered.id)?)?;
    Ok(change.describe(collection.get(offered.id)?.as_ref(), &collection.outline()?, &read))
}

/// Writes a file that a received proposal brings to the output, so that it can be read first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct File {
    /// The proposal.
    pub id: ProposalId,
    /// The change, or its record.
    pub change: String,
    /// The file's name; the first that the change brings if absent.
    pub name: Option<String>,
    /// Which bytes, as far as the file has them; all if absent.
    pub range: Option<std::ops::Range<u64>>,
}

impl Operation for File {
    type Output = Attachment;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Attachment> {
        let case = Case::open(node, &io.caller(), self.id)?.filter(|it| !it.received.closed);
        let mut case = case.ok_or_else(|| missing(self.id))?;
        let (offer, _) = case.offer()?;
        let chosen = choose(pending(&case, &offer)?, &[self.change])?;
        let brought = chosen.iter().flat_map(|change| {
            change.offered.new_files().filter(|file| match &change.part {
                Part::File(name) => file.name == *name,
                part => *part == Part::Record,
            })
        });
        let record =
            stationer_model::Record { files: brought.cloned().collect(), ..Default::default() };
        if record.files.is_empty() {
            return Err(Error::not_found("that change brings no file"));
        }
        let file = choose_file(&record, self.name.as_deref())?;
        case.fetch_file(file)?;
        let (files, range) = (case.files()?, self.range.unwrap_or(0..file.size));
        drop(case);
        let end = range.end.min(file.size);
        for offset in (range.start..end).step_by(PART_BYTES as usize) {
            io.write(&files.read_part(
                file.digest,
                offset,
                PART_BYTES.min(end - offset) as u32,
            )?)?;
        }
        Ok(file.clone())
    }
}
