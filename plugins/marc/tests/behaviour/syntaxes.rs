//! The text syntaxes, in the shapes and encodings that people save them in.

use marc::Marc;
use stationer_sdk::dc;
use stationer_sdk::format::Format;

use crate::support::*;

const LEADER: &str = "00000nam a2200000 a 4500";

fn xml(prefix: &str, attributes: &str) -> String {
    format!(
        "<{prefix}record {attributes}><{prefix}leader>{LEADER}</{prefix}leader>\
         <{prefix}datafield tag='245' ind1='0' ind2='0'><{prefix}subfield code='a'>Café\
         </{prefix}subfield></{prefix}datafield></{prefix}record>"
    )
}

fn json(title: &str) -> String {
    let field = format!(r#"{{"245":{{"ind1":"0","ind2":"0","subfields":[{{"a":"{title}"}}]}}}}"#);
    format!(r#"{{"leader":"{LEADER}","fields":[{field}]}}"#)
}

#[test]
fn marcxml_is_found_in_any_wrapper() {
    let slim = "xmlns:m='http://www.loc.gov/MARC21/slim'";
    let oai = |attributes: &str, record: String| {
        format!(
            "<OAI-PMH {attributes}><ListRecords><record><header/><metadata>{record}</metadata>\
             </record></ListRecords></OAI-PMH>"
        )
    };
    for file in [
        xml("", ""),
        xml("", "xmlns='info:lc/xmlns/marcxchange-v1'"),
        format!("<m:collection {slim}>{}</m:collection>", xml("m:", "")),
        oai(slim, xml("m:", "")),
        oai("", xml("", "")),
        oai("xmlns='http://www.openarchives.org/OAI/2.0/'", xml("", "")),
        format!(
            "<searchRetrieveResponse><records><record><recordData>{}</recordData></record>\
             </records></searchRetrieveResponse>",
            xml("", "")
        ),
    ] {
        assert_eq!(values(&clean(file.as_bytes()), dc::TITLE), ["Café"], "{file}");
    }
}

#[test]
fn json_records_may_stand_alone_in_an_array_on_lines_or_in_a_wrapper() {
    let (a, b) = (json("A"), json(r#"B }\"{"#));
    for file in
        [format!("[{a}, {b}]"), format!("{a}\n{b}\n"), format!(r#"{{"n":2,"r":[{a},{b}]}}"#)]
    {
        assert_eq!(values(&clean(file.as_bytes()), dc::TITLE), ["A", "B }\"{"]);
    }
}

#[test]
fn a_damaged_text_record_costs_only_itself() {
    let mrk = |title| format!("=LDR  {LEADER}\n=245  00$a{title}\n");
    for file in [
        format!("{}\n{}\n{}", json("Café"), &json("Lost")[..60], json("Café")),
        format!("{}\n{{\"other\":1}}\n{}", json("Café"), json("Café")),
        format!("{}\nPage 2\n{}", mrk("Café"), mrk("Café")),
        format!("<collection>{0}<record><leader></record>{0}</collection>", xml("", "")),
    ] {
        let reading = read(file.as_bytes());
        assert_eq!(values(&reading.records, dc::TITLE), ["Café", "Café"], "{file}");
        assert_mentions(&reading.skipped, "record 2");
    }
}

#[test]
fn mnemonics_are_expanded() {
    let file = "=LDR  00000nam\\\\2200000\\a\\4500\n=001  a\\b\n\
        =245  0\\$a{Lstrok}{acute}od{acute}z caf{eacute} {dollar}5 {lcub}x{rcub} {E8}u &#x0E01;";
    let records = clean(file.as_bytes());
    assert_eq!(values(&records, "marc:001"), ["a b"]);
    assert_eq!(values(&records, dc::TITLE), ["Łódź café $5 {x} ü ก"]);
}

#[test]
fn mnemonic_records_need_no_blank_line_and_survive_stray_ones() {
    let file = format!("=LDR  {LEADER}\n\n=245  00$aA\n=LDR  {LEADER}\n=245  00$aB");
    assert_eq!(values(&clean(file.as_bytes()), dc::TITLE), ["A", "B"]);
}

#[test]
fn however_a_text_file_is_saved_it_reads_the_same() {
    let records = clean(&[titled("Café “noir”"), titled("Über")].concat());
    for format in ["marcxml", "marc-json", "mrk"] {
        let text = String::from_utf8(write(&records, format).bytes).unwrap();
        let marked = format!("\u{feff}{text}");
        for file in [
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(lines(&read(&file).records), lines(&records), "{format}");
        }
    }
}

#[test]
fn other_formats_are_not_claimed() {
    for file in [
        "",
        "12345 is a number, and 12345678901234567890 is another",
        r#"{"leader": "Ada", "fields": [{"name": "maths"}]}"#,
        "<records><record><leader>Ada</leader></record></records>",
        "== Heading ==\n=== Another ===",
    ] {
        assert_eq!(Marc::recognise(file.as_bytes(), "file.mrc"), None, "{file}");
    }
}
