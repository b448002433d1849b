//! The owner's side: offering its public collections, and taking them back.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_model::{CollectionId, Digest, RecordId};
use stationer_overlay::{PeerId, Protocol};
use stationer_store::{Collection, Folder};

use super::protocol::{Offered, Request, Standing};
use super::report::Handed;
use crate::access::Caller;
use crate::documents::{FullText, HeldTexts};
use crate::network::Network;
use crate::{Error, Io, Node, Progress, Result};

const HOLDERS: &str = "holders.json";
/// Beyond this the earliest is forgotten, and what it holds is left to expire.
const MAX_HOLDERS: usize = 16;

/// How often an unchanged offer is repeated, so that the holder knows that its owner lives.
const RENEWAL: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_secs(2);
/// The holder pulls and indexes before it answers.
const OFFER_TIMEOUT: Duration = Duration::from_secs(60);
const WITHDRAWAL_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_REASON_CHARS: usize = 300;

/// The peers that may hold something of this node's.
pub(super) struct Holders {
    folder: Folder,
    state: Mutex<State>,
    /// Held from reading the heads until they are told, so that older ones do not arrive last.
    telling: Mutex<()>,
}

struct State {
    /// The latest last. Each is written down before it is offered anything.
    all: Vec<PeerId>,
    /// The one that may pull.
    chosen: Option<PeerId>,
    told: BTreeMap<PeerId, Told>,
}

/// The last offer to one holder.
struct Told {
    heads: Vec<Offered>,
    standing: Standing,
    at: Instant,
}

impl Told {
    fn is_due(&self, heads: &[Offered]) -> bool {
        let pause = match self.standing {
            Standing::Waiting { .. } => RETRY,
            _ if self.heads != heads => return true,
            Standing::Pulling => return true,
            Standing::Held { term } => RENEWAL.min(term.unsigned_abs() / 4),
            Standing::Refused { .. } | Standing::Ended => RENEWAL,
        };
        self.at.elapsed() >= pause
    }
}

impl Holders {
    pub(super) fn open(folder: Folder) -> Result<Self> {
        let all = folder.read_json(HOLDERS)?.unwrap_or_default();
        let state = Mutex::new(State { all, chosen: None, told: BTreeMap::new() });
        Ok(Self { folder, state, telling: Mutex::default() })
    }

    /// A holder that has yet to hear of the latest change is not said to hold it.
    pub(super) fn report(&self, node: &Node) -> Vec<Handed> {
        let (heads, state) = (heads(node), self.state.lock());
        let handed = |&holder: &PeerId| {
            let standing = match state.told.get(&holder) {
                Some(Told { standing: Standing::Held { .. }, heads: told, .. })
                    if *told != heads =>
                {
                    Standing::Pulling
                }
                Some(told) => told.standing.clone(),
                None => Standing::Waiting {
                    reason: "it has not been asked since this node started".into(),
                },
            };
            Handed { holder, standing }
        };
        state.all.iter().map(handed).collect()
    }

    fn choose(&self, holder: Option<PeerId>) -> Result<()> {
        let mut state = self.state.lock();
        if let Some(holder) = holder.filter(|holder| state.all.last() != Some(holder)) {
            let mut all: Vec<_> = state.all.iter().copied().filter(|it| *it != holder).collect();
            all.drain(..all.len().saturating_sub(MAX_HOLDERS - 1));
            all.push(holder);
            self.keep(&mut state, all)?;
        }
        state.chosen = holder;
        Ok(())
    }

    fn note(&self, holder: PeerId, heads: Vec<Offered>, standing: Standing) -> Result<()> {
        let mut state = self.state.lock();
        if standing == Standing::Ended && state.chosen != Some(holder) {
            let all = state.all.iter().copied().filter(|it| *it != holder).collect();
            return self.keep(&mut state, all);
        }
        if let Standing::Refused { reason } = &standing
            && state.told.get(&holder).is_none_or(|told| told.standing != standing)
        {
            tracing::warn!("{holder} will not hold this node's collections: {reason}");
        }
        state.told.insert(holder, Told { heads, standing, at: Instant::now() });
        Ok(())
    }

    fn keep(&self, state: &mut State, all: Vec<PeerId>) -> Result<()> {
        self.folder.write_json(HOLDERS, &all)?;
        state.told.retain(|holder, _| all.contains(holder));
        state.all = all;
        Ok(())
    }
}

/// Offers the public collections to the super-peer, and nothing to any earlier holder, where that
/// is news or due again. While there is no super-peer, the last holder stays.
pub(super) fn offer(node: &Node, network: &Network, hand_over: bool) -> Result<()> {
    let holders = &node.custody.holders;
    let last = holders.state.lock().all.last().copied();
    let chosen = hand_over.then(|| node.backbone.super_peer().or(last)).flatten();
    let chosen = chosen.filter(|holder| *holder != network.overlay.peer_id());
    holders.choose(chosen)?;

    let all = holders.state.lock().all.clone();
    for holder in all.into_iter().rev() {
        let _telling = holders.telling.lock();
        let (heads, timeout) = match chosen == Some(holder) {
            true => (heads(node), OFFER_TIMEOUT),
            false => (Vec::new(), WITHDRAWAL_TIMEOUT),
        };
        if holders.state.lock().told.get(&holder).is_none_or(|told| told.is_due(&heads)) {
            let standing = tell(node, network, holder, &heads, timeout);
            holders.note(holder, heads, standing)?;
        }
    }
    Ok(())
}

/// Tells the holders at once of a change that hides something. One that cannot then pull the change
/// stops answering for this node.
pub(crate) fn withdraw(node: &Node, io: &dyn Io) -> Result<()> {
    let holders = &node.custody.holders;
    let all = holders.state.lock().all.clone();
    if all.is_empty() {
        return Ok(());
    } else if node.custody.terms.get().is_none() {
        holders.choose(all.last().copied())?;
    }
    let network = node.link.reach_within(node, WITHDRAWAL_TIMEOUT)?;
    let (_telling, chosen) =
        (holders.telling.try_lock_for(WITHDRAWAL_TIMEOUT), holders.state.lock().chosen);
    for holder in all {
        let heads = if chosen == Some(holder) { heads(node) } else { Vec::new() };
        let offer = || Some(tell(node, network.as_ref()?, holder, &heads, WITHDRAWAL_TIMEOUT));
        let (deadline, mut standing) = (Instant::now() + WITHDRAWAL_TIMEOUT, offer());
        // A holder answers again once it has had an offer that needs no pulling.
        while standing == Some(Standing::Pulling) && Instant::now() < deadline {
            standing = offer();
        }
        if matches!(standing, None | Some(Standing::Waiting { .. })) {
            io.progress(Progress::Notice(format!(
                "{holder} may go on answering from its copy until `stationer serve` reaches it"
            )));
        }
    }
    Ok(())
}

/// The records of the node's offers are left out, since they must expire with it.
fn heads(node: &Node) -> Vec<Offered> {
    let public = Caller::peer(None).visible(node);
    public.iter().filter(|it| !it.is_reserved()).map(|it| Offered::of(it)).collect()
}

fn tell(
    node: &Node,
    network: &Network,
    holder: PeerId,
    heads: &[Offered],
    timeout: Duration,
) -> Standing {
    let request = Request::Offer { key: node.key.public(), heads: heads.to_vec() };
    // The holder's words end up in the log.
    let tidy = |reason: String| {
        reason.replace(char::is_control, " ").chars().take(MAX_REASON_CHARS).collect()
    };
    match network.ask_one(holder, Protocol::Custody, request, timeout) {
        Ok(Standing::Refused { reason }) => Standing::Refused { reason: tidy(reason) },
        Ok(Standing::Waiting { reason }) | Err(reason) => {
            Standing::Waiting { reason: tidy(reason) }
        }
        Ok(standing) => standing,
    }
}

/// The collection `id`, if it is public now and `peer` is the chosen holder.
pub(crate) fn handed_to(node: &Node, peer: PeerId, id: CollectionId) -> Result<Arc<Collection>> {
    let is_chosen = node.custody.holders.state.lock().chosen == Some(peer);
    let collection = node
        .library
        .collections
        .get(id)
        .filter(|it| is_chosen && it.is_public() && !it.is_reserved());
    collection.ok_or_else(|| Error::not_found("no such collection is handed to that peer"))
}

/// The pages that anybody may search, of the file of a current record that goes by `key`.
pub(super) fn text(
    node: &Node,
    peer: PeerId,
    collection: CollectionId,
    record: RecordId,
    key: Digest,
) -> Result<Option<Vec<u8>>> {
    let collection = handed_to(node, peer, collection)?;
    let Some(record) = collection.get(record)? else { return Ok(None) };
    let Some((file, _)) = HeldTexts::keys(&record).find(|(_, it)| *it == key) else {
        return Ok(None);
    };
    FullText::open_part(&node.library.texts(&collection)?, &record, file)
}
