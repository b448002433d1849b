//! The data directory: collection histories, files, keys and look-ups.
//!
//! Every file that holds the truth is written whole under a temporary name, synced, and then
//! renamed, so a crash leaves it either absent or complete. `docs/storage.md` gives the formats.

mod collection;
mod directory;
mod error;
mod files;
mod folder;
mod history;
mod lease;
mod lookup;

pub use collection::{
    Adoption, Change, Checked, Collection, Collections, Disclosure, Incoming, Mark, Past, Replicas,
    Revision, Revisions, Sapling, Swept, Transaction, Version,
};
pub use directory::{DataDirectory, FORMAT_VERSION};
pub use error::{Error, Result};
pub use files::Files;
pub use folder::Folder;
pub use history::{
    Acceptance, Ancestor, Branch, Check, Commit, Head, Line, MAX_LINE, MAX_PACK_BYTES, Point,
    Settings,
};
pub use lease::Lease;
