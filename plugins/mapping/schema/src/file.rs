//! The keys of `mapping.toml`, and the checks that make a [`Mapping`] of them.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use crate::path::{self, Path};
use crate::{Column, DateOrder, Document, Field, Mapping, Mistake, Origin, Rules};

const ELEMENTS: &str = "contributor, coverage, creator, date, description, format, identifier, \
    language, publisher, relation, rights, source, subject, title, type";

const DATE_FIELDS: [&str; 4] = ["dc:date", "dcterms:created", "dcterms:issued", "dcterms:modified"];

type Text = Spanned<String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    table: Option<Spanned<TableKeys>>,
    xml: Option<XmlKeys>,
    #[serde(default)]
    fields: Vec<FieldKeys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TableKeys {
    identifier: Option<Text>,
    dates: Option<DateOrder>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct XmlKeys {
    root: Text,
    namespace: Option<String>,
    record: Text,
    identifier: Option<Text>,
    dates: Option<DateOrder>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FieldKeys {
    to: Text,
    from: Option<Text>,
    value: Option<String>,
    #[serde(default)]
    optional: bool,
    split: Option<Text>,
    #[serde(default)]
    replace: BTreeMap<String, String>,
    date: Option<bool>,
    #[serde(default)]
    prefix: String,
    language: Option<Text>,
    #[serde(default)]
    link: bool,
    #[serde(default)]
    detail: bool,
}

pub(crate) fn parse(text: &str) -> Result<Mapping, Mistake> {
    let source = Source(text);
    let File { table, xml, fields } = toml::from_str(text)
        .map_err(|error| source.mistake(error.span().unwrap_or(0..0), error.message()))?;
    match (table, xml) {
        (Some(table), None) => {
            let TableKeys { identifier, dates } = table.into_inner();
            let rules = source.rules(identifier, dates, fields, Source::column)?;
            if rules.places().all(|column| column.is_optional) {
                let message = "a table is recognised by its columns, so one must not be optional";
                return Err(source.mistake(0..0, message));
            }
            Ok(Mapping::Table(rules))
        }
        (None, Some(XmlKeys { root, namespace, record, identifier, dates })) => {
            let document =
                Document { root: source.name(root)?, namespace, record: source.name(record)? };
            Ok(Mapping::Xml(document, source.rules(identifier, dates, fields, Source::path)?))
        }
        (table, _) => Err(source.mistake(
            table.map_or(0..0, |table| table.span()),
            "a mapping needs either [table] or [xml]",
        )),
    }
}

/// The mapping's text, which spans are turned into lines by.
#[derive(Clone, Copy)]
struct Source<'a>(&'a str);

impl Source<'_> {
    fn line(self, span: Range<usize>) -> usize {
        1 + self.0.bytes().take(span.start).filter(|&byte| byte == b'\n').count()
    }

    fn mistake(self, span: Range<usize>, message: impl Into<String>) -> Mistake {
        Mistake { line: self.line(span), message: message.into() }
    }

    fn checked(
        self,
        text: Text,
        is_right: fn(&str) -> bool,
        rule: &str,
    ) -> Result<String, Mistake> {
        if !is_right(text.get_ref()) {
            return Err(self.mistake(text.span(), format!("`{}` {rule}", text.get_ref())));
        }
        Ok(text.into_inner())
    }

    fn name(self, text: Text) -> Result<String, Mistake> {
        self.checked(text, path::is_name, "is not an element's name without a prefix")
    }

    fn column(self, text: Text, is_optional: bool) -> Result<Column, Mistake> {
        let line = self.line(text.span());
        let name = self.checked(text, |name| !name.trim().is_empty(), "names no column")?;
        Ok(Column { name, is_optional, line })
    }

    fn path(self, text: Text, _is_optional: bool) -> Result<Path, Mistake> {
        Path::parse(text.get_ref()).map_err(|cause| {
            self.mistake(text.span(), format!("`{}` is not a path: {cause}", text.get_ref()))
        })
    }

    fn rules<P>(
        self,
        identifier: Option<Text>,
        dates: Option<DateOrder>,
        fields: Vec<FieldKeys>,
        place: fn(Self, Text, bool) -> Result<P, Mistake>,
    ) -> Result<Rules<P>, Mistake> {
        if fields.iter().all(|field| field.from.is_none() && field.value.is_some()) {
            return Err(self.mistake(0..0, "a mapping needs a [[fields]] with `from` and `to`"));
        }
        Ok(Rules {
            identifier: identifier.map(|text| place(self, text, false)).transpose()?,
            dates,
            fields: fields.into_iter().map(|it| self.field(it, place)).collect::<Result<_, _>>()?,
        })
    }

    fn field<P>(
        self,
        keys: FieldKeys,
        place: fn(Self, Text, bool) -> Result<P, Mistake>,
    ) -> Result<Field<P>, Mistake> {
        let origin = match (keys.from, keys.value) {
            (Some(from), None) => Origin::Place(place(self, from, keys.optional)?),
            (None, Some(value)) => Origin::Constant(value),
            _ => return Err(self.mistake(keys.to.span(), "a field needs either `from` or `value`")),
        };
        let name = self.field_name(keys.to)?;
        let separator =
            keys.split.map(|it| self.checked(it, |it| !it.is_empty(), "splits nothing"));
        let language = (keys.language)
            .map(|it| self.checked(it, is_language, "is not a language tag, such as de or pt-BR"));
        Ok(Field {
            origin,
            separator: separator.transpose()?,
            replacements: keys.replace,
            is_date: keys.date.unwrap_or(DATE_FIELDS.contains(&name.as_str())),
            prefix: keys.prefix,
            language: language.transpose()?.unwrap_or_default(),
            is_link: keys.link,
            is_detail: keys.detail,
            name,
        })
    }

    fn field_name(self, text: Text) -> Result<String, Mistake> {
        if text.get_ref().starts_with("dc:") {
            let is_element =
                |name: &str| ELEMENTS.split(", ").any(|it| name.strip_prefix("dc:") == Some(it));
            return self.checked(text, is_element, &format!("is not in Dublin Core: {ELEMENTS}"));
        }
        let is_field = |name: &str| {
            name.split_once(':')
                .is_some_and(|(prefix, it)| path::is_name(prefix) && path::is_name(it))
        };
        self.checked(text, is_field, "is not a field's name, such as dc:title or gifts:donor")
    }
}

fn is_language(tag: &str) -> bool {
    tag.split('-').next().is_some_and(|primary| (2..=3).contains(&primary.len()))
        && tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

#[cfg(test)]
mod tests {
    const RIGHT: &str =
        "[xml]\nroot = 'a'\nrecord = 'b'\n[[fields]]\nfrom = 'c'\nto = 'dc:title'\n";

    #[test]
    fn each_mistake_is_named_with_its_line() {
        super::parse(RIGHT).unwrap();
        for (right, wrong, expected) in [
            ("'a'", "'x:a'", "line 2: `x:a` is not an element's name"),
            ("'b'", "'b", "line 3: "),
            ("from", "form", "line 5: unknown field `form`"),
            ("'c'", "'c[1]'", "line 5: `c[1]` is not a path"),
            ("dc:title", "dc:titel", "line 6: `dc:titel` is not in Dublin Core"),
            ("dc:title", "title", "line 6: `title` is not a field's name"),
            ("title'", "title'\nvalue = 'd'", "line 6: a field needs either"),
            ("title'", "title'\nlanguage = 'German'", "line 7: `German` is not a language"),
            ("title'", "title'\n[table]", "line 7: a mapping needs either"),
        ] {
            let found = super::parse(&RIGHT.replace(right, wrong)).unwrap_err().to_string();
            assert!(found.starts_with(expected), "{found}");
        }
    }
}
