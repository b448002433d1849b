//! The parameter `sortKeys`, which says what `sortby` would.

use cql_parser::context::Set;
use cql_parser::syntax::{Modified, Modifier, Word};
use cql_parser::{Code, Result};

use crate::call::bad_value;
use crate::schema::{self, Schema};

/// Keys are parted by spaces. Each is `index,schema,ascending,caseSensitive,missingValue`, where
/// all but the first may be left out.
pub fn parse(text: &str) -> Result<Vec<Modified>> {
    text.split_whitespace().map(key).collect()
}

fn key(text: &str) -> Result<Modified> {
    let mut parts = text.splitn(5, ',').map(|part| part.trim_matches('"'));
    let [index, schema, ascending, respects_case, missing] =
        std::array::from_fn(|_| parts.next().unwrap_or_default());
    let is_dublin_core = || {
        Set::Dc.identifiers().contains(&schema)
            || Schema::named(schema).is_ok_and(|it| it.name == schema::DEFAULT)
    };
    if !schema.is_empty() && !is_dublin_core() {
        return Err(Code::SortSchema.about(schema, "sort by an index, and name no schema or dc"));
    }
    let missing = match missing {
        "" => None,
        "highValue" => Some("missingHigh"),
        "lowValue" => Some("missingLow"),
        "omit" => Some("missingOmit"),
        "abort" => Some("missingFail"),
        _ => Some("missingValue"),
    };
    let flags = [
        (flag(ascending)? == Some(false)).then_some("descending"),
        (flag(respects_case)? == Some(true)).then_some("respectCase"),
        missing,
    ];
    let modifiers =
        flags.into_iter().flatten().map(|it| Modifier { name: Word::new(it), value: None });
    Ok(Modified { name: Word::new(index), modifiers: modifiers.collect() })
}

fn flag(text: &str) -> Result<Option<bool>> {
    match text {
        "" => Ok(None),
        "1" | "true" => Ok(Some(true)),
        "0" | "false" => Ok(Some(false)),
        _ => Err(bad_value(
            "sortKeys",
            "keys such as `dc.title` or `dc.date,,0`, with 1 or 0 as flags",
        )),
    }
}
