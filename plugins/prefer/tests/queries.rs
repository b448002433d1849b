//! Queries against the plans that they give. Those that read SKOS need a node.

use prefer::Prefer;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_sdk::plan::{Filter, Plan, Preference};
use stationer_sdk::query::Language;
use stationer_sdk::{Options, Result};

fn translate(query: &str) -> Result<Plan> {
    Prefer::translate("prefer", query, &Options::default())
}

fn show(preference: &Preference) -> String {
    let group =
        |parts: &[_], mark| format!("({})", Vec::from_iter(parts.iter().map(show)).join(mark));
    match preference {
        Preference::Highest { field } => format!("+{field}"),
        Preference::Lowest { field } => format!("-{field}"),
        Preference::Around { field, value } => format!("{field}~{value}"),
        Preference::Rated { field, ratings } => format!("{field}{ratings:?}"),
        Preference::NearClass { field, class } => format!("{field}#{class}"),
        Preference::Ordered(parts) => group(parts, " > "),
        Preference::Pareto(parts) => group(parts, " & "),
        other => panic!("{other:?}"),
    }
}

#[test]
fn terms_and_their_combinations_become_preferences() {
    for (text, expected) in [
        ("relevant", "+@score"),
        ("newest AND oldest THEN highest(year)", "((+dc:date & -dc:date) > +@year)"),
        ("newest AND(oldest THEN Lowest (score))", "(+dc:date & (-dc:date > -@score))"),
        ("around(date, 1910-05-18)", "dc:date~1910-05-18"),
        ("around(<http://example.org/mass>, -2.5)", "http://example.org/mass~-2.5"),
        ("highest(table:copies)", "+table:copies"),
        (r#"among(language, en, "a, \"b\"")"#, r#"dc:language[("en", 1.0), ("a, \"b\"", 1.0)]"#),
        ("near(dewey, 523/.6)", "bf:shelfMark#523/.6"),
        ("near(subject, 500, dewey)", "dc:subject#500"),
    ] {
        assert_eq!(show(&translate(&format!("PREFER {text}")).unwrap().prefer.unwrap()), expected);
    }
}

#[test]
fn the_filter_is_what_lucene_makes_of_the_text_before_the_keyword() {
    for filter in ["", "comet* AND type:Text", r#"(a OR "b PREFER c") prefer PREFERRED"#] {
        let plan = translate(&format!("{filter} PREFER newest")).unwrap();
        assert_eq!(plan.filter, lucene_syntax::parse(filter).unwrap());
    }
    assert_eq!(translate("PREFER(newest)").unwrap().filter, Filter::All);
}

#[test]
fn an_error_points_at_its_place() {
    let (many, deep) = ("newest AND ".repeat(16), "(".repeat(16));
    for (before, wrong, after, message) in [
        ("é ", "titel", ":x PREFER newest", "did you mean `title`"),
        ("a AND ", "PREFER", " newest", "a word, a phrase or a group"),
        ("", "(", "a PREFER newest)", "closing `)`"),
        ("comets prefer ", "newest", "", "`PREFER`, in capitals"),
        ("é ", "PREFER", " ", "a preference"),
        ("é PREFER ", "latest", "", "newest, oldest"),
        ("PREFER newest ", "OR", " oldest", "`THEN`, `AND` or the end"),
        ("PREFER (newest ", "then", " oldest)", "`THEN`, `AND` or `)`"),
        ("PREFER ", "(", "newest", "closing `)`"),
        ("PREFER ", "around(year)", "", "around(FIELD, VALUE)"),
        ("PREFER around(year, ", "noon", ")", "a number"),
        ("PREFER highest(", "yeer", ")", "did you mean `year`"),
        ("PREFER highest(", "title", ")", "`dc:title` holds text"),
        ("PREFER lowest(", "dc:creator", ")", "holds text"),
        ("PREFER around(", "subject", ", 1910)", "holds text"),
        ("PREFER among(", "author", ", Halley)", "`dc:creator`, `dc:contributor`"),
        ("PREFER among(type, Still ", "Image)", "", "in quotes"),
        ("PREFER near(dewey, ", "QB721", ")", "a Dewey number"),
        ("PREFER near(subject, x, ", "udc", ")", "`dewey` or `skos`"),
        (&format!("PREFER {many}"), "oldest", "", "at most 16 preferences"),
        (&format!("PREFER {deep}"), "(", "oldest", "at most 16 levels"),
    ] {
        let error = translate(&format!("{before}{wrong}{after}")).unwrap_err();
        assert!(error.message().contains(message), "{}", error.message());
        assert_eq!(error.place(), Some(before.len()..before.len() + wrong.len()), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(4_000)
    })]

    #[test]
    fn any_text_gives_a_plan_or_a_place_within_it(
        text in r#"(PREFER )?( PREFER | THEN | AND |newest|among\(|around\(year,|[(),<>"“\\ é1]){0,12}"#,
    ) {
        match translate(&text) {
            Ok(plan) => assert!(plan.prefer.is_some()),
            Err(error) => assert!(error.place().is_none_or(|place| text.get(place).is_some())),
        }
    }
}
