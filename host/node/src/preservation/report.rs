//! How safe collections are, as of the last round.

use std::ops::AddAssign;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Name};
use stationer_overlay::PeerId;
use stationer_preservation::{Copy, Reliability, reached};

use super::estate::{Fellow, State, site};
use super::holder;
use crate::network::peer_of;
use crate::{Io, Node, Operation, Result};

/// Describes what is preserved, and what is held for others. It contacts nobody.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show;

/// The report of [`Show`] and of [`Audit`](super::Audit).
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    /// Whether every collection and every held lot meets its target, and nothing is damaged.
    pub met: bool,
    /// This node's preserved collections.
    pub collections: Vec<Standing>,
    /// What it holds for others.
    pub held: Vec<Holding>,
    /// How many bytes it has promised them.
    pub held_bytes: u64,
    /// How many it offers.
    pub capacity: u64,
    /// The damage that an audit found in collections that are not preserved.
    pub problems: Vec<String>,
    /// What an audit did.
    #[serde(flatten)]
    pub work: Work,
}

/// The report of [`Preserve`](super::Preserve).
#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// How safe the collection is now.
    #[serde(flatten)]
    pub standing: Standing,
    /// What it took.
    #[serde(flatten)]
    pub work: Work,
}

/// What was found and done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Work {
    /// New copies of lots.
    pub copied: u64,
    /// Copies that were brought up to date.
    pub updated: u64,
    /// Copies that were let go, the target being met without them.
    pub dropped: u64,
    /// Damage: others' copies, and this node's own commits, files and blocks.
    pub damaged: u64,
    /// Copies, commits and files that were mended.
    pub repaired: u64,
}

/// How safe one collection is.
#[derive(Debug, Serialize, Deserialize)]
pub struct Standing {
    /// Its name.
    pub collection: Name,
    /// Its identifier.
    pub id: CollectionId,
    /// Whether all of it, as it is now, is in lots that meet their targets.
    pub met: bool,
    /// Its target.
    pub target: f64,
    /// What the lot has reached that is furthest from its target.
    pub reached: f64,
    /// The reliability of one further holder that would make that lot meet it.
    pub missing: Option<f64>,
    /// Whether it has changed since it was packed.
    pub changed: bool,
    /// The component that proposes holders.
    pub strategy: Name,
    /// The size of one copy of all its lots.
    pub bytes: u64,
    /// When it was last audited, or else first preserved.
    pub audited: Timestamp,
    /// Its lots.
    pub lots: Vec<LotStanding>,
    /// What stood in the way.
    pub problems: Vec<String>,
}

/// How safe one lot is.
#[derive(Debug, Serialize, Deserialize)]
pub struct LotStanding {
    /// Its number.
    pub lot: u32,
    /// Whether `reached` is at least `target`.
    pub met: bool,
    /// What its copies must reach.
    pub target: f64,
    /// What the sound ones do.
    pub reached: f64,
    /// The reliability of one further holder that would make up the difference.
    pub missing: Option<f64>,
    /// Its size.
    pub bytes: u64,
    /// Its copies.
    pub holders: Vec<HeldCopy>,
}

/// One copy of a lot.
#[derive(Debug, Serialize, Deserialize)]
pub struct HeldCopy {
    /// Who has it.
    pub peer: PeerId,
    /// As far as the owner believes it.
    pub reliability: f64,
    /// Its failure domain; its own name if it states none.
    pub domain: String,
    /// Only a sound one counts.
    pub state: CopyState,
    /// When it signed its latest receipt.
    pub receipt: Timestamp,
}

/// What is known of a [`HeldCopy`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CopyState {
    /// Its holder has signed for it, and has failed no challenge since.
    Sound,
    /// Its holder has it in part, or in an earlier state.
    Partial,
    /// It failed its last challenge.
    Failed,
    /// Its holder missed the last roll call.
    Silent,
}

/// What this node holds of another's collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Holding {
    /// Whose it is.
    pub owner: PeerId,
    /// Its identifier.
    pub id: CollectionId,
    /// Whether each of these lots is whole here, and meets its target.
    pub met: bool,
    /// When they were last audited here, or else first taken.
    pub audited: Timestamp,
    /// The lots that are held here.
    pub lots: Vec<LotStanding>,
    /// What stood in the way.
    pub problems: Vec<String>,
}

impl Operation for Show {
    type Output = Report;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Report> {
        let states =
            Vec::from_iter(node.preservation.estates().iter().map(|estate| estate.state()));
        let mut collections = Vec::from_iter(states.iter().filter_map(|it| Standing::of(node, it)));
        collections.sort_by(|a, b| a.collection.cmp(&b.collection));
        let terms = node.preservation.terms();
        let held = Vec::from_iter(states.iter().filter_map(|it| Holding::of(node, it)));
        Ok(Report {
            met: collections.iter().all(|it| it.met) && held.iter().all(|it| it.met),
            collections,
            held,
            held_bytes: holder::promised(node),
            capacity: if terms.hold_for.is_empty() { 0 } else { terms.capacity },
            problems: Vec::new(),
            work: Work::default(),
        })
    }
}

impl Standing {
    /// `None` unless the estate is that of a collection which this node preserves.
    pub(super) fn of(node: &Node, state: &State) -> Option<Self> {
        let (wishes, id) = (state.wishes.as_ref()?, state.deed.collection);
        let collection = node.library.collections.get(id);
        let changed =
            collection.as_ref().is_some_and(|it| Some(it.head().commit.digest()) != state.packed);
        let lots =
            Vec::from_iter(state.deed.lots.keys().map(|&lot| LotStanding::of(node, state, lot)));
        let shortfall = |lot: &&LotStanding| (1.0 - lot.reached) / (1.0 - lot.target);
        let weakest = lots.iter().max_by(|a, b| shortfall(a).total_cmp(&shortfall(b)));
        let removed = "it has been removed from this node, and its holders look after its copies; \
            `stationer restore` brings it back, and `preserve --stop` erases them";
        let problems = state.damage.iter().chain(&state.left_out).chain(&state.problems).cloned();
        Some(Self {
            collection: collection.as_ref().map_or(wishes.name.clone(), |it| it.name()),
            id,
            met: weakest.is_some_and(|it| it.met)
                && !changed
                && state.left_out.is_empty()
                && state.damage.is_empty(),
            target: wishes.target.rounded(),
            reached: weakest.map_or(0.0, |lot| lot.reached),
            missing: weakest.and_then(|lot| lot.missing),
            changed,
            strategy: wishes.policy.strategy.clone(),
            bytes: lots.iter().map(|lot| lot.bytes).sum(),
            audited: state.audited,
            problems: problems.chain(collection.is_none().then(|| removed.into())).collect(),
            lots,
        })
    }
}

impl Holding {
    fn of(node: &Node, state: &State) -> Option<Self> {
        let lots = Vec::from_iter(state.held.keys().map(|&lot| LotStanding::of(node, state, lot)));
        let met = lots.iter().all(|it| it.met && state.has_whole(it.lot));
        let (owner, id) = (peer_of(state.deed.owner).ok()?, state.deed.collection);
        (!lots.is_empty()).then(|| Self {
            owner,
            id,
            met,
            audited: state.audited,
            lots,
            problems: state.problems.clone(),
        })
    }
}

impl LotStanding {
    fn of(node: &Node, state: &State, lot: u32) -> Self {
        let (deed, heard) = (&state.deed, Timestamp::now());
        let own = state.held.contains_key(&lot).then(|| Fellow {
            receipt: holder::receipt(node, state),
            heard,
            is_silent: false,
            failed: Default::default(),
        });
        let (mut holders, mut sound) = (Vec::new(), Vec::new());
        for fellow in own.iter().chain(state.roll.values()).filter(|it| it.receipt.covers(lot)) {
            let Ok(peer) = peer_of(fellow.receipt.holder) else { continue };
            let site = site(&deed.policy, peer, &fellow.receipt, Copy::Sound);
            let state = match fellow {
                Fellow { is_silent: true, .. } => CopyState::Silent,
                _ if fellow.failed.contains(&lot) => CopyState::Failed,
                _ if fellow.vouches_for(deed, lot) => CopyState::Sound,
                _ => CopyState::Partial,
            };
            let (reliability, domain) = (site.reliability.rounded(), site.domain.clone());
            holders.push(HeldCopy {
                peer,
                reliability,
                domain,
                state,
                receipt: fellow.receipt.time,
            });
            sound.extend((state == CopyState::Sound).then_some(site));
        }
        let (reached, wanted) = (reached(&sound), &deed.lots[&lot]);
        Self {
            lot,
            met: reached.meets(wanted.target),
            target: wanted.target.rounded(),
            reached: reached.rounded(),
            missing: reached.short_of(wanted.target).map(Reliability::rounded),
            bytes: wanted.bytes,
            holders,
        }
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.copied += other.copied;
        self.updated += other.updated;
        self.dropped += other.dropped;
        self.damaged += other.damaged;
        self.repaired += other.repaired;
    }
}
