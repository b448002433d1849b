//! A node's Ed25519 key, as libp2p sees it.

use libp2p::{
    PeerId,
    identity::{Keypair, PublicKey, ed25519},
};
use zeroize::Zeroizing;

use crate::Error;

/// The identifier of the peer that holds this key.
pub fn peer_id(ed25519_public: &[u8; 32]) -> Result<PeerId, Error> {
    let key = ed25519::PublicKey::try_from_bytes(ed25519_public).map_err(|_| Error::InvalidKey)?;
    Ok(PublicKey::from(key).to_peer_id())
}

/// The key that a peer holds, if it is an Ed25519 key. The inverse of [`peer_id`].
pub fn public_key(peer: PeerId) -> Option<[u8; 32]> {
    let key = PublicKey::try_decode_protobuf(peer.as_ref().digest()).ok()?;
    Some(key.try_into_ed25519().ok()?.to_bytes())
}

pub(crate) fn keypair(mut seed: Zeroizing<[u8; 32]>) -> Result<Keypair, Error> {
    Keypair::ed25519_from_bytes(&mut seed[..]).map_err(|_| Error::InvalidKey)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_public_key_names_the_peer_that_holds_its_seed() {
        let keypair = keypair(Zeroizing::new([7; 32])).unwrap();
        let public = keypair.public().try_into_ed25519().unwrap().to_bytes();
        assert_eq!(peer_id(&public).unwrap(), keypair.public().to_peer_id());
    }
}
