//! Text that a spreadsheet would take for a formula.

use std::borrow::Cow;

fn is_formula_under_apostrophes(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@'])
}

/// Puts an apostrophe before `text` if a spreadsheet would run it, or if [`unguard`] would take one
/// of its own away.
pub fn guard(text: &str) -> Cow<'_, str> {
    if is_formula_under_apostrophes(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`guard`], and the `="0123"` with which some programs protect leading zeros.
pub fn unguard(cell: &str) -> &str {
    let guarded = cell.strip_prefix('\'').filter(|rest| is_formula_under_apostrophes(rest));
    let constant = || cell.strip_prefix("=\"")?.strip_suffix('"').filter(|it| !it.contains('"'));
    guarded.or_else(constant).unwrap_or(cell)
}
