//! What merges could not decide, and deciding it.

mod list;
mod resolve;

pub use list::{ConflictView, Conflicted, ConflictedRecord, Conflicts, TheirFile};
pub use resolve::{Resolve, ResolveAll, Resolved};
pub use stationer_merge::Choice;

crate::operations![Conflicts, Resolve, ResolveAll, TheirFile];
