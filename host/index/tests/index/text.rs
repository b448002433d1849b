use stationer_model::plan::Filter;

use crate::support::{Library, fuzzy, keywords, near, record, wildcard, words};

#[test]
fn a_field_covers_its_parts_and_refinements() {
    let long_name = "x".repeat(60_000);
    let library = Library::of(&[
        "dc:title=owl",
        "dcterms:alternative=owl",
        "~marc:245.a=owl",
        "~marc:245.b=owl",
        "~marc:2450.a=owl",
        "vra:material=owl",
        "vra:material.type=owl",
        "http://example.org/ns#bird=owl",
        "~dcterms:alternative=owl",
        "odd\0name=owl",
        &format!("{long_name}=owl"),
    ]);
    let found = |field| library.found(words(field, "owl"));
    assert_eq!(found("dc:title"), [0, 1, 8]);
    assert_eq!(found("dcterms:alternative"), [1, 8]);
    assert_eq!(found("marc:245"), [2, 3]);
    assert_eq!(found("marc:245.b"), [3]);
    assert_eq!(found("vra:material"), [5, 6]);
    assert_eq!(found("http://example.org/ns#bird"), [7]);
    assert_eq!(found("odd\0name"), [9]);
    assert_eq!(found(&long_name), [10]);
    assert_eq!(found("vra:mat"), [0; 0]);
    assert_eq!(found("*"), Vec::from_iter(0..11));
    assert_eq!(library.found(keywords("owl")), [0, 1, 5, 6, 7, 9, 10]);
}

#[test]
fn a_phrase_crosses_values_only_where_they_continue() {
    let library = Library::of(&[
        "~marc:245.a=Moby Dick :|~+marc:245.b=the whale",
        "~marc:245.a=Moby Dick|~marc:245.b=the whale",
        "dc:subject=Moby Dick|dc:subject=the whale",
        "dc:subject=Moby Dick|+dc:subject=the whale",
    ]);
    assert_eq!(library.found(words("marc:245", "dick the whale")), [0]);
    assert_eq!(library.found(words("marc:245.a", "dick the")), [0; 0]);
    assert_eq!(library.found(near("dick the", 100)), [3]);
}

#[test]
fn slop_counts_moves_and_closer_phrases_rank_higher() {
    let library = Library::titled(&["b a x", "a x b", "a b x", "a x x x b", "a"]);
    let ranked = |slop| library.ranked(near("a b", slop));
    assert_eq!([0, 1, 2, 3].map(ranked), [&[2][..], &[2, 1], &[2, 1, 0], &[2, 1, 0, 3]]);
    assert_eq!(library.found(near("x x", 5)), [3]);
}

#[test]
fn titles_outrank_names_and_notes_and_short_fields_outrank_long() {
    let library = Library::of(&[
        "dc:description=heron pond",
        "dc:creator=heron grey",
        "dc:title=the heron and the eel",
        "dc:title=heron",
    ]);
    assert_eq!(library.ranked(keywords("heron")), [3, 2, 1, 0]);
}

#[test]
fn a_score_is_bm25_and_a_boost_multiplies_it() {
    let library = Library::of(&["dc:rights=a a b c", "dc:rights=b c", "dc:title=z"]);
    let score = |filter| library.search(filter).unwrap().hits[0].score;
    let idf = (1.0_f32 + 2.5 / 1.5).ln();
    let expected = idf * 2.0 * 2.2 / (2.0 + 1.2 * (0.25 + 0.75 * 4.0 / 3.0));
    assert!((score(keywords("a")) - expected).abs() < 1e-5);
    let boosted = Filter::Boost { filter: Box::new(keywords("a")), factor: 3.0 };
    assert!((score(boosted) - 3.0 * expected).abs() < 1e-5);
}

#[test]
fn wildcards_are_folded_and_count_characters() {
    let library = Library::titled(&["Dvořák", "Война", "Jean-Paul", "star*", "!"]);
    assert_eq!(library.found(wildcard("DVOŘ*")), [0]);
    assert_eq!(library.found(wildcard("во?на")), [1]);
    assert_eq!(library.found(wildcard("во??на")), [0; 0]);
    assert_eq!(library.found(wildcard("jean-p*")), [2]);
    assert_eq!(library.found(wildcard("sta\\*")), [0; 0]);
    assert_eq!(library.found(wildcard("*")), [0, 1, 2, 3]);
}

#[test]
fn a_wildcard_reaches_every_word_however_many_fit() {
    let title = |number| record(&format!("{number}"), &format!("dc:title=w{number}"));
    let library = Library::holding((0..3_000).map(title));
    assert_eq!(library.search(wildcard("w*")).unwrap().total, 3_000);
}

#[test]
fn fuzzy_words_rank_by_distance() {
    let library = Library::titled(&["lbirari", "librayr", "Library", "liberty"]);
    assert_eq!(library.ranked(fuzzy("LIBRÁRY", 2)), [2, 1, 0]);
    assert_eq!(library.ranked(fuzzy("library", 1)), [2, 1]);
}

#[test]
fn text_without_words_is_ignored_among_clauses_and_matches_nothing_alone() {
    let library = Library::titled(&["war and peace", "peace"]);
    assert_eq!(library.found(Filter::all_of(vec![keywords("war"), keywords("&")])), [0]);
    assert_eq!(library.found(keywords("&")), [0; 0]);
    assert_eq!(library.found(Filter::all_of(vec![keywords("&"), keywords("-")])), [0; 0]);
}
