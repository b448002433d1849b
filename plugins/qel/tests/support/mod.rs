//! A graph in memory.

use oxrdf::{Term, Triple};
use oxttl::TurtleParser;
use qel::{Limits, Pattern, Source, Star};
use stationer_sdk::Result;

const PREFIXES: [(&str, &str); 3] = [
    ("ex", "http://example.org/"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// A source that gives the least that it may, so a star that asks for too little loses answers.
pub struct Memory {
    triples: Vec<Triple>,
    pub limits: Limits,
    /// How many triples each fetch gave.
    pub fetches: Vec<usize>,
}

impl Memory {
    pub fn new(turtle: &str) -> Self {
        let parser = (PREFIXES.iter()).fold(TurtleParser::new(), |parser, (name, iri)| {
            parser.with_prefix(*name, *iri).unwrap()
        });
        let triples = parser.for_slice(turtle).map(Result::unwrap).collect();
        Self { triples, limits: Limits::default(), fetches: Vec::new() }
    }

    /// Each row as its terms' short forms, with spaces between.
    pub fn try_rows(&mut self, text: &str) -> Result<Vec<String>> {
        let prefixes = PREFIXES.iter().map(|&(name, iri)| (name.into(), iri.into())).collect();
        let limits = self.limits;
        let show = |term: &Option<Term>| match term {
            Some(Term::NamedNode(iri)) => iri.as_str().replace(PREFIXES[0].1, "ex:"),
            Some(Term::Literal(literal)) => literal.value().into(),
            Some(_) => "blank".into(),
            None => "null".into(),
        };
        let rows = qel::answer(text, prefixes, self, limits)?.rows;
        Ok(rows.iter().map(|row| row.iter().map(show).collect::<Vec<_>>().join(" ")).collect())
    }

    #[track_caller]
    pub fn rows(&mut self, text: &str) -> Vec<String> {
        self.try_rows(text).unwrap_or_else(|error| panic!("{text}\n{error:?}"))
    }
}

fn among(values: &Option<Vec<Term>>, term: impl Into<Term>) -> bool {
    values.as_ref().is_none_or(|values| values.contains(&term.into()))
}

fn fits(pattern: &Pattern, triple: &Triple) -> bool {
    among(&pattern.predicates, triple.predicate.clone())
        && among(&pattern.objects, triple.object.clone())
        && pattern.conditions.iter().all(|it| it.admits(&triple.object))
}

impl Source for Memory {
    fn fetch(&mut self, star: &Star, receive: &mut dyn FnMut(Triple) -> Result<()>) -> Result<()> {
        let is_wanted = |triple: &&Triple| {
            let about = || self.triples.iter().filter(|other| other.subject == triple.subject);
            let is_met = |pattern: &Pattern| about().any(|other| fits(pattern, other));
            among(&star.subjects, triple.subject.clone())
                && star.patterns.iter().any(|pattern| fits(pattern, triple))
                && star.patterns.iter().all(|pattern| pattern.optional || is_met(pattern))
        };
        let wanted: Vec<_> = self.triples.iter().filter(is_wanted).cloned().collect();
        self.fetches.push(wanted.len());
        wanted.into_iter().try_for_each(receive)
    }
}
