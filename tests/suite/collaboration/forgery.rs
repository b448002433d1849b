//! Peers that send what no honest node would: forged histories, and notices without end.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use ciborium::{Value, cbor};
use serde::{Deserialize, Serialize};
use serde_json::json;
use stationer_model::{Digest, Field, Record};
use stationer_overlay::{Config, Handler, Member, Overlay, PeerId, Protocol, Verdict};
use stationer_store::{Collection, Collections, DataDirectory, Disclosure, Settings};
use stationer_trust::{Body, PublicKey, SecretKey, Signed};
use tokio::runtime::Runtime;

use super::support::{edit, library, peer, propose};
use crate::harness::Node;

const SEED: [u8; 32] = [9; 32];

/// Changes a commit's JSON, or a pack, on its way out.
type Tampering = fn(bool, Vec<u8>) -> Vec<u8>;

/// Gives out a history as a source does.
#[derive(Default)]
struct Source(Mutex<Option<(Arc<Collection>, Tampering)>>);

fn encode(value: impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(&value, &mut bytes).unwrap();
    bytes
}

/// The value under `key`, at any depth.
fn find<'a>(value: &'a Value, key: &str) -> Option<&'a Value> {
    match value {
        Value::Array(items) => items.iter().find_map(|item| find(item, key)),
        Value::Map(entries) => entries.iter().find_map(|(name, value)| {
            if name.as_text() == Some(key) { Some(value) } else { find(value, key) }
        }),
        _ => None,
    }
}

impl Handler for Source {
    fn respond(&self, _: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8> {
        let served = self.0.lock().unwrap().clone().filter(|_| protocol == Protocol::Route);
        let Some((collection, tamper)) = served else { return Vec::new() };
        let request: Value = ciborium::from_reader(request).unwrap();
        let number = |key| Some(u64::try_from(find(&request, key)?.as_integer()?).unwrap());
        let part = |bytes| cbor!({ "bytes" => Value::Bytes(bytes), "is_last" => true });
        let answer = match (number("sequence"), number("number")) {
            (None, _) => cbor!({
                "collection" => collection.id(),
                "owner" => SecretKey::from_seed(&SEED).public(),
                "head" => collection.head().point(),
            }),
            (Some(at), None) => {
                part(tamper(true, collection.supply_commit(at).unwrap().unwrap().to_json()))
            }
            (Some(at), Some(pack)) => {
                let pack = collection.supply_pack(at, pack as usize, Disclosure::Everything);
                part(tamper(false, pack.unwrap().unwrap()))
            }
        };
        let reply = Value::Bytes(encode(Ok::<_, ()>(answer.unwrap())));
        encode(Ok::<_, ()>([Ok::<_, ()>(reply)]))
    }

    fn hear(&self, _: PeerId, _: &[u8]) -> Verdict {
        Verdict::Ignore
    }

    fn connected(&self, _: PeerId) {}

    fn members_changed(&self, _: &[Member]) {}
}

fn join(node: &Node, source: Arc<Source>) -> (Runtime, Overlay) {
    let config = Config {
        secret: SEED.into(),
        listen: Vec::new(),
        join: vec![node.address().parse().unwrap()],
        remembered: Vec::new(),
        admission: None,
        timing: Default::default(),
        policy: Default::default(),
    };
    let runtime = Runtime::new().unwrap();
    let overlay = runtime.block_on(Overlay::start(config, source)).unwrap();
    runtime.block_on(overlay.joined());
    (runtime, overlay)
}

#[test]
fn a_forged_history_is_refused() {
    let (node, source) = (library(), Arc::<Source>::default());
    let (_runtime, overlay) = join(&node, source.clone());
    let directory = DataDirectory::open(&node.path("forger")).unwrap();
    let collections = Collections::open(&directory).unwrap();
    let serve = |name: &str, key: SecretKey, tamper: Tampering| {
        let collection =
            collections.create(Settings::private(name.parse().unwrap()), &key, None).unwrap();
        let fields = [Field::text("dc:title", "Tides")].into_iter().collect();
        let record = Record { source_id: "a".into(), fields, ..Record::default() };
        let mut transaction = collection.begin(&key).unwrap();
        transaction.put(collection.record_id("a", 0), &record).unwrap();
        transaction.commit("import").unwrap();
        drop(transaction);
        *source.0.lock().unwrap() = Some((collection, tamper));
        node.run(&["branch", &format!("{}/{name}", overlay.peer_id())])
    };
    let own = || SecretKey::from_seed(&SEED);

    serve("theirs", SecretKey::generate(), |_, bytes| bytes).exits(1).says("not signed by");
    let reworded: Tampering = |is_commit, bytes| match is_commit {
        true => String::from_utf8(bytes).unwrap().replace("import", "invent").into(),
        false => bytes,
    };
    serve("reworded", own(), reworded).exits(1).says("altered after signing");
    let swapped: Tampering = |is_commit, mut bytes| {
        bytes[40] ^= u8::from(!is_commit);
        bytes
    };
    serve("swapped", own(), swapped).exits(1).says("is not genuine");
    assert_eq!(node.json(&["collection", "list"])["collections"].as_array().unwrap().len(), 1);
    serve("honest", own(), |_, bytes| bytes).exits(0);
}

#[derive(Serialize, Deserialize)]
struct Notice {
    proposer: PublicKey,
    #[serde(flatten)]
    rest: serde_json::Value,
}

impl Body for Notice {
    const KIND: &'static str = "proposal";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.proposer]
    }
}

#[test]
fn strangers_cannot_forge_notices_or_fill_an_inbox() {
    let node = library();
    let (runtime, overlay) = join(&node, Arc::default());
    let (fiction, owner) =
        (node.json(&["collection", "show", "fiction"]), peer(&node).parse().unwrap());
    let merged =
        json!({ "sequence": fiction["commits"].as_u64().unwrap() - 1, "commit": fiction["head"] });
    let notice = |key: &SecretKey, number: u64, changed: serde_json::Value| {
        let mut rest = json!({
            "id": format!("{number:016x}"), "revision": 1, "branch": format!("{number:064x}"), "name": "b",
            "at": merged, "collection": fiction["id"], "merged": merged, "message": "",
            "offer": Digest::of(b""), "bytes": 60 << 20, "changes": 1, "withdrawn": false,
        });
        rest.as_object_mut().unwrap().extend(changed.as_object().unwrap().clone());
        serde_json::to_string(&Signed::new(Notice { proposer: key.public(), rest }, &[key]))
            .unwrap()
    };
    let send = |notice: String| {
        let question = cbor!({ "branches" => { "proposal" => { "notice" => { "notice" => notice, "heard" => 0 } } } });
        let request = cbor!({ "deliver" => { "parcels" => [[[], question.unwrap()]], "patience-ms" => 50_000 } });
        let reply = overlay.request(
            owner,
            Protocol::Route,
            encode(request.unwrap()),
            Duration::from_secs(60),
        );
        String::from_utf8_lossy(&runtime.block_on(reply).unwrap()).into_owned()
    };
    let answers = |notice, words: &str| {
        let reply = send(notice);
        assert!(reply.contains(words), "{reply}");
    };
    const TAKEN: &str = "proposal-verdict";

    let key = SecretKey::generate();
    answers(notice(&key, 0, json!({})).replace("\"b\"", "\"c\""), "altered after signing");
    let elsewhere = json!({ "sequence": 1, "commit": Digest::of(b"") });
    answers(notice(&key, 0, json!({ "merged": elsewhere })), "does not have");
    answers(notice(&key, 0, json!({ "bytes": 1 << 30 })), "at most");
    answers(notice(&key, 0, json!({ "message": "x".repeat(3000) })), "at most");
    (0..8).for_each(|number| answers(notice(&key, number, json!({})), TAKEN));
    answers(notice(&key, 8, json!({})), "8 proposals open");
    answers(notice(&key, 0, json!({ "revision": 2, "at": elsewhere })), "rewritten");
    answers(notice(&SecretKey::generate(), 0, json!({ "revision": 2 })), "rewritten");
    (8..100).for_each(|number| answers(notice(&SecretKey::generate(), number, json!({})), TAKEN));
    answers(notice(&SecretKey::generate(), 100, json!({})), "inbox is full");

    // One that cannot be fetched can still be cleared away.
    node.json(&["reject", &format!("{:016x}", 9)]);
    answers(notice(&SecretKey::generate(), 100, json!({})), TAKEN);
    let blocked = stationer_overlay::peer_id(key.public().as_bytes()).unwrap().to_string();
    node.json(&["peers", "block", &blocked]);
    answers(notice(&key, 1, json!({})), "takes no proposals");
}

#[test]
fn an_accepted_original_is_exported_with_the_fields_that_were_reviewed() {
    let node = Node::new();
    node.json(&["import", &node.write("a.mrk", crate::api::support::cards(1)), "-c", "c"]);
    node.json(&["branch", "c", "--as", "draft"]);
    let card = "=LDR  00000nam a2200000 a 4500\n=001  new\n=245  00$aUnseen\n\n";
    node.json(&["import", &node.write("b.mrk", card), "-c", "draft"]);
    edit(&node, "draft", "new", &["--set", "title=Reviewed"]);
    node.json(&["restrict", "new", "-c", "draft", "--closed"]);
    {
        // The branch passes its edits off as what the original says.
        let directory = DataDirectory::open(&node.path("data")).unwrap();
        let (collections, key) =
            (Collections::open(&directory).unwrap(), directory.node_key().unwrap());
        let draft = collections.named(&"draft".parse().unwrap()).unwrap();
        let (id, mut transaction) = (draft.record_id("new", 0), draft.begin(&key).unwrap());
        let record = Record { edited: Default::default(), ..draft.get(id).unwrap().unwrap() };
        transaction.put(id, &record).unwrap();
        transaction.commit("edit").unwrap();
    }
    node.json(&["accept", &propose(&node, "draft")]);
    let exported = node.run(&["export", "c", "--to", "mrk"]).exits(0).text();
    assert!(exported.contains("Reviewed") && !exported.contains("Unseen"), "{exported}");
    let audit = node.json(&["trust", "log"]).to_string();
    assert!(audit.contains("new in c: [closed], was []"), "{audit}");
}
