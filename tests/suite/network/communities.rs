//! Communities: who gets in, what they see, and how far a search travels.

use std::collections::BTreeSet;
use std::thread;

use serde_json::{Value, json};

use crate::harness::{Node, eventually, network};

/// `N` serving nodes that are not each other's peers.
fn strangers<const N: usize>() -> [Node; N] {
    std::array::from_fn(|_| {
        let mut node = Node::new();
        node.serve(&[]);
        node
    })
}

fn peer(node: &Node) -> String {
    node.json(&["status"])["peer"].as_str().unwrap().into()
}

/// A private collection with one record, whose source identifier is the collection's name.
fn stock(node: &Node, collection: &str) {
    let file = node.write("rows.csv", format!("id,title\n{collection},Tides of {collection}\n"));
    node.json(&["import", &file, "-c", collection]);
}

fn share(node: &Node, collection: &str, community: &str) {
    stock(node, collection);
    node.json(&["collection", "share", collection, community]);
}

fn ticket(node: &Node, arguments: &[&str]) -> String {
    node.json(&[&["community", "invite"], arguments].concat())["ticket"].as_str().unwrap().into()
}

fn admit(founder: &Node, community: &str, newcomer: &Node) {
    newcomer.json(&["community", "join", &ticket(founder, &[community, &peer(newcomer)])]);
}

fn found(node: &Node) -> Vec<String> {
    let mut found = node.found("tides");
    found.sort();
    found
}

/// What a search finds although `missing` members do not answer.
#[track_caller]
fn found_without(node: &Node, missing: usize) -> Vec<String> {
    let answer = node.run(&["--json", "search", "tides"]).exits(3).json();
    assert_eq!(answer["peers"]["missing"].as_array().unwrap().len(), missing, "{answer}");
    let hits = answer["hits"].as_array().unwrap().iter();
    let found: BTreeSet<_> = hits.map(|hit| hit["source_id"].as_str().unwrap().into()).collect();
    found.into_iter().collect()
}

fn members(node: &Node, community: &str) -> Vec<Value> {
    node.json(&["community", "show", community])["members"].as_array().unwrap().clone()
}

#[track_caller]
fn await_members(node: &Node, community: &str, count: usize) {
    eventually("just the members are there, and connected", || {
        let members = members(node, community);
        (members.len() == count && members.iter().all(|it| it["connected"] == true)).then_some(())
    });
}

fn actions(node: &Node) -> Vec<String> {
    let log = node.json(&["trust", "log"]);
    log["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["action"].as_str().unwrap().into())
        .collect()
}

#[test]
fn an_invitation_admits_only_the_peer_that_it_names() {
    let [founder, member, outsider] = strangers();
    let made = founder.json(&["community", "create", "maps"]);
    assert_eq!((&made["open"], &made["bridgeable"]), (&json!(false), &json!(false)));
    assert_eq!(made["founder"], peer(&founder));
    founder.refuses(&["community", "create", "maps"], "choose another name");
    founder.refuses(&["community", "invite", "maps"], "an invitation is for one peer");
    founder.refuses(&["community", "show", "music"], "it is in maps");
    share(&founder, "charts", "maps");

    let invitation = ticket(&founder, &["maps", &peer(&member)]);
    outsider.refuses(&["community", "join", &invitation], "the invitation is for");
    member.refuses(&["community", "join", &invitation[..invitation.len() - 9]], "cut short");
    member.refuses(&["community", "join", &member.write("note", "Dear Ada")], "not a ticket");
    let nowhere = ticket(&founder, &["maps", &peer(&member), "--address", outsider.address()]);
    member.refuses(&["community", "join", &nowhere], "no member of maps let this node in");
    for node in [&member, &outsider] {
        assert_eq!(node.json(&["community", "list"]), json!({ "communities": [] }));
    }

    // As a mail program would leave it.
    let (start, end) = invitation.split_at(72);
    let file = member.write("invitation.txt", format!("{start}\r\n{end}\r\n"));
    assert_eq!(member.json(&["community", "join", &file])["id"], made["id"]);
    assert_eq!(found(&member), ["charts"]);
    member.refuses(&["community", "invite", "maps", &peer(&outsider)], "only the founder");
    member.refuses(&["community", "remove", "maps", &peer(&founder)], "only the founder");

    // The community's address is no way in for a home network.
    let mut caller = Node::new();
    caller.serve(&["--join", made["addresses"][0].as_str().unwrap()]);
    assert!(caller.log().contains("cannot join"), "{}", caller.log());
    assert!(found(&caller).is_empty());
    assert_eq!(members(&founder, "maps").len(), 1);

    share(&member, "globes", "maps");
    assert_eq!(found(&founder), ["charts", "globes"]);
    member.json(&["community", "leave", &made["id"].as_str().unwrap()[..8]]);
    await_members(&founder, "maps", 0);
    assert_eq!((found(&founder), found(&member)), (vec!["charts".into()], vec!["globes".into()]));
    assert_eq!(
        actions(&member),
        ["join community", "share collection", "unshare collection", "leave community"]
    );
}

#[test]
fn a_removal_reaches_every_member_even_one_that_was_away() {
    let [mut founder, present, mut away, removed] = strangers();
    founder.json(&["community", "create", "maps"]);
    let invitation = ticket(&founder, &["maps", &peer(&removed)]);
    removed.json(&["community", "join", &invitation]);
    for (node, collection) in [(&present, "charts"), (&away, "globes")] {
        admit(&founder, "maps", node);
        share(node, collection, "maps");
    }
    share(&removed, "sketches", "maps");
    assert_eq!(found(&removed), ["charts", "globes", "sketches"]);

    away.stop();
    let report = founder.json(&["community", "remove", "maps", &peer(&removed)]);
    assert_eq!(report["told"], json!({ "asked": 2, "answered": 1 }));
    assert_eq!(found_without(&removed, 3), ["sketches"]);
    removed.refuses(&["community", "join", &invitation], "the founder has removed that member");

    // With the founder gone, only a fellow member can tell the one that was away.
    founder.stop();
    away.serve(&[]);
    assert_eq!(away.json(&["community", "show", "maps"])["removed"], json!([peer(&removed)]));
    assert!(actions(&away).contains(&"remove from community".into()));
    assert_eq!(found_without(&removed, 3), ["sketches"]);
    assert_eq!(found_without(&away, 1), ["charts", "globes"]);

    founder.serve(&[]);
    admit(&founder, "maps", &removed);
    for node in [&removed, &present] {
        await_members(node, "maps", 3);
    }
    assert_eq!(found(&removed), ["charts", "globes", "sketches"]);
    assert_eq!(found(&present), ["charts", "globes", "sketches"]);
}

#[test]
fn memberships_outlast_a_restart_and_need_no_serving() {
    let (mut founder, mut member) = (Node::new(), Node::new());
    founder.json(&["community", "create", "tides", "--open"]);
    founder.refuses(&["community", "invite", "tides"], "run `stationer serve` first");
    founder.refuses(&["community", "remove", "tides", &peer(&member)], "could join again");
    share(&founder, "charts", "tides");
    founder.serve(&[]);

    member.json(&["community", "join", &ticket(&founder, &["tides"])]);
    assert_eq!(found(&member), ["charts"]);
    share(&member, "globes", "tides");
    member.serve(&[]);
    assert_eq!(found(&founder), ["charts", "globes"]);

    // In an open community, any member's ticket will do.
    let third = Node::new();
    third.json(&["community", "join", &ticket(&member, &["tides"])]);
    assert_eq!(found(&third), ["charts", "globes"]);

    await_members(&founder, "tides", 1);
    founder.stop();
    assert_eq!(found_without(&member, 1), ["globes"]);
    member.kill();
    founder.serve(&[]);
    member.serve(&[]);
    await_members(&founder, "tides", 1);
    assert_eq!(found(&founder), ["charts", "globes"]);
}

#[test]
fn what_is_shared_with_a_community_goes_nowhere_else() {
    let [holder, neighbour] = network();
    let [cartographer, musician, diver] = strangers();
    holder.json(&["community", "create", "maps", "--bridgeable"]);
    holder.json(&["community", "create", "music", "--open"]);
    holder.json(&["community", "create", "wrecks", "--open", "--bridgeable"]);
    admit(&holder, "maps", &cartographer);
    musician.json(&["community", "join", &ticket(&holder, &["music"])]);
    diver.json(&["community", "join", &ticket(&holder, &["wrecks"])]);
    share(&holder, "charts", "maps");
    share(&holder, "shanties", "music");
    share(&cartographer, "globes", "maps");
    stock(&holder, "diaries");
    stock(&holder, "posters");
    holder.json(&["collection", "set", "posters", "--public"]);

    assert_eq!(found(&holder), ["charts", "diaries", "globes", "posters", "shanties"]);
    assert_eq!(found(&neighbour), ["posters"]);
    assert_eq!(found(&cartographer), ["charts", "globes"]);
    assert_eq!(found(&musician), ["shanties"]);
    assert!(found(&diver).is_empty());
    for (node, total) in [(&holder, 1), (&neighbour, 1), (&cartographer, 0), (&musician, 0)] {
        assert_eq!(node.get("/api/v1/search", &[("q", "tides")]).is(200).json()["total"], total);
    }

    // Knowing a record's identifier is no help.
    let id = holder.json(&["get", "charts"])["id"].as_str().unwrap().to_owned();
    assert_eq!(cartographer.json(&["get", &id])["source_id"], "charts");
    for outsider in [&neighbour, &musician, &diver] {
        outsider.run(&["get", &id]).exits(1);
    }
    for node in [&holder, &cartographer] {
        node.get(&format!("/api/v1/records/{id}"), &[]).is(404);
    }
    holder.json(&["collection", "share", "posters", "music"]);
    assert!(!holder.get("/api/v1/collections", &[]).text().contains("music"));
    assert_eq!(holder.json(&["collection", "show", "posters"])["communities"][0]["name"], "music");

    holder.refuses(&["community", "bridge", "maps", "music"], "the charter of music allows no");
    holder.json(&["community", "bridge", "maps", "wrecks"]);
    assert_eq!(found(&diver), ["charts", "globes"]);
    assert_eq!(found(&musician), ["posters", "shanties"]);
    assert_eq!(found(&neighbour), ["posters"]);
    holder.json(&["community", "bridge", "wrecks", "maps", "--off"]);
    assert!(found(&diver).is_empty());

    holder.json(&["collection", "unshare", "charts", "maps"]);
    assert_eq!(found(&cartographer), ["globes"]);
}

/// Community `c` has the nodes `10c` to `10c + 9`, and is founded by the first. The last of each
/// also joins the next community, which makes a ring, and node 8 makes a chord across it.
#[test]
fn sixty_nodes_in_six_bridged_communities_find_every_record_once() {
    const COMMUNITIES: usize = 6;
    const SIZE: usize = 10;
    let name = |community: usize| format!("c{}", community % COMMUNITIES);
    let shelf = |community: usize, seat: usize| format!("shelf{community}{seat}");
    // Every second one is closed.
    let join = |founder: &Node, community: usize, node: &Node| match community % 2 {
        0 => admit(founder, &name(community), node),
        _ => drop(node.json(&["community", "join", &ticket(founder, &[&name(community)])])),
    };

    let populate = |community: usize| {
        let nodes: [Node; SIZE] = std::array::from_fn(|seat| {
            // Imported first, so that no serving process keeps a handler in memory.
            let mut node = Node::new();
            stock(&node, &shelf(community, seat));
            node.serve(&[]);
            node
        });
        let create = ["community", "create", &name(community), "--bridgeable", "--open"];
        nodes[0].json(&create[..4 + community % 2]);
        for (seat, node) in nodes.iter().enumerate() {
            if seat > 0 {
                join(&nodes[0], community, node);
            }
            node.json(&["collection", "share", &shelf(community, seat), &name(community)]);
        }
        nodes
    };
    let nodes = thread::scope(|scope| {
        let populate = &populate;
        let threads: [_; COMMUNITIES] = std::array::from_fn(|at| scope.spawn(move || populate(at)));
        threads.map(|thread| thread.join().unwrap())
    });
    assert_eq!(nodes[2][4].json(&["search", "tides", "--timeout", "60"])["total"], SIZE);

    let ring = (0..COMMUNITIES).map(|from| (from, SIZE - 1, (from + 1) % COMMUNITIES));
    for (from, seat, to) in ring.chain([(0, SIZE - 2, 3)]) {
        let bridge = &nodes[from][seat];
        join(&nodes[to][0], to, bridge);
        bridge.json(&["community", "bridge", &name(from), &name(to)]);
    }
    // What is shared twice is still found once.
    nodes[1][SIZE - 1].json(&["collection", "share", &shelf(1, SIZE - 1), &name(2)]);

    let everything: BTreeSet<_> = (0..COMMUNITIES)
        .flat_map(|community| (0..SIZE).map(move |seat| shelf(community, seat)))
        .collect();
    for (community, seat) in [(0, 0), (1, 5), (2, 9), (3, 1), (4, 7), (5, 9), (0, 8)] {
        // Sixty nodes that share a few cores take their time to open their indexes.
        let search = ["search", "tides", "--limit", "100", "--timeout", "60"];
        let answer = nodes[community][seat].json(&search);
        let hits = answer["hits"].as_array().unwrap();
        let ids: BTreeSet<_> =
            hits.iter().map(|it| it["source_id"].as_str().unwrap().into()).collect();
        assert_eq!(ids, everything, "from {community}, {seat}");
        assert_eq!((hits.len(), &answer["total"]), (everything.len(), &json!(everything.len())));
        assert_eq!(answer["complete"], true);
    }

    // A home peer of a member, which also knocks at the closed community's own address.
    let closed = nodes[0][0].json(&["community", "show", &name(0)]);
    let mut outsider = Node::new();
    let door = closed["addresses"][0].as_str().unwrap();
    outsider.serve(&["--join", nodes[0][0].address(), "--join", door]);
    assert!(found(&outsider).is_empty());
    let borrowed = ticket(&nodes[0][0], &[&name(0), &peer(&nodes[0][1])]);
    outsider.refuses(&["community", "join", &borrowed], "is closed");
}

#[test]
fn a_join_does_not_send_a_communitys_values_to_the_home_network() {
    let ([here, outsider], [member]) = (network(), strangers());
    member.json(&["community", "create", "circle"]);
    admit(&member, "circle", &here);
    let file = member.write("a.csv", "id,title,author\n1,Dossier,Hooke\n");
    member.json(&["import", &file, "-c", "files"]);
    member.json(&["collection", "share", "files", "circle"]);
    let rows: String = (0..40).map(|row| format!("{row},Volume {row},Author {row}\n")).collect();
    let file = outsider.write("b.csv", format!("id,title,author\n{rows}40,Micrographia,Hooke\n"));
    outsider.json(&["import", &file, "-c", "open", "--public"]);

    let query = r#"SELECT ?title { ?a dc:title "Dossier" ; dc:creator ?who . ?b dc:creator ?who ; dc:title ?title }"#;
    let answer = here.json(&["query", query, "--explain"]);
    assert_eq!(answer["results"]["bindings"].as_array().unwrap().len(), 2);
    // The outsider sent all its records, so it was not told whose were wanted.
    assert!(answer["explain"]["records_from_peers"].as_u64().unwrap() > 41, "{answer}");
}

#[test]
fn scores_do_not_depend_on_the_way_round_a_cycle_and_a_hop_limit_is_told() {
    // Three communities in a row. The first node then joins the last, which makes a ring.
    let [first, second, third, mut last] = strangers();
    for (founder, name, member) in
        [(&second, "a", &first), (&second, "b", &third), (&third, "c", &last)]
    {
        founder.json(&["community", "create", name, "--bridgeable"]);
        admit(founder, name, member);
    }
    second.json(&["community", "bridge", "a", "b"]);
    third.json(&["community", "bridge", "b", "c"]);
    let whole = Node::new();
    for (node, name, community) in
        [(&first, "w", "a"), (&second, "x", "a"), (&third, "y", "b"), (&last, "z", "c")]
    {
        share(node, name, community);
        stock(&whole, name);
    }
    let near =
        first.run(&["--json", "search", "tides", "--hops", "1"]).exits(0).says("--hops").json();
    assert_eq!(json!([near["total"], near["beyond_hops"]]), json!([3, true]));
    assert_eq!(first.json(&["search", "tides", "--hops", "1", "-c", "z"])["total"], 0);

    let scores = |node: &Node| {
        let answer = node.json(&["search", "tides OR y OR z"]);
        assert!(answer.get("beyond_hops").is_none());
        let hits = answer["hits"].as_array().unwrap().iter();
        Vec::from_iter(hits.map(|hit| json!([hit["source_id"], hit["score"]])))
    };
    let expected = scores(&whole);
    assert_eq!([&first, &second, &third].map(scores), [(); 3].map(|()| expected.clone()));
    admit(&third, "c", &first);
    await_members(&first, "c", 2);
    (0..5).for_each(|_| assert_eq!(scores(&first), expected));

    last.kill();
    let missing =
        &second.run(&["--json", "search", "tides"]).exits(3).json()["peers"]["missing"][0];
    assert_eq!(json!([missing["peer"], missing["via"]]), json!([peer(&last), peer(&third)]));
}
