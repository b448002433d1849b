//! `scan`: a stretch of an index's whole values, in the order in which records are sorted by it.

use cql_parser::{Code, Heading, Result};
use stationer_sdk::plan::{Bound, Browse, Plan};
use xml_service::Reply;

use crate::call::{Call, partial};
use crate::envelope;

pub const DEFAULT_TERMS: u32 = 20;
pub const MAX_TERMS: u32 = 1000;

/// The values on one side of the heading, the nearest first, each with its number of records.
struct Side {
    terms: Vec<(String, u64)>,
    /// Whether the index has no more on that side.
    reaches_end: bool,
    is_complete: bool,
}

pub fn answer(call: &Call<'_>, reply: &mut Reply) -> Result<()> {
    let heading = cql_parser::parse(call.required("scanClause")?)?.heading()?;
    let wanted = call.number("maximumTerms", 1)?.unwrap_or(DEFAULT_TERMS);
    if wanted > MAX_TERMS {
        return Err(Code::ManyTerms.about(MAX_TERMS, format!("ask for at most {MAX_TERMS}")));
    }
    let position = call.get("responsePosition").map_or(Ok(1), str::parse::<u32>).ok();
    let position = position.filter(|&it| it <= wanted + 1).ok_or_else(|| {
        let advice = format!("responsePosition must be from 0 to {}", wanted + 1);
        Code::ResponsePosition.about("responsePosition", advice)
    })?;

    // At position 0 the heading itself is just before the list.
    let earlier = position.saturating_sub(1);
    let before = side(call, &heading, true, position == 0, earlier)?;
    let after = side(call, &heading, false, position != 0, wanted - earlier)?;

    let terms: Vec<_> = before.terms.iter().rev().chain(&after.terms).collect();
    if !terms.is_empty() {
        reply.open("terms", []);
        for (place, (value, records)) in terms.iter().enumerate() {
            let is_first = place == 0 && before.reaches_end;
            let is_last = place + 1 == terms.len() && after.reaches_end;
            reply.open("term", []);
            reply.leaf("value", value);
            reply.leaf("numberOfRecords", &records.to_string());
            reply.leaf("whereInList", where_in_list(is_first, is_last));
            // No line break follows: YAZ takes text between two terms for a term, and crashes.
            reply.markup(&["</term>"]);
        }
        reply.close("terms");
    }
    envelope::echo(call, reply);
    let is_complete = before.is_complete && after.is_complete;
    envelope::diagnostics(call, (!is_complete).then(partial).as_slice(), reply);
    Ok(())
}

fn side(
    call: &Call<'_>,
    Heading { field, value }: &Heading,
    descending: bool,
    inclusive: bool,
    wanted: u32,
) -> Result<Side> {
    let from = (!value.is_empty()).then(|| Bound { value: value.clone(), inclusive });
    if descending && from.is_none() {
        return Ok(Side { terms: Vec::new(), reaches_end: true, is_complete: true });
    }
    // One more shows whether the index goes on.
    let browse = Some(Browse { field: field.clone(), from, descending, limit: wanted + 1 });
    let mut page = call.search(&Plan { browse, limit: Some(0), ..Plan::default() }, None)?;
    let mut terms = page.facets.pop().map(|facet| facet.values).unwrap_or_default();
    let reaches_end = terms.len() <= wanted as usize;
    terms.truncate(wanted as usize);
    Ok(Side { terms, reaches_end, is_complete: page.complete })
}

fn where_in_list(is_first: bool, is_last: bool) -> &'static str {
    match (is_first, is_last) {
        (true, true) => "only",
        (true, false) => "first",
        (false, true) => "last",
        (false, false) => "inner",
    }
}
