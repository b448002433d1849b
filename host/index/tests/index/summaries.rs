//! Summaries, judged by the shards that they describe.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stationer_index::{Need, Shard, Statistics, Summary};
use stationer_model::plan::Filter;
use stationer_model::{Lineage, Record, RecordId};

use crate::generate::{self, config};
use crate::support::*;

/// Fields of every sort, some of which hold both ordinary values and details.
const NAMES: &[&str] = &[
    "dc:subject",
    "dc:subject.x",
    "dc:language",
    "dc:date",
    "dcterms:issued",
    "bibo:isbn",
    "dcterms:extent",
    "http://x.org/y",
    "n:1",
    "n:1.a",
    "stationer:text",
];
const ATTRIBUTES: &[&str] = &["@year", "@collection", "@source-id", "@id", "@format", "*", "@no"];
const VALUES: &[&str] = &[
    "en",
    "EN",
    "QA76.9",
    "qa7",
    "l’histoire",
    "histoire",
    "图书馆",
    "书",
    "0-306-40615-2",
    "9780306406157",
    "1990",
    "[c1991?]",
    "1990-12-31",
    "1991-01-01T00:30+01:00",
    "-5",
    "0",
    "-0",
    "2.5",
    "19901231",
    "--",
    "",
    "books",
    "0",
];
const PATTERNS: &[&str] = &["qa*", "qa76*", "q?76", "*76", "hist*e", "图?馆", "978-0*", "b*", "*"];

fn value() -> impl Strategy<Value = String> {
    prop_oneof![15 => select(VALUES).prop_map(String::from), 1 => Just("long é ".repeat(90))]
}

fn odd_fields() -> impl Strategy<Value = String> {
    let field = (select(&["", "", "", "~"][..]), select(NAMES), value());
    vec(field.prop_map(|(mark, name, value)| format!("{mark}{name}={value}")), 0..4)
        .prop_map(|fields| fields.join("|"))
}

fn odd_filter() -> impl Strategy<Value = Filter> {
    let name = || select([NAMES, ATTRIBUTES, &["dc:format", "dc:identifier"]].concat());
    let field = || proptest::option::of(name().prop_map(String::from));
    let leaf = prop_oneof![
        (field(), value()).prop_map(|(field, text)| Filter::Words { field, text, slop: 0 }),
        (field(), select(PATTERNS))
            .prop_map(|(field, it)| Filter::Wildcard { field, pattern: it.into() }),
        (name(), value()).prop_map(|(field, value)| equals(field, &value)),
        (name(), vec(value(), 0..3))
            .prop_map(|(field, values)| Filter::OneOf { field: field.into(), values }),
        (name(), value(), value(), any::<bool>())
            .prop_map(|(field, a, b, inclusive)| range(field, &a, &b, inclusive)),
        (name(), value(), any::<bool>()).prop_map(|(field, a, it)| range(field, &a, "", it)),
        name().prop_map(exists),
        Just(equals("@id", &id("0").to_string())),
    ];
    leaf.prop_recursive(1, 4, 2, |inner| {
        (vec(inner.clone(), 0..3), vec(inner.clone(), 0..3), vec(inner, 0..2))
            .prop_map(|(must, should, must_not)| Filter::Bool { must, should, must_not })
    })
}

fn records(fields: &[impl AsRef<str>]) -> Vec<Record> {
    fields.iter().enumerate().map(|(at, it)| record(&at.to_string(), it.as_ref())).collect()
}

fn summary_of(fields: &[impl AsRef<str>]) -> Summary {
    let records = records(fields);
    Summary::of_records(&"books".parse().unwrap(), records.iter().map(|it| (id(&it.source_id), it)))
}

fn union<'a>(summaries: impl IntoIterator<Item = &'a Summary>) -> Summary {
    let mut union = Summary::default();
    summaries.into_iter().for_each(|summary| union.absorb(summary));
    union
}

fn size(summary: &Summary) -> usize {
    let mut bytes = Vec::new();
    ciborium::into_writer(summary, &mut bytes).unwrap();
    bytes.len()
}

/// Holds `summary` to what `shards` answer.
fn check(summary: &Summary, shards: &[Shard], filter: &Filter) {
    let may_match = summary.may_match(&sent(&Need::new(filter)));
    let is_silent = |shard: &Shard| matches!(shard.matching(filter, 0), Ok((0, _)));
    assert!(may_match || shards.iter().all(is_silent), "{filter:?} is missed by {summary:?}");
    if !summary.may_match(&sent(&Need::for_ranking(filter))) {
        let mut sum = Statistics::default();
        shards.iter().for_each(|shard| sum.add(&shard.statistics(filter).unwrap()));
        assert!(!may_match, "{filter:?}");
        assert_eq!(summary.statistics(filter), sum, "{filter:?}");
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn no_summary_or_union_hides_a_match_a_refusal_or_a_scoring_word(
        holdings in vec(vec(prop_oneof![generate::fields(), odd_fields()], 0..5), 3),
        filters in vec(prop_oneof![1 => generate::filter(), 3 => odd_filter()], 400),
    ) {
        let libraries: Vec<_> = holdings.iter().map(|it| Library::holding(records(it))).collect();
        let summarise = |library: &Library| sent(&library.shard().summary().unwrap());
        for (library, fields) in libraries.iter().zip(&holdings) {
            prop_assert_eq!(summarise(library), summary_of(fields));
        }
        let mut writer = libraries[0].index.writer().unwrap();
        writer.delete(id("1"));
        writer.add(id("new"), &record("new", "dc:title=cab|dc:language=en")).unwrap();
        writer.commit(position(2)).unwrap();

        let shards: Vec<Shard> = libraries.iter().map(Library::shard).collect();
        let summaries: Vec<Summary> = libraries.iter().map(summarise).collect();
        let all = union(&summaries);
        prop_assert!(all.is_plausible());
        prop_assert_eq!(&all, &union(summaries.iter().rev()));
        for filter in &filters {
            shards.chunks(1).zip(&summaries).for_each(|(shard, it)| check(it, shard, filter));
            check(&all, &shards, filter);
        }
    }
}

#[test]
fn a_summary_rules_out_fields_words_values_ranges_and_prefixes_that_it_lacks() {
    let summary = summary_of(&[
        "dc:title=Comets|dc:subject=QB721|dc:language=en-GB|dc:date=1950|x:pages=20",
        "dcterms:alternative=Meteors|dc:date=1960-05|x:pages=300|~marc:245.a=Halley",
    ]);
    let subject =
        |it: &str| Filter::Wildcard { field: Some("dc:subject".into()), pattern: it.into() };
    let pairs = [
        (keywords("comets"), keywords("planets")),
        (words("*", "halley"), keywords("halley")),
        (words("dc:title", "meteors"), words("dc:subject", "meteors")),
        (exists("marc:245"), exists("marc:245.b")),
        (equals("dc:language", "en-GB"), equals("dc:language", "en")),
        (equals("@collection", "books"), equals("@collection", "maps")),
        (range("@year", "1960", "", true), range("@year", "1960", "", false)),
        (range("dc:date", "1960-05", "", true), range("dc:date", "1960-06", "", true)),
        (range("x:pages", "", "20.5", true), range("x:pages", "", "19.5", true)),
        (subject("qb7*"), subject("qa*")),
    ];
    for (present, absent) in pairs {
        assert!(summary.may_match(&Need::new(&present)), "{present:?}");
        assert!(!summary.may_match(&Need::new(&absent)), "{absent:?}");
        assert!(Summary::everything().may_match(&Need::new(&absent)));
    }
    let half = keywords("comets planets");
    assert!(!summary.may_match(&Need::new(&half)) && summary.may_match(&Need::for_ranking(&half)));
    assert!(!Summary::default().may_match(&Need::new(&Filter::All)));
}

#[test]
fn a_record_is_sought_where_its_lineage_is() {
    let (mut summary, lineage) = (summary_of(&["dc:title=a"]), Lineage::from_bytes([9; 8]));
    let foreign = Need::record(RecordId::new(lineage, "0", 0));
    assert!(summary.may_match(&Need::record(id("0"))) && !summary.may_match(&foreign));
    summary.add_collection(&"maps".parse().unwrap(), lineage);
    assert!(summary.may_match(&foreign));
}

#[test]
fn a_union_of_many_small_summaries_seldom_claims_an_absent_word() {
    let peer = |peer| {
        let words: Vec<_> = (0..500).map(|word| format!("p{peer}w{word}")).collect();
        summary_of(&[format!("dc:title={}", words.join(" "))])
    };
    let all: Summary = sent(&union(&(0..100).map(peer).collect::<Vec<_>>()));
    let claims = |word: String| all.may_match(&Need::new(&keywords(&word)));
    assert!((0..100).all(|peer| claims(format!("p{peer}w{peer}"))));
    // Theory gives 0.24% for 50,000 words.
    let mistakes = (0..10_000).filter(|word| claims(format!("absent{word}"))).count();
    assert!(mistakes < 40, "{mistakes}");
    assert!(size(&peer(0)) < 10_000);
}

#[test]
fn a_summary_stays_small_and_true_however_many_fields_and_values_there_are() {
    let mut fields: Vec<_> = (0..30_000).map(|at| format!("dc:language=l{at}")).collect();
    let mut sizes = Vec::new();
    for families in [400, 5_000] {
        fields.extend((0..families).map(|at| format!("x:f{at}={at}")));
        let summary = summary_of(&[fields.join("|")]);
        for filter in [equals("dc:language", "l29999"), range("x:f399", "399", "", true)] {
            assert!(summary.may_match(&Need::new(&filter)), "{filter:?}");
        }
        assert!(summary.is_plausible());
        sizes.push(size(&summary));
    }
    assert!(sizes[1] < sizes[0] && sizes[0] < 256 * 1024, "{sizes:?}");
}

#[test]
fn likeness_is_the_share_of_fields_in_common() {
    let books = summary_of(&["dc:title=a|dc:creator=b"]);
    let others = ["dc:title=c|dc:creator=d", "dc:title=a", "vra:work=a"];
    assert_eq!(others.map(|it| books.likeness(&summary_of(&[it]))), [1.0, 0.5, 0.0]);
    assert_eq!(books.outline().likeness(&books), 1.0);
    assert!(size(&books.outline()) < size(&books));
}

#[test]
fn impossible_counts_and_malformed_filters_are_noticed() {
    let honest = serde_json::json!(summary_of(&["dc:title=a"]));
    let altered = |pointer: &str, value: serde_json::Value| {
        let mut summary = honest.clone();
        *summary.pointer_mut(pointer).unwrap() = value;
        serde_json::from_value::<Summary>(summary)
    };
    assert!(altered("/records", 1.into()).unwrap().is_plausible());
    assert!(!altered("/records", 0.into()).unwrap().is_plausible());
    assert!(!altered("/records", u64::MAX.into()).unwrap().is_plausible());
    for bytes in [vec![1], vec![255, 255, 255], vec![2, 0, 0, 1, 0, 0]] {
        let error = altered("/contents/keywords", bytes.into()).unwrap_err();
        assert_eq!(error.to_string(), "a summary's Bloom filter is malformed");
    }
}

/// Nodes of different versions must agree on it. The number was worked out apart from this crate.
#[test]
fn the_hash_of_a_word_never_changes() {
    let need = serde_json::json!(Need::new(&keywords("Comets")));
    assert_eq!(need.pointer("/any/0/all/0/words/1/0").unwrap(), 0xe17_af53_d2bd_cc9a_u64);
}
