//! The work that is still to do. Nothing gets onto it twice.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use stationer_sdk::Result;

use super::network::{Network, Step};
use crate::limits::Limits;
use crate::program::{Id, NULL, QUERY, Slot, Terms};

/// The values of a rule's variables, or of a predicate's arguments.
pub type Tuple = Rc<[Id]>;

pub struct Agenda<'a> {
    network: &'a Network,
    pub terms: &'a mut Terms,
    limits: Limits,
    tuples: u64,
    /// Each a node with a row that has come to it, or with an answer if it is a rule's last.
    queue: VecDeque<(usize, Tuple)>,
    /// By node.
    rows: Vec<FxHashSet<Tuple>>,
    /// By table.
    answers: Vec<FxHashSet<Tuple>>,
}

impl<'a> Agenda<'a> {
    pub fn new(network: &'a Network, terms: &'a mut Terms, limits: Limits) -> Self {
        let rows = vec![FxHashSet::default(); network.nodes.len()];
        let answers = vec![FxHashSet::default(); network.tables.len()];
        Self { network, terms, limits, tuples: 0, queue: VecDeque::new(), rows, answers }
    }

    /// Brings a row to a node, if it passes the checks there and is new.
    pub fn send(&mut self, at: usize, row: &[Id]) -> Result<()> {
        let node = &self.network.nodes[at];
        if !node.checks.iter().all(|check| check.passes(row, self.terms)) {
            return Ok(());
        }
        let (seen, tuple): (_, Tuple) = if let Step::Answer { table, head } = &node.step {
            (&mut self.answers[*table], head.iter().map(|slot| slot.value(row)).collect())
        } else {
            let kept =
                |(at, id): (_, &Id)| if node.live.fix(Slot::Variable(at)) { *id } else { NULL };
            (&mut self.rows[at], row.iter().enumerate().map(kept).collect())
        };
        if seen.insert(tuple.clone()) {
            self.count(tuple.len())?;
            self.queue.push_back((at, tuple));
        }
        self.limits.graph.check_rows(self.answers[QUERY].len())
    }

    /// Counts a tuple that is kept.
    pub fn count(&mut self, width: usize) -> Result<()> {
        self.tuples += 1 + width as u64 / 8;
        self.limits.check_tuples(self.tuples)
    }

    pub fn take(&mut self) -> Option<(usize, Tuple)> {
        self.queue.pop_front()
    }

    /// The query's answers.
    pub fn finish(mut self) -> Vec<Tuple> {
        self.answers.swap_remove(QUERY).into_iter().collect()
    }
}
