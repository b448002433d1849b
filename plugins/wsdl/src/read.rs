//! From an operation's original to Dublin Core.

use std::collections::HashSet;

use stationer_sdk::xml::{self, Element, Node};
use stationer_sdk::{Error, RecordBuilder, Result, Value, date, dc, dcterms};

use crate::split::NAMESPACE;

const DATE_TERMS: [&str; 6] = ["date", "available", "created", "issued", "modified", "valid"];

/// A field that documentation states.
struct Statement<'e> {
    name: String,
    text: String,
    language: &'e str,
}

pub fn describe(root: &Element<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
    let frame = root.child(NAMESPACE, "operation");
    let (frame, operation) = frame
        .and_then(|frame| Some((frame, frame.children().next()?)))
        .ok_or_else(|| Error::new("the original is not a WSDL operation"))?;
    let (name, namespace) = (attribute(operation, "name"), attribute(frame, "namespace"));
    if name.is_empty() {
        return Err(Error::new("the operation has no name"));
    }
    record.source_id(attribute(root, "id"));

    let documented = documentation(root, operation);
    let qualified =
        format!("{namespace}{}{name}", if namespace.ends_with(['/', '#', ':']) { "" } else { "/" });
    let actions: Vec<_> = root.all("binding").flat_map(actions).collect();
    let endpoints = || root.all("service").flat_map(|service| service.all("endpoint"));
    let mut fields = Vec::new();
    if documented.iter().all(|it| it.name != dc::TITLE) {
        fields.push((dc::TITLE, Value::new(name)));
    }
    let fallback = actions.is_empty().then_some(&*qualified);
    fields.extend(actions.iter().copied().chain(fallback).map(|it| (dc::IDENTIFIER, it.into())));
    fields.push((dc::TYPE, "service".into()));
    fields.extend(endpoints().map(|it| (dc::COVERAGE, attribute(it, "address").into())));
    fields.push((dc::RELATION, attribute(root, "file").into()));
    fields
        .extend(root.all("service").map(|it| (dcterms::IS_PART_OF, attribute(it, "name").into())));
    let stated = documented
        .iter()
        .filter(|it| it.name != dc::TYPE || !it.text.eq_ignore_ascii_case("service"));
    fields.extend(stated.map(|it| (&*it.name, Value::new(&it.text).with_language(it.language))));
    let mut seen = HashSet::new();
    for (name, value) in fields.into_iter().filter(|field| seen.insert(*field)) {
        record.add(name, value);
    }

    let mut detail =
        |name: &str, text: &str| record.add(&format!("wsdl:{name}"), Value::new(text).detail());
    detail("namespace", namespace);
    for component in root
        .all("interface")
        .chain(root.all("binding"))
        .chain(root.all("service"))
        .chain(endpoints())
    {
        detail(component.local_name(), attribute(component, "name"));
    }
    actions.iter().for_each(|action| detail("soapAction", action));
    for message in root.all("message") {
        for part in message.children().flat_map(|it| it.all("part")) {
            for found in part.attributes() {
                detail(
                    &format!("{}.part.{}", attribute(message, "role"), found.local_name()),
                    found.value(),
                );
            }
        }
    }
    xml::add_details(record, "wsdl", operation);
    Ok(())
}

fn attribute<'e>(element: &'e Element<'_>, name: &str) -> &'e str {
    element.attribute(name).unwrap_or_default().trim()
}

/// `soap:operation/@soapAction` in 1.1, and `@wsoap:action` in 2.0.
fn actions<'e>(binding: &'e Element<'_>) -> impl Iterator<Item = &'e str> {
    let attributes = binding.descendants().flat_map(Element::attributes);
    let actions = attributes.filter(|it| {
        it.local_name() == "soapAction"
            || it.local_name() == "action" && it.namespace().contains("/soap")
    });
    actions.map(|it| it.value().trim()).filter(|action| !action.is_empty())
}

/// What the operation's documentation states, and what it inherits: every subject, and each other
/// field from the nearest level that has it. A title or identifier above it names a larger whole.
fn documentation<'e>(root: &'e Element<'_>, operation: &'e Element<'_>) -> Vec<Statement<'e>> {
    let bound = root.all("binding").flat_map(Element::children);
    let own = [operation].into_iter().chain(bound).map(|level| (level, false));
    let is_level =
        |it: &&Element<'_>| matches!(it.local_name(), "description" | "service" | "interface");
    let inherited = root.children().rev().filter(is_level).map(|level| (level, true));
    let mut stated: Vec<Statement<'_>> = Vec::new();
    for (level, is_inherited) in own.chain(inherited) {
        let nearer: HashSet<_> = stated.iter().map(|it| it.name.clone()).collect();
        let notes = level.children().filter(|it| it.local_name() == "documentation");
        for mut statement in notes.flat_map(statements).filter(|it| !it.text.is_empty()) {
            if is_inherited && matches!(&*statement.name, dc::TITLE | dc::IDENTIFIER) {
                dcterms::IS_PART_OF.clone_into(&mut statement.name);
            }
            if matches!(&*statement.name, dc::SUBJECT | dcterms::IS_PART_OF)
                || !nearer.contains(&statement.name)
            {
                stated.push(statement);
            }
        }
    }
    stated
}

/// The Dublin Core in `documentation`, at any depth. The rest of its text is a description.
fn statements<'e>(documentation: &'e Element<'_>) -> Vec<Statement<'e>> {
    let (mut found, mut prose) = (Vec::new(), String::new());
    gather(documentation, &mut found, &mut prose);
    found.push(Statement {
        name: dc::DESCRIPTION.to_owned(),
        text: prose.split_whitespace().collect::<Vec<_>>().join(" "),
        language: documentation.language().unwrap_or_default(),
    });
    found
}

fn gather<'e>(element: &'e Element<'_>, found: &mut Vec<Statement<'e>>, prose: &mut String) {
    for node in element.nodes() {
        match node {
            Node::Text(text) => prose.push_str(text),
            Node::Element(child) => match statement(child) {
                Some(statement) => found.push(statement),
                None => {
                    gather(child, found, prose);
                    prose.push(' ');
                }
            },
        }
    }
}

fn statement<'e>(element: &'e Element<'_>) -> Option<Statement<'e>> {
    let (term, text) = (element.local_name(), element.line());
    let prefix = match element.namespace() {
        _ if term == "dc" => return None,
        namespace if namespace.contains("purl.org/dc/elements/") => "dc",
        namespace if namespace.contains("purl.org/dc/terms") => "dcterms",
        _ => return None,
    };
    let date = DATE_TERMS.contains(&term).then(|| date::normalise(&text)).flatten();
    let language = element.language().unwrap_or_default();
    Some(Statement { name: format!("{prefix}:{term}"), text: date.unwrap_or(text), language })
}
