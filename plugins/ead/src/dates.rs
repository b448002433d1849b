//! The dates of a unit, in ISO 8601 where they can be.

use stationer_sdk::date;
use stationer_sdk::xml::Element;

use crate::text;

/// The dates in a `unitdate` or `unitdatestructured`. Bulk dates lie within those, and give none.
pub fn of(element: &Element<'_>) -> Vec<String> {
    if element.attribute("type").or(element.attribute("unitdatetype")) == Some("bulk") {
        return Vec::new();
    }
    let dates = element.descendants().filter_map(|it| match it.local_name() {
        "unitdate" | "datesingle" => Some(point(it)),
        "daterange" => {
            let end = |name| it.first(name).map(point).filter(|date| !date.is_empty());
            match (end("fromdate"), end("todate")) {
                (None, None) => None,
                (from, to) => Some(format!(
                    "{}/{}",
                    from.as_deref().unwrap_or(".."),
                    to.as_deref().unwrap_or("..")
                )),
            }
        }
        _ => None,
    });
    dates.map(shortest).collect()
}

/// The archivist's normal form outranks the text, unless it is malformed.
fn point(element: &Element<'_>) -> String {
    let written = text::line(element);
    let normal = element.attribute("normal").or(element.attribute("standarddate"));
    let normal = normal.map(|it| it.split('/').map(extended).collect::<Vec<_>>().join("/"));
    normal.filter(|it| date::is_iso(it)).or_else(|| date::normalise(&written)).unwrap_or(written)
}

/// EAD allows ISO 8601's basic form, `19980403`.
fn extended(date: &str) -> String {
    match date.trim() {
        basic if basic.len() == 8 && basic.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{}-{}-{}", &basic[..4], &basic[4..6], &basic[6..])
        }
        other => other.to_owned(),
    }
}

fn shortest(date: String) -> String {
    match date.split_once('/') {
        Some((start, end)) if start == end => start.to_owned(),
        _ => date,
    }
}
