//! Fixed-size identifiers: text in JSON and on the command line, bytes in binary encodings.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use data_encoding::{Encoding, HEXLOWER_PERMISSIVE, Specification};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use sha2::{Digest as _, Sha256};

/// Crockford's alphabet, which keeps the order of the bytes and has no letters that look like digits.
static BASE32: LazyLock<Encoding> = LazyLock::new(|| {
    let mut specification = Specification::new();
    specification.symbols.push_str("0123456789abcdefghjkmnpqrstvwxyz");
    specification.encoding().expect("32 distinct symbols make an encoding")
});

/// Text that is not the identifier it should be.
#[derive(Debug, thiserror::Error)]
#[error("not {0}")]
pub struct ParseIdError(&'static str);

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident, $bytes:literal, $encoding:expr, $expected:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name([u8; $bytes]);

        impl $name {
            /// The size in bytes.
            pub const LEN: usize = $bytes;

            /// Takes the bytes as they are.
            pub const fn from_bytes(bytes: [u8; $bytes]) -> Self {
                Self(bytes)
            }

            /// The bytes.
            pub const fn as_bytes(&self) -> &[u8; $bytes] {
                &self.0
            }
        }

        impl TryFrom<&[u8]> for $name {
            type Error = ParseIdError;

            fn try_from(bytes: &[u8]) -> Result<Self, ParseIdError> {
                bytes.try_into().map(Self).map_err(|_| ParseIdError($expected))
            }
        }

        impl FromStr for $name {
            type Err = ParseIdError;

            fn from_str(text: &str) -> Result<Self, ParseIdError> {
                let bytes = $encoding.decode(text.as_bytes()).map_err(|_| ParseIdError($expected))?;
                Self::try_from(bytes.as_slice())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&$encoding.encode(&self.0))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({self})", stringify!($name))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                if serializer.is_human_readable() {
                    serializer.collect_str(self)
                } else {
                    serializer.serialize_bytes(&self.0)
                }
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                if deserializer.is_human_readable() {
                    String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
                } else {
                    serde_bytes::deserialize(deserializer).map(Self)
                }
            }
        }
    };
}

identifier!(
    /// A SHA-256 digest: the name of a component, a file, a commit or a version of a record.
    Digest, 32, HEXLOWER_PERMISSIVE, "a SHA-256 digest (64 hexadecimal digits)"
);

identifier!(
    /// The digest of a collection's first commit. It names the collection on every node.
    CollectionId, 32, HEXLOWER_PERMISSIVE, "a collection identifier (64 hexadecimal digits)"
);

identifier!(
    /// The name of a community on every node.
    CommunityId, 32, HEXLOWER_PERMISSIVE, "a community identifier (64 hexadecimal digits)"
);

identifier!(
    /// The name of a proposal, on its sender's node and on its receiver's.
    ProposalId, 8, HEXLOWER_PERMISSIVE, "a proposal identifier (16 hexadecimal digits)"
);
identifier!(
    /// What a collection shares with its branches, so that a record has one identifier in them all.
    Lineage, 8, HEXLOWER_PERMISSIVE, "a lineage (16 hexadecimal digits)"
);

identifier!(
    /// The random part of a [`Lineage`].
    Salt, 16, HEXLOWER_PERMISSIVE, "a salt (32 hexadecimal digits)"
);

identifier!(
    /// A record's permanent identifier: a [`Lineage`], which tells where to look for it, and then a
    /// hash of its identifier in the source.
    RecordId, 20, BASE32, "a record identifier (32 letters and digits)"
);

impl Digest {
    /// The digest of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }
}

/// Computes a [`Digest`] of data that arrives in parts.
#[derive(Clone, Debug, Default)]
pub struct Hasher(Sha256);

impl Hasher {
    /// Takes the next part.
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// The digest of all the parts.
    pub fn finish(self) -> Digest {
        Digest(self.0.finalize().into())
    }
}

impl From<Digest> for CollectionId {
    fn from(first_commit: Digest) -> Self {
        Self(first_commit.0)
    }
}

impl Lineage {
    /// The lineage that the holder of the public key `founder` starts. To claim it with another
    /// key takes some 2⁶⁴ tries.
    pub fn new(founder: &[u8; 32], salt: Salt) -> Self {
        let digest = Digest::of(&[founder.as_slice(), &salt.0].concat());
        Self(std::array::from_fn(|at| digest.0[at]))
    }
}

impl RecordId {
    /// The identifier of the record that `source_id` names in `lineage`.
    ///
    /// `occurrence` is 0, except where one import gives several records the same source identifier.
    pub fn new(lineage: Lineage, source_id: &str, occurrence: u32) -> Self {
        let mut hasher = Hasher::default();
        hasher.update(&lineage.0);
        hasher.update(&occurrence.to_be_bytes());
        hasher.update(source_id.as_bytes());
        let mut bytes = [0; Self::LEN];
        let (prefix, hash) = bytes.split_at_mut(Lineage::LEN);
        prefix.copy_from_slice(&lineage.0);
        hash.copy_from_slice(&hasher.finish().0[..hash.len()]);
        Self(bytes)
    }

    /// The lineage that the record was first added to.
    pub fn lineage(&self) -> Lineage {
        Lineage(std::array::from_fn(|at| self.0[at]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digest_is_sha_256_in_hexadecimal() {
        let text = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
        assert_eq!(Digest::of(b"abc").to_string(), text);
        assert_eq!(text.to_uppercase().parse::<Digest>().unwrap(), Digest::of(b"abc"));
        assert!(text[2..].parse::<Digest>().is_err());
    }

    #[test]
    fn a_record_identifier_depends_on_lineage_source_and_occurrence() {
        let (here, there) = (Lineage([1; 8]), Lineage([2; 8]));
        let id = RecordId::new(here, "001", 0);
        assert_eq!(id.lineage(), here);
        assert_eq!(id.to_string().parse::<RecordId>().unwrap(), id);
        for other in [
            RecordId::new(there, "001", 0),
            RecordId::new(here, "002", 0),
            RecordId::new(here, "001", 1),
        ] {
            assert_ne!(id, other);
        }
    }
}
