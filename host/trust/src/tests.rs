//! The judge's decisions, each as a short story among numbered keys.

use jiff::Timestamp;
use serde_json::json;
use stationer_model::Digest;
use stationer_model::manifest::World;

use super::*;

const AUTHOR: u8 = 1;
const NOW: Timestamp = Timestamp::constant(1000, 0);
const LATER: Timestamp = Timestamp::constant(2000, 0);

fn secret(number: u8) -> SecretKey {
    SecretKey::from_seed(&[number; 32])
}

fn public(number: u8) -> PublicKey {
    secret(number).public()
}

fn release(publisher: u8, name: &str) -> Release {
    let component = json!({ "digest": Digest::of(b"wasm"), "size": 4, "name": name, "version": "1.0.0", "worlds": ["format"], "grants": [] });
    Release {
        publisher: public(publisher),
        component: serde_json::from_value(component).unwrap(),
        issued: NOW,
    }
}

#[derive(Default)]
struct Story {
    policy: Policy,
    ledger: Ledger,
}

impl Story {
    fn trusting(keys: &[u8], needed: usize) -> Self {
        let signers = keys.iter().enumerate().map(|(at, &key)| Signer {
            name: format!("signer{at}").parse().unwrap(),
            key: public(key),
            scope: Scope::default(),
            channel: None,
            follow: false,
        });
        let thresholds = vec![Threshold { scope: Scope::default(), signers: needed }];
        Self { policy: Policy { signers: signers.collect(), thresholds }, ..Self::default() }
    }

    fn endorse(&mut self, key: u8, release: &Release) {
        let body = Endorsement { endorser: public(key), release: release.reference(), issued: NOW };
        self.ledger.insert(Signed::new(body, &[&secret(key)]).into());
    }

    fn revoke(&mut self, key: u8, target: Target) {
        let body =
            Revocation { revoker: public(key), target, reason: "unsafe".into(), issued: NOW };
        self.ledger.insert(Signed::new(body, &[&secret(key)]).into());
    }

    fn rotate(&mut self, old: u8, new: u8) {
        let body = Rotation { old: public(old), new: public(new), issued: NOW };
        self.ledger.insert(Signed::new(body, &[&secret(old), &secret(new)]).into());
    }

    fn list(&mut self, owner: u8, serial: u64, releases: &[&Release]) {
        let releases = releases.iter().map(|release| release.reference()).collect();
        let body = Channel {
            owner: public(owner),
            name: "vetted".parse().unwrap(),
            serial,
            expires: LATER,
            releases,
        };
        self.ledger.insert(Signed::new(body, &[&secret(owner)]).into());
    }

    fn judge(&self, release: &Release, purpose: Purpose) -> Result<Approval, Refusal> {
        Judge { policy: &self.policy, ledger: &self.ledger }.admit(release, purpose)
    }

    fn install(&self, release: &Release) -> Result<Approval, Refusal> {
        self.judge(release, Purpose::Install(NOW))
    }
}

#[test]
fn a_trusted_publisher_or_endorser_admits_a_release() {
    let cards = release(AUTHOR, "cards");
    assert!(Story::trusting(&[AUTHOR], 1).install(&cards).is_ok());
    let mut story = Story::trusting(&[2], 1);
    story.endorse(9, &cards);
    assert!(matches!(story.install(&cards), Err(Refusal::Untrusted(key)) if key == public(AUTHOR)));
    story.endorse(2, &cards);
    assert!(story.install(&cards).is_ok());
}

#[test]
fn an_endorsement_does_not_pass_to_another_name_or_publisher() {
    let mut story = Story::trusting(&[2], 1);
    story.endorse(2, &release(AUTHOR, "cards"));
    assert!(matches!(story.install(&release(AUTHOR, "marc")), Err(Refusal::Untrusted(_))));
    assert!(matches!(story.install(&release(9, "cards")), Err(Refusal::Untrusted(_))));
}

#[test]
fn a_signer_counts_only_within_its_scope() {
    let mut story = Story::trusting(&[AUTHOR], 1);
    story.policy.signers[0].scope.names.insert("lib-*".into());
    assert!(story.install(&release(AUTHOR, "lib-cards")).is_ok());
    assert!(matches!(story.install(&release(AUTHOR, "cards")), Err(Refusal::OutOfScope(_))));
    story.policy.signers[0].scope.worlds.insert(World::Query);
    assert!(matches!(story.install(&release(AUTHOR, "lib-cards")), Err(Refusal::OutOfScope(_))));
}

#[test]
fn one_signer_never_counts_twice() {
    let cards = release(AUTHOR, "cards");
    // Trusted under two names and under its next key, and both publishing and endorsing.
    let mut story = Story::trusting(&[AUTHOR, AUTHOR, 2, 3], 2);
    story.rotate(AUTHOR, 2);
    story.endorse(AUTHOR, &cards);
    story.endorse(2, &cards);
    assert!(matches!(story.install(&cards), Err(Refusal::TooFew { found: 1, needed: 2 })));
    story.endorse(3, &cards);
    assert!(story.install(&cards).is_ok());
}

#[test]
fn only_the_publisher_or_a_trusted_signer_can_revoke() {
    let cards = release(AUTHOR, "cards");
    for (revoker, stops) in [(9, false), (AUTHOR, true), (3, true)] {
        for target in [
            Target::Component(cards.component.digest),
            Target::Key { key: public(AUTHOR), successor: None },
        ] {
            let mut story = Story::trusting(&[2, 3], 1);
            story.endorse(2, &cards);
            story.revoke(revoker, target);
            assert_eq!(
                story.judge(&cards, Purpose::Run).is_err(),
                stops,
                "{revoker} revoking {target:?}"
            );
        }
    }
}

#[test]
fn a_revoked_endorser_no_longer_counts() {
    let cards = release(AUTHOR, "cards");
    let mut story = Story::trusting(&[2], 1);
    story.endorse(2, &cards);
    story.revoke(2, Target::Key { key: public(2), successor: None });
    assert!(
        matches!(story.install(&cards), Err(Refusal::KeyRevoked { key, .. }) if key == public(2))
    );
}

#[test]
fn trust_follows_a_rotation_but_not_a_thiefs() {
    let (heir, thief) = (release(2, "cards"), release(9, "cards"));
    let mut story = Story::trusting(&[AUTHOR], 1);
    story.rotate(AUTHOR, 2);
    assert!(story.install(&heir).is_ok());

    story.rotate(AUTHOR, 9);
    assert!(story.install(&heir).is_err() && story.install(&thief).is_err());

    story.revoke(AUTHOR, Target::Key { key: public(AUTHOR), successor: Some(public(2)) });
    assert!(story.install(&heir).is_ok() && story.install(&thief).is_err());
    assert!(story.install(&release(AUTHOR, "cards")).is_err());

    story.revoke(AUTHOR, Target::Key { key: public(AUTHOR), successor: Some(public(9)) });
    assert!(story.install(&thief).is_err());
}

#[test]
fn disputing_a_rotation_does_not_undo_the_successors_revocations() {
    let cards = release(AUTHOR, "cards");
    for target in [
        Target::Component(cards.component.digest),
        Target::Key { key: public(AUTHOR), successor: Some(public(2)) },
    ] {
        let mut story = Story::trusting(&[AUTHOR], 1);
        story.rotate(AUTHOR, 2);
        story.revoke(2, target);
        story.rotate(AUTHOR, 9);
        assert!(story.install(&cards).is_err(), "{target:?}");
    }
}

#[test]
fn a_key_that_another_signer_revoked_cannot_escape_by_rotating() {
    for (successor, is_trusted) in [(None, false), (Some(public(2)), true)] {
        let mut story = Story::trusting(&[AUTHOR, 3], 1);
        story.revoke(3, Target::Key { key: public(AUTHOR), successor });
        story.rotate(AUTHOR, 2);
        assert_eq!(story.install(&release(2, "cards")).is_ok(), is_trusted);
    }
}

#[test]
fn the_newest_list_of_a_channel_holds_whichever_arrives_last() {
    let (dropped, kept) = (release(AUTHOR, "dropped"), release(AUTHOR, "kept"));
    let mut story = Story::trusting(&[2], 1);
    story.policy.signers[0].channel = Some("vetted".parse().unwrap());
    story.list(2, 2, &[&kept]);
    story.list(2, 1, &[&kept, &dropped]);
    story.list(9, 3, &[&dropped]);
    story.endorse(2, &dropped);
    assert!(story.install(&kept).is_ok());
    assert!(story.install(&dropped).is_err());

    assert!(matches!(story.judge(&kept, Purpose::Install(LATER)), Err(Refusal::Expired { .. })));
    assert!(story.judge(&kept, Purpose::Run).is_ok());
}
