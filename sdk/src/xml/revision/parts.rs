//! Changes the elements and attributes behind a field that is named by their path, such as
//! `name.affiliation`, and leaves every other byte alone.

use std::ops::Range;

use crate::Result;
use crate::xml::{self, Element};

/// What a path does not tell of a vocabulary, by local names.
#[derive(Default)]
pub struct Vocabulary {
    /// Those of attributes.
    pub attributes: &'static [&'static str],
    /// Those of elements that are what their parent is about, so that another needs a new parent.
    pub heads: &'static [&'static str],
}

/// A part of a document, and what takes its place.
pub type Splice = (Range<usize>, String);

/// Where a value stands.
struct Slot<'e, 'a> {
    element: &'e Element<'a>,
    /// Whether it is an attribute of `element`, and not its text.
    is_attribute: bool,
    text: String,
}

/// Gives `path` these values, below the elements that `owners` finds from the root. Returns
/// nothing if one of them has no place.
pub fn set(
    document: &str,
    owners: impl for<'e, 'a> Fn(&'e Element<'a>) -> Vec<&'e Element<'a>>,
    path: &str,
    values: &[&str],
    vocabulary: &Vocabulary,
) -> Result<Option<String>> {
    let steps: Vec<_> = path.split('.').collect();
    let is_step = |step: &&str| xml::is_name(step) && !step.contains(':') && *step != "xmlns";
    let Some((&leaf, stem)) = steps.split_last().filter(|_| steps.iter().all(is_step)) else {
        return Ok(None);
    };
    let root = Element::parse(document)?;
    let parents = descend(owners(&root), stem);
    let slots: Vec<_> = parents.iter().flat_map(|parent| slots(parent, leaf)).collect();
    let old: Vec<_> = slots.iter().map(|slot| slot.text.as_str()).collect();
    let (successors, added) = align(&old, values);

    let (mut splices, mut removed) = (Vec::new(), Vec::new());
    for (slot, new) in slots.iter().zip(successors) {
        match new {
            Some(text) if text == slot.text => {}
            _ if slot.is_attribute => splices.push(attribute(document, slot.element, leaf, new)),
            Some(text) => splices.push((content(document, slot.element), xml::escape(text).into())),
            None => removed.push(slot.element.span()),
        }
    }
    let inner = owners(&root).into_iter().flat_map(Element::descendants);
    let emptied = inner.filter(|it| it.span() != root.span() && is_emptied(it, &removed));
    splices.extend(emptied.map(|it| (with_indent(document, it), String::new())));

    let is_attribute = match slots.last() {
        Some(slot) => slot.is_attribute,
        None => vocabulary.attributes.contains(&leaf) || parents.iter().any(|it| it.has_own_text()),
    };
    let mut document = splice(document, splices);
    for text in added {
        let root = Element::parse(&document)?;
        let addition = if is_attribute {
            let mut parents = descend(owners(&root), stem).into_iter();
            let lacking = parents.find(|it| self::slots(it, leaf).next().is_none());
            lacking.map(|parent| attribute(&document, parent, leaf, Some(text)))
        } else {
            new_element(&document, &owners(&root), &steps, text, vocabulary)
        };
        let Some(addition) = addition else { return Ok(None) };
        document = splice(&document, vec![addition]);
    }
    Ok(Some(document))
}

/// Applies `splices`. One that is inside another is dropped with what it would have changed.
pub fn splice(document: &str, mut splices: Vec<Splice>) -> String {
    splices.sort_by_key(|(range, _)| range.start);
    let (mut result, mut copied) = (String::new(), 0);
    for (range, text) in splices {
        if let Some(between) = document.get(copied..range.start) {
            result.extend([between, &text]);
            copied = range.end;
        }
    }
    result + &document[copied..]
}

/// Makes `markup` the last child of `parent`.
pub fn append(document: &str, parent: &Element<'_>, markup: &str) -> Splice {
    let end = parent.span().end;
    match parent.children().next_back() {
        Some(last) => {
            let (indent, end) =
                (with_indent(document, last).start..last.span().start, last.span().end);
            (end..end, [&document[indent], markup].concat())
        }
        None if document[..end].ends_with("/>") => {
            (end - 2..end, format!(">{markup}</{}>", parent.name()))
        }
        None => (content(document, parent), markup.to_owned()),
    }
}

/// The span of `element` and of the white space before it.
pub fn with_indent(document: &str, element: &Element<'_>) -> Range<usize> {
    document[..element.span().start].trim_ascii_end().len()..element.span().end
}

fn descend<'e, 'a>(mut level: Vec<&'e Element<'a>>, steps: &[&str]) -> Vec<&'e Element<'a>> {
    for step in steps {
        let children =
            level.into_iter().filter(|it| !it.has_own_text()).flat_map(Element::children);
        level = children.filter(|child| child.local_name() == *step).collect();
    }
    level
}

fn slots<'e, 'a>(parent: &'e Element<'a>, leaf: &str) -> impl Iterator<Item = Slot<'e, 'a>> {
    let attributes = parent
        .attributes()
        .iter()
        .filter(|it| it.local_name() == leaf && it.namespace() != xml::XML_NAMESPACE);
    let attributes = attributes.map(|it| Slot {
        element: parent,
        is_attribute: true,
        text: it.value().trim().into(),
    });
    let children = descend(vec![parent], &[leaf]).into_iter().filter(|it| it.has_own_text());
    let children =
        children.map(|element| Slot { element, is_attribute: false, text: element.line() });
    attributes.chain(children).filter(|slot| !slot.text.is_empty()).collect::<Vec<_>>().into_iter()
}

/// What becomes of each old value, and the new ones that are left over. A value in both lists stays
/// where it is. A new one succeeds an old one that had as many of those before it.
fn align<'v>(old: &[&str], new: &[&'v str]) -> (Vec<Option<&'v str>>, Vec<&'v str>) {
    let is_fixed = |at: usize| old.len() == new.len() && old[at] == new[at];
    let mut successors: Vec<_> = (0..old.len()).map(|at| is_fixed(at).then(|| new[at])).collect();
    let (mut fresh, mut kept) = (Vec::new(), 0);
    for (at, &text) in new.iter().enumerate() {
        if !is_fixed(at) {
            match (0..old.len()).find(|&it| old[it] == text && successors[it].is_none()) {
                Some(place) => successors[place] = Some(text),
                None => {
                    fresh.push((kept, text));
                    continue;
                }
            }
        }
        kept += 1;
    }
    if fresh.is_empty() && old.len() == new.len() {
        // Only the order can have changed.
        return (new.iter().copied().map(Some).collect(), Vec::new());
    }
    let mut kept = 0;
    for successor in &mut successors {
        if successor.is_some() {
            kept += 1;
        } else if let Some(at) = fresh.iter().position(|(before, _)| *before == kept) {
            *successor = Some(fresh.remove(at).1);
        }
    }
    (successors, fresh.into_iter().map(|(_, text)| text).collect())
}

/// Whether `element` is removed, or holds nothing but what is.
fn is_emptied(element: &Element<'_>, removed: &[Range<usize>]) -> bool {
    removed.contains(&element.span())
        || element.children().next().is_some()
            && !element.has_own_text()
            && element.children().all(|child| is_emptied(child, removed))
}

/// Completes the first parent that lacks such an element, or else repeats it in the last. Parents
/// that are missing are made.
fn new_element(
    document: &str,
    owners: &[&Element<'_>],
    steps: &[&str],
    text: &str,
    vocabulary: &Vocabulary,
) -> Option<Splice> {
    let is_head = steps.len() > 1 && vocabulary.heads.contains(steps.last()?);
    (0..steps.len() - usize::from(is_head)).rev().find_map(|depth| {
        let (existing, missing) = steps.split_at(depth);
        let mut parents = descend(owners.to_vec(), existing);
        parents.retain(|it| !it.has_own_text());
        let lacks = |it: &&&Element<'_>| it.children().all(|it| it.local_name() != missing[0]);
        let parent = parents.iter().find(lacks).or(parents.last())?;
        let prefix = parent.name().strip_suffix(parent.local_name())?;
        let wrap = |inner: String, name: &&str| format!("<{prefix}{name}>{inner}</{prefix}{name}>");
        Some(append(document, parent, &missing.iter().rev().fold(xml::escape(text).into(), wrap)))
    })
}

/// Sets or removes the attribute of `element` that has the local name `name`.
fn attribute(document: &str, element: &Element<'_>, name: &str, text: Option<&str>) -> Splice {
    let (attributes, end) = start_tag(document, element);
    let is_it = |found: &str| match found.split_once(':') {
        Some((prefix, local)) => local == name && !matches!(prefix, "xml" | "xmlns"),
        None => found == name,
    };
    let (name, range) = attributes.into_iter().find(|it| is_it(it.0)).unwrap_or((name, end..end));
    let written = text.map(|text| format!(" {name}=\"{}\"", xml::escape_attribute(text)));
    (range, written.unwrap_or_default())
}

/// What is between the two tags of `element`.
fn content(document: &str, element: &Element<'_>) -> Range<usize> {
    let (_, attributes_end) = start_tag(document, element);
    let start = attributes_end + document[attributes_end..].find('>').map_or(0, |at| at + 1);
    start..document[..element.span().end].rfind("</").unwrap_or(start)
}

/// Each attribute's name as written and its span, with the space before it; and where the last ends.
fn start_tag<'d>(
    document: &'d str,
    element: &Element<'_>,
) -> (Vec<(&'d str, Range<usize>)>, usize) {
    let next = |start: usize| {
        let (name, rest) = document[start..].split_at(document[start..].find(['=', '>'])?);
        let quoted = rest.strip_prefix('=')?.trim_start();
        let (quote, value) = quoted.split_at_checked(1)?;
        let (_, after) = value.split_once(quote)?;
        Some((name.trim(), start..document.len() - after.len()))
    };
    let start = element.span().start + 1 + element.name().len();
    let attributes: Vec<_> = std::iter::successors(next(start), |(_, it)| next(it.end)).collect();
    let end = attributes.last().map_or(start, |(_, range)| range.end);
    (attributes, end)
}
