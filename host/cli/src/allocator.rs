//! The memory allocator, and its manners where address space is limited.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::process::{Resource, getrlimit};

/// Import allocates and frees on several threads at once, which this does best.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Unasked, mimalloc reserves a gigabyte at a time and the C library 64 MiB for each thread.
const MODEST: [(&str, &str); 2] = [("MIMALLOC_ARENA_RESERVE", "32MiB"), ("MALLOC_ARENA_MAX", "2")];

/// Under `ulimit -v`, those reservations would leave no room for components. Both allocators read
/// their settings before `main`, so the program starts again with those that the user has not set.
/// If it cannot, it goes on as it is.
pub fn fit_address_space() {
    let unset: Vec<_> =
        MODEST.into_iter().filter(|(name, _)| env::var_os(name).is_none()).collect();
    if getrlimit(Resource::As).current.is_some()
        && !unset.is_empty()
        && let Ok(program) = env::current_exe()
    {
        let _ = Command::new(program).args(env::args_os().skip(1)).envs(unset).exec();
    }
}
