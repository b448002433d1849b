//! What a header's cell says of its column.

use stationer_sdk::{Value, dc};

use crate::names;

/// The column of the source identifier, which is no field.
pub const SOURCE_ID: &str = "source-id";

/// The column for values that have none of their own: JSON, as `[[name, kind, text], …]`.
pub const MORE_FIELDS: &str = "more-fields";

const ID_KEYS: [&str; 5] = ["id", "recordid", "itemid", "recordnumber", "controlnumber"];

/// The prefix of the fields of columns that match no shared one.
const OWN_PREFIX: &str = "table:";

#[derive(Debug, PartialEq)]
pub enum Column {
    SourceId,
    MoreFields,
    Field(Field),
}

#[derive(Debug, Default, PartialEq)]
pub struct Field {
    pub name: String,
    /// What stood in brackets after the name. See [`value`].
    pub kind: String,
    pub is_date: bool,
    pub is_detail: bool,
    /// Whether a semicolon parts values, as `||` always does.
    pub is_list: bool,
    /// Whether its first value is also the source identifier.
    pub identifies: bool,
}

impl Field {
    pub fn new(name: impl Into<String>) -> Self {
        let name = name.into();
        Self { is_date: names::is_date(&name), name, ..Self::default() }
    }

    /// For a column without a name, at `position` from 0.
    pub fn unnamed(position: usize) -> Self {
        Self::new(format!("{OWN_PREFIX}column-{}", position + 1))
    }
}

impl Column {
    pub fn named(label: &str, position: usize) -> Self {
        let (name, kind) = split_kind(label);
        let key = grid::key(name);
        let field = match exact(name) {
            Some(field) => field,
            None if name.eq_ignore_ascii_case(SOURCE_ID) => return Self::SourceId,
            None if name.eq_ignore_ascii_case(MORE_FIELDS) => return Self::MoreFields,
            None if key.is_empty() => Field::unnamed(position),
            None if ID_KEYS.contains(&key.as_str()) => {
                Field { identifies: true, ..Field::new(dc::IDENTIFIER) }
            }
            None => everyday(&key).unwrap_or_else(|| Field::new(own_name(name))),
        };
        Self::Field(Field { kind, ..field })
    }
}

/// Whether `label` names a shared field, or a column that the writer makes.
pub fn is_known(label: &str) -> bool {
    let is_shared =
        |name: &str| ["dc:", "dcterms:", "bibo:", "bf:"].iter().any(|it| name.starts_with(it));
    label.len() <= 100
        && match Column::named(label, 0) {
            Column::Field(field) => is_shared(&field.name),
            Column::SourceId | Column::MoreFields => true,
        }
}

/// Gives `text` its kind: none, a language tag, `link`, or `^^` and a datatype.
pub fn value<'a>(text: &'a str, kind: &'a str) -> Value<'a> {
    match (kind, kind.strip_prefix("^^")) {
        ("link", _) => Value::iri(text),
        (_, Some(datatype)) => Value::new(text).with_datatype(datatype),
        (tag, None) => Value::new(text).with_language(tag),
    }
}

/// The reverse of [`value`].
pub fn kind(value: Value<'_>) -> String {
    match value.datatype() {
        _ if value.is_iri() => "link".into(),
        Some(datatype) => format!("^^{datatype}"),
        None => value.language().unwrap_or_default().into(),
    }
}

/// A field's full name: `dc:title`, DSpace's `dc.contributor.author`, or any `prefix:name`.
fn exact(name: &str) -> Option<Field> {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|char| char.is_alphanumeric() || "._-".contains(char))
    };
    let (prefix, rest) = name.split_once([':', '.'])?;
    if !is_word(prefix) || !is_word(rest) {
        return None;
    }
    if let Some(field) = names::term(prefix, rest) {
        return Some(Field::new(field));
    }
    if name.contains(':') {
        return prefix.starts_with(char::is_alphabetic).then(|| Field::new(name));
    }
    let rest = rest.to_ascii_lowercase();
    let (element, qualifier) =
        rest.split_once('.').filter(|_| prefix.eq_ignore_ascii_case("dc"))?;
    let deposit = || Field { is_detail: true, ..Field::new(format!("dc:{rest}")) };
    Some(names::qualified(element, qualifier).map_or_else(deposit, Field::new))
}

/// Also reads `DC Title` and `Author 2`.
fn everyday(key: &str) -> Option<Field> {
    let bare = key.trim_start_matches("dc").trim_end_matches(|char: char| char.is_ascii_digit());
    let name = names::everyday(key).or_else(|| names::everyday(bare))?;
    Some(Field { is_list: names::is_list(name), ..Field::new(name) })
}

fn own_name(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name.split(|char: char| !char.is_alphanumeric()).filter(|word| !word.is_empty());
    format!("{OWN_PREFIX}{}", words.collect::<Vec<_>>().join("-"))
}

/// Brackets after a space, as in `Height [cm]`, are part of the name.
fn split_kind(label: &str) -> (&str, String) {
    let is_language = |tag: &str| {
        let primary = tag.split(['-', '_']).next().unwrap_or_default();
        (2..=3).contains(&primary.len())
            && tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    match label.strip_suffix(']').and_then(|label| label.split_once('[')) {
        Some((name, _)) if name.ends_with(' ') => (label, String::new()),
        Some((name, "" | "*")) => (name, String::new()),
        Some((name, kind)) if kind == "link" || kind.starts_with("^^") => (name, kind.into()),
        Some((name, tag)) if is_language(tag) => (name, tag.replace('_', "-")),
        _ => (label, String::new()),
    }
}
