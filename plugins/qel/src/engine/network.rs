//! The tables and steps that a query is evaluated with.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use stationer_sdk::{Error, Result};

use super::chain::Chain;
use crate::limits::STEPS;
use crate::program::{Check, Id, NULL, Predicate, QUERY, Relation, Slot, Terms, Variables};
use crate::source::Condition;

pub struct Network {
    /// The query's is at [`QUERY`].
    pub tables: Vec<Table>,
    /// Rows go from each to the next, as far as a [`Step::Answer`].
    pub nodes: Vec<Node>,
}

/// A way to call a predicate.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Goal {
    pub predicate: usize,
    /// The positions of the arguments that the caller gives.
    pub given: Vec<usize>,
    /// What the caller demands of the others, by position.
    pub conditions: Vec<(usize, Condition<Id>)>,
}

pub struct Table {
    pub given: Vec<usize>,
    pub rank: usize,
    /// One for each rule.
    pub entries: Vec<Entry>,
    /// The nodes that join with its answers.
    pub callers: Vec<usize>,
}

/// The start of a rule's chain.
pub struct Entry {
    pub node: usize,
    /// The bindings that the rule itself fixes.
    pub row: Vec<Id>,
    /// The head's slots that take values from a call, each with its position in the call.
    pub seeds: Vec<(usize, Slot)>,
}

pub struct Node {
    /// What a row must pass to come in.
    pub checks: Vec<Check>,
    /// What this step and later ones read. Rows that differ in nothing else are one.
    pub live: Variables,
    pub step: Step,
}

pub enum Step {
    /// Holds rows until the triples that the next joins need for them are in the store.
    Fetch(Fetch),
    Join(Join),
    Answer {
        table: usize,
        head: Vec<Slot>,
    },
}

/// A [`Star`](crate::source::Star) with slots in place of values.
pub struct Fetch {
    pub subject: Option<Slot>,
    pub patterns: Vec<Wanted>,
}

pub struct Wanted {
    pub predicate: Option<Slot>,
    pub object: Option<Slot>,
    pub conditions: Vec<Condition<Id>>,
    pub optional: bool,
}

pub struct Join {
    /// A derived one is the number of a table.
    pub relation: Relation,
    pub arguments: Vec<Slot>,
    /// The positions of the arguments that a row has values for.
    pub given: Vec<usize>,
    pub optional: bool,
}

impl Entry {
    /// The first row of the rule for a call, unless the head does not fit that.
    pub fn start(&self, call: &[Id]) -> Option<Vec<Id>> {
        let mut row = self.row.clone();
        for &(position, slot) in &self.seeds {
            match slot {
                Slot::Variable(variable) if row[variable] == NULL => row[variable] = call[position],
                _ if slot.value(&row) == call[position] => {}
                _ => return None,
            }
        }
        Some(row)
    }
}

impl Fetch {
    /// The slots whose values go to the source.
    pub fn slots(&self) -> impl Iterator<Item = &Slot> {
        let others = self.patterns.iter().flat_map(|it| it.predicate.iter().chain(&it.object));
        self.subject.iter().chain(others)
    }
}

impl Join {
    /// What `row` gives for the arguments.
    pub fn key(&self, row: &[Id]) -> Vec<Id> {
        self.given.iter().map(|position| self.arguments[*position].value(row)).collect()
    }

    /// `row` with the bindings of a tuple that has its key, unless a repeated variable disagrees.
    pub fn extend(&self, row: &[Id], tuple: &[Id]) -> Option<Vec<Id>> {
        let mut row = row.to_vec();
        let mut seen = Variables::default();
        for (slot, &value) in self.arguments.iter().zip(tuple) {
            if let Slot::Variable(variable) = *slot {
                if seen.fix(*slot) && (value == NULL || value != row[variable]) {
                    return None;
                }
                row[variable] = value;
                seen.extend([slot]);
            }
        }
        Some(row)
    }
}

/// Makes a table for the query, and for each goal that a table's rules call.
pub fn build(predicates: &[Predicate], terms: &mut Terms) -> Result<Network> {
    let rdf_type = Slot::Constant(terms.id(rdf::TYPE));
    let mut goals = IndexSet::from([Goal { predicate: QUERY, ..Goal::default() }]);
    let mut network = Network { tables: Vec::new(), nodes: Vec::new() };
    while let Some(goal) = goals.get_index(network.tables.len()).cloned() {
        let Predicate { rules, rank } = &predicates[goal.predicate];
        let mut entries = Vec::new();
        for rule in rules {
            let mut chain = Chain::new(rule, &goal, &mut goals, rdf_type);
            entries.push(chain.entry(network.nodes.len(), terms));
            network.nodes.extend(chain.nodes(network.tables.len()));
            if network.nodes.len() > STEPS {
                return Err(Error::limit(format!(
                    "the rules are called in so many ways that they need over {STEPS} steps; use \
                     fewer rules, or predicates with fewer arguments"
                )));
            }
        }
        network.tables.push(Table { given: goal.given, rank: *rank, entries, callers: Vec::new() });
    }
    for (at, node) in network.nodes.iter().enumerate() {
        if let Step::Join(Join { relation: Relation::Derived(table), .. }) = node.step {
            network.tables[table].callers.push(at);
        }
    }
    Ok(network)
}
