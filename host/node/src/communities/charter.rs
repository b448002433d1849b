//! What a community's founder signs.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CommunityId, Name};
use stationer_overlay::PeerId;
use stationer_trust::{Body, Envelope, PublicKey, Signed};

/// The most that any of them may have signed.
const MAX_SIGNED_BYTES: usize = 1024;

/// The terms of a community. They never change, since their digest is its identifier.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Charter {
    pub name: Name,
    /// The key of the node that founded it.
    pub founder: PublicKey,
    pub founded: Timestamp,
    /// Whether anybody who has a ticket may join.
    pub open: bool,
    /// Whether a member may pass searches between it and another community.
    pub bridgeable: bool,
}

/// Lets one peer into a closed community. It is of no use without that peer's key.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Invitation {
    pub community: CommunityId,
    pub founder: PublicKey,
    pub peer: PeerId,
    /// How often the peer had been removed. A count, unlike a time, needs no clock to be right.
    pub term: u32,
}

/// Voids a peer's invitations up to `term`, whether or not they have been used.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Removal {
    pub community: CommunityId,
    pub founder: PublicKey,
    pub peer: PeerId,
    pub term: u32,
}

impl Body for Charter {
    const KIND: &'static str = "community-charter";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.founder]
    }
}

impl Body for Invitation {
    const KIND: &'static str = "community-invitation";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.founder]
    }
}

impl Body for Removal {
    const KIND: &'static str = "community-removal";

    fn signers(&self) -> Vec<PublicKey> {
        vec![self.founder]
    }
}

/// A charter whose signature has been checked, and by which the others are checked.
#[derive(Clone, Debug)]
pub(super) struct Founding {
    pub id: CommunityId,
    pub founder: PeerId,
    pub charter: Signed<Charter>,
}

impl Founding {
    pub fn verify(envelope: Envelope) -> Result<Self, String> {
        let charter = verify::<Charter>(envelope, "charter")?;
        let founder = stationer_overlay::peer_id(charter.founder.as_bytes())
            .map_err(|error| format!("the founder's key is {error}"))?;
        Ok(Self { id: CommunityId::from_bytes(*charter.digest().as_bytes()), founder, charter })
    }

    /// The invitation, if this community's founder made it out to `peer`.
    pub fn invitation(&self, envelope: Envelope, peer: PeerId) -> Result<Invitation, String> {
        let invitation = verify::<Invitation>(envelope, "invitation")?;
        if (invitation.community, invitation.founder) != (self.id, self.charter.founder) {
            Err("the invitation is not from the founder of this community".into())
        } else if invitation.peer != peer {
            Err(format!("the invitation is for {}, not for {peer}", invitation.peer))
        } else {
            Ok(Invitation::clone(&invitation))
        }
    }

    /// The removal, if this community is closed and its founder signed it.
    pub fn removal(&self, envelope: Envelope) -> Result<Signed<Removal>, String> {
        let removal = verify::<Removal>(envelope, "removal")?;
        if (removal.community, removal.founder) != (self.id, self.charter.founder) {
            Err("the removal is not from the founder of this community".into())
        } else if self.charter.open || removal.peer == self.founder {
            Err("that peer needs no invitation, and cannot be removed".into())
        } else {
            Ok(removal)
        }
    }
}

fn verify<T: Body>(envelope: Envelope, what: &str) -> Result<Signed<T>, String> {
    match Signed::<T>::verify(envelope) {
        Ok(signed) if signed.size() <= MAX_SIGNED_BYTES => Ok(signed),
        Ok(_) => Err(format!("the {what} is over the limit of {MAX_SIGNED_BYTES} bytes")),
        Err(error) => Err(format!("the {what} is not valid: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use stationer_trust::SecretKey;

    use super::*;

    fn found(name: &str, key: &SecretKey) -> Founding {
        let (name, founder) = (name.parse().unwrap(), key.public());
        let charter = Charter {
            name,
            founder,
            founded: Timestamp::UNIX_EPOCH,
            open: false,
            bridgeable: false,
        };
        Founding::verify(Signed::new(charter, &[key]).envelope().clone()).unwrap()
    }

    #[test]
    fn only_the_founder_invites_and_removes_and_only_for_one_community() {
        let (founder, member) = (SecretKey::from_seed(&[1; 32]), SecretKey::from_seed(&[2; 32]));
        let (maps, music, peer) =
            (found("maps", &founder), found("music", &founder), PeerId::random());
        let sign = |key: &SecretKey| {
            let (community, founder) = (maps.id, key.public());
            let invitation = Signed::new(Invitation { community, founder, peer, term: 0 }, &[key]);
            let removal = Signed::new(Removal { community, founder, peer, term: 0 }, &[key]);
            (invitation.envelope().clone(), removal.envelope().clone())
        };

        let (invitation, removal) = sign(&founder);
        assert!(maps.invitation(invitation.clone(), peer).is_ok());
        assert!(maps.removal(removal.clone()).is_ok());
        assert!(maps.invitation(invitation.clone(), PeerId::random()).is_err());
        assert!(maps.invitation(removal.clone(), peer).is_err());
        assert!(music.invitation(invitation, peer).is_err() && music.removal(removal).is_err());

        let (invitation, removal) = sign(&member);
        assert!(maps.invitation(invitation, peer).is_err() && maps.removal(removal).is_err());
    }
}
