//! Encrypting blocks so that only their owner's key opens them.
//!
//! A sealed block is a nonce, then the XChaCha20-Poly1305 encryption of the block. The nonce is an
//! HMAC of the block, so equal blocks seal alike: the owner can check and resend a copy without
//! keeping the ciphertext, and no nonce is ever used for two different blocks.

use chacha20poly1305::aead::Aead;
use chacha20poly1305::{KeyInit, XChaCha20Poly1305, XNonce};
use hkdf::Hkdf;
use hmac::{Hmac, Mac};
use sha2::Sha256;
use stationer_model::CollectionId;
use stationer_trust::SecretKey;
use zeroize::Zeroizing;

const NONCE_BYTES: usize = 24;
pub(crate) const OVERHEAD: u32 = NONCE_BYTES as u32 + 16;

/// The keys for one collection, derived from its owner's.
pub struct Sealer {
    cipher: XChaCha20Poly1305,
    nonces: Hmac<Sha256>,
}

impl Sealer {
    /// For what `owner` preserves of `collection`.
    pub fn new(owner: &SecretKey, collection: CollectionId) -> Self {
        let source = Hkdf::<Sha256>::new(Some(collection.as_bytes()), owner.seed().as_ref());
        let derive = |purpose: &str| {
            let mut key = Zeroizing::new([0; 32]);
            source.expand(purpose.as_bytes(), key.as_mut()).expect("HKDF gives 32 bytes");
            key
        };
        let (cipher, nonces) = (derive("stationer/seal/cipher"), derive("stationer/seal/nonce"));
        Self {
            cipher: XChaCha20Poly1305::new_from_slice(cipher.as_ref()).expect("the key fits"),
            nonces: Hmac::new_from_slice(nonces.as_ref()).expect("HMAC takes any key"),
        }
    }

    /// What may leave the node.
    pub fn seal(&self, block: &[u8]) -> Vec<u8> {
        let digest = self.nonces.clone().chain_update(block).finalize().into_bytes();
        let nonce = XNonce::try_from(&digest[..NONCE_BYTES]).expect("the nonce fits");
        let ciphertext = self.cipher.encrypt(&nonce, block).expect("a block is short enough");
        [nonce.as_slice(), &ciphertext].concat()
    }

    /// `None` unless it was sealed with these keys, and is unchanged.
    pub fn open(&self, sealed: &[u8]) -> Option<Vec<u8>> {
        let (nonce, ciphertext) = sealed.split_at_checked(NONCE_BYTES)?;
        self.cipher.decrypt(&XNonce::try_from(nonce).ok()?, ciphertext).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sealer(seed: u8, collection: u8) -> Sealer {
        Sealer::new(&SecretKey::from_seed(&[seed; 32]), CollectionId::from_bytes([collection; 32]))
    }

    #[test]
    fn only_the_same_owner_and_collection_open_a_block() {
        let mut sealed = sealer(1, 1).seal(b"minutes");
        assert_eq!(sealed.len(), 7 + OVERHEAD as usize);
        assert_eq!(sealed, sealer(1, 1).seal(b"minutes"));
        assert_ne!(sealed[..NONCE_BYTES], sealer(1, 1).seal(b"minuets")[..NONCE_BYTES]);
        assert_eq!(sealer(1, 1).open(&sealed).unwrap(), b"minutes");
        assert_eq!([sealer(2, 1), sealer(1, 2)].map(|it| it.open(&sealed)), [None, None]);
        sealed[NONCE_BYTES] ^= 1;
        assert_eq!(sealer(1, 1).open(&sealed), None);
    }
}
