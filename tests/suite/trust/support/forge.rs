use jiff::Timestamp;
use stationer_model::Description;
use stationer_trust::{Release, SecretKey, Signed};

use crate::harness::Component;

/// A signer who, unlike the program, signs descriptions that are not true.
pub struct Forger(SecretKey);

impl Forger {
    pub fn new() -> Self {
        Self(SecretKey::generate())
    }

    pub fn public(&self) -> String {
        self.0.public().to_string()
    }

    /// A bundle of `component`, with a validly signed release that `lie` has changed.
    pub fn bundle(&self, component: &Component, lie: impl FnOnce(&mut Description)) -> Vec<u8> {
        let mut release = Release {
            publisher: self.0.public(),
            component: Description::of(&component.bytes()).unwrap(),
            issued: Timestamp::now(),
        };
        lie(&mut release.component);
        let statement = Signed::new(release, &[&self.0]).envelope().to_json();
        [&b"stationer bundle 1\n["[..], &statement, b"]\n", &component.bytes()].concat()
    }
}
