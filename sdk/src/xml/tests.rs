use proptest::prelude::*;

use super::*;
use crate::format::Source;
use crate::text::MAX_RECORD_BYTES;
use crate::text::tests::{Split, feed, pieces, placed, seeded, split, utf16};

fn records(file: impl AsRef<[u8]>) -> Split {
    split("xml", file.as_ref(), None).unwrap()
}

#[test]
fn an_original_carries_what_it_inherits() {
    let file = b"<a xmlns='urn:a' xmlns:p='urn:old' xml:lang='pt'>\n<b xmlns:p='urn:p'>\
        <r xmlns='urn:r' n='>'><p:t/><![CDATA[</r>]]><!-- <r> --></r></b><r/></a>";
    let first = "<r xml:lang=\"pt\" xmlns:p=\"urn:p\" xmlns='urn:r' n='>'>\
        <p:t/><![CDATA[</r>]]><!-- <r> --></r>";
    let second = r#"<r xmlns="urn:a" xmlns:p="urn:old" xml:lang="pt"/>"#;
    assert_eq!(pieces("xml", file, None, 7), placed(&[(first, 69, 2), (second, 134, 2)]));
}

#[test]
fn the_choice_can_depend_on_namespaces_and_ancestors() {
    let pick = |path: Path<'_>| path.is("urn:p", "r") && path.ancestors().any(|it| it.is("", "b"));
    let file =
        b"<a xmlns:p='urn:p'><p:r>1</p:r><b><r>2</r><c xmlns='urn:c'><p:r>3</p:r></c></b></a>";
    let source = Source { format: "", file_name: "", options: &Default::default() };
    let third = r#"<p:r xmlns:p="urn:p" xmlns="urn:c">3</p:r>"#;
    assert_eq!(
        feed(&mut Splitter::new(&source, pick).unwrap(), file, 5),
        placed(&[(third, 59, 1)])
    );
}

#[test]
fn declared_undeclared_and_misdeclared_encodings_give_the_same_text() {
    let declared = |label: &str, body: &[u8]| {
        [format!("<?xml version='1.0' encoding='{label}'?>").as_bytes(), body].concat()
    };
    let files = [
        (declared("ISO-8859-1", b"<r>caf\xE9</r>"), 0),
        (declared("macintosh", b"<r>caf\x8E</r>"), 0),
        (declared("UTF-16", "<r>café</r>".as_bytes()), 0),
        (utf16("<r>café</r>", u16::to_be_bytes), 0),
        (declared("ISO-8859-1", "<r>café</r>".as_bytes()), 1),
        (declared("UTF-8", b"<r>caf\xE9</r>"), 1),
    ];
    for (file, warnings) in files {
        let split = records(&file);
        assert_eq!((split.originals, split.warnings.len()), (vec!["<r>café</r>".into()], warnings));
        assert_eq!(Head::new(&file).root().unwrap().text(), "café");
    }
}

#[test]
fn forbidden_characters_are_removed_with_a_warning() {
    let split = records("<a><r>a\u{B}b\u{1}\u{FFFE}</r><r>c&#x1B;&#233;</r></a>");
    assert_eq!(split.originals, ["<r>a b</r>", "<r>c&#233;</r>"]);
    assert_eq!(split.warnings.len(), 2);
}

#[test]
fn junk_around_the_root_is_tolerated() {
    let file = "<b>Notice</b>: oops<br>\n<?xml version='1.0'?><a><r>1</r></a>\n<br>Fatal error";
    let split = records(file);
    assert_eq!(split.originals, ["<r>1</r>"]);
    assert!(split.warnings.last().unwrap().contains("outside the root element (line 3)"));
    assert_eq!(Head::new(file.as_bytes()).root().unwrap().name(), "a");
}

#[test]
fn a_malformed_record_is_skipped_with_its_line_and_the_next_is_read() {
    let deep = format!("<r>{}</r>", "<d>".repeat(MAX_DEPTH));
    let damage = [
        ("<r><t>x</u></r>", "does not match"),
        ("<r><t>x</r>", "does not match"),
        ("<r>x</rr>", "does not match"),
        ("<r>x", "no end tag"),
        ("<r>1 < 2</r>", "&lt;"),
        ("<r>AT&T</r>", "&amp;"),
        ("<r>&nbsp;</r>", "not defined"),
        ("<r id='1><t/></r>", "malformed"),
        ("<r><![CDATA[x</r>", "never closed"),
        (&deep, "deeper"),
    ];
    for (record, cause) in damage {
        let split = records(format!("<a><r>1</r>\n{record}<r>3</r></a>"));
        assert_eq!(split.originals, ["<r>1</r>", "<r>3</r>"], "{record}");
        let [skipped] = split.skipped.as_slice() else { panic!("{split:?}") };
        assert!(skipped.contains(cause) && skipped.contains("line 2"), "{skipped}");
        assert_eq!(split.warnings, [""; 0], "{record}");
    }
}

#[test]
fn an_oversized_record_is_skipped() {
    let split = records(format!("<a><r>{}</r><r/></a>", "x".repeat(MAX_RECORD_BYTES + 9)));
    assert_eq!(split.originals, ["<r/>"]);
    assert!(split.skipped[0].contains("16 MiB"));
}

#[test]
fn a_truncated_file_keeps_what_came_before() {
    let inside = records("<a><r>1</r><r><t");
    assert_eq!(inside.originals, ["<r>1</r>"]);
    assert!(inside.skipped[0].contains("ends in the middle"));
    assert!(records("<a><r>1</r>").warnings[0].contains("ends before its root"));
}

#[test]
fn internal_entities_expand_and_external_ones_do_not() {
    let split = records(
        r#"<!DOCTYPE a [ <!-- it's > --> <!ENTITY ns "urn:n"> <!ENTITY q 'say "&ns;&#33;"'>
        <!ENTITY far SYSTEM "far.txt"> ]><a xmlns="&ns;"><r n="&q;">&q;</r><r>&far;</r>&far;</a>"#,
    );
    assert_eq!(
        split.originals,
        [r#"<r xmlns="urn:n" n="say &quot;urn:n!&quot;">say "urn:n!"</r>"#]
    );
    assert!(split.skipped[0].contains("never fetched"));
    assert!(split.warnings[0].contains("not expanded"));
}

#[test]
fn runaway_entities_cost_only_their_record() {
    let level = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10));
    let levels: String = (1..10).map(level).collect();
    let dtd = format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{levels}<!ENTITY self '&self;'>]>");
    let split = records(dtd + "<a><r>&e9;</r><r>&self;</r><r>&e0;</r></a>");
    assert_eq!(split.originals, ["<r>ha</r>"]);
    assert_eq!(split.skipped.iter().filter(|cause| cause.contains("beyond the limit")).count(), 2);
}

#[test]
fn a_tree_resolves_names_references_and_language() {
    let document = "<a xmlns='urn:a' xmlns:p='urn:p' xml:lang='en'>\
        <p:b n='1\n&lt;' p:n='2'>x\r\n&amp;<c>y</c><![CDATA[<z>]]></p:b></a>";
    let root = Element::parse(document).unwrap();
    let b = root.child("urn:p", "b").unwrap();
    assert_eq!((b.attribute("n"), b.attribute_in("urn:p", "n")), (Some("1 <"), Some("2")));
    assert_eq!((&*b.text(), b.language()), ("x\n&y<z>", Some("en")));
    assert!(document[b.span()].starts_with("<p:b") && document[b.span()].ends_with("</p:b>"));
    assert_eq!(root.descendants().map(Element::name).collect::<Vec<_>>(), ["a", "p:b", "c"]);
}

#[test]
fn a_tree_refuses_what_is_not_well_formed() {
    let documents =
        ["", "<a>", "<a/><a/>", "<p:a/>", "<a n=1/>", "<a n='1' n='2'/>", "<a n='1'm='2'/>"];
    for document in documents.into_iter().chain(["<a>]]></a>", "<a></a b>", "<a,b/>", "<a>\0</a>"])
    {
        assert!(Element::parse(document).is_err(), "{document}");
    }
}

#[test]
fn a_head_may_end_anywhere_and_other_files_have_no_root() {
    let head = Head::new(b"<!DOCTYPE a [<!ENTITY n 'urn:n'>]><a xmlns='&n;'><b>x &<c/></b><d n='");
    assert!(head.root().unwrap().descendants().any(|element| element.is("urn:n", "c")));
    for other in ["", "title,note\nA,<b>bold</b>", r#"{"x": "<a xmlns='urn:a'/>"}"#] {
        assert!(Head::new(other.as_bytes()).root().is_none(), "{other}");
    }
}

const FRAGMENTS: [&[u8]; 24] = [
    b"<r>",
    b"</r>",
    b"<r>",
    b"</r>",
    b"<r/>",
    b"<a xmlns:p='u'>",
    b"</a>",
    b"<p:t n=\"'>\">",
    b"</p:t>",
    b"text ",
    b"\r\n",
    b"\xC3\xA9",
    b"\xE9",
    b"&amp;",
    b"&e;",
    b"\x01",
    b"<",
    b"<!--",
    b"-->",
    b"<![CDATA[",
    b"]]>",
    b"<?p ?>",
    b"<!DOCTYPE a [<!ENTITY e ']>'>]>",
    b"<!",
];

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_chunking_gives_the_same_pieces(
        declaration in prop::sample::select(&["", "<?xml version='1.0' encoding='latin1'?>"][..]),
        fragments in prop::collection::vec(prop::sample::select(&FRAGMENTS[..]), 0..200),
        chunk_bytes in 1..30_usize,
    ) {
        // The padding takes the fragments past what the decoder holds back.
        let file = [declaration.as_bytes(), &[b' '; 1024], &fragments.concat()].concat();
        let whole = pieces("xml", &file, None, usize::MAX);
        prop_assert_eq!(pieces("xml", &file, None, chunk_bytes), whole);
    }

    #[test]
    fn written_text_reads_back(text in "[a<>&\"'\\]\t\r\n\u{0}\u{B}\u{FFFF}é😀 ]{0,20}") {
        let mut markup = Markup::default();
        markup.open("a", &[]);
        markup.leaf("b", &[("n", &text)], &text);
        let document = markup.finish().unwrap();
        let root = Element::parse(&document).unwrap();
        let b = root.child("", "b").unwrap();
        prop_assert_eq!(b.text(), clean(&text));
        prop_assert_eq!(b.attribute("n").unwrap(), clean(&text));
    }
}
