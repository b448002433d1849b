//! How the providers of a kept service keep their own number.
//!
//! Each calls the roll of the others. All order themselves by the same hash, so that without any
//! vote one of them makes up a shortfall, and the last of too many leaves.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use stationer_model::Digest;
use stationer_trust::{Release, Signed};

use super::book::{Kept, MAX_PROVIDERS, Roster};
use super::protocol::{Ground, Plea, Standing, Survey, plead, roll_call, survey};
use super::wish::{self, Goal, Subject};
use super::{Outcome, Reason};
use crate::network::{Network, PeerId};
use crate::{Node, Result, components};

const ROLL_CALLS_IN_A_GRACE: u32 = 4;
/// The longest time between roll calls. Demand is measured over as long.
const MINUTE: Duration = Duration::from_secs(60);
/// The longest time between surveys, which also join providers that have lost sight of each other.
const HOUR: Duration = Duration::from_secs(3600);

/// What this node has seen of one wish's providers since it started.
pub(super) struct Watch {
    last_round: Option<Instant>,
    /// When each on the roster last answered, or else was first missed; and why it was there.
    seen: BTreeMap<PeerId, (Instant, Reason)>,
    surveyed: Instant,
    /// How long to wait after a survey before the next, while providers are lacking.
    pause: Duration,
    /// When a provider last joined. Until its share of the calls shows, demand asks for no other.
    grown: Option<Instant>,
    surplus_since: Option<Instant>,
    /// Those who said no, and are asked last.
    refusers: BTreeSet<PeerId>,
    /// The release that each provider with an older one was last asked to take, and when.
    urged: BTreeMap<PeerId, (Digest, Instant)>,
}

/// Runs the rounds that are due.
pub(super) fn run_due(node: &Node, network: &Network) -> Result<()> {
    let mut watches = node.hosting.watches.lock();
    let live = |kept: &Kept| Some((kept.wish.subject.clone(), kept.wish.goal?));
    let goals: BTreeMap<_, _> = node.hosting.book.read().kept.iter().filter_map(live).collect();
    watches.retain(|subject, _| goals.contains_key(subject));
    let outcomes = goals.iter().map(|(subject, goal)| {
        let watch = watches.entry(subject.clone()).or_insert_with(|| Watch::new(goal));
        let interval = (goal.grace() / ROLL_CALLS_IN_A_GRACE).min(MINUTE);
        if watch.last_round.is_some_and(|time| time.elapsed() < interval) {
            return Ok(());
        }
        watch.last_round = Some(Instant::now());
        let outcomes = watch.round(node, network, subject);
        outcomes
            .map(drop)
            .map_err(|error| error.during(format_args!("keeping {}", subject.service)))
    });
    outcomes.fold(Ok(()), Result::and)
}

/// One round's view of a wish, at a node that provides for it.
struct Round<'a> {
    node: &'a Node,
    network: &'a Network,
    subject: &'a Subject,
    release: Signed<Release>,
    /// The providers that answered, and this node, in their order.
    present: Vec<(PeerId, Standing)>,
}

impl Watch {
    /// A node that has just started, or just been asked, lets others act first.
    pub(super) fn new(goal: &Goal) -> Self {
        Self {
            last_round: None,
            seen: BTreeMap::new(),
            surveyed: Instant::now(),
            pause: first_pause(goal),
            grown: None,
            surplus_since: None,
            refusers: BTreeSet::new(),
            urged: BTreeMap::new(),
        }
    }

    /// Has the next round try all that it can, however lately that failed.
    pub(super) fn hurried(&mut self) -> &mut Self {
        self.pause = Duration::ZERO;
        self.urged.clear();
        self
    }

    /// Gives the answer of each node that was asked to host.
    pub(super) fn round(
        &mut self,
        node: &Node,
        network: &Network,
        subject: &Subject,
    ) -> Result<Vec<Outcome>> {
        let here = network.overlay.peer_id();
        let kept = || node.hosting.book.read().kept(subject).cloned();
        let release = components::running(node, &subject.service).ok();
        if let Some((release, kept)) = release.as_ref().zip(kept())
            && let Some(goal) = kept.wish.goal
            && here == subject.owner
            && kept.wish.covers(node, release)
        {
            wish::state(node, subject, release, goal)?;
        }
        let Some(before) = kept() else { return Ok(Vec::new()) };
        let answers = roll_call(node, network, &before);
        let Some((goal, wish)) = kept().and_then(|it| Some((it.wish.goal?, it.wish))) else {
            return Ok(Vec::new());
        };
        self.take_roll(node, subject, &before.roster, &answers, &goal)?;
        let Some((release, own)) = release.zip(Standing::of(node, &wish)) else {
            return Ok(Vec::new());
        };

        let others = answers.into_iter().filter_map(|(peer, standing)| Some((peer, standing?)));
        let mut present: Vec<_> = others.chain([(here, own.clone())]).collect();
        present.sort_by_key(|(peer, it)| (it.reason == Reason::Demand, subject.rank(*peer)));
        let round = Round { node, network, subject, release, present };
        if self.is_surplus(&round, &own, &goal) {
            return round.leave().map(|()| Vec::new());
        }
        let mut outcomes = self.upgrade(&round, &own);
        outcomes.extend(self.make_up(&round, &own, &goal)?);
        Ok(outcomes)
    }

    /// Strikes off those who no longer provide, and those who have been silent for the grace.
    fn take_roll(
        &mut self,
        node: &Node,
        subject: &Subject,
        roster: &Roster,
        answers: &BTreeMap<PeerId, Option<Standing>>,
        goal: &Goal,
    ) -> Result<()> {
        let (now, mut gone) = (Instant::now(), Vec::new());
        let called: BTreeSet<_> = roster.keys().chain(answers.keys()).copied().collect();
        for &peer in &called {
            let seen = self.seen.entry(peer).or_insert_with(|| {
                self.grown = Some(now);
                (now, Reason::Keep)
            });
            match answers.get(&peer) {
                Some(Some(standing)) => *seen = (now, standing.reason),
                None if seen.0.elapsed() < goal.grace() => {}
                _ => gone.push(peer),
            }
        }
        if !gone.is_empty() {
            self.pause = self.pause.min(first_pause(goal));
        }
        self.seen.retain(|peer, _| called.contains(peer) && !gone.contains(peer));
        self.urged.retain(|peer, _| self.seen.contains_key(peer));
        node.hosting.book.change(|book| {
            if let Some(kept) = book.kept_mut(subject) {
                kept.roster.retain(|peer, _| !gone.contains(peer));
            }
            Ok(())
        })
    }

    /// Whether enough others have gone before this node for the whole grace. The owner is first.
    fn is_surplus(&mut self, round: &Round, own: &Standing, goal: &Goal) -> bool {
        let room = if own.reason == Reason::Demand { goal.most } else { goal.providers };
        let is_beyond = round.present.iter().skip(room).any(|(peer, _)| *peer == round.here());
        self.surplus_since = is_beyond.then(|| self.surplus_since.unwrap_or_else(Instant::now));
        self.surplus_since.is_some_and(|since| since.elapsed() >= goal.grace())
    }

    /// Asks the providers that run an older release to take this node's.
    fn upgrade(&mut self, round: &Round, own: &Standing) -> Vec<Outcome> {
        let (release, mut outcomes) = (round.release.digest(), Vec::new());
        for (peer, standing) in &round.present {
            let was_urged = (self.urged.get(peer))
                .is_some_and(|(urged, time)| *urged == release && time.elapsed() < HOUR);
            if standing.age < own.age && *peer != round.subject.owner && !was_urged {
                self.urged.insert(*peer, (release, Instant::now()));
                outcomes.extend(round.ask(*peer, standing.reason));
            }
        }
        outcomes
    }

    /// Finds the providers that are lacking, or one more for demand, if that falls to this node.
    fn make_up(&mut self, round: &Round, own: &Standing, goal: &Goal) -> Result<Vec<Outcome>> {
        let is_first = |among: fn(&Standing) -> bool| {
            let first = round.present.iter().find(|(_, standing)| among(standing));
            first.is_some_and(|(peer, _)| *peer == round.here())
        };
        let keepers = self.seen.values().filter(|(_, reason)| *reason == Reason::Keep).count()
            + usize::from(own.reason == Reason::Keep);
        let is_settled = self.grown.is_none_or(|time| time.elapsed() >= first_pause(goal));
        let need = if keepers < goal.providers {
            is_first(|_| true).then_some((Reason::Keep, goal.providers - keepers))
        } else {
            (1 + self.seen.len() < goal.most && is_settled && is_first(|it| it.is_pressed))
                .then_some((Reason::Demand, 1))
        };
        let is_due = match need {
            Some(_) => self.surveyed.elapsed() >= self.pause,
            None => self.surveyed.elapsed() >= HOUR && is_first(|_| true),
        };
        if need.is_none() {
            self.pause = first_pause(goal);
        }
        if !is_due {
            return Ok(Vec::new());
        }

        self.surveyed = Instant::now();
        let Survey { providers, willing, .. } = survey(round.node, round.network, round.subject)?;
        let strangers = providers.iter().filter(|(peer, _)| !self.seen.contains_key(peer));
        let strangers: Roster = strangers.map(|(peer, at)| (*peer, at.clone())).collect();
        let found = strangers.len();
        round.enrol(strangers)?;
        let Some((reason, lacking)) = need else { return Ok(Vec::new()) };
        let outcomes = self.recruit(round, reason, lacking.saturating_sub(found), willing)?;
        self.pause = (2 * self.pause).clamp(first_pause(goal), HOUR);
        Ok(outcomes)
    }

    /// Asks one node after another, beginning with those that are providers for demand already.
    fn recruit(
        &mut self,
        round: &Round,
        reason: Reason,
        mut lacking: usize,
        mut willing: Roster,
    ) -> Result<Vec<Outcome>> {
        self.refusers.retain(|peer| willing.contains_key(peer));
        let mut newcomers: Vec<_> =
            willing.keys().copied().filter(|peer| *peer != round.subject.owner).collect();
        newcomers.sort_by_key(|peer| (self.refusers.contains(peer), round.subject.rank(*peer)));
        let helpers = round.present.iter().filter(|(_, it)| it.reason == Reason::Demand);
        let helpers = helpers.map(|(peer, _)| *peer).filter(|_| reason == Reason::Keep);
        let mut outcomes = Vec::new();
        for peer in helpers.chain(newcomers).take(MAX_PROVIDERS) {
            if lacking == 0 {
                break;
            }
            if peer == round.here() {
                round.stay()?;
                lacking -= 1;
                continue;
            }
            let Some(outcome) = round.ask(peer, reason) else { break };
            if let Some(refusal) = &outcome.refusal {
                tracing::info!("{peer} does not host {}: {refusal:?}", round.subject.service);
                self.refusers.insert(peer);
            } else {
                round.enrol(willing.remove_entry(&peer).into_iter().collect())?;
                lacking -= 1;
            }
            outcomes.push(outcome);
        }
        Ok(outcomes)
    }
}

impl Round<'_> {
    fn here(&self) -> PeerId {
        self.network.overlay.peer_id()
    }

    /// `None` if this node has forgotten the wish meanwhile.
    fn ask(&self, peer: PeerId, reason: Reason) -> Option<Outcome> {
        let mut kept = self.node.hosting.book.read().kept(self.subject)?.clone();
        kept.enrol(self.here(), self.network.overlay.addresses());
        let ground = Ground::Wish(Box::new(kept));
        plead(self.network, &[peer], &Plea { release: self.release.digest(), reason, ground }).pop()
    }

    fn enrol(&self, peers: Roster) -> Result<()> {
        self.node.hosting.book.change(|book| {
            if let Some(kept) = book.kept_mut(self.subject) {
                peers.into_iter().for_each(|(peer, addresses)| kept.enrol(peer, addresses));
            }
            Ok(())
        })
    }

    /// Makes this node, which came for demand, one of the number.
    fn stay(&self) -> Result<()> {
        self.change_claim(Some(Reason::Keep))
    }

    fn leave(&self) -> Result<()> {
        self.change_claim(None)
    }

    fn change_claim(&self, reason: Option<Reason>) -> Result<()> {
        let _door = self.node.hosting.door.lock();
        self.node.hosting.book.change(|book| {
            if let Some(guest) = book.guests.get_mut(&self.subject.service) {
                guest.claims.retain_mut(|claim| {
                    let is_other =
                        claim.peer != self.subject.owner || !claim.reason.follows_a_wish();
                    is_other || reason.map(|reason| claim.reason = reason).is_some()
                });
            }
            Ok(())
        })
    }
}

fn first_pause(goal: &Goal) -> Duration {
    goal.grace().min(MINUTE)
}
