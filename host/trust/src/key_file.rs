//! A private key as it is kept on disk, with or without a passphrase.

use argon2::{Algorithm, Argon2, Params, Version};
use chacha20poly1305::aead::Aead;
use chacha20poly1305::{ChaCha20Poly1305, KeyInit, Nonce};
use data_encoding::HEXLOWER as HEX;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{PublicKey, SecretKey, random};

/// The second recommendation of RFC 9106.
const MEMORY_KIB: u32 = 64 << 10;
const PASSES: u32 = 3;
const LANES: u32 = 4;

/// A file cannot ask for more work than this many times the default.
const MAX_COST_FACTOR: u32 = 16;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct KeyFile<'a> {
    public: PublicKey,
    /// The seed in hexadecimal, sealed with ChaCha20-Poly1305 if there is `argon2id`.
    secret: &'a str,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    argon2id: Option<Derivation>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Derivation {
    salt: String,
    memory_kib: u32,
    passes: u32,
    lanes: u32,
}

/// Why a key file gave no key.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum KeyFileError {
    #[error("it is not a Stationer key file")]
    Malformed,
    #[error("it is protected by a passphrase")]
    NeedsPassphrase,
    #[error("the passphrase is wrong")]
    WrongPassphrase,
}

impl Derivation {
    /// Each salt is used once, and so is the key that it gives: the nonce can be zero.
    fn cipher(&self, passphrase: &str) -> Option<ChaCha20Poly1305> {
        let affordable = self.memory_kib <= MEMORY_KIB * MAX_COST_FACTOR
            && self.passes <= PASSES * MAX_COST_FACTOR;
        let params = Params::new(self.memory_kib, self.passes, self.lanes, None)
            .ok()
            .filter(|_| affordable)?;
        let mut key = Zeroizing::new([0; 32]);
        let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, params);
        argon2
            .hash_password_into(passphrase.as_bytes(), self.salt.as_bytes(), key.as_mut())
            .ok()?;
        ChaCha20Poly1305::new_from_slice(key.as_ref()).ok()
    }
}

impl SecretKey {
    /// The content of its key file.
    pub fn to_file(&self, passphrase: Option<&str>) -> Zeroizing<Vec<u8>> {
        let (mut secret, mut argon2id) = (Zeroizing::new(self.seed().to_vec()), None);
        if let Some(passphrase) = passphrase {
            let derivation = Derivation {
                salt: HEX.encode(&random::<16>()),
                memory_kib: MEMORY_KIB,
                passes: PASSES,
                lanes: LANES,
            };
            let sealed = derivation
                .cipher(passphrase)
                .and_then(|cipher| cipher.encrypt(&Nonce::default(), secret.as_slice()).ok());
            (secret, argon2id) =
                (sealed.expect("the default parameters are valid").into(), Some(derivation));
        }
        let secret = Zeroizing::new(HEX.encode(&secret));
        // Large enough never to move, which would leave a copy behind.
        let mut json = Zeroizing::new(Vec::with_capacity(1024));
        serde_json::to_writer_pretty(
            &mut *json,
            &KeyFile { public: self.public(), secret: &secret, argon2id },
        )
        .expect("a key file serializes");
        json
    }

    /// Reads a key file. A passphrase that is not needed is ignored.
    pub fn from_file(
        bytes: &Zeroizing<Vec<u8>>,
        passphrase: Option<&str>,
    ) -> Result<Self, KeyFileError> {
        let file = KeyFile::parse(bytes)?;
        let mut seed = Zeroizing::new(
            HEX.decode(file.secret.as_bytes()).map_err(|_| KeyFileError::Malformed)?,
        );
        if let Some(derivation) = file.argon2id {
            let cipher = derivation
                .cipher(passphrase.ok_or(KeyFileError::NeedsPassphrase)?)
                .ok_or(KeyFileError::Malformed)?;
            seed = cipher
                .decrypt(&Nonce::default(), seed.as_slice())
                .map_err(|_| KeyFileError::WrongPassphrase)?
                .into();
        }
        let key = Self::from_seed(seed.as_slice().try_into().map_err(|_| KeyFileError::Malformed)?);
        if key.public() == file.public { Ok(key) } else { Err(KeyFileError::Malformed) }
    }
}

impl PublicKey {
    /// The public half in a key file, and whether the private half has a passphrase.
    pub fn from_file(bytes: &[u8]) -> Result<(Self, bool), KeyFileError> {
        KeyFile::parse(bytes).map(|file| (file.public, file.argon2id.is_some()))
    }
}

impl<'a> KeyFile<'a> {
    /// The parser's own message could quote the secret, so it is dropped.
    fn parse(bytes: &'a [u8]) -> Result<Self, KeyFileError> {
        serde_json::from_slice(bytes).map_err(|_| KeyFileError::Malformed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_protected_key_opens_only_with_its_passphrase() {
        let key = SecretKey::from_seed(&[7; 32]);
        let file = key.to_file(Some("vellum"));
        assert!(!String::from_utf8_lossy(&file).contains(&HEX.encode(&[7; 32])));
        assert_eq!(PublicKey::from_file(&file), Ok((key.public(), true)));
        assert_eq!(SecretKey::from_file(&file, None).unwrap_err(), KeyFileError::NeedsPassphrase);
        assert_eq!(
            SecretKey::from_file(&file, Some("paper")).unwrap_err(),
            KeyFileError::WrongPassphrase
        );
        assert_eq!(SecretKey::from_file(&file, Some("vellum")).unwrap().public(), key.public());
    }
}
