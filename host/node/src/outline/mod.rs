//! Nested collections, and the schemes that hold in them.

mod moving;
mod nesting;
mod rules;
mod scheme;

use stationer_model::{Address, Outline, Subpath};

pub use moving::{Move, Moved, Placement};
pub use nesting::{Division, Nest, RemoveNested, RenameNested, ShowTree, Tree};
pub(crate) use rules::Rules;
pub(crate) use scheme::admit_scheme;
pub use scheme::{
    Breach, CheckScheme, Checked, DEFAULT_BREACHES, SchemeView, SetScheme, ShowScheme, admit_rule,
};

use crate::error::listed;
use crate::{Error, Result};

crate::operations![
    CheckScheme,
    Move,
    Nest,
    RemoveNested,
    RenameNested,
    SetScheme,
    ShowScheme,
    ShowTree,
];

/// How many nested collections an error suggests.
const SUGGESTED: usize = 12;

/// Fails unless the outline of `address`'s collection has it.
pub(crate) fn require(outline: &Outline, address: &Address) -> Result<()> {
    if outline.has(&address.within) {
        return Ok(());
    }
    let full = |path: &Subpath| format!("{}/{path}", address.collection);
    let hint = match listed(outline.nested.iter().take(SUGGESTED).map(full)) {
        names if names.is_empty() => "`stationer collection create` makes it".into(),
        names if outline.nested.len() > SUGGESTED => format!("there are {names}, …"),
        names => format!("there are {names}"),
    };
    Err(Error::not_found(format!("there is no collection called {address}; {hint}")))
}
