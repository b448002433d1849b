//! The receiver's side: admitting notices, and fetching offers within limits.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Digest, ProposalId};
use stationer_store::{Collection, Files};
use stationer_trust::Signed;

use super::message::{Event, Notice, Request, Verdict, check_text, decided};
use super::offer::{MAX_BYTES, MAX_CHANGES, Offer, too_large};
use super::review;
use crate::access::{Caller, Role};
use crate::branches::{Download, Effort, Wanted, reach};
use crate::network::peer_of;
use crate::turns::Turn;
use crate::{Error, Kind, Node, Result};

const MAX_NOTICE_BYTES: usize = 16 << 10;
const MAX_OPEN_PER_PEER: usize = 8;
const MAX_OPEN_PER_COLLECTION: usize = 100;
const MAX_CLOSED_PER_COLLECTION: usize = 200;

/// What is fetched before anybody here asks for it: of one proposal, and while all have less.
const UNASKED_BYTES: u64 = 4 << 20;
const UNASKED_BYTES_IN_ALL: u64 = 256 << 20;
const UNASKED_FILES: usize = 64;
const UNASKED_TIME: Duration = Duration::from_secs(15);

/// How long a notice waits for a review that is under way.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Received {
    /// The latest.
    pub(super) notice: Signed<Notice>,
    /// The one whose offer was last fetched.
    pub(super) held: Option<Signed<Notice>>,
    pub(super) opened: Timestamp,
    pub(super) closed: bool,
    pub(super) events: Vec<Event>,
    /// What was rejected of the branch's earlier proposals.
    rejected: BTreeSet<Digest>,
}

/// A received proposal, which nobody else changes meanwhile.
pub(super) struct Case<'a> {
    pub(super) node: &'a Node,
    pub(super) collection: Arc<Collection>,
    pub(super) received: Received,
    effort: Effort,
    deadline: Option<Instant>,
    _turn: Turn<'a, ProposalId>,
}

/// Gives a signed verdict as JSON, or none if the sender should try again.
pub(super) fn receive(
    node: &Node,
    caller: &Caller,
    json: &str,
    heard: usize,
) -> Result<Option<String>> {
    if json.len() > MAX_NOTICE_BYTES {
        return Err(Error::invalid("the notice is too large"));
    }
    let notice: Signed<Notice> = serde_json::from_str(json)
        .map_err(|cause| Error::invalid(format!("the notice is refused: {cause}")))?;
    let (id, collection) = (notice.id, Wanted::Id(notice.collection).among(node, caller)?);
    // A super-peer that answers for an absent owner takes no post.
    let turn = node.mail.receiving.take_within(id, PATIENCE).filter(|_| !collection.is_replica());
    let Some(_turn) = turn else { return Ok(None) };
    check(node, &collection, &notice)?;

    let known = node.mail.inbox.get(id)?;
    let is_news = known.as_ref().is_none_or(|it| it.notice.digest() != notice.digest());
    let received = match known {
        Some(known) if !is_news => known,
        known => admit(node, known, notice)?,
    };
    let (effort, deadline) =
        (if is_news { Effort::Everywhere } else { Effort::Near }, Instant::now() + UNASKED_TIME);
    let mut case = Case { node, collection, received, effort, deadline: Some(deadline), _turn };
    if let Err(error) = case.prefetch(is_news) {
        tracing::info!("the proposal {id} is not fetched yet: {error}");
    }
    let (fetched, received) = (case.has_latest(), &case.received);
    let verdict = Verdict {
        owner: node.key.public(),
        id,
        revision: received.notice.revision,
        closed: received.closed,
        fetched,
        after: heard,
        events: received.events.iter().skip(heard).cloned().collect(),
    };
    serde_json::to_string(&Signed::new(verdict, &[&node.key])).map(Some).map_err(Error::failed)
}

fn check(node: &Node, collection: &Collection, notice: &Notice) -> Result<()> {
    let sender = peer_of(notice.proposer).map_err(Error::invalid)?;
    check_text(&notice.message)?;
    check_text(notice.author.as_deref().unwrap_or_default())?;
    if node.link.policies.blocked()?.iter().any(|it| it.peer == sender) {
        Err(Error::invalid("it takes no proposals from this node"))
    } else if collection.branch().is_some_and(|it| it.mirror) {
        Err(Error::invalid("the collection is a mirror; branch its source, and propose there"))
    } else if !collection.has_commit(notice.merged.sequence, notice.merged.commit)? {
        Err(Error::invalid("the branch stems from a commit that the collection does not have"))
    } else if notice.changes > MAX_CHANGES || notice.bytes > MAX_BYTES {
        Err(too_large())
    } else {
        Ok(())
    }
}

/// Stores a notice that is new, if it follows the one before and there is room.
fn admit(node: &Node, known: Option<Received>, notice: Signed<Notice>) -> Result<Received> {
    let (inbox, _admitting) = (&node.mail.inbox, node.mail.admitting.lock());
    let sender = |it: &Notice| (it.proposer, it.branch, it.collection);
    let follows = |before: &Notice| {
        sender(before) == sender(&notice)
            && before.revision < notice.revision
            && (before.at.sequence < notice.at.sequence || before.at == notice.at)
    };
    if known.as_ref().is_some_and(|it| !follows(&it.notice)) {
        return Err(Error::invalid(
            "the notice does not follow the last one: the branch was rewritten",
        ));
    }
    let mut others = inbox.all()?;
    others.retain(|it| it.notice.id != notice.id);
    others.sort_by_key(|it| it.opened);
    let (earlier, others): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|it| sender(&it.notice) == sender(&notice));

    let closed = notice.withdrawn || notice.changes == 0;
    let open = || others.iter().filter(|it| !it.closed).map(|it| &it.notice);
    if !closed && open().filter(|it| it.proposer == notice.proposer).count() >= MAX_OPEN_PER_PEER {
        return Err(Error::invalid(format!(
            "this node has {MAX_OPEN_PER_PEER} proposals open there, which is the limit"
        )));
    } else if !closed
        && open().filter(|it| it.collection == notice.collection).count() >= MAX_OPEN_PER_COLLECTION
    {
        return Err(Error::invalid("the collection's inbox is full; propose again later"));
    }
    node.library.files.check_room()?;

    let received = match known {
        Some(known) => Received { notice, closed, ..known },
        None => {
            let rejected = earlier.last().map(|it| it.all_rejected()).unwrap_or_default();
            Received {
                notice,
                held: None,
                opened: Timestamp::now(),
                closed,
                events: Vec::new(),
                rejected,
            }
        }
    };
    save(node, &received)?;
    // A branch has one open proposal. Those that nobody here touched are forgotten first.
    let same_collection =
        others.into_iter().filter(|it| it.notice.collection == received.notice.collection);
    let mut done = Vec::from_iter(same_collection.filter(|it| it.closed));
    for old in earlier {
        let (was_open, old) = (!old.closed, Received { closed: true, ..old });
        was_open.then(|| save(node, &old)).transpose()?;
        done.push(old);
    }
    done.sort_by_key(|it| (!it.events.is_empty(), it.opened));
    for old in &done[..done.len().saturating_sub(MAX_CLOSED_PER_COLLECTION)] {
        inbox.remove(old.notice.id)?;
    }
    Ok(received)
}

fn save(node: &Node, received: &Received) -> Result<()> {
    node.mail.inbox.put(received.notice.id, received)?;
    if received.closed { node.mail.inbox.empty(received.notice.id) } else { Ok(()) }
}

impl Received {
    fn all_rejected(&self) -> BTreeSet<Digest> {
        self.rejected.iter().copied().chain(decided(&self.events, false)).collect()
    }

    /// The changes that need no further decision.
    pub(super) fn settled(&self) -> BTreeSet<Digest> {
        self.all_rejected().into_iter().chain(decided(&self.events, true)).collect()
    }
}

impl<'a> Case<'a> {
    /// `None` unless it is to a collection that the caller edits.
    pub(super) fn open(node: &'a Node, caller: &Caller, id: ProposalId) -> Result<Option<Self>> {
        let _turn = node.mail.receiving.take(id, format_args!("the proposal {id}"))?;
        Ok(node.mail.inbox.get(id)?.and_then(|received| {
            let collection = node.library.collections.get(received.notice.collection)?;
            let case = Self {
                node,
                collection,
                received,
                effort: Effort::Everywhere,
                deadline: None,
                _turn,
            };
            caller.may(Role::Editor, &case.collection).then_some(case)
        }))
    }

    pub(super) fn save(&self) -> Result<()> {
        save(self.node, &self.received)
    }

    pub(super) fn files(&self) -> Result<Files> {
        self.node.mail.inbox.files(self.received.notice.id)
    }

    pub(super) fn has_latest(&self) -> bool {
        let Received { notice, held, closed, .. } = &self.received;
        let is_here = || self.files().is_ok_and(|files| files.contains(notice.offer));
        !closed && held.as_ref().is_some_and(|it| it.offer == notice.offer) && is_here()
    }

    /// That of the offer which is under review.
    pub(super) fn revision(&self) -> u64 {
        let Received { notice, held, .. } = &self.received;
        held.as_ref().filter(|it| it.offer != notice.offer).unwrap_or(notice).revision
    }

    /// The latest offer; or if that cannot be had, an earlier one and the reason.
    pub(super) fn offer(&mut self) -> Result<(Offer, Option<Error>)> {
        let failure = if self.has_latest() { None } else { self.fetch_offer().err() };
        let held = self.received.held.as_ref().map(|held| Offer::read(&self.files()?, held.offer));
        match (held.transpose()?.flatten(), failure) {
            (Some(offer), failure) => Ok((offer, failure)),
            (None, Some(failure)) => Err(failure.during("its changes have not been fetched")),
            (None, None) => Err(Error::new(Kind::Busy, "its changes were just erased; try again")),
        }
    }

    /// Closes it if the latest offer has nothing left to decide.
    pub(super) fn close_if_done(&mut self, offer: &Offer) -> Result<()> {
        if self.has_latest() && review::pending(self, offer)?.is_empty() {
            self.received.closed = true;
            self.save()?;
        }
        Ok(())
    }

    /// Fetches one of the offer's files, unless it is here.
    pub(super) fn fetch_file(&self, file: &Attachment) -> Result<()> {
        if self.files()?.contains(file.digest) {
            return Ok(());
        }
        self.fetch(&file.name, Some(file.digest), file.size)
    }

    fn fetch_offer(&mut self) -> Result<()> {
        let (notice, inbox) = (self.received.notice.clone(), &self.node.mail.inbox);
        self.fetch("the changes", None, notice.bytes)?;
        let read = Offer::read(&self.files()?, notice.offer).and_then(|offer| {
            let offer = offer.ok_or_else(|| Error::new(Kind::Busy, "they were just erased"))?;
            offer.check(&self.collection).map(|()| offer)
        });
        let offer = read.inspect_err(|_| _ = self.files().map(|it| it.remove(notice.offer)))?;
        let files = offer.records.iter().flat_map(|it| it.new_files()).map(|file| file.digest);
        let wanted = files.chain([notice.offer]).collect();
        self.received.held = Some(notice);
        self.save()?;
        inbox.retain(self.received.notice.id, &wanted)
    }

    fn fetch(&self, name: &str, file: Option<Digest>, size: u64) -> Result<()> {
        let Notice { id, offer, proposer, .. } = *self.received.notice;
        let (node, operator) = (self.node, Caller::operator());
        let fetched = reach(node, &operator, (peer_of(proposer)?, self.effort), |remote| {
            let part = &|offset| match self.deadline {
                Some(it) if Instant::now() > it => Err(Error::new(Kind::Busy, "it is too slow")),
                _ => remote.ask(Request::Part { id, offer, file, offset }),
            };
            Download { name, digest: file.unwrap_or(offer), size, part }.store(node, &self.files()?)
        });
        fetched.map(drop)
    }

    /// Takes a small proposal at once, so that it can be reviewed after its sender has gone.
    fn prefetch(&mut self, is_news: bool) -> Result<()> {
        let (mail, notice) = (&self.node.mail, &self.received.notice);
        let Some(mut room) = UNASKED_BYTES.checked_sub(notice.bytes) else { return Ok(()) };
        if self.received.closed || self.has_latest() && !is_news {
            return Ok(());
        }
        let Some(_seat) = mail.prefetching.try_lock_for(PATIENCE) else { return Ok(()) };
        if mail.inbox.bytes()? + UNASKED_BYTES > UNASKED_BYTES_IN_ALL {
            return Ok(());
        }
        let (offer, failure) = self.offer()?;
        failure.map_or(Ok(()), Err)?;
        for file in offer.records.iter().flat_map(|it| it.new_files()).take(UNASKED_FILES) {
            if let Some(left) = room.checked_sub(file.size) {
                room = left;
                self.fetch_file(file)?;
            }
        }
        self.close_if_done(&offer)
    }
}
