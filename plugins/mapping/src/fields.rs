//! From the text at a record's places to its fields.

use std::borrow::Cow;

use grid::dates::{self, Order, Reading};
use stationer_mapping::{DateOrder, Field, Origin, Rules};
use stationer_sdk::{Error, RecordBuilder, Result, Value};

/// The text at a place, which is trimmed and not empty.
pub struct Found<'a> {
    pub text: Cow<'a, str>,
    pub language: Option<&'a str>,
}

pub fn describe<'a, P>(
    rules: &Rules<P>,
    find: impl Fn(&P) -> Vec<Found<'a>>,
    record: &mut RecordBuilder<'_>,
) -> Result<()> {
    let order = rules.dates.map(|order| match order {
        DateOrder::DayFirst => Order::DayFirst,
        DateOrder::MonthFirst => Order::MonthFirst,
    });
    let mut is_matched = false;
    for field in &rules.fields {
        match &field.origin {
            Origin::Constant(text) => add(field, text, None, order, record),
            Origin::Place(place) => {
                for Found { text, language } in find(place) {
                    is_matched = true;
                    add(field, &text, language, order, record);
                }
            }
        }
    }
    if !is_matched {
        return Err(Error::new("the record has nothing at any `from` of the mapping"));
    }
    match rules.identifier.as_ref().map(find).as_deref() {
        Some([id, ..]) => record.source_id(&id.text),
        Some([]) => {
            record.warn("the record has no identifier, so a changed copy will not replace it", "")
        }
        None => {}
    }
    Ok(())
}

fn add<P>(
    field: &Field<P>,
    text: &str,
    language: Option<&str>,
    order: Option<Order>,
    record: &mut RecordBuilder<'_>,
) {
    let parts = match &field.separator {
        Some(separator) => text.split(separator).collect(),
        None => vec![text],
    };
    let replaced = |part| field.replacements.get(part).map_or(part, String::as_str);
    for part in parts.into_iter().map(str::trim).map(replaced).filter(|part| !part.is_empty()) {
        let text = match field.is_date.then(|| dates::read(part, order)) {
            None => part.into(),
            Some(Reading::Clear(date)) => date,
            Some(Reading::Ambiguous(year)) => {
                let message = "day and month could be either way round, so only the year was kept; \
                    set `dates` in the mapping";
                record.warn(message, part);
                year.into()
            }
        };
        let text = [&field.prefix, &*text].concat();
        let value = match (field.is_link, field.is_date) {
            (true, _) => Value::iri(&text),
            (_, true) => Value::new(&text),
            _ => Value::new(&text).with_language(language.unwrap_or(&field.language)),
        };
        record.add(&field.name, if field.is_detail { value.detail() } else { value });
    }
}
