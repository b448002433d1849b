//! Orders one rule's literals for one goal, so that each passes bindings to the next.

use std::cmp::Reverse;

use indexmap::IndexSet;
use oxrdf::Term;

use super::network::{Entry, Fetch, Goal, Join, Node, Step, Wanted};
use crate::constraint::Test;
use crate::program::{Check, Id, Match, NULL, Relation, Rule, Slot, Terms, Variables};
use crate::source::Condition;

pub struct Chain<'a> {
    rule: &'a Rule,
    goal: &'a Goal,
    goals: &'a mut IndexSet<Goal>,
    rdf_type: Slot,
    /// The variables that have values after `nodes`.
    bound: Variables,
    /// Those that no node has yet.
    checks: Vec<Check>,
    /// The subjects whose optional properties have been fetched.
    fetched: Vec<Slot>,
    nodes: Vec<Node>,
}

/// How few matches a literal promises, for the order of joins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    Nothing,
    Predicate,
    Class,
    Condition,
    Constant,
    Joined,
    Subject,
}

impl<'a> Chain<'a> {
    pub fn new(
        rule: &'a Rule,
        goal: &'a Goal,
        goals: &'a mut IndexSet<Goal>,
        rdf_type: Slot,
    ) -> Self {
        let demanded = goal.conditions.iter().map(|&(position, condition)| {
            let Condition { test, negated, operand } = condition;
            Check { test, negated, arguments: [rule.head[position], Slot::Constant(operand)] }
        });
        let checks = rule.checks.iter().copied().chain(demanded).collect();
        let (bound, fetched, nodes) = Default::default();
        Self { rule, goal, goals, rdf_type, bound, checks, fetched, nodes }
    }

    /// Binds what the call gives, and what must equal an IRI. A variable that only optional matches
    /// have stays free, since they would pass any value that it was given.
    pub fn entry(&mut self, node: usize, terms: &Terms) -> Entry {
        let mut required = Variables::default();
        required.extend(self.matches(false).flat_map(|it| &it.arguments));
        let mut row = vec![NULL; self.rule.variables];
        for Check { test, negated, arguments } in &self.checks {
            if let [slot @ Slot::Variable(variable), Slot::Constant(id)] = *arguments
                && (*test, negated) == (Test::Equals, &false)
                && required.fix(slot)
                && !terms.get(id).is_some_and(Term::is_literal)
            {
                row[variable] = id;
                self.bound.extend([&slot]);
            }
        }
        let given = self.goal.given.iter().map(|position| self.rule.head[*position]);
        let seeds: Vec<_> = given.enumerate().filter(|(_, slot)| required.fix(*slot)).collect();
        self.bound.extend(seeds.iter().map(|(_, slot)| slot));
        Entry { node, row, seeds }
    }

    /// The required literals, the most promising first; the optional ones as written; the answer.
    pub fn nodes(mut self, table: usize) -> Vec<Node> {
        let mut rest: Vec<_> = self.matches(false).collect();
        while let Some(first) = self.take_best(&mut rest) {
            let mut star = Vec::new();
            if first.relation == Relation::Triples {
                star.extend(rest.extract_if(.., |it| is_about(it, first.arguments[0])));
                self.fetch(first, &star);
            }
            self.join(first);
            while let Some(next) = self.take_best(&mut star) {
                self.join(next);
            }
        }
        for literal in self.matches(true) {
            if literal.relation == Relation::Triples && !self.is_fetched(literal) {
                let subject = self.known(literal.arguments[0]);
                self.push(Step::Fetch(Fetch { subject, patterns: vec![self.wanted(literal)] }));
            }
            self.join(literal);
        }
        self.push(Step::Answer { table, head: self.rule.head.clone() });
        mark_live(&mut self.nodes);
        self.nodes
    }

    fn matches(&self, optional: bool) -> impl Iterator<Item = &'a Match> + use<'a> {
        self.rule.matches.iter().filter(move |it| it.optional == optional)
    }

    fn known(&self, slot: Slot) -> Option<Slot> {
        self.bound.fix(slot).then_some(slot)
    }

    fn take_best(&self, literals: &mut Vec<&'a Match>) -> Option<&'a Match> {
        let best = (0..literals.len()).min_by_key(|at| Reverse(self.promise(literals[*at])))?;
        Some(literals.remove(best))
    }

    fn promise(&self, literal: &Match) -> Promise {
        let of_value = |slot: &Slot| match slot {
            Slot::Constant(_) => Promise::Constant,
            _ if self.bound.fix(*slot) => Promise::Joined,
            _ if self.conditions(*slot).any(|it| !it.negated) => Promise::Condition,
            _ => Promise::Predicate,
        };
        match (literal.relation, &literal.arguments[..]) {
            (Relation::Triples, [subject, ..]) if self.bound.fix(*subject) => Promise::Subject,
            (Relation::Triples, [_, predicate, object]) => match of_value(object) {
                Promise::Constant if *predicate == self.rdf_type => Promise::Class,
                Promise::Predicate if !self.bound.fix(*predicate) => Promise::Nothing,
                promise => promise,
            },
            (_, arguments) if arguments.iter().all(|it| self.bound.fix(*it)) => Promise::Subject,
            (_, arguments) => arguments.iter().map(of_value).max().unwrap_or(Promise::Subject),
        }
    }

    /// The checks on a slot that is still free, which whatever binds it may apply. An optional match
    /// may too: a null that it gives for what it passed over fails the same checks.
    fn conditions(&self, slot: Slot) -> impl Iterator<Item = Condition<Id>> {
        let applies = !self.bound.fix(slot);
        self.checks.iter().filter_map(move |&Check { test, negated, arguments }| match arguments {
            [left, Slot::Constant(operand)] if applies && left == slot => {
                Some(Condition { test, negated, operand })
            }
            _ => None,
        })
    }

    /// Asks for a subject's required patterns at once, and for its optional properties with them.
    fn fetch(&mut self, first: &Match, others: &[&Match]) {
        let subject = first.arguments[0];
        self.fetched.push(subject);
        let extras = self.matches(true).filter(|it| is_about(it, subject) && self.is_fetched(it));
        let extras = extras.map(|it| Wanted {
            predicate: Some(it.arguments[1]),
            object: None,
            conditions: Vec::new(),
            optional: true,
        });
        let patterns =
            [first].iter().chain(others).map(|it| self.wanted(it)).chain(extras).collect();
        self.push(Step::Fetch(Fetch { subject: self.known(subject), patterns }));
    }

    fn is_fetched(&self, optional: &Match) -> bool {
        matches!(optional.arguments[..], [subject, Slot::Constant(_), _] if self.fetched.contains(&subject))
    }

    fn wanted(&self, literal: &Match) -> Wanted {
        Wanted {
            predicate: self.known(literal.arguments[1]),
            object: self.known(literal.arguments[2]),
            conditions: self.conditions(literal.arguments[2]).collect(),
            optional: false,
        }
    }

    fn join(&mut self, literal: &Match) {
        let Match { mut relation, ref arguments, optional } = *literal;
        let given: Vec<_> =
            (0..arguments.len()).filter(|at| self.bound.fix(arguments[*at])).collect();
        if let Relation::Derived(predicate) = relation {
            let mut conditions: Vec<_> = (arguments.iter().enumerate())
                .flat_map(|(at, slot)| self.conditions(*slot).map(move |it| (at, it)))
                .collect();
            conditions.sort_unstable();
            conditions.dedup();
            let goal = Goal { predicate, given: given.clone(), conditions };
            relation = Relation::Derived(self.goals.insert_full(goal).0);
        }
        self.push(Step::Join(Join { relation, arguments: arguments.clone(), given, optional }));
        self.bound.extend(arguments);
    }

    fn push(&mut self, step: Step) {
        let is_ready = |check: &mut Check| check.arguments.iter().all(|it| self.bound.fix(*it));
        let checks = self.checks.extract_if(.., is_ready).collect();
        self.nodes.push(Node { checks, live: Variables::default(), step });
    }
}

fn is_about(literal: &Match, subject: Slot) -> bool {
    literal.relation == Relation::Triples && literal.arguments[0] == subject
}

fn mark_live(nodes: &mut [Node]) {
    let mut live = Variables::default();
    for node in nodes.iter_mut().rev() {
        match &node.step {
            Step::Fetch(_) => {}
            Step::Join(join) => live.extend(&join.arguments),
            Step::Answer { head, .. } => live.extend(head),
        }
        node.live = live;
        live.extend(node.checks.iter().flat_map(|check| &check.arguments));
    }
}
