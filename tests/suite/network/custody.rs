//! What passes between a peer and its super-peer: catalogues one way, and handlers the other.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ciborium::cbor;
use serde_json::{Value, json};
use stationer_model::{CollectionId, Digest, RecordId};
use stationer_overlay::{Config, Handler, Member, Overlay, PeerId, Protocol, Verdict};
use stationer_trust::SecretKey;

use crate::harness::{Component, Node, eventually, pdf};

const SUPER_PEER: [&str; 2] = ["--role", "super"];

fn super_peer(flags: &[&str]) -> Node {
    let mut node = Node::new();
    node.serve(&[&SUPER_PEER, flags].concat());
    node
}

fn join(node: &mut Node, hub: &Node, flags: &[&str]) {
    node.serve(&[&["--join", hub.address()], flags].concat());
}

/// Imports one record for each title, numbered from 1 after the collection's name.
fn import(node: &Node, collection: &str, titles: &[&str], flags: &[&str]) {
    let entry = |(title, number)| format!("@book{{{collection}{number}, title = {{{title}}}}}\n");
    let file = node.write("in.bib", titles.iter().zip(1..).map(entry).collect::<String>());
    node.json(&[&["import", &file, "-c", collection], flags].concat());
}

fn handed(owner: &Node) -> Value {
    owner.json(&["custody"])["handed"][0].clone()
}

#[track_caller]
fn await_state(owner: &Node, state: &str) -> Value {
    eventually(&format!("the catalogue is {state}"), || {
        Some(handed(owner)).filter(|handed| handed["state"] == state)
    })
}

/// The names of the collections that are held for anybody.
fn held(hub: &Node) -> Value {
    let held = hub.json(&["custody"])["held"].as_array().unwrap().clone();
    held.iter().flat_map(|it| it["collections"].as_array().unwrap().clone()).collect()
}

/// The content of each file under `folder`.
fn files(folder: &Path) -> Vec<Vec<u8>> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|it| if it.is_dir() { files(&it) } else { vec![fs::read(it).unwrap()] })
        .collect()
}

fn holds_text(hub: &Node, word: &str) -> bool {
    let texts = files(&hub.path("data/custody/texts"));
    texts.iter().any(|text| String::from_utf8_lossy(text).contains(word))
}

fn search(node: &Node, query: &str) -> Value {
    node.run(&["--json", "search", query]).json()
}

#[test]
fn a_peer_that_handed_over_stays_searchable_and_one_that_did_not_is_missing() {
    let [mut owner, mut other, mut reader] = [(); 3].map(|()| Node::new());
    let mut hub = super_peer(&[]);
    import(&hub, "books", &["Tides at the hub"], &["--public"]);
    import(&other, "maps", &["Tides on a map"], &["--public"]);
    import(&owner, "diaries", &["Tides in confidence"], &[]);
    import(&owner, "books", &["Tides in a draft", "Tides by mistake", "Comets"], &[]);
    owner.json(&["edit", "books1", "--set", "dc:title=Tides and more tides"]);
    owner.json(&["delete", "books2"]);
    owner.json(&["collection", "set", "books", "--public"]);
    owner.write("in/thesis.pdf", pdf(&["Preface on tides", "The perihelion", "Index of comets"]));
    owner.json(&["import", "in", "-c", "theses", "--public"]);
    owner.json(&["restrict", "in/thesis.pdf", "--pages", "2", "--closed"]);
    let thesis = owner.json(&["get", "in/thesis.pdf"])["id"].as_str().unwrap().to_owned();
    join(&mut owner, &hub, &["--hand-over"]);
    join(&mut other, &hub, &[]);
    join(&mut reader, &hub, &[]);

    assert_eq!(await_state(&owner, "held")["holder"], hub.ready()["peer"]);
    owner.write("late/notes.txt", "Notes on spring tides");
    owner.json(&["import", "late", "-c", "theses"]);
    let notes = owner.json(&["get", "late/notes.txt"])["id"].as_str().unwrap().to_owned();
    await_state(&owner, "held");
    assert_eq!(held(&hub), json!(["books", "theses"]));
    assert_eq!(hub.json(&["collection", "list"])["collections"].as_array().unwrap().len(), 1);
    assert!(holds_text(&hub, "Preface") && !holds_text(&hub, "perihelion"));
    assert_eq!(files(&hub.path("data/files")).len(), 0);

    let queries = ["tides", "comets OR map", "hub", "perihelion OR draft OR mistake OR confidence"];
    let answers = |node: &Node| {
        let essence = |it: Value| json!([it["complete"], it["total"], it["hits"]]);
        queries.map(|query| essence(search(node, query)))
    };
    let before = eventually("every peer is found", || {
        Some(answers(&reader)).filter(|it| it[0][0] == true && it[0][1] == 5)
    });
    assert_eq!([&before[1][1], &before[2][1], &before[3][1]], [3, 1, 0]);

    let others_id = other.ready()["peer"].clone();
    owner.kill();
    assert_eq!(answers(&reader), before);
    assert_eq!(answers(&hub), before);
    assert_eq!(reader.json(&["get", &thesis])["source_id"], "in/thesis.pdf");
    reader.refuses(&["get", &notes, "--content"], "the library that has it is off");

    hub.kill();
    hub.serve(&SUPER_PEER);
    eventually("the restarted super-peer answers for the owner", || {
        (answers(&reader) == before).then_some(())
    });

    other.kill();
    let answer = search(&reader, "tides");
    let missing = answer["peers"]["missing"].as_array().unwrap();
    assert_eq!(Vec::from_iter(missing.iter().map(|it| &it["peer"])), [&others_id]);
    assert_eq!((&answer["complete"], &answer["total"]), (&json!(false), &json!(4)));
}

#[test]
fn custody_ends_when_the_owner_takes_something_back() {
    let (hub, mut owner) = (super_peer(&[]), Node::new());
    for collection in ["atlases", "books", "charts"] {
        import(&owner, collection, &["Tides"], &["--public"]);
    }
    owner.write("in/notes.txt", "Notes on the perihelion");
    owner.json(&["import", "in", "-c", "notes", "--public"]);
    owner.write("data/stationer.toml", "hand-over = true\n");
    join(&mut owner, &hub, &[]);
    await_state(&owner, "held");
    assert!(holds_text(&hub, "perihelion"));

    owner.json(&["restrict", "in/notes.txt", "--closed"]);
    owner.json(&["collection", "set", "atlases", "--private"]);
    owner.json(&["collection", "remove", "books", "--yes"]);
    await_state(&owner, "held");
    assert_eq!(held(&hub), json!(["charts", "notes"]));
    assert!(!holds_text(&hub, "perihelion"));

    owner.stop();
    owner.json(&["collection", "set", "charts", "--private"]);
    assert_eq!(held(&hub), json!(["notes"]));
    assert_eq!(search(&hub, "tides")["total"], 0);

    owner.serve(&["--hand-over=false"]);
    eventually("the holder has let go", || handed(&owner).is_null().then_some(()));
    assert_eq!(files(&hub.path("data/custody")).len(), 0);
    assert_eq!(files(&hub.path("data/tantivy")).len(), 0);
}

#[test]
fn a_copy_follows_an_owner_that_was_restored_from_a_backup() {
    let (hub, mut owner) = (super_peer(&[]), Node::new());
    import(&owner, "books", &["Tides"; 3000], &["--public"]);
    let id = owner.json(&["collection", "show", "books"])["id"].as_str().unwrap().to_owned();
    let history = owner.path(&format!("data/collections/{id}"));
    let backed_up = history.read_dir().unwrap().count();

    // The second history is as long as the first, and the third is longer.
    for titles in [&["Lost"][..], &["Rewritten"], &["Interim", "Final"]] {
        let later = history.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let later = std::collections::BTreeSet::from_iter(later).into_iter().skip(backed_up);
        later.for_each(|commit| fs::remove_file(commit).unwrap());
        for title in titles {
            owner.json(&["edit", "books1", "--set", &format!("dc:title={title}")]);
        }
        join(&mut owner, &hub, &["--hand-over"]);
        await_state(&owner, "held");
        owner.kill();
        let answer = search(&hub, "lost OR rewritten OR interim OR final");
        assert_eq!((&answer["complete"], &answer["total"]), (&json!(true), &json!(1)));
        assert_eq!(hub.found(titles.last().unwrap()), ["books1"]);
        assert_eq!(search(&hub, "tides")["total"], 2999);
    }
}

#[test]
fn custody_has_a_quota_and_a_term() {
    let (hub, mut owner) =
        (super_peer(&["--custody-mib", "1", "--custody-term", "3s"]), Node::new());
    import(&owner, "books", &["Tides"], &["--public"]);
    import(&owner, "large", &[&*"tides ".repeat(1000); 200], &["--public"]);
    join(&mut owner, &hub, &["--hand-over"]);
    let refusal = await_state(&owner, "refused");
    assert!(refusal["reason"].as_str().unwrap().contains("quota of 1 MiB"), "{refusal}");
    assert!(owner.log().contains("will not hold this node's collections"));
    assert_eq!(files(&hub.path("data/custody/collections")).len(), 0);

    owner.json(&["collection", "set", "large", "--private"]);
    await_state(&owner, "held");
    owner.kill();
    eventually("the copy has expired", || (held(&hub) == json!([])).then_some(()));
    assert_eq!(search(&hub, "tides")["total"], 0);
}

struct Mute;

impl Handler for Mute {
    fn respond(&self, _: PeerId, _: Protocol, _: &[u8]) -> Vec<u8> {
        Vec::new()
    }

    fn hear(&self, _: PeerId, _: &[u8]) -> Verdict {
        Verdict::Ignore
    }

    fn connected(&self, _: PeerId) {}

    fn members_changed(&self, _: &[Member]) {}
}

#[test]
fn another_peer_can_neither_pull_a_history_nor_end_or_take_over_its_custody() {
    let (hub, mut owner) = (super_peer(&[]), Node::new());
    import(&owner, "books", &["Tides"], &["--public"]);
    join(&mut owner, &hub, &["--hand-over"]);
    await_state(&owner, "held");
    let id = |arguments: &[&str]| owner.json(arguments)["id"].as_str().unwrap().to_owned();
    let books: CollectionId = id(&["collection", "show", "books"]).parse().unwrap();
    let record: RecordId = id(&["get", "books1"]).parse().unwrap();
    let owners_key = fs::read(owner.path("data/node.key")).unwrap();
    let owners_key = SecretKey::from_file(&owners_key.into(), None).unwrap().public();

    let (key, runtime) = (SecretKey::generate(), tokio::runtime::Runtime::new().unwrap());
    let config = Config {
        secret: key.seed(),
        listen: Vec::new(),
        join: [&hub, &owner].map(|node| node.address().parse().unwrap()).into(),
        remembered: Vec::new(),
        admission: None,
        timing: Default::default(),
        policy: Default::default(),
    };
    let overlay = runtime.block_on(Overlay::start(config, Arc::new(Mute))).unwrap();
    runtime.block_on(overlay.joined());
    let refusal = |node: &Node, protocol, request: Result<ciborium::Value, _>| {
        let (peer, mut bytes) =
            (node.ready()["peer"].as_str().unwrap().parse().unwrap(), Vec::new());
        ciborium::into_writer(&request.unwrap(), &mut bytes).unwrap();
        let reply = overlay.request(peer, protocol, bytes, Duration::from_secs(60));
        let reply = runtime.block_on(reply).unwrap();
        ciborium::from_reader::<Result<ciborium::Value, String>, _>(&reply[..])
            .unwrap()
            .unwrap_err()
    };

    let digest = Digest::of(b"");
    for node in [&owner, &hub] {
        let at = |kind| {
            cbor!({ kind => {
                "collection" => books, "sequence" => 1, "number" => 0, "offset" => 0,
                "record" => record, "key" => digest,
            } })
        };
        for (protocol, kind) in [
            (Protocol::History, "commit"),
            (Protocol::History, "pack"),
            (Protocol::Custody, "text"),
        ] {
            assert!(refusal(node, protocol, at(kind)).contains("no such collection is handed"));
        }
    }
    let head = cbor!({ "collection" => books, "sequence" => 0, "commit" => digest }).unwrap();
    for (key, heads) in [(owners_key, vec![]), (key.public(), vec![head])] {
        let offer = cbor!({ "offer" => { "key" => key, "heads" => heads } });
        assert!(refusal(&hub, Protocol::Custody, offer).contains("only its own collections"));
    }
    assert_eq!(held(&hub), json!(["books"]));
}

fn handler(name: &str, version: &str) -> Component {
    (Component::built("accessions").with("name", name).with("version", version))
        .with("formats", json!([{ "name": name }]))
        .with("options", json!({ "encoding": "The register's encoding" }))
}

#[test]
fn handlers_arrive_where_the_policy_and_the_operator_allow() {
    let hub = super_peer(&[]);
    let [mut heir, mut lenient, mut manual, mut closed, mut stranger] =
        [(); 5].map(|()| Node::new());
    let press = hub.new_key("press");
    hub.trust(&press, "press");
    let install = |component: &Component, flags: &[&str]| {
        hub.publish(component, "press");
        hub.json(&[&["plugin", "install", &component.digest()], flags].concat());
    };
    let names = ["pinned", "removed", "tuned", "plain"];
    install(&Component::built("counter"), &["--grant", "state"]);
    for name in names {
        install(&handler(name, "1.0.0"), &[]);
        hub.json(&["plugin", "configure", name, "--set", "encoding=latin1"]);
    }
    for node in [&heir, &closed] {
        node.json(&["trust", "add", &press, "--name", "press", "--follow"]);
    }
    manual.trust(&press, "press");
    lenient.json(&["trust", "add", &press, "--name", "press", "--names", "plain"]);
    stranger.json(&["trust", "add", &stranger.new_key("own"), "--name", "own", "--follow"]);
    join(&mut manual, &hub, &[]);
    join(&mut closed, &hub, &["--inherit-handlers", "none"]);
    join(&mut stranger, &hub, &["--inherit-handlers", "trusted"]);
    join(&mut lenient, &hub, &["--inherit-handlers", "trusted"]);
    join(&mut heir, &hub, &[]);

    let runs = |node: &Node, name| {
        let plugin = node.plugin(name);
        (plugin["status"] == "active").then(|| plugin["version"].as_str().unwrap().to_owned())
    };
    let encoding =
        |name| heir.json(&["plugin", "configure", name])["configuration"]["encoding"].clone();
    eventually("the last handler has arrived", || runs(&heir, "plain"));
    assert_eq!(names.map(encoding), ["latin1"; 4]);
    let file = heir.write("in.acc", "1/1924 | On comets | Halley, Edmond | 1705 | Comets\n");
    heir.json(&["import", &file, "--format", "plain", "-c", "register"]);
    assert_eq!(heir.found("comets"), ["1/1924"]);

    heir.json(&["plugin", "pin", "pinned"]);
    heir.json(&["plugin", "remove", "removed"]);
    heir.json(&["plugin", "configure", "tuned", "--set", "encoding=koi8-r"]);
    for name in names {
        hub.json(&["plugin", "configure", name, "--set", "encoding=utf-8"]);
        install(&handler(name, "2.0.0"), &[]);
    }
    for node in [&heir, &lenient] {
        eventually("the upgrade has arrived", || runs(node, "plain").filter(|it| it == "2.0.0"));
    }
    assert_eq!(
        json!(names.map(|name| runs(&heir, name))),
        json!(["1.0.0", null, "2.0.0", "2.0.0"])
    );
    assert_eq!(["pinned", "tuned", "plain"].map(encoding), ["latin1", "koi8-r", "utf-8"]);
    assert_eq!([runs(&heir, "counter"), runs(&lenient, "tuned")], [None, None]);
    assert_eq!([&manual, &closed, &stranger].map(|node| runs(node, "plain")), [None, None, None]);

    let by_hub = format!("super-peer {}", hub.ready()["peer"].as_str().unwrap());
    let log = heir.json(&["trust", "log", "-n", "100"]);
    let is_inherited = |it: &&Value| it["user"] == by_hub && it["action"] == "install";
    assert_eq!(log["events"].as_array().unwrap().iter().filter(is_inherited).count(), 6);
}

#[test]
fn what_is_hidden_leaves_custody_before_the_command_ends() {
    let (hub, mut owner) = (super_peer(&[]), Node::new());
    import(&owner, "open", &["Tides", "Moons"], &["--public"]);
    import(&owner, "rash", &["Winds"], &["--public"]);
    owner.json(&["attach", "open1", &owner.write("a.txt", "syzygy")]);
    join(&mut owner, &hub, &["--hand-over"]);
    await_state(&owner, "held");
    assert!(holds_text(&hub, "syzygy"));

    owner.json(&["collection", "set", "rash", "--private"]);
    owner.kill();
    assert_eq!(search(&hub, "winds")["total"], 0);
    owner.json(&["restrict", "open1", "--closed"]);
    assert_eq!(search(&hub, "syzygy")["total"], 0);
    owner.json(&["delete", "open2"]);
    assert_eq!(search(&hub, "moons")["total"], 0);
    eventually("the rest is still answered for", || {
        (search(&hub, "tides")["total"] == 1).then_some(())
    });
}
