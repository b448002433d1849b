//! Random programs on random graphs, against naive bottom-up evaluation.

mod support;

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use support::Memory;

/// Values below this are the IRIs `ex:0`, `ex:1`…; the two after them are numbers.
const NODES: u8 = 4;
const VARIABLES: [&str; 4] = ["A", "B", "C", "D"];
/// Of the derived predicates `p0` to `p3`.
const ARITIES: [usize; 4] = [2, 2, 1, 3];

type Tuple = Vec<Option<u8>>;
/// A variable that maps to `None` is null.
type Bindings = BTreeMap<usize, Option<u8>>;

#[derive(Clone, Copy, Debug)]
enum Argument {
    Variable(usize),
    Value(u8),
}

#[derive(Clone, Debug)]
struct Literal {
    /// `None` for `qel:s`.
    predicate: Option<usize>,
    arguments: Vec<Argument>,
    optional: bool,
}

#[derive(Clone, Debug)]
struct Rule {
    predicate: usize,
    head: Vec<Argument>,
    body: Vec<Literal>,
    /// Whether negated, whether `lessThan` or else `equals`, and the arguments.
    checks: Vec<(bool, bool, Argument, Argument)>,
}

fn argument() -> impl Strategy<Value = Argument> {
    prop_oneof![
        6 => (0..VARIABLES.len()).prop_map(Argument::Variable),
        1 => (0..NODES + 2).prop_map(Argument::Value),
    ]
}

fn literal() -> impl Strategy<Value = Literal> {
    let predicate = prop::option::weighted(0.45, 0..ARITIES.len());
    let parts = (predicate, vec(argument(), 3), 0..9u8, prop::bool::weighted(0.2));
    parts.prop_map(|(predicate, mut arguments, property, optional)| {
        match predicate {
            Some(predicate) => arguments.truncate(ARITIES[predicate]),
            None if property < 8 => arguments[1] = Argument::Value(property % 2),
            None => {}
        }
        Literal { predicate, arguments, optional }
    })
}

/// A safe rule. `p0` and `p1` may call each other, and so may `p2` and `p3`, which may also call
/// the first two, optionally or not. The query, 4, may do anything.
fn rule(predicate: usize) -> impl Strategy<Value = Rule> {
    let checks = vec((any::<bool>(), any::<bool>(), argument(), argument()), 0..2);
    (vec(argument(), 3), vec(literal(), 1..4), checks).prop_map(move |(head, mut body, checks)| {
        for literal in &mut body {
            if let Some(callee) = &mut literal.predicate {
                if *callee / 2 > predicate / 2 {
                    *callee -= 2;
                    literal.arguments.resize(2, Argument::Variable(1));
                }
                literal.optional &= *callee / 2 < predicate / 2;
            }
        }
        let found = variables(&body);
        let safe = |argument| match argument {
            Argument::Variable(_) if found.is_empty() => Argument::Value(0),
            Argument::Variable(at) => Argument::Variable(found[at % found.len()]),
            value => value,
        };
        let head = match ARITIES.get(predicate) {
            Some(arity) => head.into_iter().take(*arity).map(safe).collect(),
            None => found.iter().copied().map(Argument::Variable).collect(),
        };
        let checks = checks.into_iter().map(|(negated, is_less, left, right)| match safe(right) {
            Argument::Value(value) if is_less => {
                (negated, true, safe(left), Argument::Value(NODES + value % 2))
            }
            right => (negated, is_less, safe(left), right),
        });
        Rule { predicate, head, checks: checks.collect(), body }
    })
}

fn variables(body: &[Literal]) -> Vec<usize> {
    let all = body.iter().flat_map(|it| &it.arguments).filter_map(|argument| match argument {
        Argument::Variable(variable) => Some(*variable),
        Argument::Value(_) => None,
    });
    all.collect::<BTreeSet<_>>().into_iter().collect()
}

fn term(value: u8) -> String {
    if value < NODES { format!("ex:{value}") } else { value.to_string() }
}

fn list(arguments: &[Argument]) -> String {
    let written = arguments.iter().map(|argument| match argument {
        Argument::Variable(variable) => VARIABLES[*variable].into(),
        Argument::Value(value) => term(*value),
    });
    written.collect::<Vec<_>>().join(", ")
}

fn write(rule: &Rule) -> String {
    let literals = rule.body.iter().map(|literal| {
        let name = literal.predicate.map_or("qel:s".into(), |it| format!("p{it}"));
        format!("{name}{}({})", if literal.optional { "*" } else { "" }, list(&literal.arguments))
    });
    let checks = rule.checks.iter().map(|&(negated, is_less, left, right)| {
        let name = if is_less { "lessThan" } else { "equals" };
        format!("{}qel:{name}({})", if negated { "-" } else { "" }, list(&[left, right]))
    });
    let body = checks.chain(literals).collect::<Vec<_>>().join(", ");
    let name = if rule.predicate == 4 { "?".into() } else { format!("p{}", rule.predicate) };
    format!("{name}({}) :- {body}.\n", list(&rule.head))
}

fn value(argument: Argument, bindings: &Bindings) -> Option<u8> {
    match argument {
        Argument::Variable(variable) => bindings[&variable],
        Argument::Value(value) => Some(value),
    }
}

fn unify(literal: &Literal, tuple: &Tuple, mut bindings: Bindings) -> Option<Bindings> {
    for (&argument, &found) in literal.arguments.iter().zip(tuple) {
        match argument {
            Argument::Variable(it) if !bindings.contains_key(&it) => {
                bindings.insert(it, found);
            }
            _ if found.is_some() && value(argument, &bindings) == found => {}
            _ => return None,
        }
    }
    Some(bindings)
}

fn apply(rule: &Rule, triples: &BTreeSet<Tuple>, derived: &[BTreeSet<Tuple>]) -> Vec<Tuple> {
    let mut rows = BTreeSet::from([Bindings::new()]);
    let (optional, required): (Vec<_>, Vec<_>) = rule.body.iter().partition(|it| it.optional);
    for literal in required.into_iter().chain(optional) {
        let relation = literal.predicate.map_or(triples, |it| &derived[it]);
        let extend = |mut row: Bindings| {
            let mut found: Vec<_> =
                relation.iter().filter_map(|tuple| unify(literal, tuple, row.clone())).collect();
            if found.is_empty() && literal.optional {
                for variable in variables(std::slice::from_ref(literal)) {
                    row.entry(variable).or_insert(None);
                }
                found.push(row);
            }
            found
        };
        rows = rows.into_iter().flat_map(extend).collect();
    }
    rows.retain(|row| {
        rule.checks.iter().all(|&(negated, is_less, left, right)| {
            let holds = |(a, b)| if is_less { NODES <= a && a < b } else { a == b };
            value(left, row).zip(value(right, row)).is_some_and(|pair| holds(pair) != negated)
        })
    });
    rows.iter().map(|row| rule.head.iter().map(|it| value(*it, row)).collect()).collect()
}

/// Applies every rule of a stratum to everything, until nothing is new.
fn naive(rules: &[Rule], triples: &BTreeSet<Tuple>) -> BTreeSet<Tuple> {
    let mut derived = vec![BTreeSet::new(); 5];
    for stratum in 0..3 {
        loop {
            let before = derived.clone();
            for rule in rules.iter().filter(|rule| rule.predicate / 2 == stratum) {
                derived[rule.predicate].extend(apply(rule, triples, &before));
            }
            if derived == before {
                break;
            }
        }
    }
    derived.remove(4)
}

proptest! {
    #![proptest_config(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn answers_are_those_of_naive_evaluation(
        rules in [0, 0, 0, 1, 1, 2, 2, 3, 3, 4].map(rule),
        triples in vec([0..NODES, 0..2, 0..NODES + 2], 4..20),
    ) {
        let turtle: String =
            triples.iter().map(|it| format!("{} .\n", it.map(term).join(" "))).collect();
        let text: String = rules.iter().map(write).collect();
        let triples = triples.iter().map(|it| it.map(Some).to_vec()).collect();
        let show = |row: &Tuple| {
            row.iter().map(|it| it.map_or("null".into(), term)).collect::<Vec<_>>().join(" ")
        };
        let expected: Vec<_> = naive(&rules, &triples).iter().map(show).collect();
        prop_assert_eq!(Memory::new(&turtle).rows(&text), expected, "\n{}\n{}", turtle, text);
    }
}
