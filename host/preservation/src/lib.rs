//! The rules of preservation, without I/O or a clock.
//!
//! An owner cuts a collection into [`Block`]s, [seals](Sealer) those that are not public, groups
//! them into [`Lot`]s and signs a [`Deed`] that lists the lots. [`decide`] says where the copies of
//! one lot belong, and each holder signs a [`Receipt`].

mod block;
mod decide;
mod deed;
mod probe;
mod reliability;
mod seal;

pub use block::{BLOCK_BYTES, Block, Inventory, proof};
pub use decide::{Copy, Decision, MAX_COPIES, Site, decide, reached};
pub use deed::{Deed, Lot, MAX_LOTS, Policy, Receipt};
pub use probe::{MAX_HASHES, Prospector, prospect};
pub use reliability::{InvalidReliability, Reliability};
pub use seal::Sealer;
