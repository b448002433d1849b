//! What the tests share.

mod component;
mod http;
mod node;
mod pdf;
mod run;
mod server;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use component::Component;
pub use http::{Call, Reply};
pub use node::{Node, network};
pub use pdf::pdf;
pub use run::Run;
pub use server::{Asked, Canned, Server};

/// Long enough for a busy machine. A test that passes never waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// Waits until `probe` gives something.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The program under test: the one that `STATIONER_PROGRAM` names, such as a release build, or
/// else the one that was built with the tests.
pub fn program() -> PathBuf {
    std::env::var_os("STATIONER_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_stationer").into()).into()
}

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap())
        .join("../..")
        .join(path)
        .canonicalize()
        .unwrap()
}

/// A path in the corpus. A test that calls this is marked as ignored.
pub fn corpus(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("STATIONER_CORPUS").expect("STATIONER_CORPUS names the corpus"))
        .join(path)
}

/// A path as an argument.
pub fn text(path: impl Into<PathBuf>) -> String {
    path.into().into_os_string().into_string().unwrap()
}
