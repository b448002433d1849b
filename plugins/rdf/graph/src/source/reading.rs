//! Runs plans, and turns their records into triples.

use stationer_sdk::plan::{Filter, Plan};
use stationer_sdk::{Error, Options, Record, Result};

use super::{Loaded, Source};
use crate::{Arm, Catalog, Id, Ids, names, terms};

const PAGE_RECORDS: u32 = 2_000;

/// What some plans gave.
#[derive(Default)]
pub(super) struct Read {
    pub loaded: Loaded,
    /// The subjects among them of records that were read as RDF.
    pub own: Ids,
}

impl<C: Catalog> Source<C> {
    pub(super) fn count_records(&mut self, filter: Filter) -> Result<u64> {
        if let Some((_, count)) = self.counts.iter().find(|(known, _)| *known == filter) {
            return Ok(*count);
        }
        let plan = Plan { limit: Some(0), ..simplified(filter.clone()).into() };
        let count = self.catalog.scan(&plan, Options::default())?.total;
        self.counts.push((filter, count));
        Ok(count)
    }

    /// Stores the triples with the predicates of `arms`, from the records that meet `filter`.
    pub(super) fn read(
        &mut self,
        filter: Filter,
        arms: &[Arm],
        limit: Option<u32>,
        read: &mut Read,
    ) -> Result<()> {
        let plan = Plan { limit, ..simplified(filter).into() };
        let mut options = Options::default();
        options.set("page", PAGE_RECORDS);
        let extras = self.extras.iter().copied().map(Some);
        let predicates = arms.iter().map(|arm| arm.predicate).chain(extras);
        let fields: Vec<_> = predicates.flat_map(|predicate| self.fields(predicate)).collect();
        if arms.iter().all(|arm| arm.predicate.is_some()) && !fields.concat().contains('\n') {
            options.set("select", fields.join("\n"));
        }

        let mut page = self.catalog.scan(&plan, options.clone())?;
        let wanted = limit.map_or(page.total, |limit| page.total.min(limit.into()));
        read.loaded.is_partial |= wanted < page.total;
        self.records_read += wanted;
        self.limits.check_records(self.records_read)?;
        loop {
            for record in page.records.iter() {
                self.store_record(record, read)?;
                self.limits.check_triples(self.store.size())?;
            }
            let Some(cursor) = page.next else { return Ok(()) };
            options.set("cursor", cursor);
            page = self.catalog.scan(&plan, options.clone())?;
        }
    }

    fn store_record(&mut self, record: Record<'_>, read: &mut Read) -> Result<()> {
        let id = record.id().ok_or_else(|| Error::new("a record came without its identifier"))?;
        let own = terms::own_subject(record);
        let is_own = own.is_some();
        let subject = self.store.intern(own.unwrap_or_else(|| terms::minted(id).into()));
        read.loaded.subjects.insert(subject);
        read.own.extend(is_own.then_some(subject));

        let edited: Vec<_> = record.edited().collect();
        for (field, value) in record.fields() {
            let is_stated = is_own && !edited.contains(&field);
            let object = match is_stated {
                true => terms::stated_object(value, &self.namespaces)?,
                false => terms::object(value, &self.namespaces, |_, _| {})?,
            };
            let triple = [subject, self.predicate(field, is_stated)?, self.store.intern(object)];
            self.store.insert(triple);
        }
        Ok(())
    }

    fn predicate(&mut self, field: &str, is_stated: bool) -> Result<Id> {
        let known = &mut self.predicates[usize::from(is_stated)];
        if let Some(&id) = known.get(field) {
            return Ok(id);
        }
        let stated = is_stated.then(|| names::predicate(field).ok()).flatten();
        let iri = stated.map_or_else(|| names::iri(field, &self.namespaces), Ok)?;
        let id = self.store.intern(iri.into());
        known.insert(field.to_owned(), id);
        Ok(id)
    }
}

/// The same filter without groups of one, for whoever reads the plan.
fn simplified(filter: Filter) -> Filter {
    let Filter::Bool { must, should, must_not } = filter else { return filter };
    let [mut must, mut should, must_not] =
        [must, should, must_not].map(|all| Vec::from_iter(all.into_iter().map(simplified)));
    match (must.len(), should.len(), must_not.len()) {
        (0, 0, 0) => Filter::All,
        (1, 0, 0) => must.remove(0),
        (0, 1, 0) => should.remove(0),
        _ => Filter::Bool { must, should, must_not },
    }
}
