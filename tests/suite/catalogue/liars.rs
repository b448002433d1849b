//! A peer that lies costs its own results only, and is named.

use std::sync::{Arc, Mutex};

use ciborium::{Value, cbor};
use stationer_model::{Digest, Record, Salt};
use stationer_overlay::{Config, Handler, Member, Overlay, PeerId, Protocol, Verdict};
use stationer_store::{Ancestor, Point};
use stationer_trust::SecretKey;
use tokio::runtime::Runtime;

use super::samples::books;
use super::support::{holding, import, once_complete, ranking, search, texts};
use crate::harness::{Node, eventually, network};

const BOOKS: &[(&str, &str)] = &[("a", "Tides"), ("b", "Spring tides"), ("c", "Moons")];

/// A member of the overlay whose replies to a canvass, and to what follows it, are made up.
struct Liar {
    _runtime: Runtime,
    overlay: Overlay,
    script: Arc<Script>,
}

#[derive(Default)]
struct Script(Mutex<[Vec<u8>; 2]>);

impl Handler for Script {
    fn respond(&self, _: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8> {
        if protocol != Protocol::Route {
            return Vec::new();
        }
        let request: Value = ciborium::from_reader(request).unwrap();
        let is_later = request.as_map().unwrap()[0].0.as_text() == Some("deliver");
        self.0.lock().unwrap()[usize::from(is_later)].clone()
    }

    fn hear(&self, _: PeerId, _: &[u8]) -> Verdict {
        Verdict::Ignore
    }

    fn connected(&self, _: PeerId) {}

    fn members_changed(&self, _: &[Member]) {}
}

impl Liar {
    fn join(node: &Node) -> Self {
        let config = Config {
            secret: [7; 32].into(),
            listen: vec!["/ip4/127.0.0.1/tcp/0".parse().unwrap()],
            join: vec![node.address().parse().unwrap()],
            remembered: Vec::new(),
            admission: None,
            timing: Default::default(),
            policy: Default::default(),
        };
        let (runtime, script) = (Runtime::new().unwrap(), Arc::<Script>::default());
        let overlay = runtime.block_on(Overlay::start(config, script.clone())).unwrap();
        let asked = || node.run(&["--json", "search", "tides"]).json()["peers"]["asked"] == 2;
        eventually("the liar is a member", || asked().then_some(()));
        Self { _runtime: runtime, overlay, script }
    }

    fn says(&self, first: Vec<u8>, later: Vec<u8>) {
        *self.script.0.lock().unwrap() = [first, later];
    }
}

fn ok(value: Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(&cbor!({ "Ok" => value }).unwrap(), &mut bytes).unwrap();
    bytes
}

/// The reply to a canvass, in which `answer` is that of the node at the end of `path`.
fn returns(path: Value, answer: Value) -> Vec<u8> {
    ok(cbor!({ "answers" => [[path, { "Ok" => Value::Bytes(ok(answer)) }]] }).unwrap())
}

fn own(answer: Value) -> Vec<u8> {
    returns(Value::Array(Vec::new()), answer)
}

fn delivered(answer: Value) -> Vec<u8> {
    ok(cbor!([{ "Ok" => Value::Bytes(ok(answer)) }]).unwrap())
}

fn version(collection: &[u8]) -> Value {
    let position = cbor!({ "sequence" => 999, "commit" => Value::Bytes(vec![1; 32]) }).unwrap();
    cbor!({ "collection" => Value::Bytes(collection.into()), "position" => position }).unwrap()
}

fn holdings(collection: &[u8], records: u64, frequencies: &[u64], times: usize) -> Value {
    let statistics = cbor!({ "records" => records, "lengths" => [], "frequencies" => frequencies });
    let holding = cbor!({ "name" => "c", "version" => version(collection), "statistics" => statistics.unwrap() });
    Value::Array(vec![holding.unwrap(); times])
}

fn rankings(collection: &[u8], total: u64) -> Vec<u8> {
    let ranking = cbor!({ "total" => total, "hits" => [], "facets" => [] }).unwrap();
    let ranked = cbor!([[Value::Bytes(collection.into()), ranking]]).unwrap();
    delivered(cbor!({ "versions" => [version(collection)], "rankings" => ranked }).unwrap())
}

#[test]
fn a_peer_that_lies_is_named_and_changes_nothing_of_the_others_answers() {
    let [asker, mut honest] = network();
    import(&honest, books(BOOKS), &["-c", "c", "--public"]).exits(0);
    once_complete(&asker, "tides", 1);
    let (liar, truth) = (Liar::join(&asker), ranking(&search(&holding(books(BOOKS)), &["tides"])));
    let name = liar.overlay.peer_id().to_string();
    let victim: PeerId = honest.ready()["peer"].as_str().unwrap().parse().unwrap();
    let (id, none) = ([9; 32], Vec::new);
    let empty = || own(holdings(&id, 0, &[], 1));

    let for_another = cbor!([{ "peer" => victim, "realm" => null }]).unwrap();
    let passed_over = cbor!({ "records" => 1_000_000, "lengths" => [], "frequencies" => [] });
    let lies = [
        (b"nonsense".to_vec(), none(), "malformed"),
        (vec![0; stationer_overlay::MAX_RESPONSE_BYTES + 1], none(), ""),
        (own(holdings(&id, 3, &[4], 1)), none(), "cannot be true"),
        (own(holdings(&id, u64::MAX, &[1], 1)), none(), "cannot be true"),
        (own(holdings(&id, 0, &[], 5000)), none(), "cannot be true"),
        (returns(for_another, cbor!([]).unwrap()), none(), "cannot be true"),
        (ok(cbor!({ "passed-over" => passed_over.unwrap() }).unwrap()), none(), "cannot be true"),
        (empty(), rankings(&id, 1_000_000), "cannot be true"),
        (empty(), rankings(&[8; 32], 0), "cannot be true"),
        (empty(), ok(cbor!([]).unwrap()), "cannot be true"),
    ];
    for (number, (first, later, reason)) in lies.into_iter().enumerate() {
        liar.says(first, later);
        let answer = asker.run(&["--json", "search", "tides"]).exits(3).says(&name).json();
        let missing = &answer["peers"]["missing"];
        assert_eq!(texts(missing, "peer"), [&*name], "lie {number}");
        assert!(texts(missing, "reason")[0].contains(reason), "lie {number}: {missing}");
        assert_eq!(ranking(&answer), truth, "lie {number}");
    }

    // It claims a later version of the other's collection, with nothing in it.
    let theirs = honest.json(&["collection", "show", "c"])["id"].as_str().unwrap().to_owned();
    let theirs = data_encoding::HEXLOWER.decode(theirs.as_bytes()).unwrap();
    liar.says(own(holdings(&theirs, 0, &[], 1)), rankings(&theirs, 0));
    let answer = search(&asker, &["tides"]);
    assert_eq!(ranking(&answer), truth);

    // It answers for the other's record, also once nobody can contradict it.
    let id = answer["hits"][0]["id"].as_str().unwrap();
    let forged = Record { source_id: "forged".into(), ..Record::default() };
    let salt = Salt::from_bytes([0; 16]);
    let found =
        cbor!([{ "collection" => "c", "salt" => salt, "record" => forged, "passages" => [] }]);
    let found = found.unwrap();
    liar.says(own(found.clone()), none());
    assert_eq!(asker.json(&["get", id])["source_id"], "a");
    let (owner, at) =
        (SecretKey::generate().public(), Point { sequence: 1, commit: Digest::of(b"") });
    let line = [Ancestor { owner, collection: at.commit.into(), name: "c".parse().unwrap(), at }];
    let as_branch = cbor!([{
        "collection" => "c", "salt" => salt, "line" => line, "record" => forged, "passages" => []
    }])
    .unwrap();
    liar.says(own(as_branch.clone()), none());
    assert_eq!(asker.json(&["get", id])["source_id"], "a");
    liar.says(own(found), none());
    honest.kill();
    asker.refuses(&["get", id], "there is no record").says(&name);

    // If it calls itself a branch, its record is shown as its own.
    liar.says(own(as_branch), none());
    assert_eq!(asker.json(&["get", id])["from_branch"]["peer"], name);
}
