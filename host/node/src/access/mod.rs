//! Who may see and do what. Every request's rights are decided here, wherever it came from.

mod caller;

pub use caller::{Caller, Role};
