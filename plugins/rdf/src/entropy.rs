//! Seeds for the generator with which the parsers label anonymous nodes.
//!
//! A format handler has no source of entropy and needs none: the labels must only differ from each
//! other, and are all replaced before a record is made.

use std::sync::atomic::{AtomicU64, Ordering};

/// The generator reseeds itself at intervals, and would repeat its labels if a seed did.
static CALLS: AtomicU64 = AtomicU64::new(0);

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
    let seed = CALLS.fetch_add(1, Ordering::Relaxed).to_le_bytes();
    for (at, byte) in (0..length).zip(seed.into_iter().cycle()) {
        // SAFETY: `at` is below `length`.
        unsafe { destination.add(at).write(byte) };
    }
    Ok(())
}
