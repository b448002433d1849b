//! Sorts a record's edits into those of the format's own fields, which are made at once, and those
//! of shared fields, which are left for a [`Draft`](crate::xml::Draft).

pub mod parts;

use crate::format::Output;
use crate::plan::attribute;
use crate::xml::{self, Element, Field};
use crate::{Record, RecordBuilder, RecordsBuilder, Result, Value};
pub use parts::Vocabulary;

/// How a format is read.
pub struct Dialect {
    /// That of its own fields.
    pub prefix: &'static str,
    /// What the paths of those fields leave unsaid.
    pub vocabulary: Vocabulary,
    /// Reads the shared fields of a record.
    pub fields: fn(&Element<'_>) -> Vec<Field>,
    /// Whether an element only holds statements.
    pub is_group: fn(&Element<'_>) -> bool,
    /// Reads the shared fields of one statement, given the root and the statement.
    pub statement: fn(&Element<'_>, &Element<'_>) -> Vec<Field>,
}

impl Dialect {
    /// Returns `original` with the edits of `record`.
    ///
    /// `revise` is called if shared fields remain to be changed, with a record that differs from
    /// the document in just those. They therefore win a disagreement with the format's own.
    pub fn edit(
        &self,
        original: &str,
        record: Record<'_>,
        out: &mut Output,
        revise: fn(&str, Record<'_>, &mut Output) -> Result<String>,
    ) -> Result<String> {
        let mut own = self.differing(original, record, record.edited().collect())?;
        let shared = own.extract_if(.., |name| self.path(name).is_none()).collect();
        // An element that is removed takes its attributes along, so these are compared after it.
        let is_attribute = |name: &str| {
            name.rsplit(['.', ':'])
                .next()
                .is_some_and(|it| self.vocabulary.attributes.contains(&it))
        };
        own.sort_by_key(|name| is_attribute(name));
        let mut document = original.to_owned();
        for name in &own {
            let values: Vec<_> = record.values(name).map(Value::text).collect();
            let path = self.path(name).unwrap_or_default();
            let set = parts::set(&document, |root| vec![root], path, &values, &self.vocabulary)?;
            document = set.unwrap_or(document);
        }

        let shared = self.differing(&document, record, shared)?;
        if !shared.is_empty() {
            for name in &shared {
                document = self.reorder(&document, name, record, out)?;
            }
            let fields = (self.fields)(&Element::parse(&document)?);
            let wanted = one_record(|wanted| {
                wanted.source_id(record.source_id().unwrap_or_default());
                for field in fields.iter().filter(|it| !shared.contains(&it.name)) {
                    wanted.add(field.name, field.value());
                }
                for name in &shared {
                    record.values(name).for_each(|value| wanted.add(name, value));
                    wanted.add(attribute::EDITED, *name);
                }
            });
            for wanted in wanted.iter() {
                document = revise(&document, wanted, out)?;
            }
        }
        for name in self.differing(&document, record, own)? {
            out.warn("an edited field could not be written as it was given", name);
        }
        Ok(document)
    }

    fn path<'n>(&self, name: &'n str) -> Option<&'n str> {
        name.strip_prefix(self.prefix)?.strip_prefix(':')
    }

    /// Those of `names` for which `document` has other values than `record`.
    fn differing<'n>(
        &self,
        document: &str,
        record: Record<'_>,
        mut names: Vec<&'n str>,
    ) -> Result<Vec<&'n str>> {
        let root = Element::parse(document)?;
        let read = one_record(|read| {
            (self.fields)(&root).iter().for_each(|field| read.add(field.name, field.value()));
            xml::add_details(read, self.prefix, &root);
        });
        names.retain(|name| {
            // A value that is given no language takes that of its element.
            let is_same = |(old, new): (Value<'_>, Value<'_>)| {
                old.text() == new.text()
                    && new.language().is_none_or(|it| old.language() == Some(it))
            };
            read.iter().any(|read| {
                read.values(name).count() != record.values(name).count()
                    || !read.values(name).zip(record.values(name)).all(is_same)
            })
        });
        Ok(names)
    }

    /// Puts the statements of the field `name` in the record's order, so that a draft keeps them.
    fn reorder(
        &self,
        document: &str,
        name: &str,
        record: Record<'_>,
        out: &mut Output,
    ) -> Result<String> {
        let root = Element::parse(document)?;
        let statements = root.children().flat_map(|child| match (self.is_group)(child) {
            true => child.children().collect(),
            false => vec![child],
        });
        let mut kept = Vec::new();
        for statement in statements {
            let field = (self.statement)(&root, statement).into_iter().find(|it| it.name == name);
            let Some(field) = field else { continue };
            let mut values = record.values(name).enumerate();
            let Some((at, value)) = values.find(|(_, it)| it.text() == field.text) else {
                continue;
            };
            if value.language().is_some_and(|tag| tag != field.language) {
                out.warn("a value that only changed its language was written as it was", name);
            }
            kept.push((at, statement));
        }
        // Elements of different names may belong in different groups, and so keep to their places.
        kept.sort_by_key(|(_, statement)| statement.local_name());
        let mut sorted = kept.clone();
        sorted.sort_by_key(|(at, statement)| (statement.local_name(), *at));
        let moves = kept.iter().zip(sorted).map(|(old, new)| (old.1.span(), new.1.span()));
        Ok(parts::splice(document, moves.map(|(to, from)| (to, document[from].into())).collect()))
    }
}

fn one_record(fill: impl FnOnce(&mut RecordBuilder<'_>)) -> crate::Records {
    let mut records = RecordsBuilder::default();
    records.push(|record| {
        fill(record);
        Ok(())
    });
    records.finish()
}
