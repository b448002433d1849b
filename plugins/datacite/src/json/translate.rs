//! From DataCite's JSON to its XML, which has the same properties under much the same names.

use serde_json::Value as Json;
use stationer_sdk::xml::{self, Markup};
use stationer_sdk::{Error, Result};

use crate::terms::{self, RESOURCE_ATTRIBUTES};

/// Each list, and what its members are called.
const LISTS: [(&str, &str); 14] = [
    ("creators", "creator"),
    ("titles", "title"),
    ("subjects", "subject"),
    ("contributors", "contributor"),
    ("dates", "date"),
    ("alternateIdentifiers", "alternateIdentifier"),
    ("relatedIdentifiers", "relatedIdentifier"),
    ("sizes", "size"),
    ("formats", "format"),
    ("rightsList", "rights"),
    ("descriptions", "description"),
    ("geoLocations", "geoLocation"),
    ("fundingReferences", "fundingReference"),
    ("relatedItems", "relatedItem"),
];

/// Keys that stand beside a value in JSON, and are attributes of its element in XML.
const QUALIFIERS: [(&str, &[&str]); 5] = [
    ("creatorName", &["nameType", "lang"]),
    ("contributorName", &["nameType", "lang"]),
    ("funderIdentifier", &["funderIdentifierType", "schemeUri"]),
    ("awardNumber", &["awardUri"]),
    ("number", &["numberType"]),
];

/// Keys that are attributes of an element that holds other elements.
const OUTER_ATTRIBUTES: [&str; 3] = ["contributorType", "relatedItemType", "relationType"];

/// The keys of an element's children, in the order that the schema gives them.
const CHILDREN: [&str; 35] = [
    "name",
    "givenName",
    "familyName",
    "nameIdentifiers",
    "affiliation",
    "geoLocationPlace",
    "geoLocationPoint",
    "geoLocationBox",
    "geoLocationPolygon",
    "polygonPoint",
    "inPolygonPoint",
    "pointLongitude",
    "pointLatitude",
    "westBoundLongitude",
    "eastBoundLongitude",
    "southBoundLatitude",
    "northBoundLatitude",
    "funderName",
    "funderIdentifier",
    "awardNumber",
    "awardTitle",
    "relatedItemIdentifier",
    "creators",
    "titles",
    "publicationYear",
    "volume",
    "issue",
    "number",
    "firstPage",
    "lastPage",
    "publisher",
    "edition",
    "contributors",
    "language",
    "version",
];

/// Translates one record. What the kernel has no property for, such as view counts, is left out.
pub fn to_xml(original: &str) -> Result<String> {
    let whole: Json = serde_json::from_str(original)
        .map_err(|error| Error::new("the record is not valid JSON").with_detail(error))?;
    let data = whole.get("data").unwrap_or(&whole);
    let record = data.get("attributes").unwrap_or(data);
    if ["doi", "titles", "creators"].iter().all(|key| record.get(key).is_none()) {
        return Err(Error::new("the object has no DOI, titles or creators"));
    }
    let mut markup = Markup::default();
    markup.open("resource", &RESOURCE_ATTRIBUTES);
    let doi = [&record["doi"], &data["id"]].into_iter().find_map(|id| terms::doi(id.as_str()?));
    doi.into_iter().for_each(|doi| markup.leaf("identifier", &[("identifierType", "DOI")], doi));
    for (list, _) in LISTS.iter().filter(|(list, _)| *list != "alternateIdentifiers") {
        property(&mut markup, list, &record[list]);
    }
    for key in ["publisher", "publicationYear", "language", "version"] {
        property(&mut markup, key, &record[key]);
    }
    let types = &record["types"];
    if let Some(general) = types["resourceTypeGeneral"].as_str() {
        let specific = types["resourceType"].as_str().unwrap_or_default();
        markup.leaf("resourceType", &[("resourceTypeGeneral", general)], specific);
    }
    alternate_identifiers(&mut markup, record, doi);
    Ok(markup.finish()?.trim_end().to_owned())
}

/// JSON has them under two keys, and the landing page under a third.
fn alternate_identifiers(markup: &mut Markup, record: &Json, doi: Option<&str>) {
    let listed = |list: &str, kind: &'static str, key: &'static str| {
        members(&record[list])
            .iter()
            .filter_map(move |it| Some((it[kind].as_str()?, scalar(&it[key])?)))
    };
    let all = listed("alternateIdentifiers", "alternateIdentifierType", "alternateIdentifier")
        .chain(listed("identifiers", "identifierType", "identifier"))
        .chain(scalar(&record["url"]).map(|url| ("URL", url)));
    let mut seen: Vec<_> = doi.map(str::to_lowercase).into_iter().collect();
    markup.open("alternateIdentifiers", &[]);
    for (kind, text) in all {
        let bare = terms::doi(&text).unwrap_or(&text).to_lowercase();
        if !seen.contains(&bare) {
            markup.leaf("alternateIdentifier", &[("alternateIdentifierType", kind)], &text);
            seen.push(bare);
        }
    }
    markup.close();
}

fn property(markup: &mut Markup, key: &str, value: &Json) {
    let members = members(value);
    let list = LISTS.iter().find(|(list, _)| *list == key).map(|(_, member)| *member);
    match (list, key) {
        _ if members.is_empty() => {}
        (Some(name), _) => {
            markup.open(key, &[]);
            members.iter().for_each(|member| element(markup, name, member));
            markup.close();
        }
        (_, "geoLocationPolygon") => {
            markup.open(key, &[]);
            members.iter().for_each(|point| children(markup, key, point));
            markup.close();
        }
        (_, "nameIdentifiers") => {
            members.iter().for_each(|it| element(markup, "nameIdentifier", it))
        }
        _ => members.iter().for_each(|member| element(markup, key, member)),
    }
}

fn element(markup: &mut Markup, name: &str, value: &Json) {
    let Some(object) = value.as_object() else {
        return scalar(value).into_iter().for_each(|text| markup.leaf(name, &[], &text));
    };
    let text_key = if matches!(name, "affiliation" | "publisher") { "name" } else { name };
    if name == "rights" || object.contains_key(text_key) {
        let keys = object.keys().map(String::as_str).filter(|key| *key != text_key);
        leaf(markup, name, &scalar(&value[text_key]).unwrap_or_default(), value, keys);
    } else {
        let attributes =
            OUTER_ATTRIBUTES.iter().filter_map(|&key| Some((key, value[key].as_str()?)));
        markup.open(name, &attributes.collect::<Vec<_>>());
        children(markup, name, value);
        markup.close();
    }
}

fn children(markup: &mut Markup, parent: &str, object: &Json) {
    for key in CHILDREN {
        let name = if key == "name" { format!("{parent}Name") } else { key.to_owned() };
        match (QUALIFIERS.iter().find(|(known, _)| *known == name), scalar(&object[key])) {
            (Some((_, keys)), Some(text)) => {
                leaf(markup, &name, &text, object, keys.iter().copied())
            }
            _ => property(markup, &name, &object[key]),
        }
    }
}

/// Writes `text`, with those of `keys` that `object` has as attributes.
fn leaf<'k>(
    markup: &mut Markup,
    name: &str,
    text: &str,
    object: &Json,
    keys: impl Iterator<Item = &'k str>,
) {
    let spelt = |key: &str| match key.strip_suffix("Uri") {
        Some(stem) => format!("{stem}URI"),
        None if key == "lang" => "xml:lang".to_owned(),
        None => key.to_owned(),
    };
    let keys = keys.filter(|key| xml::is_name(key) && *key != "xmlns");
    let attributes: std::collections::BTreeMap<_, _> =
        keys.filter_map(|key| Some((spelt(key), scalar(&object[key])?))).collect();
    let attributes: Vec<_> = attributes.iter().map(|(key, value)| (&**key, &**value)).collect();
    markup.leaf(name, &attributes, text);
}

/// A list's members. A lone value counts as a list of one.
fn members(value: &Json) -> &[Json] {
    match value {
        Json::Array(members) => members,
        Json::Null => &[],
        lone => std::slice::from_ref(lone),
    }
}

fn scalar(value: &Json) -> Option<String> {
    match value {
        Json::String(text) => Some(text.clone()),
        Json::Number(number) => Some(number.to_string()),
        _ => None,
    }
}
