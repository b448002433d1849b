//! Making a proposal's offer and notice, and exchanging the notice for a verdict.

use std::collections::BTreeSet;

use jiff::Timestamp;
use stationer_model::{Digest, ProposalId, Salt};
use stationer_store::Collection;
use stationer_trust::{Signed, random};

use super::State;
use super::message::{Notice, Request, Verdict};
use super::offer::{MAX_BYTES, Offer, too_large};
use super::outbox::Sent;
use crate::access::Caller;
use crate::branches::{Effort, branch_of, reach};
use crate::network::{UNTRUE, encode, peer_of};
use crate::{Error, Io, Kind, Node, Progress, Result};

/// How many events of one proposal are remembered.
const MAX_EVENTS: usize = 50_000;

pub(super) struct Sender<'a> {
    pub(super) node: &'a Node,
    pub(super) io: &'a dyn Io,
    pub(super) branch: &'a Collection,
    pub(super) effort: Effort,
}

impl Sender<'_> {
    /// A proposal that offers nothing yet.
    pub(super) fn draft(&self, earlier: Option<Sent>) -> Result<Sent> {
        let (id, terms) = (ProposalId::from_bytes(random()), branch_of(self.branch)?);
        let notice = Notice {
            id,
            revision: 0,
            proposer: self.node.key.public(),
            branch: self.branch.id(),
            name: self.branch.name(),
            at: self.branch.head().point(),
            collection: terms.source().collection,
            merged: terms.merged,
            author: None,
            message: String::new(),
            offer: Digest::of(b""),
            bytes: 0,
            changes: 0,
            withdrawn: false,
        };
        // Later than the one before, whatever the clock has done.
        let after = earlier
            .as_ref()
            .and_then(|it| it.opened.checked_add(jiff::SignedDuration::from_millis(1)).ok());
        Ok(Sent {
            id,
            branch: self.branch.id(),
            opened: Timestamp::now().max(after.unwrap_or_default()),
            state: State::Queued,
            reason: None,
            notice: Signed::new(notice, &[&self.node.key]),
            fetched: false,
            events: Vec::new(),
            checked: None,
            salt: Salt::from_bytes(random()),
            files: BTreeSet::new(),
            rejected: earlier.map(|sent| sent.all_rejected()).unwrap_or_default(),
        })
    }

    /// Makes the offer anew, and a further notice if that or the `words` differ.
    pub(super) fn revise(
        &self,
        sent: &mut Sent,
        source: &Collection,
        mut words: Notice,
    ) -> Result<()> {
        let head = self.branch.head();
        let offer = Offer::of(self.branch, &head, source, &sent.all_rejected(), sent.salt)?;
        let (encoded, outbox) = (encode(&offer), &self.node.mail.outbox);
        if encoded.len() as u64 > MAX_BYTES {
            return Err(too_large());
        }
        let (digest, bytes) = outbox.files(sent.id)?.put(encoded.as_slice())?;
        outbox.retain(sent.id, &[digest, sent.notice.offer].into())?;
        if digest != words.offer {
            let (at, merged) =
                (head.point(), head.commit.branch.as_ref().map_or(words.merged, |it| it.merged));
            words = Notice { at, merged, offer: digest, bytes, changes: offer.count(), ..words };
        }
        if words != *sent.notice {
            sent.sign(self.node, Notice { name: self.branch.name(), ..words });
        }
        let files = offer.records.iter().flat_map(|it| &it.changed).flat_map(|it| &it.files);
        sent.files = files.filter(|file| !file.awaited).map(|file| file.digest).collect();
        sent.checked = Some(head.point());
        Ok(())
    }

    /// Sends the notice, and keeps what comes of that.
    pub(super) fn tell(&self, sent: &mut Sent) -> Result<()> {
        let (before, outcome) = ((sent.state, sent.fetched, sent.events.len()), self.ask(sent));
        let verdict = self.note(sent, outcome)?;
        sent.events.extend(verdict.events.iter().cloned());
        sent.fetched = verdict.fetched;
        sent.state = match (sent.notice.withdrawn, verdict.closed) {
            (true, _) => State::Withdrawn,
            (_, true) => State::Closed,
            _ => State::Open,
        };
        if sent.reason.take().is_some() || before != (sent.state, sent.fetched, sent.events.len()) {
            self.node.mail.outbox.put(sent.id, sent)?;
        }
        if !verdict.events.is_empty() {
            let (id, name) = (sent.id, self.branch.name());
            let news =
                format!("the proposal of {name} has an answer: `stationer proposal show {id}`");
            tracing::info!("{news}");
            self.io.progress(Progress::Notice(news));
        }
        if sent.is_live() { Ok(()) } else { self.node.mail.outbox.empty(sent.id) }
    }

    fn ask(&self, sent: &Sent) -> Result<Signed<Verdict>> {
        let (owner, operator) = (branch_of(self.branch)?.source().owner, Caller::operator());
        let (peer, heard) = (peer_of(owner)?, sent.events.len());
        let notice = serde_json::to_string(&sent.notice).map_err(Error::failed)?;
        let (_, verdict) = reach(self.node, &operator, (peer, self.effort), |remote| {
            let json: Option<String> =
                remote.ask(Request::Notice { notice: notice.clone(), heard })?;
            let json =
                json.ok_or_else(|| Error::new(Kind::Busy, format!("{peer} is away or busy")))?;
            let verdict = serde_json::from_str::<Signed<Verdict>>(&json).ok().filter(|it| {
                (it.owner, it.id, it.revision, it.after)
                    == (owner, sent.id, sent.notice.revision, heard)
                    && heard + it.events.len() <= MAX_EVENTS
            });
            verdict.ok_or_else(|| Error::new(Kind::Busy, UNTRUE).during(peer))
        })?;
        Ok(verdict)
    }

    /// Keeps the reason for a failure. A receiver's refusal ends the proposal.
    pub(super) fn note<T>(&self, sent: &mut Sent, outcome: Result<T>) -> Result<T> {
        if let Err(error) = &outcome
            && sent.reason.as_ref() != Some(&error.message)
        {
            if matches!(error.kind, Kind::NotFound | Kind::Refused) {
                sent.state = if sent.notice.withdrawn { State::Withdrawn } else { State::Refused };
            }
            sent.reason = Some(error.message.clone());
            self.node.mail.outbox.put(sent.id, sent)?;
        }
        outcome
    }
}
