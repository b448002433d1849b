//! Says what each name in a document means, and refuses what has no meaning.

use graph::names;
use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{Literal, Term};
use stationer_sdk::{Error, Result};

use crate::constraint::{NODE_TYPES, Test};
use crate::limits::{LITERALS, VARIABLES};
use crate::program::{Check, Match, Predicate, Program, Relation, Rule, Slot, Terms};
use crate::syntax::{Argument, Atom, Clause, Document, Name, Place, QEL};

const MEMBERSHIP: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#_";

pub fn analyse(document: &Document) -> Result<Program> {
    let columns = columns(&document.query.head)?;
    let clauses = || std::iter::once(&document.query).chain(&document.rules);
    let mut analysis = Analysis::default();
    for clause in clauses() {
        analysis.declare(&clause.head)?;
    }
    analysis.define_member();
    for clause in clauses() {
        let rule = analysis.rule(clause)?;
        analysis.predicates[&clause.head.name].1.rules.push(rule);
    }
    analysis.rank(clauses())?;
    let predicates = analysis.predicates.into_values().map(|(_, predicate)| predicate).collect();
    Ok(Program { predicates, columns, terms: analysis.terms })
}

fn columns(head: &Atom) -> Result<Vec<String>> {
    let mut columns = Vec::new();
    for (argument, place) in &head.arguments {
        match argument {
            Argument::Variable(name) if !columns.contains(name) => columns.push(name.clone()),
            _ => return refuse("`?( )` lists variables to show, each once", place),
        }
    }
    Ok(columns)
}

fn refuse<T>(message: impl Into<String>, place: &Place) -> Result<T> {
    Err(Error::new(message).at(place.clone()))
}

fn check_arity(atom: &Atom, arity: usize) -> Result<()> {
    let (name, given) = (&atom.name, atom.arguments.len());
    if given == arity {
        return Ok(());
    }
    let noun = if arity == 1 { "argument" } else { "arguments" };
    refuse(format!("{name} takes {arity} {noun}, and has {given} here"), &atom.place)
}

/// No triple has a predicate in `stn:`, so a match for one is a mistake.
fn check_not_reserved(atom: &Atom) -> Result<()> {
    let (iri, place) = match (&atom.name, atom.arguments.get(1)) {
        (Name::Iri(iri), Some(_)) => (iri, &atom.place),
        (Name::BuiltIn(_), Some((Argument::Constant(Term::NamedNode(iri)), place))) => (iri, place),
        _ => return Ok(()),
    };
    match names::reserved(iri.as_str()) {
        Some("matches") => {
            let message = "stn:matches is not supported in QEL; test a value with qel:like, \
                           or search for words in SPARQL";
            Err(Error::unsupported(message).at(place.clone()))
        }
        Some(name) => {
            refuse(format!("there is no predicate stn:{name}; stn: names records"), place)
        }
        None => Ok(()),
    }
}

#[derive(Default)]
struct Analysis {
    /// Those that have rules, with their arities.
    predicates: IndexMap<Name, (usize, Predicate)>,
    terms: Terms,
}

impl Analysis {
    fn declare(&mut self, head: &Atom) -> Result<()> {
        let (name, arity) = (&head.name, head.arguments.len());
        if let Name::BuiltIn(_) = name {
            return refuse(format!("{name} is reserved, so no rule may define it"), &head.place);
        }
        if head.negated || head.optional {
            return refuse("a fact or a rule's head cannot be negated or optional", &head.place);
        }
        if arity > VARIABLES {
            let message = format!("a predicate or an answer may have {VARIABLES} arguments");
            return Err(Error::limit(message).at(head.place.clone()));
        }
        if let Some((first, _)) = self.predicates.get(name) {
            return check_arity(head, *first);
        }
        // Rules add to what the records say of a property or a class.
        let slots: Vec<_> = (0..arity).map(Slot::Variable).collect();
        let stored = self.shorthand(name, &slots).map(|arguments| Rule {
            head: slots,
            matches: vec![Match { relation: Relation::Triples, arguments, optional: false }],
            checks: Vec::new(),
            variables: arity,
        });
        let predicate = Predicate { rules: stored.into_iter().collect(), rank: 0 };
        self.predicates.insert(name.clone(), (arity, predicate));
        Ok(())
    }

    /// `qel:member(C, M)` is `qel:s(C, P, M)` for a `P` among `rdf:_1`, `rdf:_2` and so on.
    fn define_member(&mut self) {
        let [container, property, member] = [0, 1, 2].map(Slot::Variable);
        let stem = Slot::Constant(self.terms.id(Literal::from(MEMBERSHIP)));
        let arguments = vec![container, property, member];
        let rule = Rule {
            head: vec![container, member],
            matches: vec![Match { relation: Relation::Triples, arguments, optional: false }],
            checks: vec![Check {
                test: Test::Numbered,
                negated: false,
                arguments: [property, stem],
            }],
            variables: 3,
        };
        let predicate = Predicate { rules: vec![rule], rank: 0 };
        self.predicates.insert(Name::BuiltIn("member".into()), (2, predicate));
    }

    /// The triple that a property or a class with these arguments stands for.
    fn shorthand(&mut self, name: &Name, arguments: &[Slot]) -> Option<Vec<Slot>> {
        let Name::Iri(iri) = name else { return None };
        let iri = Slot::Constant(self.terms.id(iri.clone()));
        match *arguments {
            [subject] => Some(vec![subject, Slot::Constant(self.terms.id(rdf::TYPE)), iri]),
            [subject, object] => Some(vec![subject, iri, object]),
            _ => None,
        }
    }

    fn rule(&mut self, clause: &Clause) -> Result<Rule> {
        if let Some(excess) = clause.body.get(LITERALS) {
            let message = format!("a rule or a query may have {LITERALS} literals");
            return Err(Error::limit(message).at(excess.place.clone()));
        }
        let mut rule = Rule::default();
        let mut scope = Vec::new();
        let mut constraints = Vec::new();
        for atom in &clause.body {
            match &atom.name {
                Name::BuiltIn(name) if let Some(test) = Test::named(name) => {
                    constraints.push((test, atom));
                }
                _ => rule.matches.push(self.matching(atom, &mut scope)?),
            }
        }
        for (test, atom) in constraints {
            rule.checks.push(self.check(test, atom, &scope)?);
        }
        rule.head = self.found_slots(&clause.head, &scope)?;
        rule.variables = scope.len();
        Ok(rule)
    }

    /// Adds the variables of `atom` to `scope`.
    fn matching<'a>(&mut self, atom: &'a Atom, scope: &mut Vec<&'a Argument>) -> Result<Match> {
        let mut slots = Vec::new();
        for (argument, place) in &atom.arguments {
            let slot = self.slot(argument, scope).unwrap_or_else(|| {
                scope.push(argument);
                Slot::Variable(scope.len() - 1)
            });
            if scope.len() > VARIABLES {
                let message = format!("a rule or a query may have {VARIABLES} variables");
                return Err(Error::limit(message).at(place.clone()));
            }
            slots.push(slot);
        }
        let (relation, arguments) = self.relation(atom, slots)?;
        if atom.negated {
            let message = "only a constraint such as qel:equals can be negated, since any peer may \
                           hold a triple that others lack; SPARQL has NOT EXISTS";
            return Err(Error::unsupported(message).at(atom.place.clone()));
        }
        Ok(Match { relation, arguments, optional: atom.optional })
    }

    fn relation(&mut self, atom: &Atom, slots: Vec<Slot>) -> Result<(Relation, Vec<Slot>)> {
        let name = &atom.name;
        if let Some((predicate, _, (arity, _))) = self.predicates.get_full(name) {
            return check_arity(atom, *arity).map(|()| (Relation::Derived(predicate), slots));
        }
        check_not_reserved(atom)?;
        if let Some(triple) = self.shorthand(name, &slots) {
            return Ok((Relation::Triples, triple));
        }
        let message = match name {
            Name::BuiltIn(name) if name == "s" => {
                return check_arity(atom, 3).map(|()| (Relation::Triples, slots));
            }
            Name::BuiltIn(_) => format!(
                "there is no {name}; the built-in predicates are s, member, equals, like, \
                 lessThan, greaterThan, nodeType, dataType, language and stringValue"
            ),
            Name::Iri(_) => format!(
                "no rule defines {name}, so it takes 1 argument as a class or 2 as a property, \
                 and has {} here",
                slots.len()
            ),
            Name::Local(_) => {
                format!("no rule defines {name}; a property needs a prefix, as in dc:title")
            }
        };
        refuse(message, &atom.place)
    }

    fn check(&mut self, test: Test, atom: &Atom, scope: &[&Argument]) -> Result<Check> {
        check_arity(atom, 2)?;
        if atom.optional {
            return refuse("a constraint finds nothing, so it cannot be optional", &atom.place);
        }
        if let (Argument::Constant(operand), place) = &atom.arguments[1]
            && let Some(wanted) = misfit(test, operand)
        {
            return refuse(format!("{} needs {wanted} here", atom.name), place);
        }
        let slots = self.found_slots(atom, scope)?;
        // Planning looks for constants on the right.
        let (test, arguments) = match (slots[0], test.converse()) {
            (Slot::Constant(_), Some(converse)) => (converse, [slots[1], slots[0]]),
            _ => (test, [slots[0], slots[1]]),
        };
        Ok(Check { test, negated: atom.negated, arguments })
    }

    /// The arguments of a head or a constraint, whose variables other literals must find.
    fn found_slots(&mut self, atom: &Atom, scope: &[&Argument]) -> Result<Vec<Slot>> {
        let slot = |(argument, place): &(Argument, Place)| {
            self.slot(argument, scope).ok_or_else(|| {
                let name = if let Argument::Variable(name) = argument { name } else { "_" };
                let message = format!(
                    "{name} is unsafe: nothing finds values for it; use it in qel:s, a property \
                     or a rule's predicate in the same body"
                );
                Error::new(message).at(place.clone())
            })
        };
        atom.arguments.iter().map(slot).collect()
    }

    /// `None` for a variable that is new to `scope`, as each `_` is.
    fn slot(&mut self, argument: &Argument, scope: &[&Argument]) -> Option<Slot> {
        match argument {
            Argument::Constant(term) => Some(Slot::Constant(self.terms.id(term.clone()))),
            Argument::Variable(_) => {
                scope.iter().position(|it| *it == argument).map(Slot::Variable)
            }
            Argument::Anything => None,
        }
    }

    /// Ranks the predicates. A null says that a match has no answer, which cannot be known while
    /// its answers wait for that null.
    fn rank<'a>(&mut self, clauses: impl Iterator<Item = &'a Clause>) -> Result<()> {
        let mut optional_calls = vec![Vec::new(); self.predicates.len()];
        for clause in clauses {
            for atom in clause.body.iter().filter(|atom| atom.optional) {
                if let Some(callee) = self.predicates.get_index_of(&atom.name) {
                    optional_calls[callee].push((&clause.head.name, atom));
                }
            }
        }
        for (callee, calls) in optional_calls.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            let needs = self.dependencies(callee);
            for (caller, atom) in calls {
                if self.predicates.get_index_of(*caller).is_some_and(|caller| needs[caller]) {
                    let message = format!(
                        "{caller} is recursive through this optional match, which has no defined \
                         answer; make the match in a rule outside the recursion"
                    );
                    return Err(Error::unsupported(message).at(atom.place.clone()));
                }
            }
            self.predicates[callee].1.rank = needs.iter().filter(|needed| **needed).count();
        }
        Ok(())
    }

    fn dependencies(&self, start: usize) -> Vec<bool> {
        let mut reached = vec![false; self.predicates.len()];
        let mut pending = vec![start];
        while let Some(predicate) = pending.pop() {
            if !std::mem::replace(&mut reached[predicate], true) {
                let matches = self.predicates[predicate].1.rules.iter().flat_map(|it| &it.matches);
                pending.extend(matches.filter_map(|it| match it.relation {
                    Relation::Derived(callee) => Some(callee),
                    Relation::Triples => None,
                }));
            }
        }
        reached
    }
}

/// What `test` needs for its second argument, if nothing could pass it with `operand`.
fn misfit(test: Test, operand: &Term) -> Option<&'static str> {
    let is_node_type = matches!(operand, Term::NamedNode(iri)
        if iri.as_str().strip_prefix(QEL).is_some_and(|name| NODE_TYPES.contains(&name)));
    match test {
        Test::NodeType if !is_node_type => {
            Some("qel:Literal, qel:Resource, qel:AnonymousResource or qel:NonAnonymousResource")
        }
        Test::Datatype if !operand.is_named_node() => Some("an IRI, such as xsd:date,"),
        Test::Like | Test::Language if !operand.is_literal() => Some("a text in quotes"),
        Test::LessThan | Test::GreaterThan if !operand.is_literal() => {
            Some("a number, a date or a text")
        }
        _ => None,
    }
}
