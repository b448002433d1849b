//! Queries against the filters that they give, written compactly by [`show`].

use lucene::Lucene;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_sdk::plan::{Bound, Filter};
use stationer_sdk::query::Language;
use stationer_sdk::{Options, Result};

fn translate(query: &str) -> Result<Filter> {
    Ok(Lucene::translate("lucene", query, &Options::default())?.filter)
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
        Filter::Exists { field } => format!("has {field}"),
        Filter::Boost { filter, factor } => format!("{}^{factor}", show(filter)),
        Filter::Equals { field, value } => format!("{field}=={value}"),
        other => panic!("Lucene has no {other:?}"),
    }
}

fn assert_translations(cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        let shown = translate(query).map(|filter| show(&filter));
        assert_eq!(shown.as_deref(), Ok(*expected), "{query}");
    }
}

#[test]
fn not_binds_tighter_than_and_and_and_than_or() {
    assert_translations(&[
        ("a b OR c AND NOT d", "(|(+'a' +'b') |(+'c' -'d'))"),
        ("a&&(b||c) !d +e", "(+'a' +(|'b' |'c') +'e' -'d')"),
        ("-a", "(-'a')"),
        ("a OR NOT b", "(|'a' |(-'b'))"),
        ("NOT NOT a", "'a'"),
        ("ANDES or NOTES", "(+'ANDES' +'or' +'NOTES')"),
        (" ", "all"),
    ]);
}

#[test]
fn terms_take_wildcards_distances_and_boosts() {
    assert_translations(&[
        (r#""a \"b"~3^2"#, "'a \"b'~3^2"),
        ("„a b“ ”c”", "(+'a b' +'c')"),
        (r"*olo?y\*", r"like *olo?y\*"),
        ("cat?", "like cat?"),
        ("a~ b~1 c~0", "(+near2 a +near1 b +'c')"),
        (r"a\ b\:c\?", "'a b:c?'"),
        ("(a b)^0.5", "(+'a' +'b')^0.5"),
        ("* *:* title:* *:a", "(+all +all +has dc:title +*='a')"),
    ]);
}

#[test]
fn ranges_are_open_or_closed_at_each_end() {
    assert_translations(&[
        ("year:[1990 TO 1999}", "@year=1990..1999!"),
        ("title:{\"a b\" TO *]", "dc:title=a b!.."),
        ("year:(>=1990 <2000)", "(+@year=1990.. +@year=..2000!)"),
        ("date:[* TO *]", "has dc:date"),
        ("date:>2020-01-01T10:00:00Z", "dc:date=2020-01-01T10:00:00Z!.."),
    ]);
}

#[test]
fn fields_are_known_by_many_names() {
    for name in ["title", "TITLE", "dc:title", "DC.Title", r"dc\:title", "dc_title"] {
        assert_translations(&[(&format!("{name}:x"), "dc:title='x'")]);
    }
    for name in ["245a", "245$a", "marc:245.a", "marc.245a", "marc:245$a"] {
        assert_translations(&[(&format!("{name}:x"), "marc:245.a='x'")]);
    }
    assert_translations(&[
        ("245:x", "marc:245='x'"),
        ("Author: x", "(|dc:creator='x' |dc:contributor='x')"),
        ("title:(a -subject:b)", "(+dc:title='a' -dc:subject='b')"),
        ("vra:measurements.unit:cm", "vra:measurements.unit='cm'"),
        ("herbarium:taxon:\"a b\"", "herbarium:taxon='a b'"),
        ("source_id:oai:x.org:1", "@source-id='oai:x.org:1'"),
        ("doi:10.1000/a(1)b", "dc:identifier='10.1000/a(1)b'"),
    ]);
}

#[test]
fn pasted_titles_and_identifiers_are_text() {
    for text in [
        "covid-19",
        "978-0-14-044913-6",
        "urn:isbn:0140449132",
        "https://x.org/~a?b=c&d",
        "10.1016/S0140-6736(20)30183-5",
        "C++",
        "3:16",
        "example.org:8080",
        "/usr/bin",
        "日本:歴史",
    ] {
        assert_translations(&[(&format!("({text})"), &format!("'{text}'"))]);
    }
    assert_translations(&[
        ("Rome: a history", "(+'Rome:' +'a' +'history')"),
        ("Fahrenheit 451: x", "(+'Fahrenheit' +'451:' +'x')"),
        ("a - b / c / d", "(+'a' +'-' +'b' +'/' +'c' +'/' +'d')"),
        ("Hamlet [sound recording]", "(+'Hamlet' +'[sound' +'recording]')"),
        ("Why me?", "(+'Why' +(|'me?' |like me?))"),
    ]);
}

#[test]
fn an_error_points_at_its_place_and_says_what_was_expected() {
    let cases = [
        ("é titel:x", "titel", "did you mean `title`? If text was meant, put it in quotes"),
        ("titel:http://x.org", "titel", "did you mean `title`"),
        ("dc:creater:x", "dc:creater", "did you mean `dc:creator`"),
        ("a AND", "AND", "expected a word"),
        ("a AND OR b", "OR", "expected a word"),
        ("title:", "title:", "expected a word"),
        ("title:-a", "-a", "expected a word"),
        ("a (b", "(", "closing `)`"),
        ("a) b", ")", "opening `(`"),
        ("a “b", "“", "closing quote"),
        ("year:[1 2]", "2]", "`TO`"),
        ("year:[1 TO 2", "2", "`]` or `}`"),
        ("[1 TO 2]", "[1 TO 2]", "a field"),
        ("a~3", "~3", "0, 1 or 2"),
        ("a*~", "a*~", "not both"),
        ("a^x", "^x", "a number"),
        ("title:/jo(h)?n/ b", "/jo(h)?n/", "regular expressions"),
        ("a\\", "\\", "backslash"),
    ];
    for (query, place, words) in cases {
        let error = translate(query).unwrap_err();
        assert_eq!(&query[error.place().unwrap()], place, "{query}");
        assert!(error.message().contains(words), "{query}: {error}");
    }
}

#[test]
fn length_depth_and_clauses_are_bounded() {
    let deep_filter = format!("{}a{}", "(a OR b ".repeat(20), ")".repeat(20));
    for (query, limit) in [
        ("é".repeat(9000), "bytes"),
        ("(".repeat(9000), "levels"),
        (deep_filter, "levels"),
        ("a ".repeat(600), "clauses"),
    ] {
        assert!(translate(&query).unwrap_err().message().ends_with(limit));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_query_translates_or_has_an_error_inside_it(
        query in r#"(title|dc|245|urn|é|a| | AND | OR |NOT | TO |[-+!:.$*?~^\\/()\[\]{}<>="“1&|]){0,12}"#,
    ) {
        if let Err(error) = translate(&query) {
            let place = error.place().and_then(|place| query.get(place));
            prop_assert!(place.is_some_and(|text| !text.is_empty()), "{error:?}");
        }
    }

    #[test]
    fn escaping_every_character_gives_the_text_itself(text in "[ -9;-~é“]{1,12}") {
        let query: String = text.chars().flat_map(|char| ['\\', char]).collect();
        prop_assert_eq!(translate(&query), Ok(Filter::words(None, &text)));
    }
}
