//! Queries against the plans that they give, written compactly by [`show`].

use cql_parser::{MODIFIERS, RELATIONS, Result, parse};
use stationer_sdk::plan::{Bound, Filter, Plan};

fn plan(query: &str) -> Result<Plan> {
    parse(query)?.plan()
}

fn show(filter: &Filter) -> String {
    let name = |field: &Option<String>| field.as_ref().map_or(String::new(), |it| format!("{it}="));
    let end = |bound: &Option<Bound>| match bound {
        Some(Bound { value, inclusive }) => format!("{value}{}", if *inclusive { "" } else { "!" }),
        None => String::new(),
    };
    match filter {
        Filter::All => "all".into(),
        Filter::Bool { must, should, must_not } => {
            let lists = [("+", must), ("|", should), ("-", must_not)].into_iter();
            let clauses = lists
                .flat_map(|(sign, list)| list.iter().map(move |it| format!("{sign}{}", show(it))));
            format!("({})", clauses.collect::<Vec<_>>().join(" "))
        }
        Filter::Words { field, text, slop: 0 } => format!("{}'{text}'", name(field)),
        Filter::Words { field, text, slop } => format!("{}'{text}'~{slop}", name(field)),
        Filter::Wildcard { field, pattern } => format!("{}like {pattern}", name(field)),
        Filter::Fuzzy { field, text, distance } => format!("{}near{distance} {text}", name(field)),
        Filter::Range { field, lower, upper } => format!("{field}={}..{}", end(lower), end(upper)),
        Filter::Equals { field, value } => format!("{field}=={value}"),
        Filter::Exists { field } => format!("has {field}"),
        other => panic!("CQL has no {other:?}"),
    }
}

#[track_caller]
fn assert_plans(cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        let Plan { filter, sort, .. } = plan(query).unwrap_or_else(|it| panic!("{query}: {it:?}"));
        let keys =
            sort.iter().map(|it| format!(" {}{}", if it.descending { '>' } else { '<' }, it.field));
        assert_eq!(show(&filter) + &keys.collect::<String>(), *expected, "{query}");
    }
}

#[test]
fn indexes_are_found_in_any_case_and_under_any_prefix() {
    assert_plans(&[
        ("a", "'a'"),
        ("CQL.SERVERCHOICE SCR a", "'a'"),
        ("cql.anywhere = a", "*='a'"),
        ("cql.allRecords = 1 not a", "(+all -'a')"),
        ("Title=a", "dc:title='a'"),
        ("bath.name = a", "(|dc:creator='a' |dc:contributor='a')"),
        ("identifier = a", "dc:identifier='a'"),
        ("rec.identifier = a", "@id==a"),
        ("marc:245.a = a", "marc:245.a='a'"),
        ("\"http://example.org/p\" = a", "http://example.org/p='a'"),
        (
            "> X = \"info:srw/cql-context-set/1/dc-v1.1\" x.title = a sortby x.date",
            "dc:title='a' <dc:date",
        ),
        ("> \"info:srw/cql-context-set/2/rec-1.1\" identifier = a", "@id==a"),
        (
            "(>dc=\"info:srw/cql-context-set/2/rec-1.1\" dc.identifier = a) or dc.identifier = a",
            "(|@id==a |dc:identifier='a')",
        ),
        (">c=\"info:srw/cql-context-set/1/cql-v1.2\" title c.any/c.word a", "dc:title='a'"),
        ("and and or", "(+'and' +'or')"),
    ]);
}

#[test]
fn relations_and_terms_become_filters() {
    assert_plans(&[
        ("title adj \"a b\"", "dc:title='a b'"),
        ("title all \"a - b*\"", "(+dc:title='a' +dc:title=like b*)"),
        ("title any/relevant \"a\\* b?\"", "(|dc:title='a*' |dc:title=like b?)"),
        ("title = \"a\\* b*\"", "dc:title=like a\\* b*"),
        ("title =/unmasked \"a* \\\"^b\\c\"", "dc:title='a* \"^b\\c'"),
        ("title = *", "has dc:title"),
        ("title =/fuzzy a or title =/fuzzy=1 b", "(|dc:title=near2 a |dc:title=near1 b)"),
        ("title exact \"A b\"", "dc:title==A b"),
        ("title =/string/respectCase A", "dc:title==A"),
        ("title <> a", "(+has dc:title -dc:title==a)"),
        ("title = \"^a b^\"", "dc:title=^a b^..^a b^"),
        ("sourceId == a*", "@source-id=like a*"),
        ("date < 1990 or date >= 2000", "(|dc:date=..1990! |dc:date=2000..)"),
        ("date within/isoDate \"1990 1999-12\"", "dc:date=1990..1999-12"),
        ("year =/number 1990", "@year=1990..1990"),
        ("a or b and c not d", "(+(|'a' |'b') +'c' -'d')"),
        ("a prox b", "(|'a b' |'b a')"),
        ("a prox/unit=word/distance<4 (b)", "(|'a b'~2 |'b a'~2)"),
        ("a prox/distance<=2/ordered b", "(|'a b'~1)"),
        ("a prox/distance=3 b", "(|like a * * b |like b * * a)"),
        ("a sortby date/sort.descending/missingLow title/ignoreCase", "'a' >dc:date <dc:title"),
        ("a sortby year/missingOmit score/descending", "(+'a' +has @year) <@year >@score"),
    ]);
}

#[test]
fn all_that_is_announced_is_accepted() {
    for relation in RELATIONS {
        assert!(plan(&format!("title {relation} \"a b\"")).is_ok(), "{relation}");
    }
    for modifier in MODIFIERS {
        let takes = |relation| plan(&format!("title {relation}/{modifier} 1990")).is_ok();
        assert!(takes("=") || takes("=="), "{modifier}");
    }
}

#[test]
fn a_refusal_has_its_number_and_its_place() {
    for (query, number, place) in [
        ("a b", 10, "b"),
        ("title = a b", 10, "b"),
        ("a and", 10, "and"),
        ("10.1000/182", 10, "/"),
        ("(a sortby title)", 10, "sortby"),
        ("a sortby", 10, "sortby"),
        ("(a", 13, "("),
        ("a)", 13, ")"),
        ("title = \"a\\\"", 14, "\""),
        ("x.title = a", 15, "x.title"),
        (">dc=urn:x dc.title = a", 15, "urn:x"),
        ("dc.isbn = a", 16, "dc.isbn"),
        ("score = 1", 16, "score"),
        ("title = a prox subject = b", 18, "prox"),
        ("date encloses 1990", 19, "encloses"),
        ("title dc.any a", 19, "dc.any"),
        ("title =/stem a", 20, "stem"),
        ("title =/respectCase a", 20, "respectCase"),
        ("title ==/ignoreCase a", 20, "ignoreCase"),
        ("title =/fuzzy=3 a", 20, "fuzzy"),
        ("rec.id =/fuzzy a", 20, "fuzzy"),
        ("title =/word/string a", 21, "string"),
        ("cql.anywhere < a", 22, "<"),
        ("a\\b", 26, "a\\b"),
        ("a and \"\"", 27, "\"\""),
        ("a not title any \"- &\"", 27, "\"- &\""),
        ("title == a*", 28, "a*"),
        ("title any ^a", 31, "^a"),
        ("title = ^a", 32, "^a"),
        ("a* prox b", 33, "a*"),
        ("a prox ^b", 34, "^b"),
        ("date within 1990", 36, "1990"),
        ("date >/isoDate 1990-13", 36, "1990-13"),
        ("year =/number nan", 36, "nan"),
        ("a and b prox c", 39, "prox"),
        ("a prox 图书", 39, "图书"),
        ("a prox/distance>1 b", 40, ">"),
        ("a prox/distance=0 b", 41, "0"),
        ("a prox/ordered/distance<=7 b", 41, "7"),
        ("a prox/unit=sentence b", 42, "sentence"),
        ("a prox/ordered/unordered b", 44, "unordered"),
        ("a or/rel.combine=sum b", 46, "rel.combine"),
        ("cql.resultSetId = a", 50, "cql.resultSetId"),
        ("a sortby title/locale=fr", 82, "locale"),
        ("a sortby date date date date date date date date title", 84, "title"),
        ("a sortby bath.name", 88, "bath.name"),
        ("a sortby title/ascending/descending", 90, "ascending"),
        ("a sortby title/respectCase", 91, "respectCase"),
        ("a sortby title/missingLow", 92, "missingLow"),
        ("a sortby title/missingValue=x", 92, "missingValue"),
    ] {
        let diagnostic = plan(query).expect_err(query);
        let found = (diagnostic.code.number(), &query[diagnostic.place.unwrap()]);
        assert_eq!(found, (number, place), "{query}");
    }
}

#[test]
fn size_and_nesting_are_bounded() {
    for (query, number) in [
        ("é".repeat(9000), 12),
        ("(".repeat(9000), 13),
        (format!("title = ^{}^", "a".repeat(600)), 23),
        ("a or ".repeat(512) + "a", 38),
        ("a or b and ".repeat(13) + "a", 38),
    ] {
        assert_eq!(plan(&query).unwrap_err().code.number(), number);
    }
    assert!(plan(&("a or ".repeat(511) + "a")).is_ok());
    assert!(plan(&("(".repeat(24) + "a" + &")".repeat(24))).is_ok());
}

#[track_caller]
fn assert_refusals(cases: &[(&str, u8, &str, &str)]) {
    for &(query, number, place, advice) in cases {
        let diagnostic = plan(query).expect_err(query);
        let found = (diagnostic.code.number(), &query[diagnostic.place.unwrap()]);
        assert_eq!(found, (number, place), "{query}");
        assert!(diagnostic.advice.contains(advice), "{query}: {}", diagnostic.advice);
    }
}

#[test]
fn years_and_dates_must_be_well_formed_and_in_order() {
    assert_refusals(&[
        ("year>195O", 36, "195O", "not a year"),
        ("year>abc", 36, "abc", "not a year"),
        ("year=195O", 36, "195O", "not a year"),
        ("date>195O", 36, "195O", "not a date"),
        ("dcterms:issued<1900-02-29", 36, "1900-02-29", "not a date"),
        ("date within \"1953 1950\"", 36, "\"1953 1950\"", "reversed"),
        ("date within \"1950-06 1950-05-31\"", 36, "\"1950-06 1950-05-31\"", "reversed"),
    ]);
    assert_plans(&[
        ("date within \"1950-06 1950\"", "dc:date=1950-06..1950"),
        ("date within \"-0044-03-15 800\"", "dc:date=-0044-03-15..800"),
        ("year = 195?", "@year=like 195?"),
    ]);
}

#[test]
fn a_misspelt_element_and_a_lucene_field_are_refused() {
    assert_refusals(&[
        ("dc:titel=water", 16, "dc:titel", "did you mean `dc:title`?"),
        ("a sortby dc:Date", 16, "dc:Date", "did you mean `dc:date`?"),
        ("a or title:water", 10, "title:water", "`title=water`"),
        ("title:\"a b\"", 10, "title:", "`title=TERM`"),
    ]);
    assert_plans(&[
        ("dc:title=water", "dc:title='water'"),
        ("\"title:water\"", "'title:water'"),
        ("urn:x", "'urn:x'"),
    ]);
}

#[test]
fn an_index_of_names_is_sorted_and_scanned_by_its_parts() {
    for index in ["dc.author", "bath.name"] {
        assert_refusals(&[(&format!("a sortby {index}"), 88, index, "`dc.creator`")]);
        let scan = parse(&format!("{index} = a")).unwrap().heading().unwrap_err();
        assert!(scan.advice.contains("`dc.creator`"), "{}", scan.advice);
    }
}

#[test]
fn not_before_one_operand_is_explained() {
    assert_refusals(&[
        ("water AND NOT quality", 10, "AND NOT", "CQL writes `water not quality`"),
        ("a and not (b or c)", 10, "and not", "`a not (b or c)`"),
        ("a or not b", 10, "not", "cql.allRecords"),
        ("NOT b", 10, "NOT", "cql.allRecords"),
    ]);
    assert_plans(&[("a and not", "(+'a' +'not')")]);
}
