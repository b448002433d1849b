//! Restricted files, as the operator and a peer see them.

use std::io::Read;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::support::{publish_thesis, string, thesis};
use crate::harness::{Node, Run, eventually, network};

const FIELD: &str = "stationer:restriction";

/// A search that the one peer has answered.
fn ask(node: &Node, query: &str) -> Value {
    eventually("the peer answers", || {
        let answer = node.run(&["--json", "search", query, "--facet", "format"]).json();
        (answer["peers"]["answered"] == 1).then_some(answer)
    })
}

fn restrictions(record: &Value) -> Vec<String> {
    record["fields"][FIELD]
        .as_array()
        .into_iter()
        .flatten()
        .map(|it| string(&it["value"]))
        .collect()
}

fn sidecar(structure: &str) -> String {
    format!(
        r#"<mtd xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>Tese</dc:title>{structure}</mtd>"#
    )
}

#[test]
fn a_peer_gets_neither_a_restricted_file_nor_its_words() {
    let [holder, peer] = network();
    let id = publish_thesis(&holder);
    let download = ["get", &id, "--content"];
    assert_eq!(ask(&peer, "perihelion")["total"], 1);
    assert_eq!(peer.run(&download).exits(0).stdout, thesis());

    peer.refuses(&["process", "text", "--record", &id], "only on the node that holds a record");

    holder.json(&["restrict", &id, "--pages", "2", "--closed"]);
    let hidden = ask(&peer, "perihelion");
    assert_eq!((&hidden["total"], &hidden["facets"]["dc:format"]), (&json!(0), &json!([])));
    let hit = ask(&peer, "tides")["hits"][0].clone();
    assert!(
        hit.to_string().contains("Preface") && !hit.to_string().contains("perihelion"),
        "{hit}"
    );
    assert_eq!(hit["files"][0]["downloadable"], false);
    assert_eq!(hit["files"][0]["reason"], "p. 2 of thesis.pdf is closed");
    assert!(peer.refuses(&download, "p. 2 of thesis.pdf is closed").stdout.is_empty());

    // The operator has the file, but one index serves everybody.
    assert_eq!(holder.run(&download).exits(0).stdout, thesis());
    assert_eq!(holder.found("perihelion"), [""; 0]);

    for (flags, reason) in [
        (&["--signed-in"][..], "only for users of the node that holds it"),
        (&["--networks", "0.0.0.0/0,::/0"], "only for certain networks"),
        (&["--embargo", "2999-01-01"], "closed until 2999-01-01"),
    ] {
        holder.json(&["restrict", &id, "--open"]);
        holder.json(&[&["restrict", &id], flags].concat());
        peer.refuses(&download, reason);
        assert_eq!(ask(&peer, "tides")["total"], 0, "{flags:?}");
    }

    holder.json(&["restrict", &id, "--open"]);
    holder.json(&["restrict", &id, "--closed", "--download-only"]);
    peer.refuses(&download, "downloading thesis.pdf is closed");
    assert_eq!(ask(&peer, "perihelion")["total"], 1);

    // One that has yet to begin keeps back no file, but its text is never indexed.
    holder.json(&["edit", &id, "--set", &format!("{FIELD}=closed from=2999-01-01")]);
    assert_eq!(peer.run(&download).exits(0).stdout, thesis());
    assert_eq!(ask(&peer, "tides")["total"], 0);
}

/// The asking node saw an open record, so only the holder can refuse.
#[test]
fn a_file_that_is_closed_during_a_download_stops_arriving() {
    const SIZE: usize = 16 << 20;
    let [holder, peer] = network();
    holder.write("in/tape.bin", vec![0; SIZE]);
    holder.json(&["import", "in", "--documents", "-c", "c", "--public"]);
    let id = string(&ask(&peer, "tape")["hits"][0]["id"]);

    let mut command = peer.command(&["get", &id, "--content"]);
    let mut download = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    download.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    holder.json(&["restrict", &id, "--closed"]);
    let run = Run::of("get".into(), download.wait_with_output().unwrap());
    assert!(run.exits(1).says("did not arrive").says("tape.bin is closed").stdout.len() < SIZE / 2);
}

#[test]
fn an_embargo_ends_by_itself_and_a_rebuilt_index_agrees() {
    let [holder, peer] = network();
    let id = publish_thesis(&holder);
    holder.json(&["restrict", &id, "--pages", "3", "--embargo", "2999-01-01"]);
    let commits = || holder.json(&["collection", "show", "theses"])["commits"].as_u64().unwrap();
    let before = commits();

    let end = jiff::Timestamp::try_from(SystemTime::now() + Duration::from_secs(3)).unwrap();
    // Unlike `restrict`, an edit takes an embargo that has ended, as it may have on a slow machine.
    let record =
        holder.json(&["edit", &id, "--add", &format!("{FIELD}=closed pages=2 until={end}")]);
    let was_in_force = jiff::Timestamp::now() < end;
    eventually("the embargo ends", || (ask(&peer, "perihelion")["total"] == 1).then_some(()));
    assert!(jiff::Timestamp::now() >= end);

    let seen = || ["perihelion", "comets"].map(|query| ask(&peer, query)["hits"].clone());
    let released = seen();
    assert_eq!(released[1], json!([]));
    holder.json(&["reindex"]);
    assert_eq!(seen(), released);
    assert_eq!(holder.json(&["get", &id])["version"], record["version"]);
    assert!(commits() == before + 2 || !was_in_force, "the record is committed again just once");
}

#[test]
fn a_sidecar_restricts_its_document_and_an_edit_outlasts_it() {
    let node = Node::new();
    let part = |first| {
        sidecar(&format!(
            r#"<documentStructure><part name="Method" firstPage="{first}" pageCount="1" viewRestriction="true"/></documentStructure>"#
        ))
    };
    node.write("in/thesis.mtd", part(2));
    let id = publish_thesis(&node);
    assert_eq!(restrictions(&node.json(&["get", &id])), ["closed pages=2-2"]);
    assert_eq!(["perihelion", "comets", "closed"].map(|it| node.found(it).len()), [0, 1, 0]);

    let edited =
        restrictions(&node.json(&["restrict", &id, "--file", "thesis.pdf", "--signed-in"]));
    assert_eq!(edited, ["closed pages=2-2", "signed-in file=thesis.pdf"]);
    for format in ["marc", "marcxml", "oai_dc", "mtd"] {
        let exported = node.run(&["export", "theses", "--to", format]).exits(0);
        assert!(exported.text().contains("Tese"), "{format}");
        node.write(format, exported.stdout);
    }
    let read_back = node.run(&["convert", "mtd", "--to", "json"]).exits(0).json();
    assert_eq!(restrictions(&read_back), edited);

    node.write("in/thesis.mtd", part(3));
    let import = || node.run(&["import", "in", "-c", "theses"]).exits(0);
    import().says("the source states a new restriction").says("closed pages=3-3");
    assert_eq!(
        restrictions(&node.json(&["get", &id])),
        [&edited[0], &edited[1], "closed pages=3-3"]
    );

    // One that was lifted stays so, whatever else changes in the source.
    node.json(&["restrict", &id, "--pages", "3", "--open"]);
    node.write("in/thesis.mtd", part(3).replace("Tese", "Tese revista"));
    assert!(!import().stderr.contains("restriction"));
    assert_eq!(node.found("revista").len(), 1);
    assert_eq!(restrictions(&node.json(&["get", &id])), edited);

    node.refuses(
        &["restrict", &id, "--file", "thesys.pdf", "--closed"],
        "no file called thesys.pdf",
    );
    node.refuses(&["restrict", &id, "--pages", "9", "--open"], "no restriction names just that");
    node.refuses(&["edit", &id, "--add", &format!("{FIELD}=closed until=May")], "expected a date");
    let misnamed = format!("{FIELD}=closed file=Thesis.pdf");
    node.refuses(
        &["edit", &id, "--add", &misnamed],
        "no file called Thesis.pdf; it has thesis.pdf",
    );
    node.refuses(&["edit", &id, "--set", "stationer:restrictions=closed"], "is not a field");
    node.run(&["restrict", &id, "--pages", "5-1", "--closed"]).exits(2).says("such as 7, 12-30");
    assert_eq!(restrictions(&node.json(&["restrict", &id, "--pages", "2", "--open"])), edited[1..]);
}

#[test]
fn no_restriction_ends_unsaid() {
    let node = Node::new();
    let id = publish_thesis(&node);
    let restrict = |flags: &[&str]| node.run(&[&["restrict", &id], flags].concat());
    let standing = || restrictions(&node.json(&["get", &id]));
    restrict(&["--embargo", "2001-01-01"]).exits(1).says("is over already");
    for flags in
        [&["--embargo", "2999-01-01"][..], &["--signed-in"], &["--pages", "2-", "--closed"]]
    {
        assert_eq!(restrict(flags).exits(0).stderr, "");
    }
    restrict(&["--closed"]).exits(0).says("`closed` replaces `signed-in`");
    restrict(&["--embargo", "2998-01-01"]).exits(0).says("replaces `closed until=2999-01-01`");
    restrict(&["--pages", "40-50", "--closed"]).exits(0).says("thesis.pdf ends with p. 3");
    let before = standing();
    assert_eq!(
        before,
        ["closed pages=2-", "closed", "closed until=2998-01-01", "closed pages=40-50"]
    );

    let import = |folder| node.run(&["import", folder, "-c", "theses"]).exits(0);
    for is_rebuilt in [false, true] {
        node.json(&["delete", &id]);
        if is_rebuilt {
            node.json(&["reindex"]);
        }
        import("in").says("comes back with its restrictions");
        assert_eq!(standing(), before);
    }
    assert_eq!(node.found("tides"), [""; 0]);

    let twin = "copy.pdf is restricted in in/thesis.pdf";
    let copy = node.write("more/copy.pdf", thesis());
    node.write("more/note.txt", "A note");
    import("more").says(twin);
    assert_eq!(import("more").stderr, "");
    node.run(&["attach", "more/note.txt", &copy]).exits(0).says(twin);
}

#[test]
fn the_audit_log_has_what_was_opened_and_closed() {
    let node = Node::new();
    let id = publish_thesis(&node);
    publish_thesis(&node);
    node.json(&["restrict", &id, "--closed"]);
    node.json(&["edit", &id, "--set", "title=Tides"]);
    node.json(&["edit", &id, "--unset", FIELD]);
    node.json(&["collection", "set", "theses", "--private"]);
    node.json(&["collection", "rename", "theses", "papers"]);
    node.json(&["collection", "remove", "papers", "--yes"]);

    let expected = [
        ["make public", "theses", ""],
        ["restrict", &id, "in/thesis.pdf in theses: [closed], was []"],
        ["restrict", &id, "[], was [closed]"],
        ["make private", "theses", ""],
        ["rename collection", "theses", "to papers"],
        ["remove collection", "papers", "records: 1"],
    ];
    let events = node.json(&["trust", "log"])["events"].as_array().unwrap().clone();
    assert_eq!(events.len(), expected.len(), "{events:#?}");
    for (event, [action, subject, detail]) in events.iter().zip(expected) {
        assert_eq!([&event["action"], &event["subject"]], [action, subject]);
        assert!(string(&event["detail"]).contains(detail), "{event}");
    }
}

#[test]
fn what_cannot_be_read_closes_the_files() {
    let node = Node::new();
    node.write("in/a.txt", "Minutes of the lighthouse board.");
    node.write(
        "in/a.mtd",
        sidecar(r#"<stationer:restriction xmlns:stationer="urn:stationer:stationer">staff only</stationer:restriction>"#),
    );
    node.write("in/b.txt", "Plans of the lighthouse.");
    node.write("in/b.mtd", sidecar("<dc:rights>unclosed"));
    let import = ["import", "in", "-c", "c"];
    node.run(&import).exits(3).says("\"staff only\" cannot be read").says("may restrict it");
    assert_eq!(node.found("*").len(), 2);
    assert_eq!(node.found("lighthouse"), [""; 0]);

    node.write("in/b.mtd", sidecar(""));
    node.run(&import).exits(0);
    assert_eq!(node.found("lighthouse"), ["in/b.txt"]);
}
