//! Field names, in all the ways that people write them.

use stationer_sdk::plan::{EVERY_FIELD, Filter, attribute};
use stationer_sdk::{Error, Result, bf, dc, dcterms};

use crate::cursor::Cursor;
use crate::identifier;

const ELEMENTS: [&str; 15] = [
    dc::TITLE,
    dc::CREATOR,
    dc::CONTRIBUTOR,
    dc::SUBJECT,
    dc::DESCRIPTION,
    dc::PUBLISHER,
    dc::DATE,
    dc::TYPE,
    dc::FORMAT,
    dc::IDENTIFIER,
    dc::SOURCE,
    dc::LANGUAGE,
    dc::RELATION,
    dc::COVERAGE,
    dc::RIGHTS,
];

const ATTRIBUTES: [&str; 5] = [
    attribute::ID,
    attribute::SOURCE_ID,
    attribute::COLLECTION,
    attribute::FORMAT,
    attribute::YEAR,
];

/// The short names beside those of the elements.
const ALIASES: [(&str, &[&str]); 18] = [
    ("author", &[dc::CREATOR, dc::CONTRIBUTOR]),
    ("name", &[dc::CREATOR, dc::CONTRIBUTOR]),
    ("year", &[attribute::YEAR]),
    ("text", &["stationer:text"]),
    ("fulltext", &["stationer:text"]),
    ("series", &[dcterms::IS_PART_OF]),
    ("note", &[dc::DESCRIPTION]),
    ("notes", &[dc::DESCRIPTION]),
    ("isbn", &[dc::IDENTIFIER]),
    ("issn", &[dc::IDENTIFIER]),
    ("doi", &[dc::IDENTIFIER]),
    ("callnumber", &[bf::SHELF_MARK]),
    ("link", &[dc::IDENTIFIER, dc::RELATION]),
    ("url", &[dc::IDENTIFIER, dc::RELATION]),
    ("id", &[attribute::ID]),
    ("source_id", &[attribute::SOURCE_ID]),
    ("source-id", &[attribute::SOURCE_ID]),
    ("collection", &[attribute::COLLECTION]),
];

/// Prefixes that may be in any case, and may end in `_`. Any other prefix is taken as typed.
const PREFIXES: [&str; 7] = ["bf", "bibo", "dc", "dcterms", "marc", "mpeg7", "vra"];

/// The fields that a clause searches. None means the host's default.
#[derive(Clone, Debug, Default)]
pub struct Fields(Vec<String>);

impl Fields {
    /// Reads a field's name and its colon, if that is what comes next.
    pub fn parse(cursor: &mut Cursor<'_>) -> Result<Option<Self>> {
        let (start, text) = (cursor.position(), cursor.rest());
        let Some((first, rest)) = label(text).filter(|_| identifier::length(text).is_none()) else {
            return Ok(None);
        };
        // Titles put a space after a colon, and queries seldom do.
        let may_be_title = rest.chars().next().is_none_or(char::is_whitespace);
        let name = first.replace("\\:", ":");
        let (fields, name, rest) = if let Some(fields) = short(&name) {
            (Ok(fields), first, rest)
        } else if let Some(fields) = marc(&name).filter(|_| !may_be_title) {
            (Ok(fields), first, rest)
        } else if !is_word(&name) {
            return Ok(None);
        } else if let Some((prefix, local)) = split_prefix(&name) {
            let is_port = rest.starts_with(|char: char| char.is_ascii_digit());
            if name.contains('.') && known_prefix(prefix).is_none() && (may_be_title || is_port) {
                return Ok(None);
            }
            (full(prefix, local), first, rest)
        } else if let Some((local, rest)) =
            label(rest).filter(|_| identifier::length(rest).is_none())
        {
            (full(&name, local), &text[..first.len() + 1 + local.len()], rest)
        } else if may_be_title {
            return Ok(None);
        } else {
            (Err(unknown(&name)), first, rest)
        };
        cursor.take(text.len() - rest.len());
        fields.map(Some).map_err(|error| error.at(start..start + name.len()))
    }

    /// Whether these are particular fields, rather than the default or all.
    pub fn are_named(&self) -> bool {
        self.0.first().is_some_and(|name| name != EVERY_FIELD)
    }

    /// Matches where the filter for any of the fields does.
    pub fn any(&self, filter: impl Fn(Option<String>) -> Filter) -> Filter {
        match self.0.as_slice() {
            [] | [_] => filter(self.0.first().cloned()),
            names => Filter::any_of(names.iter().map(|name| filter(Some(name.clone()))).collect()),
        }
    }

    /// Matches where any of the fields has a value.
    pub fn exist(&self) -> Filter {
        self.any(|field| {
            field.filter(|_| self.are_named()).map_or(Filter::All, |field| Filter::Exists { field })
        })
    }

    fn of(names: &[&str]) -> Self {
        Self(names.iter().map(|&name| name.to_owned()).collect())
    }
}

/// The one field that `name` stands for, spelt in any way that may come before a colon.
pub fn field_named(name: &str) -> Result<String> {
    let prefixed = || split_prefix(name).map(|(prefix, local)| full(prefix, local));
    let Fields(mut fields) = match short(name).or_else(|| marc(name)).map(Ok).or_else(prefixed) {
        Some(fields) => fields?,
        None => return Err(Error::new(not_a_field(name).trim_end_matches('.'))),
    };
    if fields.len() > 1 {
        let all = fields.join("`, `");
        return Err(Error::new(format!("`{name}` is several fields; expected one of `{all}`")));
    }
    Ok(fields.remove(0))
}

/// Splits `text` around its first unescaped colon, if what is before it could be a name.
fn label(text: &str) -> Option<(&str, &str)> {
    let mut chars = text.char_indices();
    loop {
        match chars.next()? {
            (at, ':') if at > 0 => return Some((&text[..at], &text[at + 1..])),
            (_, '\\') if chars.next()?.1 == ':' => {}
            (0, '*' | '@') | (_, '_' | '-' | '.' | '$') => {}
            (_, char) if char.is_alphanumeric() => {}
            _ => return None,
        }
    }
}

/// Scripts that put no space after a colon are not taken for misspelt fields.
fn is_word(name: &str) -> bool {
    name.starts_with(|char: char| char == '@' || char.is_alphabetic() && char < '\u{2E80}')
}

fn short(name: &str) -> Option<Fields> {
    let name = name.to_ascii_lowercase();
    let alias =
        ALIASES.iter().find(|(alias, _)| *alias == name).map(|(_, fields)| Fields::of(fields));
    let itself = (name == EVERY_FIELD || ATTRIBUTES.contains(&&*name)).then_some(&*name);
    alias.or_else(|| Some(Fields::of(&[element(&name).or(itself)?])))
}

fn element(name: &str) -> Option<&'static str> {
    ELEMENTS.into_iter().find(|element| element["dc:".len()..].eq_ignore_ascii_case(name))
}

/// `245`, `245a`, `245ab`, `245$a` or `245.a`. A subfield that is a digit needs its `$` or dot.
fn marc(name: &str) -> Option<Fields> {
    let (tag, codes) = name.split_at_checked(3)?;
    let is_valid = tag.bytes().all(|byte| byte.is_ascii_digit())
        && !codes.starts_with(|char: char| char.is_ascii_digit())
        && codes.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'$' | b'.'));
    let subfield = |code: char| format!("marc:{tag}.{}", code.to_ascii_lowercase());
    let names = match codes {
        "" => vec![format!("marc:{tag}")],
        // `245.ind1` is one part, not four subfields.
        _ if codes.starts_with('.') && codes.len() > 2 => vec![format!("marc:{name}")],
        _ => codes.chars().filter(char::is_ascii_alphanumeric).map(subfield).collect(),
    };
    (is_valid && (1..=8).contains(&names.len())).then_some(Fields(names))
}

fn known_prefix(prefix: &str) -> Option<&'static str> {
    PREFIXES.into_iter().find(|known| known.eq_ignore_ascii_case(prefix))
}

fn split_prefix(name: &str) -> Option<(&str, &str)> {
    let underscored = name.split_once('_').filter(|(prefix, _)| known_prefix(prefix).is_some());
    name.split_once(':')
        .or(underscored)
        .or(name.split_once('.'))
        .filter(|(_, local)| !local.is_empty())
}

fn full(prefix: &str, local: &str) -> Result<Fields> {
    let name = match known_prefix(prefix).unwrap_or(prefix) {
        "dc" => {
            let (term, parts) = local.split_at(local.find('.').unwrap_or(local.len()));
            format!("{}{parts}", element(term).ok_or_else(|| unknown_element(term))?)
        }
        "marc" if let Some(fields) = marc(local) => return Ok(fields),
        prefix => format!("{prefix}:{local}"),
    };
    Ok(Fields(vec![name]))
}

fn unknown(name: &str) -> Error {
    Error::new(format!("{} If text was meant, put it in quotes", not_a_field(name)))
}

fn not_a_field(name: &str) -> String {
    let names = element_names().chain(ALIASES.iter().map(|(alias, _)| *alias));
    let advice = match (known_prefix(name), nearest(name, names)) {
        (Some(prefix), _) => {
            format!("expected a name after the prefix, as in `{prefix}:name:text`.")
        }
        (None, Some(nearest)) => format!("did you mean `{nearest}`?"),
        (None, None) => "expected one such as title, author, subject, year or isbn.".to_owned(),
    };
    format!("`{name}` is not a field; {advice}")
}

fn unknown_element(name: &str) -> Error {
    let advice = match nearest(name, element_names()) {
        Some(nearest) => format!("did you mean `dc:{nearest}`?"),
        None => format!("expected one of {}", element_names().collect::<Vec<_>>().join(", ")),
    };
    Error::new(format!("`{name}` is not a Dublin Core element; {advice}"))
}

fn element_names() -> impl Iterator<Item = &'static str> {
    ELEMENTS.into_iter().map(|element| &element["dc:".len()..])
}

fn nearest(name: &str, names: impl Iterator<Item = &'static str>) -> Option<&'static str> {
    let name = name.to_lowercase();
    let (distance, nearest) = names.map(|it| (strsim::osa_distance(&name, it), it)).min()?;
    (distance <= nearest.len().div_ceil(3)).then_some(nearest)
}
