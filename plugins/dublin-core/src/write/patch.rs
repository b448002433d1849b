//! Brings an original up to date with a record's edits, leaving every other byte alone.

use std::collections::BTreeSet;

use stationer_sdk::format::Output;
use stationer_sdk::xml::{Element, Markup};
use stationer_sdk::{Record, Result};

use super::fresh;
use super::property::Property;
use crate::flavour::Flavour;
use crate::read::{self, field_name};
use crate::{layout, namespaces};

/// An edit to a field or to any of its parts rewrites that field's elements, in place of the first.
pub fn apply(original: &str, record: Record<'_>, out: &mut Output) -> Result<String> {
    let root = Element::parse(original)?;
    let description = layout::description(&root)?;
    let properties = layout::properties(description);
    let Some(last) = properties.last().filter(|_| description.local_name() != "dublin_core") else {
        return fresh::describe(record, Flavour::Mtd, out);
    };
    let edited: BTreeSet<_> = record.edited().map(whole).collect();
    let mut unwritten = edited.clone();
    let (mut patched, mut copied) = (String::new(), 0);
    for property in &properties {
        let name = field_name(property);
        let Some(&name) = edited.get(whole(&name)) else { continue };
        if property.children().next().is_some() {
            out.warn("an edited field's nested elements were written with dotted names", name);
        }
        patched.push_str(&original[copied..property.span().start]);
        copied = property.span().end;
        if unwritten.remove(name) {
            patched.push_str(&elements(name, record, description, out)?);
        }
    }
    patched.push_str(&original[copied..last.span().end]);
    for name in unwritten {
        patched.extend(["\n", &elements(name, record, description, out)?]);
    }
    patched.push_str(&original[last.span().end..]);
    let is_removed = |name: &str| edited.contains(name) && record.first(name).is_none();
    if let Some(field) = read::contents(&patched)?.fields.iter().find(|it| is_removed(&it.name)) {
        out.warn("a removed field is still implied by other elements", &field.name);
    }
    Ok(patched)
}

/// The field that `name` is, or is a part of.
fn whole(name: &str) -> &str {
    name.split_once('.').map_or(name, |(whole, _)| whole)
}

/// The elements of the field `name` and its parts. They rely on nothing that is declared around them.
fn elements(
    name: &str,
    record: Record<'_>,
    description: &Element<'_>,
    out: &mut Output,
) -> Result<String> {
    let namespace = |prefix: &str| {
        let used = description
            .descendants()
            .skip(1)
            .find(|it| namespaces::prefix_of(it) == prefix && !it.namespace().is_empty());
        used.map_or_else(|| namespaces::namespace_of(prefix), |it| it.namespace().to_owned().into())
    };
    let mut markup = Markup::default();
    for (name, value) in record.fields().filter(|(found, _)| whole(found) == name) {
        let Some(mut property) = Property::new(name, value.text(), value, Flavour::Mtd, out) else {
            continue;
        };
        let declarations: Vec<_> =
            property.prefixes().map(|it| (format!("xmlns:{it}"), namespace(it))).collect();
        property.attributes.extend(declarations);
        if description.language().is_some() {
            property.attributes.entry("xml:lang".into()).or_default();
        }
        property.write(&mut markup);
    }
    Ok(markup.finish()?.trim_end().to_owned())
}
