//! Brings an original up to date with a record's edits, leaving every other byte alone.

use std::cmp::Reverse;

use stationer_sdk::format::Output;
use stationer_sdk::xml::revision::parts::{self, Splice, Vocabulary};
use stationer_sdk::xml::{Element, Markup};
use stationer_sdk::{Record, Result, Value};

use super::property::Property;
use super::selection;
use crate::flavour::Flavour;
use crate::read::{self, Field, dspace, field_name};
use crate::{layout, namespaces};

/// Warns of each edit that the result does not give back.
pub fn apply(
    original: &str,
    record: Record<'_>,
    flavour: Flavour,
    out: &mut Output,
) -> Result<String> {
    let mut names = differing(original, record, record.edited().collect())?;
    // Parts go first, while every element that their values came from is still there.
    names.sort_by_key(|name| Reverse(name.matches('.').count()));
    let mut document = original.to_owned();
    for name in &names {
        if !differing(&document, record, vec![name])?.is_empty() {
            let values: Vec<_> = record.values(name).collect();
            document = match set_part(&document, name, &values)? {
                Some(changed) => changed,
                None => set(&document, name, &values, flavour, out)?,
            };
        }
    }
    for name in differing(&document, record, names)? {
        match record.first(name) {
            None => out.warn("a removed field is still implied by other elements", name),
            Some(_) => out.warn(selection::INEXACT, name),
        }
    }
    Ok(document)
}

/// Those of `names` for which `document` has other values than `record`.
fn differing<'n>(
    document: &str,
    record: Record<'_>,
    mut names: Vec<&'n str>,
) -> Result<Vec<&'n str>> {
    let fields = read::contents(document)?.fields;
    names.retain(|name| {
        let mut values = record.values(name);
        let mut stated = fields.iter().filter(|field| field.name == *name);
        !stated.all(|field| values.next().is_some_and(|it| field.is(it))) || values.next().is_some()
    });
    Ok(names)
}

/// Changes a part where it is nested in its field's elements, if it is not written with a dotted name.
fn set_part(document: &str, name: &str, values: &[Value<'_>]) -> Result<Option<String>> {
    let Some((whole, path)) = name.split_once('.') else { return Ok(None) };
    let root = Element::parse(document)?;
    if named(&root, whole).is_empty() || !named(&root, name).is_empty() {
        return Ok(None);
    }
    let texts: Vec<_> = values.iter().map(|value| value.text()).collect();
    parts::set(document, |root| named(root, whole), path, &texts, &Vocabulary::default())
}

fn named<'e, 'a>(root: &'e Element<'a>, name: &str) -> Vec<&'e Element<'a>> {
    let properties = layout::description(root).into_iter().flat_map(layout::properties);
    properties.filter(|it| field_name(it) == name).collect()
}

/// An element that gives values of the field being set.
struct Holder<'e, 'a> {
    element: &'e Element<'a>,
    /// Where the first of them is among the new values, if all of them are.
    kept_at: Option<usize>,
}

/// Keeps the elements whose values remain, in the order of `values`, and writes the others anew.
fn set(
    document: &str,
    name: &str,
    values: &[Value<'_>],
    flavour: Flavour,
    out: &mut Output,
) -> Result<String> {
    let root = Element::parse(document)?;
    let description = layout::description(&root)?;
    let (mut holders, mut is_said) = (Vec::new(), vec![false; values.len()]);
    for element in layout::properties(description) {
        let mut fields = read::stated(&root, description, &[element]);
        fields.retain(|field| field.name == name);
        if !fields.is_empty() && (dspace::is_value(element) || field_name(element) == name) {
            holders.push(Holder { element, kept_at: claim(&fields, values, &mut is_said) });
        }
    }
    let mut kept: Vec<_> =
        holders.iter().filter_map(|it| Some((it.kept_at?, it.element))).collect();
    kept.sort_by_key(|(at, _)| *at);
    let mut predecessors = holders.iter().filter(|it| it.kept_at.is_none()).map(|it| it.element);
    let mut fresh = Vec::new();
    for (at, value) in values.iter().enumerate().filter(|(at, _)| !is_said[*at]) {
        let markup = element(name, *value, predecessors.next(), description, flavour, out)?;
        fresh.extend(markup.map(|markup| (at, markup)));
    }

    let (mut kept, mut fresh) = (kept.into_iter(), fresh.into_iter().peekable());
    let mut splices: Vec<Splice> = Vec::new();
    for (number, holder) in (1..).zip(&holders) {
        let span = parts::with_indent(document, holder.element);
        let indent = &document[span.start..holder.element.span().start];
        let mut text = String::new();
        if let Some((place, element)) = holder.kept_at.and_then(|_| kept.next()) {
            while let Some((_, markup)) = fresh.next_if(|(at, _)| *at < place) {
                text.extend([indent, &markup]);
            }
            text.extend([indent, &document[element.span()]]);
        } else if holder.element.children().any(|it| !read::is_markup(it)) {
            out.warn("the elements inside an edited value were left out with it", name);
        }
        // What follows the last value that is kept goes in the next place that is free.
        if number == holders.len() || holder.kept_at.is_none() && kept.len() == 0 {
            fresh.by_ref().for_each(|(_, markup)| text.extend([indent, &markup]));
        }
        splices.push((span, text));
    }
    let rest: Vec<_> = fresh.map(|(_, markup)| markup).collect();
    if !rest.is_empty() {
        splices.push(parts::append(document, description, &rest.join("\n")));
    }
    Ok(parts::splice(document, splices))
}

/// Marks the values that `fields` are, if each is one that is still unsaid. Returns the first.
fn claim(fields: &[Field], values: &[Value<'_>], is_said: &mut [bool]) -> Option<usize> {
    let mut places = Vec::new();
    for field in fields {
        let is_it = |at: &usize| !is_said[*at] && !places.contains(at) && field.is(values[*at]);
        places.push((0..values.len()).find(is_it)?);
    }
    places.iter().for_each(|&at| is_said[at] = true);
    places.first().copied()
}

/// The element for a new value. It takes over the plain attributes of the one that it replaces,
/// since they are fields of their own.
fn element(
    name: &str,
    value: Value<'_>,
    predecessor: Option<&Element<'_>>,
    description: &Element<'_>,
    flavour: Flavour,
    out: &mut Output,
) -> Result<Option<String>> {
    let mut markup = Markup::default();
    if dspace::is_description(description) {
        let inherited = predecessor.and_then(|it| {
            Some((it.attribute("element")?, it.attribute("qualifier").unwrap_or("none").into()))
        });
        let Some((element, qualifier)) = inherited.or_else(|| dspace::place(name, description))
        else {
            return Ok(None);
        };
        let mut attributes = vec![("element", element), ("qualifier", qualifier.as_str())];
        attributes.extend(value.language().map(|tag| ("language", tag)));
        markup.leaf("dcvalue", &attributes, value.text());
        return Ok(Some(markup.finish()?.trim_end().to_owned()));
    }
    let chosen = selection::choose(name, value, flavour);
    let property = chosen.and_then(|it| {
        Property::new(&format!("{}:{}", it.name.0, it.name.1), &it.text, value, flavour, out)
    });
    let Some(mut property) = property else { return Ok(None) };
    let namespace = |prefix: &str| {
        let used = description
            .descendants()
            .skip(1)
            .find(|it| namespaces::prefix_of(it) == prefix && !it.namespace().is_empty());
        used.map_or_else(|| namespaces::namespace_of(prefix), |it| it.namespace().to_owned().into())
    };
    let declarations: Vec<_> =
        property.prefixes().map(|it| (format!("xmlns:{it}"), namespace(it))).collect();
    property.attributes.extend(declarations);
    let inherited = predecessor.into_iter().flat_map(Element::attributes);
    for attribute in inherited.filter(|it| it.namespace().is_empty()) {
        property
            .attributes
            .insert(attribute.local_name().into(), attribute.value().to_owned().into());
    }
    if description.language().is_some() {
        property.attributes.entry("xml:lang".into()).or_default();
    }
    property.write(&mut markup);
    Ok(Some(markup.finish()?.trim_end().to_owned()))
}
