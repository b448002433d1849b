//! What a holder and a reader make of entries that are not what they claim.

use super::{
    entry::{Parcel, Seal},
    read::Latest,
    *,
};
use crate::{Member, Protocol, Verdict};

const KEY: Key = Key([7; 32]);

/// Serves everybody but one peer.
struct Picky(Option<PeerId>);

impl Handler for Picky {
    fn respond(&self, _: PeerId, _: Protocol, _: &[u8]) -> Vec<u8> {
        Vec::new()
    }
    fn hear(&self, _: PeerId, _: &[u8]) -> Verdict {
        Verdict::Ignore
    }
    fn connected(&self, _: PeerId) {}
    fn members_changed(&self, _: &[Member]) {}
    fn serves(&self, peer: PeerId) -> bool {
        self.0 != Some(peer)
    }
    fn may_store(&self, _: PeerId, _: Key, value: &[u8]) -> bool {
        value != b"junk"
    }
}

fn holder() -> Dht {
    Dht::new(Keypair::generate_ed25519(), 0, watch::channel(View::default()).1)
}

fn parcel(owner: &Keypair, sequence: u64, value: Option<&str>, expires: u64) -> Parcel {
    let entries = vec![Entry { key: KEY, sequence, value: value.map(Vec::from) }];
    Parcel { seal: Seal::new(owner, &entries, expires), entries }
}

fn takes(holder: &Dht, sender: &Keypair, parcel: &Parcel) -> bool {
    let request = message::encode(&Request::Store(vec![parcel.clone()]));
    let response = holder.respond(sender.public().to_peer_id(), &request, &Picky(None));
    message::decode::<Stored>(&response).unwrap().refused == 0
}

/// What a reader concludes from several holders' answers.
fn concluded(answers: impl IntoIterator<Item = Vec<Parcel>>) -> Vec<Vec<u8>> {
    let mut latest = Latest::default();
    answers.into_iter().for_each(|parcels| latest.take(KEY, parcels));
    latest.values().into_values().collect()
}

#[test]
fn a_stranger_can_neither_change_nor_withdraw_an_entry() {
    let (holder, soon) = (holder(), now() + 600);
    let [owner, stranger] = [(); 2].map(|()| Keypair::generate_ed25519());
    let genuine = parcel(&owner, 1, Some("mine"), soon);
    assert!(takes(&holder, &owner, &genuine));

    for value in [Some("theirs"), None] {
        let mut renamed = parcel(&stranger, 2, value, soon);
        renamed.seal.owner = genuine.seal.owner.clone();
        let swapped = Parcel { seal: genuine.seal.clone(), entries: renamed.entries.clone() };
        let mut rehashed = swapped.clone();
        rehashed.seal.hashes = renamed.seal.hashes.clone();
        for forgery in [renamed, swapped, rehashed] {
            assert!(!takes(&holder, &stranger, &forgery) && !takes(&holder, &owner, &forgery));
            assert_eq!(concluded([vec![forgery], holder.find(KEY, true).parcels]), [b"mine"]);
        }
    }
}

#[test]
fn a_withdrawn_entry_cannot_be_replayed() {
    let (holder, restarted, soon) = (holder(), holder(), now() + 600);
    let [owner, stranger] = [(); 2].map(|()| Keypair::generate_ed25519());
    let old = parcel(&owner, 1, Some("mine"), soon + 600);
    assert!(takes(&holder, &owner, &old) && takes(&holder, &owner, &parcel(&owner, 2, None, soon)));

    assert!(!takes(&holder, &owner, &old));
    assert!(!takes(&restarted, &stranger, &old));
    assert!(concluded([holder.find(KEY, true).parcels, vec![old]]).is_empty());
}

#[test]
fn an_entry_must_be_current_bounded_and_to_the_handlers_liking() {
    let (holder, owner, soon) = (holder(), Keypair::generate_ed25519(), now() + 600);
    let large = "x".repeat(MAX_VALUE_BYTES + 1);
    for (value, expires) in [("a", now() - 1), ("a", u64::MAX), (&large, soon), ("junk", soon)] {
        assert!(!takes(&holder, &owner, &parcel(&owner, 1, Some(value), expires)));
    }
    assert!(holder.find(KEY, true).parcels.is_empty());
    assert!(holder.respond(PeerId::random(), b"\xff", &Picky(None)).is_empty());
}

#[test]
fn a_peer_that_the_handler_does_not_serve_learns_nothing() {
    let (holder, removed) = (holder(), PeerId::random());
    let request = message::encode(&Request::Find { key: KEY, read: true, addresses: Vec::new() });
    let is_answered = |peer| !holder.respond(peer, &request, &Picky(Some(removed))).is_empty();
    assert_eq!([PeerId::random(), removed].map(is_answered), [true, false]);
}
