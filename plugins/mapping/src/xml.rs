//! Mappings of XML.

use std::borrow::Cow;
use std::collections::HashSet;

use stationer_mapping::path::{Path, Step};
use stationer_mapping::{Document, Rules};
use stationer_sdk::format::Source;
use stationer_sdk::xml::{self, Element};
use stationer_sdk::{RecordBuilder, Result};

use crate::Fit;
use crate::fields::{self, Found};

pub fn fit(document: &Document, head: &[u8]) -> Option<Fit> {
    let head = xml::Head::new(head);
    let root = head.root()?;
    let is_in_namespace = document.namespace.as_ref().is_none_or(|it| it == root.namespace());
    (root.local_name() == document.root && is_in_namespace).then_some(Fit::Whole)
}

/// Where records nest, the inner ones are part of the outermost.
pub fn splitter(document: &'static Document, source: &Source<'_>) -> Result<xml::Splitter> {
    let is_record = |path: xml::Path<'_>| path.local_name() == document.record;
    xml::Splitter::new(source, move |path| is_record(path) && !path.ancestors().any(is_record))
}

pub fn read(rules: &Rules<Path>, original: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
    let root = Element::parse(original)?;
    fields::describe(rules, |path| select(&root, path), record)
}

fn select<'a>(root: &'a Element<'a>, path: &Path) -> Vec<Found<'a>> {
    let found = |element: &'a Element<'a>| {
        let (text, language) = match &path.attribute {
            Some(name) => (attribute(element, name)?.into(), None),
            None => (element.text(), element.language()),
        };
        let words: Vec<_> = text.split_ascii_whitespace().collect();
        (!words.is_empty()).then(|| Found { text: Cow::Owned(words.join(" ")), language })
    };
    path.steps.iter().fold(vec![root], follow).into_iter().filter_map(found).collect()
}

fn follow<'a>(from: Vec<&'a Element<'a>>, step: &Step) -> Vec<&'a Element<'a>> {
    let mut reached = Vec::new();
    // Each element is searched once, even if several of `from` contain it.
    let mut searched = HashSet::new();
    for element in from {
        if !step.is_deep {
            reached.extend(element.children());
        } else if !searched.contains(&element.span()) {
            reached.extend(element.descendants().skip(1).filter(|it| searched.insert(it.span())));
        }
    }
    reached.retain(|element| {
        let holds = |(name, value): &(String, String)| attribute(element, name) == Some(value);
        step.name.as_ref().is_none_or(|name| name == element.local_name())
            && step.condition.as_ref().is_none_or(holds)
    });
    reached
}

fn attribute<'a>(element: &'a Element<'_>, name: &str) -> Option<&'a str> {
    element.attributes().iter().find(|it| it.local_name() == name).map(xml::Attribute::value)
}
