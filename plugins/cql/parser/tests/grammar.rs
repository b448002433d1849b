//! Seeded properties of the parser.

use cql_parser::parse;
use cql_parser::syntax::{Chain, Clause, Modified, Modifier, Operand, Prefix, Query, Word};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_sdk::plan::Filter;

const COMPARISON: &str = "==|<>|<=|>=|=|<|>";
const TEXT: &str = r#"and|OR|sortby|dc\.title|([a-cé.:*?^ ()=<>/]|\\["\\*a]){0,4}"#;

fn word(pattern: &'static str) -> impl Strategy<Value = Word> + Clone {
    let texts = proptest::string::string_regex(pattern).unwrap().boxed();
    texts.prop_map(|text| Word::new(&text))
}

fn modified(name: &'static str) -> BoxedStrategy<Modified> {
    let modifier = (word(TEXT), option::of((word(COMPARISON), word(TEXT))));
    let modifiers = vec(modifier.prop_map(|(name, value)| Modifier { name, value }), 0..3);
    (word(name), modifiers).prop_map(|(name, modifiers)| Modified { name, modifiers }).boxed()
}

fn query() -> impl Strategy<Value = Query> {
    let prefix = (option::of(word(TEXT)), word(TEXT))
        .prop_map(|(name, identifier)| Prefix { name, identifier });
    let boolean = modified("and|AND|or|Not|prox");
    let chain = move |operand: BoxedStrategy<Operand>| {
        (vec(prefix.clone(), 0..2), operand.clone(), vec((boolean.clone(), operand), 0..3))
            .prop_map(|(prefixes, first, rest)| Chain { prefixes, first, rest })
    };
    let scope = option::of((word(TEXT), modified("==|<>|<=|>=|=|<|>|any|cql\\.adj|x")));
    let clause =
        (scope, word(TEXT)).prop_map(|(scope, term)| Operand::Clause(Clause { scope, term }));
    let nested = chain.clone();
    let operand = clause
        .prop_recursive(3, 12, 3, move |it| nested(it).prop_map(|it| Operand::Group(it.into())));
    (chain(operand.boxed()), vec(modified(TEXT), 0..3))
        .prop_map(|(search, sort)| Query { search, sort })
}

/// Writes a query back, with quotes around every term or only where they are needed.
struct Printer {
    quotes_all: bool,
}

impl Printer {
    fn query(&self, Query { search, sort }: &Query) -> String {
        let keys =
            sort.iter().map(|key| format!(" {}{}", self.term(&key.name), self.modifiers(key)));
        let keyword = if sort.is_empty() { "" } else { " sortBy" };
        format!("{}{keyword}{}", self.chain(search), keys.collect::<String>())
    }

    fn chain(&self, Chain { prefixes, first, rest }: &Chain) -> String {
        let mut text = String::new();
        for Prefix { name, identifier } in prefixes {
            let name = name.as_ref().map_or(String::new(), |name| self.term(name) + "=");
            text += &format!(">{name}{} ", self.term(identifier));
        }
        text += &self.operand(first);
        for (boolean, operand) in rest {
            text += &format!(
                "\n{}{} {}",
                boolean.name.text,
                self.modifiers(boolean),
                self.operand(operand)
            );
        }
        text
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Group(chain) => format!("({})", self.chain(chain)),
            Operand::Clause(Clause { scope: None, term }) => self.term(term),
            Operand::Clause(Clause { scope: Some((index, relation)), term }) => {
                let (index, term) = (self.term(index), self.term(term));
                format!("{index} {}{} {term}", relation.name.text, self.modifiers(relation))
            }
        }
    }

    fn modifiers(&self, modified: &Modified) -> String {
        let modifier = |Modifier { name, value }: &Modifier| match value {
            Some((symbol, value)) => {
                format!("/{}{}{}", self.term(name), symbol.text, self.term(value))
            }
            None => format!("/{}", self.term(name)),
        };
        modified.modifiers.iter().map(modifier).collect()
    }

    fn term(&self, Word { text, .. }: &Word) -> String {
        let needs_quotes = text.is_empty() || text.contains(|char| " ()=<>/\"".contains(char));
        if self.quotes_all || needs_quotes { format!("\"{text}\"") } else { text.clone() }
    }
}

/// Whether a record that has the one-letter words in `record` meets `filter`.
fn meets(filter: &Filter, record: &str) -> bool {
    match filter {
        Filter::Words { text, .. } => record.contains(text),
        Filter::Bool { must, should, must_not } => {
            must.iter().all(|it| meets(it, record))
                && !must_not.iter().any(|it| meets(it, record))
                && (!must.is_empty() || should.iter().any(|it| meets(it, record)))
        }
        other => panic!("single words gave {other:?}"),
    }
}

/// The same by the standard's own rule.
fn holds(chain: &Chain, record: &str) -> bool {
    let value = |operand: &Operand| match operand {
        Operand::Group(chain) => holds(chain, record),
        Operand::Clause(clause) => record.contains(&clause.term.text),
    };
    chain.rest.iter().fold(value(&chain.first), |left, (boolean, right)| {
        match &*boolean.name.text {
            "and" => left && value(right),
            "or" => left || value(right),
            _ => left && !value(right),
        }
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_printed_query_parses_back(query in query(), quotes_all: bool) {
        let text = Printer { quotes_all }.query(&query);
        prop_assert_eq!(parse(&text), Ok(query), "{}", text);
    }

    #[test]
    fn any_text_gives_a_plan_or_a_diagnostic_inside_it(
        text in r#"(title|rec\.id|é|a|1| | and | prox| sortby | any | within |/distance|/fuzzy|/number|[.:*?^\\/()<>="]){1,12}"#,
    ) {
        _ = parse(&text).map(|query| query.heading());
        if let Err(diagnostic) = parse(&text).and_then(|query| query.plan()) {
            let place = diagnostic.place.clone().and_then(|place| text.get(place));
            prop_assert!(place.is_some_and(|it| !it.is_empty()), "{diagnostic:?}");
        }
    }

    #[test]
    fn booleans_apply_from_left_to_right(
        text in r"[a-d]( (and|or|not) ([a-d]|\([a-d]( (and|or|not) [a-d]){1,3}\))){0,6}",
        record in "a?b?c?d?",
    ) {
        let query = parse(&text).unwrap();
        prop_assert_eq!(meets(&query.plan().unwrap().filter, &record), holds(&query.search, &record));
    }

    #[test]
    fn escaping_the_special_characters_gives_the_text_itself(text in "[ -~é]{0,12}") {
        let escape = |char: char| if "*?^\"\\".contains(char) { format!("\\{char}") } else { char.into() };
        let query = format!("title == \"{}\"", text.chars().map(escape).collect::<String>());
        let expected = Filter::Equals { field: "dc:title".into(), value: text };
        prop_assert_eq!(parse(&query).unwrap().plan().unwrap().filter, expected);
    }
}
