//! The envelope around everything that is signed.
//!
//! A signature covers `stationer/KIND`, a zero byte, and the body as canonical JSON: keys sorted,
//! no white space, no fractions. The label keeps a signature from serving as another kind. The
//! body is kept whole, so keys that this version does not know stay signed and travel on.

use std::ops::Deref;

use data_encoding::HEXLOWER;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use stationer_model::Digest;

use crate::{PublicKey, SecretKey};

const MAX_SIGNATURES: usize = 4;

/// Something that can be signed. It must serialize to JSON without fractions.
pub trait Body: Serialize + DeserializeOwned {
    /// The label that sets its signatures apart from those of every other kind.
    const KIND: &'static str;

    /// The keys whose signatures it needs, in order. The body names them, so its digest covers them.
    fn signers(&self) -> Vec<PublicKey>;
}

/// A signed body as it is stored and sent: not yet verified.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Envelope {
    kind: String,
    body: Value,
    signatures: Vec<String>,
}

/// Why an [`Envelope`] proves nothing.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum EnvelopeError {
    #[error("it is of the kind {0:?}, which is not expected here")]
    Kind(String),
    #[error("it is malformed: {0}")]
    Malformed(#[from] serde_json::Error),
    #[error("it holds a fraction, which has no canonical form")]
    Fraction,
    #[error("it has {found} signatures and needs {needed}")]
    Count { found: usize, needed: usize },
    #[error("the signature of {0} does not fit it; it was altered after signing")]
    Signature(PublicKey),
}

impl Envelope {
    /// The label of its body.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The digest of what is signed.
    pub fn digest(&self) -> Digest {
        Digest::of(&self.message())
    }

    /// The envelope as JSON.
    pub fn to_json(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("JSON values serialize")
    }

    fn message(&self) -> Vec<u8> {
        let mut body = self.body.clone();
        body.sort_all_objects();
        format!("stationer/{}\0{body}", self.kind).into_bytes()
    }
}

/// A body with a valid signature from each key that it names.
#[derive(Clone, Debug)]
pub struct Signed<T> {
    body: T,
    digest: Digest,
    size: usize,
    envelope: Envelope,
}

impl<T: Body> Signed<T> {
    /// Signs `body`.
    ///
    /// # Panics
    ///
    /// If `keys` are not those that the body names.
    pub fn new(body: T, keys: &[&SecretKey]) -> Self {
        assert!(
            keys.iter().map(|key| key.public()).eq(body.signers()),
            "a body is signed by the keys that it names"
        );
        let value = serde_json::to_value(&body).expect("a body serializes to JSON");
        let mut envelope = Envelope { kind: T::KIND.into(), body: value, signatures: Vec::new() };
        let message = envelope.message();
        envelope.signatures = keys.iter().map(|key| HEXLOWER.encode(&key.sign(&message))).collect();
        Self { body, digest: Digest::of(&message), size: message.len(), envelope }
    }

    /// Checks the kind and every signature.
    pub fn verify(envelope: Envelope) -> Result<Self, EnvelopeError> {
        if envelope.kind != T::KIND {
            return Err(EnvelopeError::Kind(envelope.kind));
        } else if has_fraction(&envelope.body) {
            return Err(EnvelopeError::Fraction);
        }
        let body = T::deserialize(&envelope.body)?;
        let (signers, found) = (body.signers(), envelope.signatures.len());
        if found != signers.len() || !(1..=MAX_SIGNATURES).contains(&found) {
            return Err(EnvelopeError::Count { found, needed: signers.len() });
        }
        let message = envelope.message();
        for (key, signature) in signers.into_iter().zip(&envelope.signatures) {
            if !HEXLOWER
                .decode(signature.as_bytes())
                .is_ok_and(|bytes| key.has_signed(&message, &bytes))
            {
                return Err(EnvelopeError::Signature(key));
            }
        }
        Ok(Self { body, digest: Digest::of(&message), size: message.len(), envelope })
    }
}

impl<T> Signed<T> {
    /// Its name: the digest of what is signed.
    pub fn digest(&self) -> Digest {
        self.digest
    }

    /// How many bytes are signed.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The form to store and send.
    pub fn envelope(&self) -> &Envelope {
        &self.envelope
    }
}

/// As its envelope.
impl<T> Serialize for Signed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.envelope.serialize(serializer)
    }
}

/// From an envelope, which must [verify](Signed::verify).
impl<'de, T: Body> Deserialize<'de> for Signed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::verify(Envelope::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl<T> Deref for Signed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.body
    }
}

fn has_fraction(value: &Value) -> bool {
    match value {
        Value::Number(number) => number.is_f64(),
        Value::Array(items) => items.iter().any(has_fraction),
        Value::Object(entries) => entries.values().any(has_fraction),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[derive(Debug, Serialize, Deserialize)]
    struct Note<const OTHER: bool> {
        text: String,
        by: PublicKey,
    }

    impl<const OTHER: bool> Body for Note<OTHER> {
        const KIND: &'static str = if OTHER { "other" } else { "note" };

        fn signers(&self) -> Vec<PublicKey> {
            vec![self.by]
        }
    }

    fn note() -> Envelope {
        let key = SecretKey::from_seed(&[1; 32]);
        Signed::new(Note::<false> { text: "é\n".into(), by: key.public() }, &[&key]).envelope
    }

    #[test]
    fn the_signed_message_is_the_label_and_canonical_json() {
        let by = SecretKey::from_seed(&[1; 32]).public();
        assert_eq!(
            note().message(),
            format!("stationer/note\0{{\"by\":\"{by}\",\"text\":\"é\\n\"}}").as_bytes()
        );
    }

    #[test]
    fn reformatting_keeps_a_signature_and_any_change_breaks_it() {
        let pretty = serde_json::to_string_pretty(&note()).unwrap();
        assert_eq!(
            Signed::<Note<false>>::verify(serde_json::from_str(&pretty).unwrap()).unwrap().text,
            "é\n"
        );
        for key in ["text", "added"] {
            let mut altered = note();
            altered.body[key] = json!("x");
            assert!(matches!(
                Signed::<Note<false>>::verify(altered),
                Err(EnvelopeError::Signature(_))
            ));
        }
        let unsigned = Envelope { signatures: Vec::new(), ..note() };
        assert!(matches!(
            Signed::<Note<false>>::verify(unsigned),
            Err(EnvelopeError::Count { .. })
        ));
    }

    #[test]
    fn a_signature_does_not_serve_as_another_kind() {
        let relabelled = Envelope { kind: "other".into(), ..note() };
        assert!(matches!(
            Signed::<Note<true>>::verify(relabelled),
            Err(EnvelopeError::Signature(_))
        ));
    }
}
