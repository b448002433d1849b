//! The clock and the entropy that the evaluator asks for, and the sandbox lacks.
//!
//! The time stands still at the option `@now`. Random numbers follow from that and the query's
//! text, so they differ from run to run, but are no secret.

use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use oxsdatatypes::{DateTime, Duration};
use stationer_sdk::{Error, Result};

thread_local! {
    static SINCE_EPOCH: Cell<Duration> = Cell::default();
    static STATE: Cell<u64> = const { Cell::new(0) };
}

/// Sets both for one query.
pub fn set(now: Option<&str>, query: &str) -> Result<()> {
    let now = now.ok_or_else(|| Error::new("the option @now is missing"))?;
    let since_epoch =
        now.parse::<DateTime>()?.checked_sub("1970-01-01T00:00:00Z".parse::<DateTime>()?);
    SINCE_EPOCH
        .set(since_epoch.ok_or_else(|| Error::new("the option @now is out of range"))?.into());
    stir((now, query));
    Ok(())
}

fn stir(input: impl Hash) -> u64 {
    STATE.set(BuildHasherDefault::<DefaultHasher>::new().hash_one((STATE.get(), input)));
    STATE.get()
}

/// The clock that the feature `custom-now` selects.
#[unsafe(no_mangle)]
extern "Rust" fn custom_ox_now() -> Duration {
    SINCE_EPOCH.get()
}

/// The backend that `--cfg getrandom_backend="custom"` selects.
///
/// # Safety
///
/// `destination` must be valid for writing `length` bytes.
#[unsafe(no_mangle)]
unsafe extern "Rust" fn __getrandom_v03_custom(
    destination: *mut u8,
    length: usize,
) -> Result<(), getrandom::Error> {
    for at in 0..length {
        // SAFETY: `at` is below `length`.
        unsafe { destination.add(at).write(stir(at) as u8) };
    }
    Ok(())
}
