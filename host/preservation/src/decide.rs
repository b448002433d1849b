//! Where the copies of one lot belong. A strategy advises, and this decides.

use std::collections::{BTreeMap, BTreeSet};

use crate::Reliability;

/// No advice makes more copies of a lot than this.
pub const MAX_COPIES: usize = 32;

/// A node that holds a lot, or would.
#[derive(Clone, Debug, PartialEq)]
pub struct Site<P> {
    /// Its name.
    pub peer: P,
    /// As far as the owner believes it.
    pub reliability: Reliability,
    /// Sites with the same failure domain count once, as the best of them.
    pub domain: String,
    /// The room that it offers.
    pub free_bytes: u64,
    /// What it has of the lot.
    pub copy: Copy,
}

/// What a [`Site`] has of a lot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Copy {
    /// Nothing that counts.
    Absent,
    /// All of it, as it has just shown.
    Sound,
    /// It had, and has not been silent for long. It is neither replaced nor relied on.
    Silent,
}

/// What to do, by positions among the sites.
#[derive(Debug, Default, PartialEq)]
pub struct Decision {
    /// The sites that are to get a copy.
    pub copy_to: BTreeSet<usize>,
    /// The copies that can go. The sound ones that remain meet the target by themselves.
    pub drop: BTreeSet<usize>,
    /// Why the advice was not followed as it stood.
    pub overruled: Option<&'static str>,
}

/// The reliability of copies at all of `sites`.
pub fn reached<'a, P: 'a>(sites: impl IntoIterator<Item = &'a Site<P>>) -> Reliability {
    let mut domains = BTreeMap::<&str, Reliability>::new();
    for site in sites {
        let best = domains.entry(&site.domain).or_default();
        *best = best.max(site.reliability);
    }
    Reliability::of_any(domains.into_values())
}

/// `advice` names the sites that should have a copy, those that have one included.
///
/// Whatever it says, the target is met if the sites can meet it, and is otherwise approached as
/// closely as they allow. Copies are dropped only when none is being made.
pub fn decide<P>(sites: &[Site<P>], target: Reliability, advice: &BTreeSet<usize>) -> Decision {
    let those = |wanted: &dyn Fn(Copy) -> bool| -> BTreeSet<usize> {
        (0..sites.len()).filter(|&at| wanted(sites[at].copy)).collect()
    };
    let of = |chosen: &BTreeSet<usize>| reached(chosen.iter().map(|&at| &sites[at]));
    let (standing, sound) = (those(&|it| it != Copy::Absent), those(&|it| it == Copy::Sound));
    let (mut holders, mut overruled) = (standing.clone(), None);

    let mut advised = Vec::from_iter(advice.iter().filter(|&&at| at < sites.len()).copied());
    advised.sort_by(|&a, &b| sites[b].reliability.get().total_cmp(&sites[a].reliability.get()));
    advised.retain(|at| !standing.contains(at));
    for &at in &advised {
        if gain(sites, &holders, at) <= 1.0 {
            overruled = Some("it chose a node that adds nothing to its failure domain");
        } else if holders.len() >= MAX_COPIES {
            overruled = Some("it chose too many nodes");
        } else {
            holders.insert(at);
        }
    }
    if !of(&holders).meets(target) && reached(sites).meets(target) {
        overruled = Some("its choice did not meet the target");
    }
    // Where the advice has used up the copies that the target needs, its weakest nodes give way.
    let mut completed = complete(sites, holders.clone(), target);
    for at in advised.iter().rev() {
        if completed.len() >= MAX_COPIES && !of(&completed).meets(target) && holders.remove(at) {
            completed = complete(sites, holders.clone(), target);
        }
    }

    let copy_to = &completed - &standing;
    // A copy that made an advised one needless must stay, or the next round would make that one.
    let stands_in = |at: usize| advised.iter().any(|&it| sites[it].domain == sites[at].domain);
    let mut kept = sound.clone();
    for at in sound.difference(advice).filter(|&&at| copy_to.is_empty() && !stands_in(at)) {
        kept.remove(at);
        if !of(&kept).meets(target) {
            kept.insert(*at);
        }
    }
    Decision { copy_to, drop: &sound - &kept, overruled }
}

/// Adds the sites that help most, until the target is met or no further copy helps or is allowed.
fn complete<P>(
    sites: &[Site<P>],
    mut holders: BTreeSet<usize>,
    target: Reliability,
) -> BTreeSet<usize> {
    while !reached(holders.iter().map(|&at| &sites[at])).meets(target) && holders.len() < MAX_COPIES
    {
        let gains = (0..sites.len()).map(|at| (gain(sites, &holders, at), at));
        let Some((_, best)) = gains.filter(|it| it.0 > 1.0).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            break;
        };
        holders.insert(best);
    }
    holders
}

/// By what factor a copy at the site `at` would cut the risk that `holders` leave.
fn gain<P>(sites: &[Site<P>], holders: &BTreeSet<usize>, at: usize) -> f64 {
    let neighbours =
        holders.iter().map(|&it| &sites[it]).filter(|it| it.domain == sites[at].domain);
    (1.0 - reached(neighbours).get()) / (1.0 - sites[at].reliability.get())
}
