//! The grammar of entries. Each is parsed alone, so that damage stays within one.

use std::collections::HashMap;

use stationer_sdk::{Error, Result};

use super::entry::{Entry, Field, month};

/// How much abbreviations may add to one entry, or to one other abbreviation.
const MAX_EXPANSION_BYTES: usize = 1 << 20;

/// The LaTeX of each `@string`, by its name in lower case.
pub type Abbreviations = HashMap<String, String>;

pub struct Parsed {
    /// For `@string`, its fields are the definitions. `@comment` and `@preamble` have none.
    pub entry: Entry,
    pub length: usize,
    /// Whether its text means the same without the rest of the file's abbreviations.
    pub is_standalone: bool,
    /// Abbreviations that are not defined, and so were taken as text.
    pub undefined: Vec<String>,
}

/// If `text` starts like `@book{`: the type, the closing delimiter and what follows the opening one.
pub fn opening(text: &str) -> Option<(&str, char, &str)> {
    let text = text.strip_prefix('@')?.trim_start();
    let (kind, rest) = text.split_at(text.find(|char| !is_name_char(char))?);
    let rest = rest.trim_start();
    let close = match rest.chars().next()? {
        '{' => '}',
        '(' => ')',
        _ => return None,
    };
    (!kind.is_empty()).then(|| (kind, close, &rest[1..]))
}

/// Parses the entry that `text` starts with.
pub fn entry(text: &str, abbreviations: &Abbreviations) -> Result<Parsed> {
    let (kind, close, rest) =
        opening(text).ok_or_else(|| Error::new("the entry's type is not followed by a brace"))?;
    let mut entry = Entry { kind: kind.to_lowercase(), ..Entry::default() };
    let mut parser = Parser { rest, abbreviations, expansions: 0, added: 0, undefined: Vec::new() };
    match entry.kind.as_str() {
        "comment" | "preamble" => parser.rest = enclosed(rest, close).map_or("", |(_, rest)| rest),
        "string" => entry.fields = parser.fields(close)?,
        _ => {
            entry.key = parser.key(close).to_owned();
            entry.fields = parser.fields(close)?;
        }
    }
    let Parser { rest, expansions, undefined, .. } = parser;
    Ok(Parsed { entry, length: text.len() - rest.len(), is_standalone: expansions == 0, undefined })
}

/// Parses an original, which needs no abbreviations.
pub fn original(text: &str) -> Result<Entry> {
    Ok(entry(text, &Abbreviations::new())?.entry)
}

pub fn is_name_char(char: char) -> bool {
    !char.is_whitespace() && !char.is_control() && !"\"#%'(),={}@\\".contains(char)
}

/// The text before the first `close` outside braces, and the text after it.
///
/// As in BibTeX, a brace counts even after a backslash. `\"` is an accent, not a closing quote.
pub fn enclosed(text: &str, close: char) -> Option<(&str, &str)> {
    let mut depth = 0_usize;
    for (at, char) in text.char_indices() {
        match char {
            '"' if text[..at].ends_with('\\') => {}
            _ if char == close && depth == 0 => return Some((&text[..at], &text[at + 1..])),
            '{' => depth += 1,
            '}' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}

struct Parser<'a> {
    rest: &'a str,
    abbreviations: &'a Abbreviations,
    expansions: usize,
    /// The bytes that the expansions added.
    added: usize,
    undefined: Vec<String>,
}

impl<'a> Parser<'a> {
    /// An entry may go straight to its fields.
    fn key(&mut self, close: char) -> &'a str {
        let end = self.rest.find([',', '=', '{', '}', close]).unwrap_or(self.rest.len());
        let (key, rest) = self.rest.split_at(end);
        if rest.starts_with('=') {
            return "";
        }
        self.rest = rest;
        key.trim()
    }

    fn fields(&mut self, close: char) -> Result<Vec<Field>> {
        let mut fields: Vec<Field> = Vec::new();
        loop {
            let mut is_separated = fields.is_empty();
            while self.eat(',') {
                is_separated = true;
            }
            if self.eat(close) {
                return Ok(fields);
            }
            if self.rest.is_empty() {
                return Err(Error::new("the entry is not closed"));
            }
            if let Some(before) = fields.last().filter(|_| !is_separated) {
                return Err(
                    Error::new("a field is not followed by a comma").with_detail(&before.name)
                );
            }
            let name = self.name().to_lowercase();
            if name.is_empty() || !self.eat('=') {
                let found: String =
                    self.rest.chars().take_while(|it| *it != '\n').take(30).collect();
                let error = Error::new("a field's name and = were expected");
                return Err(error.with_detail(format!("{name} {found}").trim()));
            }
            fields.push(self.value(&name).map_err(|error| error.with_detail(&name))?);
        }
    }

    /// Parts joined by `#`: texts in braces or quotes, numbers and abbreviations.
    fn value(&mut self, name: &str) -> Result<Field> {
        let (mut field, mut is_first) = (Field::new(name, ""), true);
        loop {
            let close = [('{', '}'), ('"', '"')].into_iter().find(|(open, _)| self.eat(*open));
            if let Some((_, close)) = close {
                let (text, rest) = enclosed(self.rest, close)
                    .ok_or_else(|| Error::new("a value's braces or quotes do not match"))?;
                field.latex.push_str(text);
                self.rest = rest;
            } else {
                let word = self.name();
                self.skip_blanks();
                let is_alone = is_first && !self.rest.starts_with('#');
                self.expand(word, is_alone, &mut field)?;
            }
            if !self.eat('#') {
                return Ok(field);
            }
            is_first = false;
        }
    }

    fn expand(&mut self, word: &str, is_alone: bool, field: &mut Field) -> Result<()> {
        if word.is_empty() {
            return Err(Error::new("a field has no value"));
        }
        if let Some(latex) = self.abbreviations.get(&word.to_lowercase()) {
            (self.expansions, self.added) = (self.expansions + 1, self.added + latex.len());
            if self.added > MAX_EXPANSION_BYTES {
                let limit = MAX_EXPANSION_BYTES >> 20;
                return Err(Error::new(format!("abbreviations expand to more than {limit} MiB")));
            }
            field.latex.push_str(latex);
        } else if word.starts_with(|char: char| char.is_ascii_digit()) {
            field.latex.push_str(word);
        } else {
            self.undefined.extend(month(word).is_none().then(|| word.to_owned()));
            field.is_abbreviation = is_alone;
            field.latex.push_str(month(word).filter(|_| !is_alone).unwrap_or(word));
        }
        Ok(())
    }

    fn name(&mut self) -> &'a str {
        self.skip_blanks();
        let name;
        let end = self.rest.find(|char| !is_name_char(char)).unwrap_or(self.rest.len());
        (name, self.rest) = self.rest.split_at(end);
        name
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.skip_blanks();
        self.rest.strip_prefix(wanted).inspect(|rest| self.rest = rest).is_some()
    }

    /// Between fields, Biber allows comments.
    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('%') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest).trim_start();
        }
    }
}
