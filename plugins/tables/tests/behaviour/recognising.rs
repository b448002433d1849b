use stationer_sdk::format::{Format, Guess};
use tables::Tables;

fn guess(text: &str, name: &str) -> Option<Guess> {
    Tables::recognise(text.as_bytes(), name)
}

#[test]
fn known_columns_make_a_table_likely_whatever_its_name() {
    assert_eq!(guess("Title;Year\nComets;1705\n", "a.txt"), Some(Guess::likely("csv")));
    assert_eq!(guess("dc.title\tdc.date\nComets\t1705\n", "a.csv"), Some(Guess::likely("tsv")));
}

#[test]
fn markdown_with_a_table_in_it_is_left_to_be_a_document() {
    let notes = "# Reading\n| Title | Author |\n|---|:--|\n| Comets | Halley |\n\nBoth are lost.\n";
    assert_eq!(guess(notes, "notes.txt"), None);
    assert_eq!(guess("Title, author\nAsk Ann, then Rui\n", "notes.md"), None);
    assert_eq!(guess("Title|Author\nComets|Halley\n", "a.txt"), Some(Guess::likely("csv")));
}

#[test]
fn unknown_columns_need_a_name_or_regular_rows() {
    assert_eq!(guess("Box,Shelf\n1,2\n", "a.CSV"), Some(Guess::possible("csv")));
    assert_eq!(guess("Box,Shelf\n1,2\n", ""), None);
    assert_eq!(guess("Box,Shelf,Room\n1,2,3\n4,5,6\n7,8,9\n", ""), Some(Guess::possible("csv")));
}

#[test]
fn other_text_is_not_claimed() {
    for text in [
        "Each card has a number, title, author, and more.\nThey are kept in oak.\nAsk at the desk.\n",
        "TY  - BOOK\nAU  - Halley, Edmond\nER  - \n",
        "@book{halley,\n title={Comets},\n year=1705,\n}\n",
        "PREFIX dc: <http://purl.org/dc/terms/>\n<a> dc:title \"A\" ;\n dc:date \"1\" ;\n dc:type \"b\" .\n",
        "=LDR  00000nam\n=245  10$aComets, orbits, tails\n",
        "[\n\"title\",\"author\",\n\"a\",\"b\"]",
        include_str!("../../../../examples/collections/gifts.acc"),
    ] {
        assert_eq!(guess(text, ""), None, "{text}");
    }
}
