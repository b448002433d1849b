//! Proposals. The first two tests are the scenarios of the thesis that the design comes from.

use serde_json::{Value, json};

use super::support::*;
use crate::api::support::{Api, refused};
use crate::harness::{Node, eventually};

fn show(node: &Node, id: &str) -> Value {
    node.json(&["proposal", "show", id])
}

/// The name of the change to `part` of the record with this title.
#[track_caller]
fn change(review: &Value, title: &str, part: &str) -> String {
    let mut changes = review["changes"].as_array().unwrap().iter();
    let found = changes.find(|it| it["title"] == title && it["part"] == part);
    found.unwrap_or_else(|| panic!("{review:#}"))["id"].as_str().unwrap().into()
}

#[test]
fn a_writer_contributes_offline_to_a_collection_under_review() {
    let mut collector = library();
    let scheme = "[[fields]]\nname = \"creator\"\nlabel = \"Author\"\nrequired = true\n";
    collector.json(&["scheme", "set", "fiction", &collector.write("scheme.toml", scheme)]);
    let mut writer = joined(&collector);
    let hit = &writer.json(&["search", "comet"])["hits"][0];
    let place =
        format!("{}/{}", hit["peer"].as_str().unwrap(), hit["collection"].as_str().unwrap());
    writer.json(&["branch", &place, "--as", "reading"]);
    writer.stop();
    collector.stop();

    writer.refuses(&["edit", "s1", "--unset", "creator"], "Author (dc:creator) is required");
    let stories = "id,title,creator\nw1,Night ferry,Roux\nw2,A draft,Roux\nw3,Unsigned,\n";
    writer.json(&["import", &writer.write("mine.csv", stories), "-c", "reading"]);
    attach(&writer, "reading", "w1", "ferry.txt", "The ferry left at moonrise.");
    let queued = writer.json(&["propose", "reading", "-m", "Three stories"]);
    assert_eq!(json!([queued["state"], queued["offered"]]), json!(["queued", 3]));
    let id = queued["id"].as_str().unwrap();
    edit(&writer, "reading", "s2", &["--add", "subject=salt"]);

    writer.serve(&[]);
    collector.serve(&["--join", writer.address()]);
    let listed = eventually("it has arrived", || {
        let all = collector.json(&["proposal", "list"]);
        (all["proposals"][0]["fetched"] == true).then_some(all["proposals"].clone())
    });
    assert_eq!(
        json!([listed[0]["id"], listed[0]["offered"], listed[0]["message"]]),
        json!([id, 4, "Three stories"])
    );
    assert_eq!(collector.json(&["collection", "show", "fiction"])["records"], 3);
    writer.stop();

    let review = show(&collector, id);
    let [ferry, draft] = ["Night ferry", "A draft"].map(|title| change(&review, title, "@record"));
    let words = collector.run(&["proposal", "show", id]).exits(0).text();
    assert!(
        words.contains("dc:subject  -    salt") && words.contains("breaks the scheme"),
        "{words}"
    );
    assert_eq!(
        collector.run(&["proposal", "file", id, &ferry]).exits(0).text(),
        "The ferry left at moonrise."
    );
    collector.json(&["reject", id, &draft, "-m", "Finish it first"]);
    let accepted = collector.run(&["--json", "accept", id]).exits(3).says("is required").json();
    assert_eq!(json!([accepted["decided"], accepted["state"]]), json!([2, "open"]));
    assert_eq!(collector.json(&["search", "moonrise", "--local"])["hits"][0]["source_id"], "w1");
    collector.json(&["proposal", "comment", id, "Who wrote this one?", "--change", "w3"]);

    // The writer is told without serving, and the same proposal takes the correction.
    let told = writer.run(&["--json", "update", "reading"]).exits(0).says("has an answer").json();
    assert_eq!(json!([told["proposal"]["accepted"], told["proposal"]["rejected"]]), json!([2, 1]));
    let heard = show(&writer, id)["events"].clone();
    assert_eq!(
        json!([heard[0]["comment"], heard[2]["comment"]]),
        json!(["Finish it first", "Who wrote this one?"])
    );
    edit(&writer, "reading", "w3", &["--set", "creator=Roux"]);
    assert_eq!(propose(&writer, "reading"), id);
    assert_eq!(show(&collector, id)["total"], 1);
    collector
        .refuses(&["accept", id, "--revision", &review["revision"].to_string()], "has changed");
    assert_eq!(collector.json(&["accept", id])["state"], "closed");

    writer.refuses(&["propose", "reading"], "nothing to propose");
    edit(&writer, "reading", "w2", &["--set", "title=A finished tale"]);
    let next = propose(&writer, "reading");
    assert!(next != id && show(&collector, &next)["changes"][0]["title"] == "A finished tale");
    collector.json(&["accept", &next]);
    assert_eq!(update(&writer, "reading"), [0; 4]);
    assert_eq!(records(&writer, "reading"), records(&collector, "fiction"));
}

#[test]
fn two_teams_work_through_a_hub_and_resolve_a_conflict() {
    let mut hub = Node::new();
    hub.json(&[
        "import",
        &hub.write("ui.csv", "id,title\nui,Menu texts\n"),
        "-c",
        "app",
        "--public",
    ]);
    attach(&hub, "app", "ui", "texts.txt", "open=\nsave=\nhelp=\n\n\nquit=\n");
    hub.serve(&["--role", "super"]);
    let [developers, translators] = [(); 2].map(|()| joined(&hub));
    for team in [&developers, &translators] {
        branch(team, &hub, "app", &[]);
    }
    attach(&developers, "app", "ui", "texts.txt", "open=\nsave=\nhelp=\n\n\nquit=\nundo=\n");
    edit(&developers, "app", "ui", &["--set", "title=Menus, version 2"]);
    attach(
        &translators,
        "app",
        "ui",
        "texts.txt",
        "open=Ouvrir\r\nsave=\r\nhelp=\r\n\r\n\r\nquit=\r\n",
    );
    edit(&translators, "app", "ui", &["--set", "title=Textes des menus", "--add", "language=fr"]);
    let [first, second] = [&developers, &translators].map(|team| propose(team, "app"));
    hub.json(&["accept", &first]);

    let review = show(&hub, &second);
    let changes = review["changes"].as_array().unwrap();
    let of = |part: &str| changes.iter().find(|it| it["part"] == part).unwrap();
    assert_eq!(
        ["dc:title", "dc:language", "@file:texts.txt"].map(|it| of(it)["conflict"] == true),
        [true, false, false]
    );
    let sides =
        ["base", "current", "proposed"].map(|side| &of("dc:title")["rows"][0][side][0]["value"]);
    assert_eq!(json!(sides), json!(["Menu texts", "Menus, version 2", "Textes des menus"]));
    assert_eq!(of("@file:texts.txt")["rows"][0]["text"]["lines"][1]["text"], "open=Ouvrir");
    assert_eq!(hub.run(&["--json", "accept", &second]).exits(3).json()["conflicts"], 1);
    hub.json(&["resolve", "ui", "--both"]);

    // A change that comes back does not clash with what its branch did next.
    edit(&translators, "app", "ui", &["--set", "language=fr-CA"]);
    assert_eq!([update(&developers, "app"), update(&translators, "app")], [[0, 1, 0, 0]; 2]);
    assert_eq!(values(&translators, "app", "ui", "language"), ["fr-CA"]);
    assert_eq!(values(&translators, "app", "ui", "title").len(), 2);
    assert_eq!(records(&developers, "app"), records(&hub, "app"));
    assert_eq!(
        content(&translators, "app", "ui"),
        "open=Ouvrir\r\nsave=\r\nhelp=\r\n\r\n\r\nquit=\r\nundo=\r\n"
    );
}

#[test]
fn a_large_file_moves_only_when_the_owner_asks_and_a_proposal_can_be_withdrawn() {
    let owner = library();
    let writer = joined(&owner);
    branch(&writer, &owner, "fiction", &[]);
    attach(&writer, "fiction", "s1", "scan.bin", vec![1; 6 << 20]);
    let id = propose(&writer, "fiction");
    let stored = || {
        let files = walkdir::WalkDir::new(owner.path("data/collaboration")).into_iter().flatten();
        files
            .filter_map(|it| it.metadata().ok())
            .filter(|it| it.is_file())
            .map(|it| it.len())
            .sum::<u64>()
    };
    assert!(stored() < 20_000, "{}", stored());
    owner.json(&["accept", &id]);
    assert_eq!(content(&owner, "fiction", "s1").len(), 6 << 20);
    assert!(stored() < 20_000, "{}", stored());
    owner.refuses(&["accept", &id], "no longer open");

    writer.json(&["delete", "s2"]);
    let id = propose(&writer, "fiction");
    writer.refuses(&["accept", &id], "for its receiver to decide");
    edit(&writer, "fiction", "s3", &["--set", "date=1999"]);
    eventually("later changes extend it", || (show(&owner, &id)["total"] == 2).then_some(()));
    writer.json(&["proposal", "withdraw", &id]);
    assert_eq!(show(&owner, &id)["state"], "withdrawn");
}

#[test]
fn all_of_it_works_over_http_and_on_one_node() {
    let api = Api::stocked(&[]);
    let source = api.call("GET", "/browse").is(200).json()["collections"][0]["name"].clone();
    let name = source.as_str().unwrap();
    assert_eq!(
        api.call("GET", &format!("/browse?place={name}")).is(200).json()["records"][0]["files"],
        0
    );
    api.finish(api.json("POST", "/branches", json!({ "source": source, "name": "draft" })));
    edit(&api.node, "draft", "r0", &["--set", "title=Tides", "--set", "date=1900"]);
    attach(&api.node, "draft", "r0", "a.txt", "spring");
    let sent = api.json("POST", "/collections/draft/proposals", json!({ "message": "m" })).is(200);
    let path = format!("/proposals/{}", sent.json()["id"].as_str().unwrap());
    assert_eq!(
        api.call("GET", "/proposals").is(200).json()["proposals"].as_array().unwrap().len(),
        2
    );

    let review = api.call("GET", &path).is(200).json();
    let title = review["changes"][0]["title"].as_str().unwrap();
    let [date, file] = ["dc:date", "@file:a.txt"].map(|part| change(&review, title, part));
    assert_eq!(api.call("GET", &format!("{path}/changes/{file}/file")).is(200).text(), "spring");
    api.json("POST", &format!("{path}/comments"), json!({ "comment": "Thanks" })).is(200);
    api.json("POST", &format!("{path}/reject"), json!({ "changes": [date] })).is(200);
    refused(
        api.json("POST", &format!("{path}/accept"), json!({ "changes": [date] })),
        404,
        "no undecided change",
    );
    assert_eq!(api.json("POST", &format!("{path}/accept"), json!({})).is(200).json()["decided"], 2);
    assert_eq!(api.node.json(&["log", name])["commits"][0]["author"], "root");
    api.finish(api.call("POST", "/collections/draft/update"));
    assert_eq!(api.node.json(&["get", "r0", "-c", "draft"])["conflicts"], Value::Null);
    assert_eq!(api.call("DELETE", &path).is(200).json()["state"], "closed");

    api.json("POST", "/collections", json!({ "name": "made" })).is(201);
    api.json("PATCH", "/collections/made", json!({ "name": "named" })).is(200);
    api.json("POST", "/communities", json!({ "name": "maps" })).is(201);
    api.call("PUT", "/collections/named/communities/maps").is(204);
    api.finish(api.json("POST", "/collections/draft/purge", json!({ "records": ["r1"] })));
    let commits = |name| api.node.json(&["log", name])["commits"].as_array().unwrap().clone();
    let (named, draft) = (commits("named"), commits("draft"));
    let authors = named.iter().chain([&draft[0], draft.last().unwrap()]).map(|it| &it["author"]);
    assert_eq!(Vec::from_iter(authors), ["root"; 5]);
}

#[test]
fn a_branch_keeps_a_change_that_its_source_took_only_as_a_conflict() {
    let node = library();
    node.json(&["branch", "fiction", "--as", "b"]);
    edit(&node, "fiction", "s1", &["--set", "title=Owner's"]);
    edit(&node, "b", "s1", &["--set", "title=Mine"]);
    let id = propose(&node, "b");
    node.run(&["accept", &id]).exits(3);
    assert_eq!(show(&node, &id)["events"][0]["changes"][0]["conflict"], true);
    node.json(&["resolve", "s1", "-c", "fiction", "--ours"]);
    assert_eq!(
        (update(&node, "b")[3], values(&node, "b", "s1", "title")),
        (1, vec!["Mine".into()])
    );

    edit(&node, "b", "s2", &["--set", "date=1999"]);
    let id = propose(&node, "b");
    node.json(&["collection", "remove", "b", "--yes"]);
    assert_eq!(show(&node, &id)["state"], "withdrawn");
}
