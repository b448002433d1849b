//! Packages: a collection as plain files that need no Stationer, in a BagIt bag (RFC 8493) or an
//! OCFL 1.1 storage root. `docs/packages.md` gives the layouts.
//!
//! This crate works at the user's end, where the paths are. Records reach and leave it as a
//! [`stream`], so it knows nothing of a node.

mod bag;
mod checksum;
mod description;
mod error;
mod listing;
mod names;
mod ocfl;
mod own;
mod package;
pub mod stream;
mod target;
mod writer;

pub use error::{Error, Faults, Result};
pub use names::is_litter;
pub use own::Own;
pub use package::{Package, Packaging};
pub use target::Target;
