//! Exporting edited records.

use serde_json::{Value, json};

use super::support;
use crate::harness::Node;

/// A file of one record, whose creators are `Reis, Ana` and `Müller, Jo`.
struct Sample {
    /// Its own format, then any that it is converted to and tried in as well.
    formats: &'static [&'static str],
    text: &'static str,
    /// Edits beyond those that every sample gets, as `FIELD=VALUE`; with no value, it is unset.
    edits: &'static [&'static str],
    /// What the export must have, in this order.
    kept: &'static [&'static str],
    /// What it must not.
    gone: &'static [&'static str],
}

const SAMPLES: [Sample; 11] = [
    Sample {
        formats: &["mrk", "marc", "marcxml", "marc-json"],
        text: "=LDR  00000nam a2200000 a 4500\n=001  r1\n\
            =100  1\\$aReis, Ana,$eauthor.$0(X)reis\n=110  2\\$aMüller, Jo$4aut$0(X)jo\n\
            =245  10$aSalt /$cby two hands.\n=264  \\1$aFaro :$bSul,$cc1998.\n=500  \\\\$aStained.\n\
            =650  \\7$aSalt$2local\n=949  12$abox 4$zkeep\n",
        edits: &["marc:949.a=box 5"],
        kept: &[
            "=110  2\\$aMüller, Jo$4aut$0(X)jo",
            "Brine /$cby two hands.",
            "$aFaro :$bSul,$cc1998.",
            "=650  \\7$aSalt$2local",
            "=949  12$abox 5$zkeep",
        ],
        gone: &["(X)reis"],
    },
    Sample {
        formats: &["unimarc"],
        text: "=LDR  00000nam0 2200000   450 \n=001  r1\n=100  \\\\$a20200101d1998    u  u0pory50      ba\n\
            =200  1\\$aSalt$fby two hands\n=300  \\\\$aStained.\n=606  \\\\$aSalt$2local\n\
            =700  \\1$aReis$bAna$3reis\n=701  \\1$aMüller$bJo$3jo$4070\n=949  12$abox 4$zkeep\n",
        edits: &["marc:949.a=box 5"],
        kept: &[
            "Brine\x1ffby two hands",
            "Salt\x1f2local",
            "Jo\x1f3jo\x1f4070",
            "12\x1fabox 5\x1fzkeep",
        ],
        gone: &["reis"],
    },
    Sample {
        formats: &["oai_dc"],
        text: r#"<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
            <dc:title>Salt</dc:title><!-- checked --><dc:creator id="reis">Reis, Ana</dc:creator>
            <dc:creator id="jo">Müller, Jo</dc:creator><dc:date>c1998</dc:date>
            <dc:subject xml:lang="en">Salt</dc:subject><dc:description>Stained.</dc:description></oai_dc:dc>"#,
        edits: &[],
        kept: &[
            "Brine",
            "<!-- checked -->",
            r#"<dc:creator id="jo">"#,
            "c1998",
            r#""en">Salt<"#,
            "Tides",
        ],
        gone: &["reis"],
    },
    Sample {
        formats: &["qdc"],
        text: r#"<dublin_core><dcvalue element="title" qualifier="none">Salt</dcvalue>
            <dcvalue element="contributor" qualifier="author">Reis, Ana</dcvalue>
            <dcvalue element="contributor" qualifier="author" authority="jo">Müller, Jo</dcvalue>
            <dcvalue element="date" qualifier="accessioned">2020-01-02</dcvalue>
            <dcvalue element="subject" qualifier="lcsh">Salt</dcvalue>
            <dcvalue element="description">Stained.</dcvalue></dublin_core>"#,
        edits: &["dcterms:abstract=On pans"],
        kept: &[r#"authority="jo">Müller"#, r#""accessioned">2020-01-02<"#, r#""lcsh">Salt<"#],
        gone: &[],
    },
    Sample {
        formats: &["mtd"],
        text: r#"<mtd xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:v="http://www.vraweb.org/vracore4.htm">
            <dc:title>Salt</dc:title><dc:creator role="painter">Reis, Ana</dc:creator>
            <dc:creator role="printer">Müller, Jo</dc:creator><dc:subject>Salt</dc:subject>
            <dc:description>Stained.</dc:description><v:material type="support">oak</v:material>
            <v:measurements unit='cm'><v:dimensions>50 x 70</v:dimensions><v:weight>2</v:weight></v:measurements></mtd>"#,
        edits: &[
            "vra:material=pine",
            "vra:measurements.dimensions=5 < 7",
            "vra:measurements.unit=dm",
        ],
        kept: &[
            r#"<dc:creator role="printer">"#,
            r#"type="support""#,
            r#"<v:measurements unit="dm"><v:dimensions>5 &lt; 7</v:dimensions><v:weight>2<"#,
        ],
        gone: &["painter"],
    },
    Sample {
        formats: &["mods"],
        text: r#"<m:mods xmlns:m="http://www.loc.gov/mods/v3"><m:titleInfo><m:title>Salt</m:title></m:titleInfo>
            <m:name valueURI="urn:x:reis"><m:namePart>Reis, Ana</m:namePart></m:name>
            <m:name valueURI="urn:x:jo"><m:namePart>Müller, Jo</m:namePart><m:affiliation>Kiel</m:affiliation></m:name>
            <m:originInfo eventType="publication"><m:dateIssued keyDate="yes">1998</m:dateIssued></m:originInfo>
            <m:subject authority="lcsh"><m:topic>Salt</m:topic></m:subject><m:note>Stained.</m:note>
            <m:extension><box xmlns="urn:x:shelf">4</box></m:extension></m:mods>"#,
        edits: &[
            "mods:name.affiliation=Bonn",
            "mods:originInfo.place.placeTerm=Faro",
            "mods:subject.authority=local",
            "dc:date=1998",
            "dc:date=2001",
        ],
        kept: &[
            r#"valueURI="urn:x:jo""#,
            "<m:affiliation>Bonn<",
            r#"eventType="publication""#,
            r#"keyDate="yes">1998<"#,
            "<m:place><m:placeTerm>Faro<",
            r#"<m:subject authority="local">"#,
            r#"shelf">4<"#,
        ],
        gone: &["urn:x:reis"],
    },
    Sample {
        formats: &["datacite"],
        text: r#"<resource xmlns="http://datacite.org/schema/kernel-4"><identifier identifierType="DOI">10.5555/salt</identifier>
            <creators><creator><creatorName>Reis, Ana</creatorName><nameIdentifier>reis</nameIdentifier></creator>
            <creator><creatorName nameType="Personal">Müller, Jo</creatorName><affiliation>Kiel</affiliation></creator></creators>
            <titles><title>Salt</title></titles><publisher publisherIdentifier="urn:x:sul">Sul</publisher>
            <publicationYear>1998</publicationYear><resourceType resourceTypeGeneral="Text"/>
            <subjects><subject subjectScheme="lcsh">Salt</subject></subjects>
            <descriptions><description descriptionType="Other">Stained.</description></descriptions></resource>"#,
        edits: &[
            "datacite:creators.creator.affiliation=Bonn",
            "datacite:fundingReferences.fundingReference.funderName=Fund",
        ],
        kept: &[
            r#"nameType="Personal">Müller"#,
            "<affiliation>Bonn<",
            "urn:x:sul",
            r#""lcsh">Salt<"#,
            "<funderName>Fund<",
        ],
        gone: &["reis"],
    },
    Sample {
        formats: &["bibtex"],
        text: r#"@book{r1, title = {Salt}, author = {Ana Reis and Jo M{\"u}ller and others},
            editor = {Eva Lind}, translator = {Tom Berg}, keywords = {{S}alt}, note = {Stained.},
            year = 1998, month = oct, shelf = {box 4}, owner = {\emph{us}}}"#,
        edits: &["bibtex:shelf=box 5", "dc:contributor=Berg, Tom"],
        kept: &[
            r#"author = {Jo M{\"u}ller and others}"#,
            "translator = {Tom Berg}",
            "{{S}alt, Tides}",
            "month = oct",
            "shelf = {box 5}",
            r"\emph{us}",
        ],
        gone: &["editor"],
    },
    Sample {
        formats: &["ris"],
        text: "TY  - JOUR\nT1  - Salt\nA1  - Reis, Ana\nA1  - Müller, Jo\nAD  - Kiel\nA2  - Lind, Eva\n\
            A4  - Berg, Tom\nJF  - Sea Notes\nJA  - Sea N.\nKW  - Salt\nN1  - Stained.\nC1  - box 4\n\
            SN  - 1932-8494 (Print)\nER  - \n",
        edits: &[
            "ris:C1=box 5",
            "dc:contributor=Berg, Tom",
            "dc:source=Shore Notes",
            "bibo:isbn=0140449132",
        ],
        kept: &[
            "T1  - Brine\r\nA1  - Müller, Jo\r\nAD  - Kiel\r\nA4  - Berg, Tom\r\nJF  - Shore Notes\r\nJA  - Sea N.",
            "C1  - box 5",
            "1932-8494 (Print)",
        ],
        gone: &["Lind"],
    },
    Sample {
        formats: &["turtle", "ntriples", "rdfxml"],
        text: r#"@prefix dc: <http://purl.org/dc/elements/1.1/> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
            <urn:x:r1> dc:title "Salt" ; dc:creator "Reis, Ana", "Müller, Jo"@de ; dc:subject "Salt" ;
            dc:description "Stained." ; <urn:x:weight> "02"^^<urn:x:kg> ; foaf:nick "box 4" ."#,
        edits: &["foaf:nick=box 5"],
        kept: &[r#""02"^^<urn:x:kg>"#, r#""Müller, Jo"@de"#],
        gone: &[],
    },
    Sample {
        formats: &["csv", "tsv", "xlsx"],
        text: "Title,Author,Keywords,Notes,Shelf mate,Donor,dc.date.accessioned\n\
            Salt,\"Reis, Ana; Müller, Jo\",Salt,Stained.,box 4,Lind,2020-01-02\n",
        edits: &["table:shelf-mate=box 5"],
        kept: &["dc.date.accessioned", "box 5,Lind,2020-01-02"],
        gone: &[],
    },
];

/// A new title, a further subject, one creator fewer, and no description.
const COMMON_EDITS: [&str; 5] = [
    "dc:title=Brine",
    "dc:subject=Salt",
    "dc:subject=Tides",
    "dc:creator=Müller, Jo",
    "dc:description=",
];

/// Imports `bytes` into a public collection that is named after `format`. Returns the record.
fn import(node: &Node, format: &str, bytes: &[u8]) -> Value {
    let file = node.write("sample", bytes);
    node.json(&["import", &file, "--format", format, "--collection", format, "--public"]);
    node.run(&["export", format, "--to", "json"]).exits(0).json()
}

fn convert(node: &Node, bytes: &[u8], from: &str, to: &str) -> Vec<u8> {
    let (input, output) = (node.write("input", bytes), node.write("output", ""));
    std::fs::remove_file(&output).unwrap();
    node.run(&["convert", &input, "--format", from, "--to", to, "-o", &output]).exits(0);
    std::fs::read(output).unwrap()
}

fn edit(node: &Node, record: &Value, edits: &[&str]) -> Value {
    let mut arguments = vec!["edit", record["id"].as_str().unwrap()];
    for edit in edits {
        arguments.extend(edit.strip_suffix('=').map_or(["--set", edit], |name| ["--unset", name]));
    }
    node.json(&arguments)
}

/// The collection in the format that it is named after, and the warnings.
fn export(node: &Node, format: &str) -> (Vec<u8>, String) {
    let output = format!("exported.{format}");
    let run = node.run(&["export", format, "--to", format, "-o", &output]).exits(0);
    let bytes = std::fs::read(node.path(&output)).unwrap();
    std::fs::remove_file(node.path(&output)).unwrap();
    (bytes, run.stderr)
}

#[test]
fn an_edited_record_exports_in_its_own_format_with_all_that_was_not_touched() {
    let mut node = Node::new();
    for sample in &SAMPLES {
        let written_as = if sample.formats == ["unimarc"] { "mrk" } else { sample.formats[0] };
        for &format in sample.formats {
            let file = match format == written_as {
                true => sample.text.into(),
                false => convert(&node, sample.text.as_bytes(), written_as, format),
            };
            let edits = [&COMMON_EDITS, sample.edits].concat();
            let edited = edit(&node, &import(&node, format, &file), &edits);
            let (exported, warnings) = export(&node, format);
            let text = String::from_utf8_lossy(&exported);
            assert!(!warnings.contains("edit"), "{format}: {warnings}\n{text}");

            let again: Value =
                serde_json::from_slice(&convert(&node, &exported, format, "json")).unwrap();
            let fields = edited["fields"].as_object().unwrap().keys().map(String::as_str);
            let shared = fields.filter(|name| name.starts_with("dc:") && !name.contains('.'));
            for name in edits.iter().map(|edit| edit.split_once('=').unwrap().0).chain(shared) {
                assert_eq!(
                    again["fields"][name], edited["fields"][name],
                    "{format}, {name}:\n{text}"
                );
            }
            if format == sample.formats[0] {
                sample.kept.iter().fold(&*text, |rest, part| {
                    rest.split_once(part).unwrap_or_else(|| panic!("no {part:?} in:\n{text}")).1
                });
                assert!(!sample.gone.iter().any(|part| text.contains(part)), "{text}");
            }
        }
    }

    // What has no place is named, or else it is written.
    for &format in SAMPLES.iter().map(|sample| &sample.formats[0]) {
        let record = node.run(&["export", format, "--to", "json"]).json();
        edit(&node, &record, &["local:mood=wistful"]);
        let (exported, warnings) = export(&node, format);
        let is_written = String::from_utf8_lossy(&exported).contains("wistful");
        assert_ne!(is_written, warnings.contains("local:mood"), "{format}: {warnings}");
    }

    node.serve(&[]);
    for format in ["oai_dc", "qdc", "mods", "marcxml"] {
        let list = [("verb", "ListRecords"), ("metadataPrefix", format), ("set", format)];
        let search = [
            ("operation", "searchRetrieve"),
            ("version", "1.2"),
            ("query", "Brine"),
            ("recordSchema", format),
        ];
        for text in
            [node.get("/oai", &list).is(200).text(), node.get("/sru", &search).is(200).text()]
        {
            assert!(text.contains(">Tides<") && !text.contains("Stained"), "{format}: {text}");
        }
    }
}

#[test]
fn a_field_that_was_changed_back_leaves_the_original_as_it_was() {
    let node = Node::new();
    let cases = [
        ("mrk", "dc:date", "1998"),
        ("oai_dc", "dc:date", "1998"),
        ("mods", "dc:date", "1998"),
        ("datacite", "dc:publisher", "Sul"),
        ("ris", "dc:source", "Sea Notes"),
    ];
    for (format, field, value) in cases {
        let sample = SAMPLES.iter().find(|sample| sample.formats[0] == format).unwrap();
        let record = import(&node, format, sample.text.as_bytes());
        let (before, _) = export(&node, format);
        for value in ["2002", value] {
            edit(&node, &record, &[&format!("{field}={value}")]);
        }
        let (after, _) = export(&node, format);
        let after = String::from_utf8_lossy(&after);
        assert_eq!(after, String::from_utf8_lossy(&before));
    }
}

const BOOK: &str = "=LDR  00000nam a2200000 a 4500\n=001  r1\n\
    =245  10$aSalt$h[map] /$cby Ana Reis.\n=650  \\0$aSalt\n=700  1\\$aLind, Eva\n\
    =856  40$uhttp://example.org/1\n";

/// Checks that the collection `mrk` exports with these lines. Returns the warnings.
#[track_caller]
fn assert_lines(node: &Node, lines: &[&str]) -> String {
    let (exported, warnings) = export(node, "mrk");
    let text = String::from_utf8(exported).unwrap();
    for line in lines {
        assert!(text.lines().any(|found| found == *line), "no {line} in:\n{text}");
    }
    warnings
}

#[test]
fn shared_fields_follow_the_formats_own_and_the_later_edit_wins() {
    let node = Node::new();
    import(&node, "mrk", BOOK.as_bytes());
    let change = |change: &[&str]| support::edit(&node, "mrk", "r1", change);
    let shown = |field| support::values(&node, "mrk", "r1", field);

    change(&["--set", "marc:245.a=Brine"]);
    assert_eq!(shown("title"), ["Brine"]);
    assert_eq!(node.json(&["search", "title:brine"])["total"], 1);
    change(&["--set", "title=Tides"]);
    let warnings = assert_lines(&node, &["=245  10$aTides$h[map] /$cby Ana Reis."]);
    assert!(warnings.contains("dc:title and marc:245.a") && warnings.contains("r1"), "{warnings}");
    change(&["--add", "marc:245.b=a primer /"]);
    assert_eq!(shown("title"), ["Tides : a primer"]);
    change(&["--set", "marc:245.a=Waves"]);
    assert_eq!(shown("title"), ["Waves : a primer"]);

    change(&["--add", "subject@fr=Sel"]);
    change(&["--add", "marc:650.a=Pans", "--add", "marc:650.z=Peru"]);
    assert_eq!(shown("subject"), ["Salt", "Sel", "Pans -- Peru"]);
    assert_eq!(node.json(&["get", "r1"])["fields"]["dc:subject"][1]["lang"], "fr");
    change(&["--add", "marc:700.a=Roe, R.", "--add", "marc:700.d=1900-"]);
    change(&["--add", "marc:856.u=http://example.org/2"]);
    let lines = [
        r"=650  \0$aSalt",
        r"=650  \4$aPans$zPeru",
        r"=650  \4$aSel",
        r"=700  1\$aLind, Eva",
        r"=700  1\$aRoe, R.$d1900-",
        "=856  40$uhttp://example.org/1",
        r"=856  4\$uhttp://example.org/2",
    ];
    let warnings = assert_lines(&node, &lines);
    assert!(!warnings.contains("marc:"), "{warnings}");

    change(&["--add", "marc:700.e=editor"]);
    let warnings = assert_lines(&node, &lines);
    assert!(warnings.contains("marc:700.e") && warnings.contains("r1"), "{warnings}");
}

#[test]
fn subfields_stay_together_through_a_merge_and_two_ways_to_retitle_conflict() {
    let mut owner = Node::new();
    import(&owner, "mrk", BOOK.as_bytes());
    owner.serve(&[]);
    let reader = support::joined(&owner);
    support::branch(&reader, &owner, "mrk", &[]);
    let change = |node, change: &[&str]| support::edit(node, "mrk", "r1", change);

    change(&owner, &["--add", "marc:650.a=Pans", "--add", "marc:650.x=History"]);
    change(&reader, &["--add", "marc:650.a=Tides", "--add", "marc:650.z=Peru"]);
    assert_eq!(support::update(&reader, "mrk"), [0, 1, 0, 0]);
    let lines = [r"=650  \0$aSalt", r"=650  \4$aPans$xHistory", r"=650  \4$aTides$zPeru"];
    let warnings = assert_lines(&reader, &lines);
    assert!(!warnings.contains("edit"), "{warnings}");

    change(&owner, &["--set", "marc:245.a=Brine"]);
    change(&reader, &["--set", "title=Waves"]);
    assert_eq!(support::update(&reader, "mrk")[3], 1);
    assert_eq!(reader.json(&["get", "r1", "-c", "mrk"])["conflicts"], json!(["dc:title"]));
}
