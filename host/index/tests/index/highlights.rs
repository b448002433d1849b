use stationer_index::Highlighter;
use stationer_index::limits::{MAX_FRAGMENT_BYTES, MAX_HIGHLIGHTS};
use stationer_model::plan::Filter;

use crate::support::{fuzzy, keywords, record, wildcard, words};

/// The highlights, with brackets around the matches.
fn marked(filter: Filter, fields: &str) -> Vec<String> {
    let highlights = Highlighter::new(&filter).highlight(&record("", fields).fields);
    let mark = |mut highlight: stationer_index::Highlight| {
        for range in highlight.matches.iter().rev() {
            highlight.text.insert(range.end, ']');
            highlight.text.insert(range.start, '[');
        }
        highlight.text
    };
    highlights.into_iter().map(mark).collect()
}

#[test]
fn matches_are_marked_as_they_were_written() {
    let sought = [keywords("dvorak"), wildcard("sym*"), fuzzy("wrold", 1), keywords("世界")];
    assert_eq!(
        marked(Filter::any_of(sought.into()), "dc:title=Dvor\u{30c}ák: Symphony, New World 新世界"),
        ["[Dvor\u{30c}ák]: [Symphony], New [World] 新[世界]"]
    );
    assert_eq!(
        marked(keywords("9780306406157"), "x=ISBN 0-306-40615-2."),
        ["ISBN [0-306-40615-2]."]
    );
}

#[test]
fn only_whole_phrases_in_the_named_field_are_marked() {
    let fields = "dc:title=old man|~m:245.a=The old, old|~+m:245.b=man|~m:245.b=man";
    assert_eq!(marked(words("m:245", "old man"), fields), ["The old, [old]", "[man]"]);
    assert_eq!(marked(keywords("man"), fields), ["old [man]"]);
    assert_eq!(marked(Filter::none_of(vec![keywords("man")]), fields), [""; 0]);
}

#[test]
fn fragments_and_their_number_are_bounded() {
    let padding = "слово ".repeat(200);
    let fragments =
        marked(keywords("x"), &format!("dc:description={padding}x {padding}|").repeat(50));
    assert_eq!(fragments.len(), MAX_HIGHLIGHTS);
    assert!(fragments[0].len() <= MAX_FRAGMENT_BYTES + "[]".len());
    assert!(fragments[0].split(' ').all(|word| word == "слово" || word == "[x]"));
    assert!(fragments[0].contains("слово [x] слово"));
}
