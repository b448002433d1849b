//! Which statements a node keeps.
//!
//! It keeps strangers' too, so that it can list their components and pass their word on. But they
//! share a fixed room, and can never crowd out a key that matters here.

use std::collections::{BTreeMap, BTreeSet};

use stationer_overlay::MAX_GOSSIP_BYTES;
use stationer_trust::{PublicKey, Statement, Target};

use super::audit;
use crate::components::State;
use crate::{Error, Io, Node, Result};

const MAX_PER_KNOWN_KEY: usize = 10_000;
const MAX_PER_STRANGER: usize = 200;
const MAX_OF_ALL_STRANGERS: usize = 2_000;

/// Far less than one catch-up carries, so that strangers' statements cannot push a revocation
/// beyond its last page.
const MAX_BYTES_OF_ALL_STRANGERS: usize = 8 << 20;

/// Keeps statements that the operator made or brought, and returns the new ones. They need no room.
pub(super) fn take_from_user(
    node: &Node,
    mut statements: Vec<Statement>,
) -> Result<Vec<Statement>> {
    if let Some(statement) = statements.iter().find(|statement| !fits_a_message(statement)) {
        return Err(Error::invalid(format!(
            "the {} is larger than the limit of {} KiB",
            statement.envelope().kind(),
            MAX_GOSSIP_BYTES >> 10
        )));
    }
    let mut state = node.registry.state();
    statements.retain(|statement| state.ledger.get(&statement.digest()).is_none());
    node.registry.record(&mut state, &statements)?;
    Ok(statements)
}

/// Keeps those of a peer's statements that are new and have room, and returns them.
pub(super) fn take_from_peer(node: &Node, statements: Vec<Statement>) -> Result<Vec<Statement>> {
    let mut state = node.registry.state();
    let (mut room, mut seen) = (Room::of(&state), BTreeSet::new());
    let is_new = |statement: &Statement| {
        state.ledger.get(&statement.digest()).is_none() && seen.insert(statement.digest())
    };
    let kept: Vec<_> = statements
        .into_iter()
        .filter(is_new)
        .filter(|statement| fits_a_message(statement) && room.take(statement))
        .collect();
    if kept.is_empty() {
        return Ok(kept);
    }
    node.registry.record(&mut state, &kept)?;
    drop(state);

    audit_arrivals(node, &Network, &room.known, &kept)?;
    Ok(kept)
}

/// Keeps statements that the operator brought in a file, and says how many were new.
pub(crate) fn take_from_file(
    node: &Node,
    io: &dyn Io,
    statements: Vec<Statement>,
) -> Result<usize> {
    let new = take_from_user(node, statements)?;
    let known = node.registry.state().known_keys();
    audit_arrivals(node, io, &known, &new)?;
    Ok(new.len())
}

/// Logs the statements that change what runs without the operator's asking.
fn audit_arrivals(
    node: &Node,
    io: &dyn Io,
    known: &BTreeSet<PublicKey>,
    statements: &[Statement],
) -> Result<()> {
    for statement in statements.iter().filter(|statement| known.contains(&statement.author())) {
        match statement {
            Statement::Revocation(revocation) => {
                let subject = match revocation.target {
                    Target::Component(digest) => digest.to_string(),
                    Target::Key { key, .. } => key.to_string(),
                };
                let detail = format!("by {}: {}", revocation.revoker, revocation.reason);
                audit(node, io, "revoke", subject, detail)?;
            }
            Statement::Rotation(rotation) => {
                audit(node, io, "rotate", rotation.old, format!("to {}", rotation.new))?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn fits_a_message(statement: &Statement) -> bool {
    statement.envelope().to_json().len() <= MAX_GOSSIP_BYTES
}

struct Network;

impl Io for Network {
    fn user(&self) -> String {
        "network".into()
    }
}

#[derive(Default)]
struct Room {
    known: BTreeSet<PublicKey>,
    /// By author, and by whether they revoke the author's own key: a thief who fills a key's room
    /// must not keep its revocation out.
    counts: BTreeMap<(PublicKey, bool), usize>,
    of_strangers: usize,
    bytes_of_strangers: usize,
}

impl Room {
    fn of(state: &State) -> Self {
        let mut known = state.known_keys();
        // A trusted signer's endorsement is of no use without the release that it names.
        let endorsed = state
            .ledger
            .endorsements()
            .filter(|endorsement| known.contains(&endorsement.endorser))
            .map(|endorsement| &endorsement.release);
        let listed = state
            .ledger
            .channels()
            .filter(|list| known.contains(&list.owner))
            .flat_map(|list| &list.releases);
        let vouched_for: Vec<_> = endorsed.chain(listed).map(|release| release.publisher).collect();
        known.extend(vouched_for);

        let mut room = Self { known, ..Self::default() };
        state.ledger.iter().for_each(|statement| room.count(statement));
        room
    }

    fn take(&mut self, statement: &Statement) -> bool {
        let count = self.counts.get(&Self::shelf(statement)).copied().unwrap_or(0);
        let has_room = match self.known.contains(&statement.author()) {
            true => count < MAX_PER_KNOWN_KEY,
            false => {
                count < MAX_PER_STRANGER
                    && self.of_strangers < MAX_OF_ALL_STRANGERS
                    && self.bytes_of_strangers + statement.size() <= MAX_BYTES_OF_ALL_STRANGERS
            }
        };
        if has_room {
            self.count(statement);
        }
        has_room
    }

    fn count(&mut self, statement: &Statement) {
        *self.counts.entry(Self::shelf(statement)).or_default() += 1;
        if !self.known.contains(&statement.author()) {
            self.of_strangers += 1;
            self.bytes_of_strangers += statement.size();
        }
    }

    fn shelf(statement: &Statement) -> (PublicKey, bool) {
        (
            statement.author(),
            matches!(statement, Statement::Revocation(revocation) if revocation.target.key() == Some(revocation.revoker)),
        )
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;
    use stationer_model::Digest;
    use stationer_trust::{Revocation, SecretKey, Signed};

    use super::*;

    fn revocation(key: &SecretKey, target: Target) -> Statement {
        Signed::new(
            Revocation {
                revoker: key.public(),
                target,
                reason: String::new(),
                issued: Timestamp::UNIX_EPOCH,
            },
            &[key],
        )
        .into()
    }

    #[test]
    fn strangers_large_statements_fill_their_room_sooner() {
        let key = SecretKey::from_seed(&[1; 32]);
        let body = Revocation {
            revoker: key.public(),
            target: Target::Component(Digest::of(b"")),
            reason: "x".repeat(60_000),
            issued: Timestamp::UNIX_EPOCH,
        };
        let (large, mut room) = (Statement::from(Signed::new(body, &[&key])), Room::default());
        let kept = (0..MAX_PER_STRANGER).filter(|_| room.take(&large)).count();
        assert_eq!(kept, MAX_BYTES_OF_ALL_STRANGERS / large.size());
    }

    #[test]
    fn a_flood_of_statements_keeps_out_no_known_key_and_no_keys_own_revocation() {
        let (trusted, any) = (SecretKey::from_seed(&[0; 32]), Target::Component(Digest::of(b"")));
        let mut room = Room { known: [trusted.public()].into(), ..Room::default() };
        let flood = |room: &mut Room, statement: Statement, times: usize| {
            (0..times).filter(|_| room.take(&statement)).count()
        };

        let kept: Vec<_> = (1..=12)
            .map(|seed| flood(&mut room, revocation(&SecretKey::from_seed(&[seed; 32]), any), 300))
            .collect();
        assert_eq!((kept[0], kept.iter().sum()), (MAX_PER_STRANGER, MAX_OF_ALL_STRANGERS));
        assert_eq!(
            flood(&mut room, revocation(&trusted, any), MAX_PER_KNOWN_KEY + 1),
            MAX_PER_KNOWN_KEY
        );
        assert!(
            room.take(&revocation(
                &trusted,
                Target::Key { key: trusted.public(), successor: None }
            ))
        );
    }
}
