//! What `search` and `query` tell of a query: how it was answered, or where it is wrong.

use console::measure_text_width;
use stationer_node::Error;
use stationer_node::explain::{Explanation, Step};

use crate::console::{count, listed, note, printable};

const MAX_PLAN_CHARS: usize = 600;

/// How much of a long line is shown before an error's place, and from it on.
const CONTEXT_CHARS: usize = 60;

/// Goes to standard error, so that the answer can still be piped.
pub fn tell(explanation: &Explanation) {
    let Explanation {
        plans,
        plans_issued,
        peers_asked,
        records_moved,
        records_from_peers,
        rounds,
        candidates,
        backbone_hops,
    } = explanation;
    for (number, Step { plan, select, peers_asked, matches, records_moved }) in (1..).zip(plans) {
        let plan = serde_json::to_string(plan).unwrap_or_default();
        let cut = if plan.chars().count() > MAX_PLAN_CHARS { "…" } else { "" };
        note(format!("plan {number}: {plan:.MAX_PLAN_CHARS$}{cut}"));
        select.iter().for_each(|fields| note(format!("  fields: {}", listed(fields))));
        note(format!(
            "  {} asked, {matches} matching, {records_moved} moved",
            count(*peers_asked, "peer")
        ));
    }
    note(format!(
        "in all: {}, {} asked in {}, {} put forward, {} moved, {records_from_peers} of them from peers",
        count(*plans_issued, "plan"),
        count(*peers_asked, "peer"),
        count(*rounds, "round"),
        count(*candidates, "hit"),
        count(*records_moved, "record"),
    ));
    if *backbone_hops > 0 {
        note(format!("{} between super-peers", count(*backbone_hops, "hop")));
    }
}

/// Adds the query's line to the message, with a mark under the place of the error.
pub fn pointing_into(query: &str, error: Error) -> Error {
    let Some((before, wrong, after)) = error.place.clone().and_then(|place| {
        Some((query.get(..place.start)?, query.get(place.clone())?, query.get(place.start..)?))
    }) else {
        return error;
    };
    let (line, lead) = (before.split('\n').count(), before.rsplit('\n').next().unwrap_or_default());
    let column = lead.chars().count() + 1;
    let place = if query.trim_end().contains('\n') {
        format!("line {line}, column {column}")
    } else {
        format!("column {column}")
    };

    let lead: String =
        printable(lead).chars().skip(column.saturating_sub(CONTEXT_CHARS + 1)).collect();
    let shown = |text: &str| {
        format!("{:.CONTEXT_CHARS$}", printable(text.lines().next().unwrap_or_default()))
    };
    let mark = " ".repeat(measure_text_width(&lead))
        + &"^".repeat(measure_text_width(&shown(wrong)).max(1));
    Error {
        message: format!("{}, at {place}\n  {lead}{}\n  {mark}", error.message, shown(after)),
        ..error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_line_of_the_error_is_shown() {
        let at = |place| Error { place: Some(place), ..Error::invalid("no") };
        assert_eq!(
            pointing_into("a\r\nbé cd\r\ne", at(7..12)).message,
            "no, at line 2, column 4\n  bé cd\n     ^^"
        );
        assert_eq!(pointing_into("ab", at(2..2)).message, "no, at column 3\n  ab\n    ^");
        assert_eq!(pointing_into("é", at(1..2)).message, "no");
    }
}
