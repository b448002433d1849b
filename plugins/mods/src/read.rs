//! From MODS to Dublin Core.

use std::collections::HashSet;

use stationer_sdk::xml::{Element, Field};
use stationer_sdk::{bf, bibo, date, dc, dcterms};

use crate::terms::{self, DATES, IDENTIFIERS, RELATIONS};

/// The relator terms and codes of those who make a work.
const CREATOR_ROLES: [&str; 14] = [
    "artist",
    "art",
    "author",
    "aut",
    "cartographer",
    "ctg",
    "composer",
    "cmp",
    "creator",
    "cre",
    "dissertant",
    "dis",
    "photographer",
    "pht",
];

pub fn fields(mods: &Element<'_>) -> Vec<Field> {
    let statements = mods.children().flat_map(|child| match is_group(child) {
        true => child.children().collect(),
        false => vec![child],
    });
    // MODS often says a thing twice, as transcribed and as coded.
    let mut seen = HashSet::new();
    let fields = statements.flat_map(|element| statement(mods, element));
    fields.filter(|it| seen.insert((it.name, it.text.clone(), it.language.clone()))).collect()
}

/// The record's own identifier, or else one that names only this resource. An ISBN does not.
pub fn source_id(mods: &Element<'_>) -> Option<String> {
    let mut own = mods.all("recordInfo").flat_map(|info| info.all("recordIdentifier"));
    if let Some(id) = own.find(|id| id.has_own_text()) {
        let source = id.attribute("source").map(|source| format!("({source})"));
        return Some(source.unwrap_or_default() + &id.line());
    }
    let is_unique = |id: &&Element<'_>| {
        is_valid(id) && matches!(&*kind(id).to_lowercase(), "ark" | "doi" | "hdl" | "urn" | "uuid")
    };
    mods.all("identifier").filter(is_unique).map(Element::line).find(|id| !id.is_empty())
}

/// Whether each child of `element` is a statement of its own.
pub fn is_group(element: &Element<'_>) -> bool {
    matches!(element.local_name(), "originInfo" | "physicalDescription" | "location")
}

/// The fields that one statement of `mods` gives.
pub fn statement(mods: &Element<'_>, element: &Element<'_>) -> Vec<Field> {
    let text = |name| vec![Field::of(name, element)];
    let built = |name, text: String| vec![Field::new(name, text).in_language_of(element)];
    match element.local_name() {
        _ if element.namespace() != mods.namespace() => Vec::new(),
        "titleInfo" => {
            let name = if is_main_title(mods, element) { dc::TITLE } else { dcterms::ALTERNATIVE };
            let title_element = element.first("title").unwrap_or(element);
            vec![Field::new(name, title(element)).in_language_of(title_element)]
        }
        "name" if is_creator(element) => built(dc::CREATOR, name(element)),
        "name" => built(dc::CONTRIBUTOR, name(element)),
        "typeOfResource" | "genre" => text(dc::TYPE),
        "publisher" => text(dc::PUBLISHER),
        "agent" if roles(element).any(|role| matches!(&*role, "publisher" | "pbl")) => {
            built(dc::PUBLISHER, name(element))
        }
        "edition" => text(bibo::EDITION),
        "language" => language(element).into_iter().collect(),
        "form" | "internetMediaType" => text(dc::FORMAT),
        "extent" => {
            let unit = element.attribute("unit").filter(|_| element.has_own_text());
            built(dcterms::EXTENT, join([element.line(), unit.unwrap_or("").to_owned()], " "))
        }
        "abstract" => built(dcterms::ABSTRACT, element.prose()),
        "tableOfContents" => built(dcterms::TABLE_OF_CONTENTS, element.prose()),
        "note" => built(dc::DESCRIPTION, element.prose()),
        "targetAudience" => text("dcterms:audience"),
        "subject" => subject(element),
        "classification" => text(dc::SUBJECT),
        "relatedItem" => {
            built(terms::field(RELATIONS, kind(element)).unwrap_or(dc::RELATION), related(element))
        }
        "identifier" if is_valid(element) => {
            text(terms::field(IDENTIFIERS, kind(element)).unwrap_or(dc::IDENTIFIER))
        }
        "url" => text(dc::IDENTIFIER),
        "shelfLocator" => text(bf::SHELF_MARK),
        "accessCondition" => {
            let is_access = kind(element).to_lowercase().replace(' ', "") == "restrictiononaccess";
            let link = element.attribute_in("http://www.w3.org/1999/xlink", "href");
            let terms = Some(element.line()).filter(|it| !it.is_empty());
            let name = if is_access { "dcterms:accessRights" } else { dc::RIGHTS };
            built(name, terms.or(link.map(String::from)).unwrap_or_default())
        }
        other => terms::field(DATES, other)
            .and_then(|name| dated(name, mods, element))
            .into_iter()
            .collect(),
    }
}

fn kind<'e>(element: &'e Element<'_>) -> &'e str {
    element.attribute("type").unwrap_or_default()
}

fn is_valid(identifier: &Element<'_>) -> bool {
    identifier.attribute("invalid") != Some("yes")
}

/// A record whose titles are all variants takes the first as its title.
fn is_main_title(mods: &Element<'_>, info: &Element<'_>) -> bool {
    let is_main =
        |it: &Element<'_>| kind(it).is_empty() || it.attribute("usage") == Some("primary");
    is_main(info)
        || !mods.all("titleInfo").any(is_main)
            && mods.first("titleInfo").is_some_and(|first| first.span() == info.span())
}

fn title(info: &Element<'_>) -> String {
    let mut title = String::new();
    for (name, mark) in [("nonSort", " "), ("title", " "), ("subTitle", ": ")] {
        info.all(name).for_each(|part| extend_title(&mut title, mark, &part.line()));
    }
    for part in info.children().filter(|it| matches!(it.local_name(), "partNumber" | "partName")) {
        extend_title(&mut title, ". ", &part.line());
    }
    title
}

/// Adds no punctuation where the cataloguer has, and no space after `L'` or `al-`.
fn extend_title(title: &mut String, mark: &str, part: &str) {
    let is_attached = mark == " " && title.ends_with(['\'', '’', '-', '[', '(', '"']);
    if !(part.is_empty() || title.is_empty() || is_attached) {
        title.push_str(if title.ends_with([':', '.', ',', ';', '?', '!']) { " " } else { mark });
    }
    title.push_str(part);
}

fn roles(name: &Element<'_>) -> impl Iterator<Item = String> {
    let terms = name.all("role").flat_map(|role| role.all("roleTerm"));
    terms
        .map(|term| term.line().trim_end_matches(['.', ',']).to_lowercase())
        .filter(|it| !it.is_empty())
}

fn is_creator(name: &Element<'_>) -> bool {
    name.attribute("usage") == Some("primary")
        || roles(name).next().is_none()
        || roles(name).any(|role| CREATOR_ROLES.contains(&&*role))
}

/// A name as a catalogue files it: `Family, Given, title, dates`.
fn name(name: &Element<'_>) -> String {
    let parts = |wanted, mark| {
        let parts = name.all("namePart").filter(|part| kind(part) == wanted);
        join(parts.map(|part| part.line().trim_end_matches(',').to_owned()), mark)
    };
    let whole = parts("", if kind(name) == "personal" { ", " } else { ". " }).replace(".. ", ". ");
    let split = || join([parts("family", " "), parts("given", " ")], ", ");
    let shown = || name.first("displayForm").map(Element::line).unwrap_or_default();
    match [whole, split()].into_iter().find(|it| !it.is_empty()) {
        Some(base) => join([base, parts("termsOfAddress", ", "), parts("date", ", ")], ", "),
        None => shown(),
    }
}

fn language(language: &Element<'_>) -> Option<Field> {
    let terms = || language.all("languageTerm").filter(|term| term.has_own_text());
    let term = terms().find(|term| kind(term) == "code").or_else(|| terms().next())?;
    Some(Field::new(dc::LANGUAGE, term.line()))
}

/// A heading with its subdivisions. Its places and periods are also coverage.
fn subject(subject: &Element<'_>) -> Vec<Field> {
    let (mut heading, mut fields, mut has_topic) = (Vec::new(), Vec::new(), false);
    for part in subject.children() {
        let (text, coverage) = match part.local_name() {
            "geographic" => (part.line(), Some(dcterms::SPATIAL)),
            "hierarchicalGeographic" => {
                (join(part.children().map(Element::line), " -- "), Some(dcterms::SPATIAL))
            }
            "temporal" => (part.line(), Some(dcterms::TEMPORAL)),
            "name" => (name(part), None),
            "titleInfo" => (title(part), None),
            "topic" | "genre" | "occupation" => (part.line(), None),
            _ => continue,
        };
        has_topic |= coverage.is_none();
        fields.extend(coverage.map(|name| Field::new(name, &text).in_language_of(part)));
        heading.push(text);
    }
    if has_topic {
        fields.insert(0, Field::new(dc::SUBJECT, join(heading, " -- ")).in_language_of(subject));
    }
    fields
}

fn related(item: &Element<'_>) -> String {
    let urls = item.all("location").flat_map(|location| location.all("url"));
    let link = item.attribute_in("http://www.w3.org/1999/xlink", "href").map(String::from);
    let identifiers = item.all("identifier").chain(urls).map(Element::line).chain(link);
    item.all("titleInfo")
        .map(title)
        .chain(identifiers)
        .find(|it| !it.is_empty())
        .unwrap_or_default()
}

/// A start and the end that follows it are one range, which the start gives.
fn dated(name: &'static str, mods: &Element<'_>, element: &Element<'_>) -> Option<Field> {
    let iso = |it: &Element<'_>| match (it.line(), it.attribute("encoding")) {
        (text, Some("marc")) if text == "9999" => "..".to_owned(),
        (text, Some("iso8601"))
            if text.len() == 8 && text.bytes().all(|it| it.is_ascii_digit()) =>
        {
            format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..])
        }
        (text, _) => date::normalise(&text).unwrap_or(text),
    };
    let origin = mods.children().find(|it| it.span().contains(&element.span().start))?;
    let points = || origin.all(element.local_name()).filter(|it| it.attribute("point").is_some());
    let before = points().take_while(|it| it.span() != element.span()).last();
    let after = points().find(|it| it.span().start > element.span().start);
    let is =
        |point| move |it: &&Element<'_>| it.attribute("point") == Some(point) && it.has_own_text();
    let text = match element.attribute("point") {
        _ if !element.has_own_text() => return None,
        Some("start") => {
            let (start, end) = (iso(element), after.filter(is("end")).map_or("..".to_owned(), iso));
            let (first, last) = (start.split('/').next()?, end.rsplit('/').next()?);
            if first == last { start } else { format!("{first}/{last}") }
        }
        Some("end") if before.filter(is("start")).is_some() => return None,
        Some("end") => format!("../{}", iso(element).rsplit('/').next()?),
        _ => iso(element),
    };
    Some(Field::new(name, text))
}

fn join(parts: impl IntoIterator<Item = String>, mark: &str) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(mark)
}
