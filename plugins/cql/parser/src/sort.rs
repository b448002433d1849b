//! `sortby`, with the modifiers of the sort context set.

use stationer_sdk::plan::{Filter, Plan, SortKey, attribute};

use crate::context::{Context, Set};
use crate::index::Target;
use crate::syntax::Modified;
use crate::{Code, Diagnostic, Result};

const MAX_KEYS: usize = 8;

pub fn sorted(filter: Filter, keys: &[Modified], context: &Context<'_>) -> Result<Plan> {
    if let Some(excess) = keys.get(MAX_KEYS) {
        let predicate = format!("is beyond the limit of {MAX_KEYS} sort keys");
        let diagnostic = excess.name.refused(Code::ManySortKeys, &predicate);
        return Err(Diagnostic { details: MAX_KEYS.to_string(), ..diagnostic });
    }
    let (mut sort, mut must) = (Vec::new(), vec![filter]);
    for written in keys {
        let (key, omits_missing) = key(written, context)?;
        if omits_missing && key.field != attribute::SCORE {
            must.push(Filter::Exists { field: key.field.clone() });
        }
        sort.push(key);
    }
    let filter = <[_; 1]>::try_from(must).map_or_else(Filter::all_of, |[only]| only);
    Ok(Plan { sort, ..filter.into() })
}

/// The key, and whether records that lack it are to be left out.
fn key(Modified { name, modifiers }: &Modified, context: &Context<'_>) -> Result<(SortKey, bool)> {
    let field = Target::of(name, context)?.single(name, Code::SortPath)?;
    let flags: Vec<_> = modifiers.iter().map(|it| context.flag_in(Set::Sort, it)).collect();
    let has = |flag: &str| flags.iter().any(|it| it == flag);
    let descending = has("descending");
    for (flag, modifier) in flags.iter().zip(modifiers) {
        let (code, predicate) = match (flag.as_str(), descending) {
            ("ascending", false)
            | ("descending" | "ignorecase" | "ignoreaccents" | "missingomit", _)
            | ("missinghigh", false)
            | ("missinglow", true) => continue,
            ("ascending", true) => (Code::SortDirection, "contradicts `descending`"),
            ("respectcase", _) => (Code::SortCase, "is not supported; sorting ignores case"),
            _ if context.name_in(Set::Sort, &modifier.name).starts_with("missing") => (
                Code::SortMissing,
                "is not supported here; records without a value come last, or go by `missingOmit`",
            ),
            _ => (
                Code::SortSequence,
                "is not supported; numbers and dates come first, and then text without accents",
            ),
        };
        return Err(modifier.name.refused(code, predicate));
    }
    Ok((SortKey { field, descending }, has("missingomit")))
}
