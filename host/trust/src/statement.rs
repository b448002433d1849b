//! What publishers and institutions say about components and keys.
//!
//! The times in statements are for people to read. A thief can backdate, so no decision rests on
//! them, except a channel's own expiry.

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::{Description, Digest, Name};

use crate::{Body, Envelope, EnvelopeError, PublicKey, Signed};

/// "I made this component."
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Release {
    /// Who says so.
    pub publisher: PublicKey,
    /// The component.
    pub component: Description,
    /// When.
    pub issued: Timestamp,
}

impl Release {
    /// How other statements refer to it.
    pub fn reference(&self) -> Reference {
        let manifest = &self.component.manifest;
        Reference {
            name: manifest.name.clone(),
            version: manifest.version.clone(),
            digest: self.component.digest,
            publisher: self.publisher,
        }
    }
}

/// A release, named fully, so that approval of it cannot pass to another name or publisher.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reference {
    /// The component's name.
    pub name: Name,
    /// Its version.
    pub version: Version,
    /// Its digest.
    pub digest: Digest,
    /// Who released it.
    pub publisher: PublicKey,
}

/// "I have vetted this release."
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Endorsement {
    /// Who says so.
    pub endorser: PublicKey,
    /// The release.
    pub release: Reference,
    /// When.
    pub issued: Timestamp,
}

/// "Stop using this." It cannot be taken back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Revocation {
    /// Who says so.
    pub revoker: PublicKey,
    /// What to stop using.
    pub target: Target,
    /// Why.
    pub reason: String,
    /// When.
    pub issued: Timestamp,
}

/// What a [`Revocation`] withdraws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    /// One component.
    Component(Digest),
    /// All that a key has signed.
    Key {
        /// The key.
        key: PublicKey,
        /// The one key that keeps the trust passed on to it by a [`Rotation`]. Any other rotation
        /// may be a thief's.
        successor: Option<PublicKey>,
    },
}

/// "These two keys are one signer, who now uses the new one." Both sign it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rotation {
    /// The key that is retired.
    pub old: PublicKey,
    /// The key that takes its place.
    pub new: PublicKey,
    /// When.
    pub issued: Timestamp,
}

/// "These are the releases that I vouch for now." It replaces every list with a lower serial.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Channel {
    /// Who keeps it.
    pub owner: PublicKey,
    /// Its name among the owner's channels.
    pub name: Name,
    /// Its number.
    pub serial: u64,
    /// After this it admits no new installs.
    pub expires: Timestamp,
    /// The list.
    pub releases: Vec<Reference>,
}

macro_rules! statements {
    ($($variant:ident = $kind:literal by $($signer:ident),+;)+) => {
        /// A verified statement of any kind.
        #[derive(Clone, Debug)]
        #[allow(missing_docs, reason = "each variant is named after its body")]
        #[allow(clippy::large_enum_variant, reason = "most statements are of the largest kind")]
        pub enum Statement {
            $($variant(Signed<$variant>),)+
        }

        impl Statement {
            /// Checks an envelope's signatures.
            pub fn verify(envelope: Envelope) -> Result<Self, EnvelopeError> {
                match envelope.kind() {
                    $($kind => Signed::verify(envelope).map(Self::$variant),)+
                    other => Err(EnvelopeError::Kind(other.into())),
                }
            }

            /// Its name: the digest of what is signed.
            pub fn digest(&self) -> Digest {
                match self { $(Self::$variant(signed) => signed.digest(),)+ }
            }

            /// How many bytes are signed.
            pub fn size(&self) -> usize {
                match self { $(Self::$variant(signed) => signed.size(),)+ }
            }

            /// The form to store and send.
            pub fn envelope(&self) -> &Envelope {
                match self { $(Self::$variant(signed) => signed.envelope(),)+ }
            }

            /// Its first signer.
            pub fn author(&self) -> PublicKey {
                match self { $(Self::$variant(signed) => signed.signers()[0],)+ }
            }
        }

        $(
            impl Body for $variant {
                const KIND: &'static str = $kind;

                fn signers(&self) -> Vec<PublicKey> {
                    vec![$(self.$signer),+]
                }
            }

            impl From<Signed<$variant>> for Statement {
                fn from(signed: Signed<$variant>) -> Self {
                    Self::$variant(signed)
                }
            }
        )+
    };
}

statements! {
    Release = "release" by publisher;
    Endorsement = "endorsement" by endorser;
    Revocation = "revocation" by revoker;
    Rotation = "rotation" by old, new;
    Channel = "channel" by owner;
}
