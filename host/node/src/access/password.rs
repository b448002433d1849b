//! Hashing passwords with Argon2id, a few at a time, since each takes a core and 19 MiB.

use std::time::Duration;

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use parking_lot::{Condvar, Mutex};
use stationer_trust::random;

use crate::{Error, Kind, Result};

const MIN_CHARS: usize = 8;
const MAX_BYTES: usize = 1024;

const MAX_RUNNING: usize = 2;
const MAX_WAITING: usize = 16;
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Passwords {
    queue: Mutex<Queue>,
    freed: Condvar,
}

#[derive(Default)]
struct Queue {
    running: usize,
    waiting: usize,
}

/// The right to run Argon2.
pub(super) struct Turn<'a>(&'a Passwords);

impl Passwords {
    /// The hash to store for a new password.
    pub(super) fn hash(&self, password: &str) -> Result<String> {
        if password.chars().count() < MIN_CHARS || password.len() > MAX_BYTES {
            return Err(Error::invalid(format!(
                "a password needs at least {MIN_CHARS} characters, and at most {MAX_BYTES} bytes"
            )));
        }
        self.turn()?.hash(password)
    }

    pub(super) fn turn(&self) -> Result<Turn<'_>> {
        let is_full = |queue: &mut Queue| queue.running >= MAX_RUNNING;
        let mut queue = self.queue.lock();
        if queue.waiting < MAX_WAITING {
            queue.waiting += 1;
            self.freed.wait_while_for(&mut queue, is_full, PATIENCE);
            queue.waiting -= 1;
        }
        if is_full(&mut queue) {
            return Err(Error::new(
                Kind::TooMany,
                "too many passwords are being checked; try again shortly, or use a token",
            ));
        }
        queue.running += 1;
        Ok(Turn(self))
    }
}

impl Turn<'_> {
    /// Whether `password` has `hash`. With no hash to compare, it takes just as long to say no.
    pub(super) fn verify(&self, password: &str, hash: Option<&str>) -> bool {
        match hash {
            _ if password.len() > MAX_BYTES => false,
            Some(hash) => Argon2::default().verify_password(password.as_bytes(), hash).is_ok(),
            None => {
                let _ = std::hint::black_box(self.hash(password));
                false
            }
        }
    }

    fn hash(&self, password: &str) -> Result<String> {
        let hash = Argon2::default().hash_password_with_salt(password.as_bytes(), &random::<16>());
        hash.map(|hash| hash.to_string())
            .map_err(|cause| Error::failed(format!("the password cannot be hashed: {cause}")))
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.queue.lock().running -= 1;
        self.0.freed.notify_one();
    }
}
