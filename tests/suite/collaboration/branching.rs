//! Branches and mirrors: taking them, updating them, and their files.

use std::fs;

use serde_json::json;

use super::support::*;
use crate::harness::{Node, eventually};

#[test]
fn a_branch_merges_three_ways_and_branches_of_it_keep_the_line() {
    let owner = library();
    owner.json(&["collection", "create", "fiction/novellas"]);
    owner.json(&["move", "s3", "--to", "fiction/novellas"]);
    attach(&owner, "fiction", "s1", "comet.txt", "one\ntwo\nthree\nfour\nfive\n");
    let (reader, pupil) = (joined(&owner), joined(&owner));

    let hit = &reader.json(&["search", "harbour"])["hits"][0];
    let place =
        format!("{}/{}", hit["peer"].as_str().unwrap(), hit["collection"].as_str().unwrap());
    assert_eq!(reader.json(&["browse", &peer(&owner)])["collections"][0]["records"], 3);
    let top = reader.json(&["browse", &place]);
    assert_eq!(json!([top["total"], top["collections"][0]["name"]]), json!([2, "novellas"]));
    assert_eq!(
        reader.json(&["browse", &format!("{place}/novellas")])["records"][0]["id"],
        hit["id"]
    );
    reader.refuses(&["branch", &format!("{place}/novellas")], "branch the whole");

    let report = reader.json(&["branch", &place, "--as", "mine"]);
    assert_eq!(json!([report["added"], report["files"]]), json!([3, 1]));
    assert_eq!(records(&reader, "mine"), records(&owner, "fiction"));
    reader.refuses(&["branch", &place, "--as", "mine"], "already a collection called mine");

    edit(&reader, "mine", "s1", &["--add", "subject=ice", "--set", "creator=Ives, Ada"]);
    edit(&owner, "fiction", "s1", &["--add", "subject=orbits", "--set", "date=1911"]);
    attach(&reader, "mine", "s1", "comet.txt", "ONE\ntwo\nthree\nfour\nfive\n");
    attach(&owner, "fiction", "s1", "comet.txt", "one\ntwo\nthree\nfour\nperihelion\n");
    owner.json(&["delete", "s2", "-c", "fiction"]);
    owner.json(&["import", &owner.write("more.csv", "id,title\ns4,Ash\n"), "-c", "fiction"]);
    assert_eq!(update(&reader, "mine"), [1, 1, 1, 0]);
    assert_eq!(values(&reader, "mine", "s1", "subject"), ["comets", "ice", "orbits"]);
    assert_eq!(values(&reader, "mine", "s1", "creator"), ["Ives, Ada"]);
    assert_eq!(values(&reader, "mine", "s1", "date"), ["1911"]);
    assert_eq!(content(&reader, "mine", "s1"), "ONE\ntwo\nthree\nfour\nperihelion\n");
    assert_eq!(reader.json(&["search", "perihelion", "--local"])["total"], 1);
    let before = head(&reader, "mine");
    assert_eq!((update(&reader, "mine"), head(&reader, "mine")), ([0; 4], before));

    pupil
        .refuses(&["branch", &format!("{}/mine", peer(&reader))], "no public or shared collection");
    reader.json(&["collection", "set", "mine", "--public"]);
    branch(&pupil, &reader, "mine", &["--as", "study"]);
    let line = &pupil.json(&["collection", "show", "study"])["branch"]["line"];
    let steps = [0, 1].map(|at| json!([line[at]["peer"], line[at]["name"]]));
    assert_eq!(steps, [json!([peer(&reader), "mine"]), json!([peer(&owner), "fiction"])]);
    edit(&owner, "fiction", "s4", &["--set", "title=Ashes"]);
    assert_eq!([update(&reader, "mine"), update(&pupil, "study")], [[0, 1, 0, 0]; 2]);
    assert_eq!(records(&pupil, "study"), records(&reader, "mine"));
}

#[test]
fn only_true_conflicts_ask_and_both_sides_are_kept() {
    let owner = library();
    attach(&owner, "fiction", "s3", "map.bin", b"\0base");
    let reader = joined(&owner);
    branch(&reader, &owner, "fiction", &[]);
    for (node, side) in [(&owner, "theirs"), (&reader, "ours")] {
        edit(node, "fiction", "s1", &["--set", &format!("title={side}"), "--set", "date=1911"]);
        attach(node, "fiction", "s3", "map.bin", format!("\0{side}"));
    }
    edit(&reader, "fiction", "s2", &["--set", "date=1950"]);
    owner.json(&["delete", "s2", "-c", "fiction"]);

    assert_eq!(update(&reader, "fiction")[3], 3);
    let open = ["s1", "s2", "s3"].map(|id| reader.json(&["get", id])["conflicts"].clone());
    assert_eq!(json!(open), json!([["dc:title"], ["@record"], ["@file:map.bin"]]));
    assert_eq!(
        (update(&reader, "fiction"), content(&reader, "fiction", "s3")),
        ([0; 4], "\0ours".into())
    );
    reader.refuses(&["propose", "fiction"], "nothing to propose");
    reader.json(&["gc"]);
    reader.json(&["resolve", "--all", "-c", "fiction", "--theirs"]);
    assert_eq!(records(&reader, "fiction"), records(&owner, "fiction"));
    assert_eq!(content(&reader, "fiction", "s3"), "\0theirs");
}

#[test]
fn files_come_on_demand_and_a_digest_alone_opens_none() {
    let mut owner = library();
    attach(&owner, "fiction", "s1", "a.txt", "aphelion");
    attach(&owner, "fiction", "s2", "b.txt", "tidal lock");
    attach(&owner, "fiction", "s3", "c.txt", "a secret");
    owner.json(&["restrict", "s3", "-c", "fiction", "--closed"]);
    let reader = joined(&owner);
    reader.json(&["import", &reader.write("own.txt", "a secret"), "--documents", "-c", "own"]);
    assert_eq!(branch(&reader, &owner, "fiction", &["--on-demand"])["files"], 0);
    let awaited = |id| reader.json(&["get", id, "-c", "fiction"])["files"][0]["awaited"] == true;
    assert!(awaited("s1"));
    reader.json(&["audit"]);
    reader.json(&["backup", "copy"]);

    assert_eq!(content(&reader, "fiction", "s1"), "aphelion");
    assert_eq!(["s1", "s2"].map(awaited), [false, true]);
    let all =
        reader.run(&["--json", "update", "fiction", "--files"]).exits(3).says("c.txt is closed");
    assert_eq!((&all.json()["files"], awaited("s2"), awaited("s3")), (&json!(1), false, true));
    reader.refuses(&["get", "s3", "-c", "fiction", "--content"], "has not been fetched");
    reader.refuses(&["propose", "fiction"], "nothing to propose");

    owner.stop();
    assert_eq!(content(&reader, "fiction", "s2"), "tidal lock");
    assert_eq!(reader.json(&["search", "aphelion", "--local"])["total"], 1);
    reader.refuses(&["update", "fiction"], "cannot be reached");
}

#[test]
fn a_mirror_follows_by_itself_takes_no_edit_and_is_purged_with_its_source() {
    let owner = library();
    let mut mirror = joined(&owner);
    branch(&mirror, &owner, "fiction", &["--mirror"]);
    mirror.refuses(&["edit", "s1", "--set", "title=Mine"], "is a mirror");
    mirror.refuses(&["delete", "s1"], "is a mirror");
    mirror.refuses(&["propose", "fiction"], "is a mirror");

    edit(&owner, "fiction", "s1", &["--set", "title=The first comet"]);
    owner.json(&["purge", "s2", "--yes"]);
    eventually("it has followed", || {
        (records(&mirror, "fiction") == records(&owner, "fiction")).then_some(())
    });
    mirror.refuses(&["show", "s2", "-c", "fiction", "--at", "1"], "purged");

    mirror.stop();
    mirror.json(&["collection", "remove", "fiction", "--yes"]);
    assert_eq!(fs::read_dir(mirror.path("data/collaboration/sources")).unwrap().count(), 0);
}

#[test]
fn what_is_shared_in_a_community_is_branched_by_its_members_alone() {
    let owner = library();
    let (member, stranger) = (joined(&owner), joined(&owner));
    owner.json(&["collection", "set", "fiction", "--private"]);
    owner.json(&["community", "create", "club"]);
    owner.json(&["collection", "share", "fiction", "club"]);
    let ticket = owner.json(&["community", "invite", "club", &peer(&member)]);
    member.json(&["community", "join", ticket["ticket"].as_str().unwrap()]);

    let source = format!("{}/fiction", peer(&owner));
    stranger.refuses(&["branch", &source], "no public or shared collection called fiction");
    stranger.refuses(&["browse", &source], "no public or shared collection called fiction");
    assert_eq!(stranger.json(&["collection", "list"])["collections"], json!([]));
    assert_eq!(member.json(&["browse", &peer(&owner)])["collections"][0]["name"], "fiction");
    assert_eq!(member.get("/api/v1/browse", &[("place", &source)]).status, 404);
    member.json(&["branch", &source]);
    edit(&member, "fiction", "s1", &["--set", "date=1911"]);
    owner.json(&["accept", &propose(&member, "fiction")]);

    owner.json(&["collection", "unshare", "fiction", "club"]);
    member.refuses(&["update", "fiction"], "no longer public or shared");
}

#[test]
fn a_rewritten_history_is_refused_and_changes_nothing() {
    let mut owner = library();
    owner.json(&["backup", "earlier"]);
    edit(&owner, "fiction", "s1", &["--set", "title=As published"]);
    let reader = joined(&owner);
    branch(&reader, &owner, "fiction", &[]);
    let before = head(&reader, "fiction");

    owner.stop();
    fs::remove_dir_all(owner.path("data")).unwrap();
    fs::rename(owner.path("earlier"), owner.path("data")).unwrap();
    owner.serve(&["--join", reader.address()]);
    // Shorter, as long, and longer than what was given out.
    for title in ["title=Never said", "title=Nor this", "title=Nor that"] {
        reader.refuses(&["update", "fiction"], "has been rewritten");
        edit(&owner, "fiction", "s1", &["--set", title]);
    }
    assert_eq!(head(&reader, "fiction"), before);
}

#[test]
fn a_merge_that_is_killed_is_wholly_done_or_not_at_all() {
    let rows = |title: &str| {
        let rows: String =
            (0..3000).map(|number| format!("r{number},{title} {number}\n")).collect();
        format!("id,title\n{rows}")
    };
    let mut owner = Node::new();
    let import = |owner: &Node, title| {
        owner.json(&["import", &owner.write("rows.csv", rows(title)), "-c", "c", "--public"])
    };
    import(&owner, "first");
    owner.serve(&[]);
    let mut reader = joined(&owner);
    branch(&reader, &owner, "c", &[]);
    reader.stop();
    let (before, count) =
        (records(&reader, "c"), |path| fs::read_dir(path).map_or(0, Iterator::count));
    import(&owner, "second");

    // The merge is under way once the source's copy is whole and packs are being staged.
    let id = owner.json(&["collection", "show", "c"]);
    let copy = reader.path(&format!("data/collaboration/sources/{}", id["id"].as_str().unwrap()));
    let mut update = reader.command(&["update", "c"]).spawn().unwrap();
    while update.try_wait().unwrap().is_none() {
        if id["commits"] == count(copy.clone()) && count(reader.path("data/staging")) > 0 {
            update.kill().unwrap();
        }
    }
    assert!(!update.wait().unwrap().success(), "it was not killed");
    let (now, after) = (records(&reader, "c"), records(&owner, "c"));
    assert!(now == before || now == after);
    let found = reader.json(&["search", "second", "--local"])["total"].clone();
    assert_eq!(found, if now == after { 3000 } else { 0 });

    reader.json(&["update", "c"]);
    assert!(records(&reader, "c") == after);
}
