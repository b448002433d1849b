//! Applies edits to an entry. Values that remain keep their field and their LaTeX.

use stationer_sdk::format::Output;
use stationer_sdk::{Record, RecordBuilder, Result, dc};

use super::entry::{Entry, Field};
use super::mapping::{self, ENTRY_TYPE, FIELDS, Shape};
use super::write::{express, kind, usual_name};
use super::{list, parse};
use crate::edits::{self, Descent, Editable};
use crate::shared;

/// The entry with the edits of `record`.
pub fn apply(mut entry: Entry, record: Record<'_>, out: &mut Output) -> Entry {
    let names: Vec<_> = entry.fields.iter().map(|field| field.name.clone()).collect();
    edits::apply(&mut entry, record, out);
    // What it inherited is in it, and a removed field must not come back from its parent.
    if names.iter().any(|name| entry.field(name).is_none()) {
        entry.fields.retain(|field| field.name != "crossref");
    }
    entry
}

impl Editable for Entry {
    const PREFIX: &str = mapping::PREFIX;

    fn read(original: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
        mapping::read(original, record)
    }

    fn set(&mut self, field: &str, record: Record<'_>, out: &mut Output) {
        let is_name = |name: &&str| !name.is_empty() && name.chars().all(parse::is_name_char);
        let is_kind = |kind: &String| {
            is_name(&kind.as_str())
                && !matches!(&**kind, "comment" | "preamble" | "string" | "xdata")
        };
        let values = shared::values(record, field);
        if field == dc::TYPE {
            self.kind = kind(&values);
        } else if field == ENTRY_TYPE {
            if let Some(kind) = values.first().map(|kind| kind.to_lowercase()).filter(is_kind) {
                self.kind = kind;
            }
        } else if let Some(name) = field.strip_prefix(Self::PREFIX).filter(is_name) {
            let new = express(field, Shape::Text, name, &values, out);
            shared::replace(&mut self.fields, |old| old.name.eq_ignore_ascii_case(name), new);
        } else if let Some(&(_, shape, names)) = FIELDS.iter().find(|(known, ..)| *known == field) {
            if let Shape::Title | Shape::Date | Shape::Addresses = shape {
                let new = express(field, shape, names[0], &values, out);
                shared::replace(&mut self.fields, |old| names.contains(&old.name.as_str()), new);
            } else {
                self.distribute(field, shape, names, &values, out);
            }
        }
    }
}

impl Entry {
    /// Shares the `values` of `field` out among the fields called `names`.
    fn distribute(
        &mut self,
        field: &str,
        shape: Shape,
        names: &[&str],
        values: &[String],
        out: &mut Output,
    ) {
        let (mut old, mut texts) = (Vec::new(), Vec::new());
        for &name in names {
            for own in self.fields.iter().filter(|it| it.name == name) {
                let pieces = match shape {
                    Shape::Names => list::written_names(own.value()),
                    Shape::List => list::written_items(own.value()),
                    _ => vec![(own.value().to_owned(), mapping::text(own))],
                };
                for (latex, text) in pieces.into_iter().filter(|(_, text)| !text.is_empty()) {
                    old.push((name, latex));
                    texts.push(text);
                }
            }
        }
        let usual = usual_name(&self.kind, field).unwrap_or(names[0]);
        let mut new = Vec::new();
        for (descent, value) in edits::descents(field, &texts, values).into_iter().zip(values) {
            let name = match (descent, shape) {
                (Descent::Kept(at), _) => {
                    new.push(old[at].clone());
                    continue;
                }
                (Descent::Replacing(at), _) => old[at].0,
                (Descent::Added, Shape::List) => old.last().map_or(usual, |(name, _)| name),
                (Descent::Added, _) => usual,
            };
            let written = express(field, shape, name, std::slice::from_ref(value), out);
            new.extend(written.into_iter().map(|it| (name, it.latex)));
        }
        for name in names {
            let under = |pieces: &[(&str, String)]| -> Vec<_> {
                pieces.iter().filter(|it| it.0 == *name).map(|it| it.1.clone()).collect()
            };
            let pieces = under(&new);
            if pieces == under(&old) {
                continue;
            }
            let before = self.field(name).map_or("", Field::value);
            let latex = pieces.first().map(|first| match shape {
                Shape::Names => list::rejoin_names(&pieces, before),
                Shape::List => list::rejoin_items(&pieces, before),
                Shape::Prose => pieces.join(" "),
                _ => first.clone(),
            });
            let replacement = latex.map(|latex| Field::new(name, latex)).into_iter().collect();
            shared::replace(&mut self.fields, |it| it.name == *name, replacement);
        }
    }
}
