//! Loads the triples that match stars, in as few plans and records as it can.
//!
//! Most records are all that is said of their subject, so a whole star can go down as one filter.
//! Records that were read as RDF are not: several may share a subject, and one may be about another
//! record. They are found by one arm, and then completed by subject.

mod extras;
mod filters;
mod reading;

use rustc_hash::{FxHashMap, FxHashSet};
use stationer_sdk::plan::{Filter, attribute};
use stationer_sdk::{Options, Result};

use self::filters::{batches, rdf_records};
use crate::{Arm, Catalog, Id, Ids, Limits, Star, Store, terms};

/// The part of the catalogue's graph that a query has needed so far.
pub struct Source<C> {
    /// What has been loaded. Intern terms in it freely, but add no triples.
    pub store: Store,
    catalog: C,
    namespaces: Options,
    limits: Limits,
    records_read: u64,
    /// Each predicate with a subject for which the store has all its triples.
    by_subject: FxHashSet<(Option<Id>, Id)>,
    /// The same for objects.
    by_object: FxHashSet<(Option<Id>, Id)>,
    /// Predicates for which the store has all triples.
    exhausted: FxHashSet<Option<Id>>,
    counts: Vec<(Filter, u64)>,
    /// Further predicates to read from each record, during [`load_with`](Self::load_with).
    extras: Vec<Id>,
    /// The predicate of each field, as other formats use it and as RDF does.
    predicates: [FxHashMap<String, Id>; 2],
}

/// What [`Source::load`] read.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    /// The subjects of the records read, each of which meets the star's `search`. For a star that
    /// has one, and for a partial sample, the matches are among these.
    pub subjects: Ids,
    /// Whether a sample left records unread.
    pub is_partial: bool,
}

/// Which subjects may be spread over several records.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spread {
    None,
    /// Those of records that were read as RDF.
    Own,
    /// Any, since some RDF is about records of other formats.
    Any,
}

impl<C: Catalog> Source<C> {
    /// A source that has loaded nothing.
    pub fn new(catalog: C, limits: Limits) -> Self {
        Self {
            store: Store::default(),
            namespaces: catalog.namespaces(),
            catalog,
            limits,
            records_read: 0,
            by_subject: FxHashSet::default(),
            by_object: FxHashSet::default(),
            exhausted: FxHashSet::default(),
            counts: Vec::new(),
            extras: Vec::new(),
            predicates: Default::default(),
        }
    }

    /// The prefixes of installed components, for [`names`](crate::names).
    pub fn namespaces(&self) -> &Options {
        &self.namespaces
    }

    /// Puts in the store every triple of every match of `star`.
    pub fn load(&mut self, star: &Star) -> Result<Loaded> {
        self.sample(star, None)
    }

    /// As [`load`](Self::load), but if the star names no subjects, only for those of about
    /// `records` records.
    pub fn sample(&mut self, star: &Star, records: Option<u32>) -> Result<Loaded> {
        let is_held = |arm: &Arm| self.is_exhausted(arm.predicate);
        if star.search.is_none() && star.arms.iter().all(is_held) {
            return Ok(Loaded::default());
        }
        match &star.subjects {
            Some(subjects) => self.load_about(subjects, star),
            None => self.discover(star, records),
        }
    }

    /// About how many records loading `star` would read. It may take a round, but moves none.
    pub fn count(&mut self, star: &Star) -> Result<u64> {
        if let Some(subjects) = &star.subjects {
            return Ok(subjects.len() as u64);
        }
        let mut filters = self.arm_filters(&star.arms)?;
        filters.extend(star.search.clone());
        self.count_records(Filter::all_of(filters))
    }

    fn load_about(&mut self, subjects: &Ids, star: &Star) -> Result<Loaded> {
        let is_wanted = |&subject: &Id| {
            star.search.is_some() || star.arms.iter().any(|arm| !self.has(arm.predicate, subject))
        };
        let wanted: Vec<_> = subjects.iter().copied().filter(is_wanted).collect();
        if wanted.is_empty() {
            return Ok(Loaded::default());
        }
        let is_plain = star.search.is_none() && !star.arms.iter().any(Arm::is_selective);
        let mut filters = Vec::from_iter(star.search.clone());
        let mut spread = Spread::None;
        if star.arms.len() + filters.len() == 1 {
            filters.extend(self.arm_filters(&star.arms)?);
        } else if !is_plain {
            spread = self.spread()?;
            filters.extend(self.unless_spread(&star.arms, spread)?);
        }
        let mut read = reading::Read::default();
        for batch in batches(&self.store, &wanted, 2) {
            let about = self.about(&batch);
            let filter = Filter::all_of([about].into_iter().chain(filters.clone()).collect());
            self.read(filter, &star.arms, None, &mut read)?;
        }
        if is_plain {
            self.note_complete(&wanted, &star.arms);
        } else if star.search.is_some() {
            self.complete(&read, &star.arms, spread)?;
        }
        Ok(read.loaded)
    }

    fn discover(&mut self, star: &Star, records: Option<u32>) -> Result<Loaded> {
        let is_single = star.arms.len() + usize::from(star.search.is_some()) == 1;
        let spread = if is_single && records.is_none() { Spread::None } else { self.spread()? };
        // With one arm and no sample, nothing that is read lacks anything that the star needs.
        let is_whole = is_single && records.is_none();

        let mut others = star.arms.clone();
        let mut read = reading::Read::default();
        let anchors = match &star.search {
            Some(search) => vec![search.clone()],
            None => {
                let mut anchor = others.remove(self.anchor(&star.arms, spread)?);
                if let (true, Some(objects)) = (is_single, &mut anchor.objects) {
                    let is_plain = anchor.narrowings.is_empty() && is_whole;
                    let (known, predicate) = (&mut self.by_object, anchor.predicate);
                    objects.retain(|&object| !is_plain || known.insert((predicate, object)));
                }
                self.anchor_filters(&anchor)?
            }
        };
        let others = self.unless_spread(&others, spread)?;
        let mut anchors = anchors.into_iter();
        for anchor in anchors.by_ref() {
            let filter = Filter::all_of([anchor].into_iter().chain(others.clone()).collect());
            self.read(filter, &star.arms, records, &mut read)?;
            if records.is_some_and(|records| read.loaded.subjects.len() >= records as usize) {
                break;
            }
        }
        read.loaded.is_partial |= anchors.next().is_some();

        if let [arm] = &star.arms[..]
            && !star.is_selective()
            && !read.loaded.is_partial
        {
            self.exhausted.insert(arm.predicate);
        } else if !is_single || read.loaded.is_partial {
            self.complete(&read, &star.arms, spread)?;
        }
        Ok(read.loaded)
    }

    /// The place of the arm by which to find records: the rarest, where that makes a difference.
    fn anchor(&mut self, arms: &[Arm], spread: Spread) -> Result<usize> {
        let any_selective = arms.iter().any(Arm::is_selective);
        let places = (0..arms.len()).filter(|&at| arms[at].is_selective() == any_selective);
        let places: Vec<_> = places.collect();
        if spread == Spread::None || places.len() == 1 {
            // Only the anchor may list more objects than fit one plan.
            let listed = |&at: &usize| arms[at].objects.as_ref().map_or(0, Ids::len);
            return Ok(places.into_iter().max_by_key(listed).unwrap_or(0));
        }
        let mut rarest = (u64::MAX, 0);
        for at in places {
            let filter = Filter::all_of(self.arm_filters(&arms[at..=at])?);
            rarest = rarest.min((self.count_records(filter)?, at));
        }
        Ok(rarest.1)
    }

    /// A filter for all of `arms`, which lets through any record that may be only part of a subject.
    fn unless_spread(&mut self, arms: &[Arm], spread: Spread) -> Result<Option<Filter>> {
        if arms.is_empty() || spread == Spread::Any {
            return Ok(None);
        }
        let all = Filter::all_of(self.arm_filters(arms)?);
        Ok(Some(if spread == Spread::Own { Filter::any_of(vec![all, rdf_records()]) } else { all }))
    }

    /// Reads the other records of the subjects in `read`.
    fn complete(&mut self, read: &reading::Read, arms: &[Arm], spread: Spread) -> Result<()> {
        let spread = if spread == Spread::Any { &read.loaded.subjects } else { &read.own };
        let plain = arms.iter().map(|arm| Arm { predicate: arm.predicate, ..Arm::default() });
        self.load_about(spread, &Star { arms: plain.collect(), ..Star::default() })?;
        self.note_complete(&Vec::from_iter(read.loaded.subjects.iter().copied()), arms);
        Ok(())
    }

    fn note_complete(&mut self, subjects: &[Id], arms: &[Arm]) {
        for arm in arms {
            self.by_subject.extend(subjects.iter().map(|&subject| (arm.predicate, subject)));
        }
    }

    fn has(&self, predicate: Option<Id>, subject: Id) -> bool {
        self.is_exhausted(predicate)
            || self.store.term(subject).is_literal()
            || [predicate, None].iter().any(|&it| self.by_subject.contains(&(it, subject)))
    }

    fn is_exhausted(&self, predicate: Option<Id>) -> bool {
        self.exhausted.contains(&predicate) || self.exhausted.contains(&None)
    }

    fn spread(&mut self) -> Result<Spread> {
        if self.count_records(rdf_records())? == 0 {
            return Ok(Spread::None);
        }
        let pattern = format!("{}*", terms::MINTED);
        let minted = Filter::Wildcard { field: Some(attribute::SOURCE_ID.into()), pattern };
        let about_others = self.count_records(Filter::all_of(vec![rdf_records(), minted]))?;
        Ok(if about_others == 0 { Spread::Own } else { Spread::Any })
    }
}
