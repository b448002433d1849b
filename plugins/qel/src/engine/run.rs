//! Moves rows through a network until none is left.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use stationer_sdk::Result;

use super::agenda::{Agenda, Tuple};
use super::network::{Fetch, Join, Network, Step};
use super::store::Store;
use crate::limits::Limits;
use crate::program::{Id, NULL, QUERY, Relation, Slot, Terms};
use crate::source::{Condition, Pattern, Source, Star};

/// Tuples by the values of the arguments that a call gives.
type Groups = FxHashMap<Vec<Id>, Vec<Tuple>>;

struct Run<'a> {
    network: &'a Network,
    agenda: Agenda<'a>,
    store: Store,
    /// By table, the calls that have been made.
    calls: Vec<FxHashSet<Vec<Id>>>,
    /// By table.
    answers: Vec<Groups>,
    /// By node, the rows that later answers of its table must meet.
    waiting: Vec<Groups>,
    /// By node, the rows that wait for triples.
    unfetched: BTreeMap<usize, (&'a Fetch, Vec<Tuple>)>,
    /// By node, the values that have gone to the source.
    asked: Vec<FxHashSet<Vec<Id>>>,
    /// By rank and node, the rows that go on with nulls if their table has no answer for them.
    undecided: BTreeMap<(usize, usize), Vec<Tuple>>,
}

pub fn run(
    network: &Network,
    terms: &mut Terms,
    source: &mut dyn Source,
    limits: Limits,
) -> Result<Vec<Tuple>> {
    let (tables, nodes) = (network.tables.len(), network.nodes.len());
    let mut run = Run {
        network,
        agenda: Agenda::new(network, terms, limits),
        store: Store::default(),
        calls: vec![FxHashSet::default(); tables],
        answers: vec![Groups::default(); tables],
        waiting: vec![Groups::default(); nodes],
        unfetched: BTreeMap::new(),
        asked: vec![FxHashSet::default(); nodes],
        undecided: BTreeMap::new(),
    };
    run.call(QUERY, &[])?;
    let mut rounds = 0;
    loop {
        while let Some((node, tuple)) = run.agenda.take() {
            run.step(node, tuple)?;
        }
        if !run.unfetched.is_empty() {
            rounds += 1;
            limits.check_rounds(rounds)?;
            for (node, (fetch, rows)) in std::mem::take(&mut run.unfetched) {
                run.fetch(node, fetch, &rows, source)?;
            }
        } else if let Some(((_, node), rows)) = run.undecided.pop_first() {
            // Only a null of lower rank could still add to this table, and there is none.
            run.decide(node, &rows)?;
        } else {
            return Ok(run.agenda.finish());
        }
    }
}

impl Run<'_> {
    fn step(&mut self, node: usize, tuple: Tuple) -> Result<()> {
        match &self.network.nodes[node].step {
            Step::Fetch(fetch) => {
                self.unfetched.entry(node).or_insert((fetch, Vec::new())).1.push(tuple);
                Ok(())
            }
            Step::Join(join) => self.join(node, join, tuple),
            Step::Answer { table, .. } => self.answer(*table, tuple),
        }
    }

    /// Starts the table's rules, unless they have been started with these values.
    fn call(&mut self, table: usize, key: &[Id]) -> Result<()> {
        if self.calls[table].insert(key.to_vec()) {
            for entry in &self.network.tables[table].entries {
                if let Some(row) = entry.start(key) {
                    self.agenda.send(entry.node, &row)?;
                }
            }
        }
        Ok(())
    }

    /// Joins a new row with what is known.
    fn join(&mut self, node: usize, join: &Join, row: Tuple) -> Result<()> {
        let key = join.key(&row);
        let mut matched = false;
        let mut meet = |tuple: &[Id]| match join.extend(&row, tuple) {
            Some(row) => {
                matched = true;
                self.agenda.send(node + 1, &row)
            }
            None => Ok(()),
        };
        match join.relation {
            _ if key.contains(&NULL) => {}
            Relation::Triples => {
                self.store.matching(&join.given, &key).iter().try_for_each(|it| meet(it))?;
            }
            Relation::Derived(table) => {
                self.answers[table].get(&key).into_iter().flatten().try_for_each(|it| meet(it))?;
                if join.optional && !matched {
                    let rank = self.network.tables[table].rank;
                    self.undecided.entry((rank, node)).or_default().push(row.clone());
                }
                self.call(table, &key)?;
                self.waiting[node].entry(key).or_default().push(row);
                return Ok(());
            }
        }
        if join.optional && !matched { self.agenda.send(node + 1, &row) } else { Ok(()) }
    }

    /// Joins a new answer with the rows that came before it.
    fn answer(&mut self, at: usize, answer: Tuple) -> Result<()> {
        let table = &self.network.tables[at];
        let key: Vec<_> = table.given.iter().map(|position| answer[*position]).collect();
        for &node in &table.callers {
            let Step::Join(join) = &self.network.nodes[node].step else { continue };
            let rows = self.waiting[node].get(&key).into_iter().flatten();
            for row in rows.filter_map(|row| join.extend(row, &answer)) {
                self.agenda.send(node + 1, &row)?;
            }
        }
        self.answers[at].entry(key).or_default().push(answer);
        Ok(())
    }

    /// Sends on the rows for which a finished table has nothing.
    fn decide(&mut self, node: usize, rows: &[Tuple]) -> Result<()> {
        if let Step::Join(join) = &self.network.nodes[node].step
            && let Relation::Derived(table) = join.relation
        {
            for row in rows {
                let mut answers = self.answers[table].get(&join.key(row)).into_iter().flatten();
                if answers.all(|answer| join.extend(row, answer).is_none()) {
                    self.agenda.send(node + 1, row)?;
                }
            }
        }
        Ok(())
    }

    /// Asks the source for what `rows` need and earlier rows did not, and sends them on.
    fn fetch(
        &mut self,
        node: usize,
        fetch: &Fetch,
        rows: &[Tuple],
        source: &mut dyn Source,
    ) -> Result<()> {
        let is_new = |row: &&Tuple| {
            let key: Vec<_> = fetch.slots().map(|slot| slot.value(row)).collect();
            !key.contains(&NULL) && self.asked[node].insert(key)
        };
        let new: Vec<_> = rows.iter().filter(is_new).collect();
        if !new.is_empty() {
            source.fetch(&star(fetch, &new, self.agenda.terms), &mut |triple| {
                let terms = &mut *self.agenda.terms;
                let ids =
                    [terms.id(triple.subject), terms.id(triple.predicate), terms.id(triple.object)];
                if self.store.insert(ids) { self.agenda.count(ids.len()) } else { Ok(()) }
            })?;
        }
        rows.iter().try_for_each(|row| self.agenda.send(node + 1, row))
    }
}

fn star(fetch: &Fetch, rows: &[&Tuple], terms: &Terms) -> Star {
    let values = |slot: Slot| {
        let ids: BTreeSet<_> = rows.iter().map(|row| slot.value(row)).collect();
        ids.into_iter().filter_map(|id| terms.get(id).cloned()).collect()
    };
    let condition = |&Condition { test, negated, operand }| {
        Some(Condition { test, negated, operand: terms.get(operand)?.clone() })
    };
    let patterns = fetch.patterns.iter().map(|wanted| Pattern {
        predicates: wanted.predicate.map(values),
        objects: wanted.object.map(values),
        conditions: wanted.conditions.iter().filter_map(condition).collect(),
        optional: wanted.optional,
    });
    Star { subjects: fetch.subject.map(values), patterns: patterns.collect() }
}
