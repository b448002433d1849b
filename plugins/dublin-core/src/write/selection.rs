//! What each flavour can say of a record, whatever format its fields came from.

use std::borrow::Cow;
use std::collections::BTreeSet;

use stationer_sdk::format::Output;
use stationer_sdk::{Record, Value, bibo};

use crate::flavour::Flavour;
use crate::terms;

pub const INEXACT: &str = "the format has no place for an edited field as it was given";

/// A value, and the element that it is written as.
pub struct Chosen<'a> {
    /// The prefix, which is empty if the field has none, and the local name.
    pub name: (&'a str, &'a str),
    pub text: Cow<'a, str>,
    pub value: Value<'a>,
    /// Whether it comes from a field that the flavour lacks.
    is_moved: bool,
}

/// A value that moves to another field is not repeated there.
pub fn of(record: Record<'_>, flavour: Flavour) -> Vec<Chosen<'_>> {
    let fields = record.fields().filter(|(_, value)| !value.is_detail());
    let mut chosen: Vec<_> =
        fields.filter_map(|(name, value)| choose(name, value, flavour)).collect();
    let targets: BTreeSet<_> = chosen.iter().filter(|it| it.is_moved).map(|it| it.name).collect();
    let rivals = chosen.iter().filter(|it| !it.is_moved && targets.contains(&it.name));
    let mut said: BTreeSet<_> = rivals.map(sameness).collect();
    chosen.retain(|it| !it.is_moved || said.insert(sameness(it)));
    chosen
}

/// For a record that is written from its fields, in the flavour that it was read as.
pub fn warn_of_unplaced_edits(record: Record<'_>, flavour: Flavour, out: &mut Output) {
    if record.original().is_some_and(|(format, _)| format == flavour.name()) {
        for name in record.edited() {
            let is_placed = |it: Value<'_>| !it.is_detail() && choose(name, it, flavour).is_some();
            if !record.values(name).all(is_placed) {
                out.warn(INEXACT, name);
            }
        }
    }
}

/// The element for one value of `field`, if the flavour has one.
pub fn choose<'a>(field: &'a str, value: Value<'a>, flavour: Flavour) -> Option<Chosen<'a>> {
    let own = field.split_once(':').unwrap_or(("", field));
    let is_kept = match (flavour, own) {
        (Flavour::Mtd, _) => true,
        (Flavour::Qualified, ("dcterms", term)) => !term.contains('.'),
        _ => false,
    };
    let name = if is_kept { own } else { ("dc", terms::element_of(field)?) };
    let is_moved = name != own;
    let text = if is_moved { self_describing(field, value.text()) } else { value.text().into() };
    Some(Chosen { name, text, value, is_moved })
}

/// Equal for values that say the same, such as `urn:isbn:0140449132` and `0-14-044913-2`.
fn sameness<'a>(chosen: &Chosen<'a>) -> (&'a str, Cow<'a, str>) {
    const LABELS: [&str; 9] =
        ["urn:", "isbn", "issn", "https://", "http://", "dx.", "doi.org/", "doi", ":"];
    let (element, text) = (chosen.name.1, chosen.value.text());
    if element != "identifier" {
        return (element, text.into());
    }
    let text = text.to_lowercase().replace(['-', ' '], "");
    let bare = LABELS.iter().fold(&*text, |rest, label| rest.strip_prefix(label).unwrap_or(rest));
    (element, bare.to_owned().into())
}

/// In `dc:identifier` a bare number no longer says what kind it is.
fn self_describing<'a>(name: &str, text: &'a str) -> Cow<'a, str> {
    match name {
        _ if text.contains([':', ' ']) => text.into(),
        bibo::ISBN => format!("urn:isbn:{text}").into(),
        bibo::ISSN => format!("urn:issn:{text}").into(),
        bibo::DOI => format!("https://doi.org/{text}").into(),
        _ => text.into(),
    }
}
