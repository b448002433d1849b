//! Lucene's syntax, which CQL would take for something else.

use crate::context::Context;
use crate::diagnostic::excerpt;
use crate::index::Target;
use crate::syntax::Word;
use crate::{Code, Result};

/// Refuses `title:water`, unless it is in quotes.
pub fn refuse_field(word: &Word, context: &Context<'_>) -> Result<()> {
    let is_index = |name| Target::of(&Word::new(name), context).is_ok();
    let found = word.text.split_once(':').filter(|(name, _)| word.is_bare() && is_index(name));
    let Some((index, rest)) = found else { return Ok(()) };
    let term = if rest.is_empty() { "TERM" } else { excerpt(rest) };
    let predicate = format!(
        "is Lucene's syntax; CQL writes `{}={term}`. If text was meant, put it in quotes",
        excerpt(index)
    );
    Err(word.refused(Code::Syntax, &predicate))
}
