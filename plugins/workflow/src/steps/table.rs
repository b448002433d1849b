//! TOML values that know their lines.

use stationer_flow::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::definition::{Checked, Lines, Mistake};
use crate::formula::{self, Formula, Resolve};
use crate::values;

const UNITS: [(&str, f64); 4] = [("ms", 1.0), ("s", 1e3), ("m", 6e4), ("h", 3.6e6)];
const MAX_WAIT_MILLISECONDS: f64 = 24.0 * 3.6e6;

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub key: &'a str,
    pub line: u32,
    value: &'a DeValue<'a>,
    lines: &'a Lines,
}

/// A table's entries, in the order of their lines.
pub struct Table<'a> {
    pub line: u32,
    pub entries: Vec<Entry<'a>>,
}

impl<'a> Table<'a> {
    /// Reads a table that begins on `line`.
    pub fn new(table: &'a DeTable<'a>, line: u32, lines: &'a Lines) -> Self {
        let mut pairs: Vec<_> = table.iter().collect();
        pairs.sort_by_key(|(key, _)| key.span().start);
        let entries = pairs.into_iter().map(|(key, value)| Entry {
            key: key.get_ref(),
            line: lines.line(key.span().start),
            value: value.get_ref(),
            lines,
        });
        Self { line, entries: entries.collect() }
    }

    /// The entry under `key`.
    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        self.entries.iter().find(|entry| entry.key == key).copied()
    }

    /// What `read` makes of the entry under `key`, if there is one.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(Entry<'a>) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The entry under `key`, which `owner` must have.
    pub fn require(&self, key: &str, owner: &str) -> Checked<Entry<'a>> {
        self.get(key).ok_or_else(|| Mistake::new(self.line, format!("{owner} needs `{key}`")))
    }

    /// Refuses any key but those that `owner` can have.
    pub fn allow(&self, keys: &[&str], owner: &str) -> Checked<()> {
        let Some(stray) = self.entries.iter().find(|entry| !keys.contains(&entry.key)) else {
            return Ok(());
        };
        let advice = match stray.key {
            "output" => "the workflow's `output` goes at the top, before any [table]".into(),
            _ => format!("it can have {}", keys.join(", ")),
        };
        Err(stray.mistake(format!("{owner} has no key `{}`; {advice}", stray.key)))
    }
}

impl<'a> Entry<'a> {
    /// A mistake on its line.
    pub fn mistake(self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.line, message)
    }

    /// Says what it should have been.
    pub fn must_be(self, what: &str) -> Mistake {
        self.mistake(format!("`{}` must be {what}", self.key))
    }

    /// Its text.
    pub fn text(self) -> Checked<&'a str> {
        self.value.as_str().ok_or_else(|| self.must_be("text in quotation marks"))
    }

    /// Whether it is `true`.
    pub fn flag(self) -> Checked<bool> {
        self.value.as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    fn integer(self) -> Option<i64> {
        let integer = self.value.as_integer()?;
        i64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    /// Its number, which must lie between `least` and `most`.
    pub fn count(self, least: u32, most: u32) -> Checked<u32> {
        let count = self.integer().and_then(|it| u32::try_from(it).ok());
        let count = count.filter(|it| (least..=most).contains(it));
        count.ok_or_else(|| self.must_be(&format!("a whole number from {least} to {most}")))
    }

    /// The length of time that it spells.
    pub fn milliseconds(self) -> Checked<u64> {
        let text = self.value.as_str().unwrap_or_default();
        let time = UNITS.into_iter().find_map(|(unit, milliseconds)| {
            Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * milliseconds)
        });
        let time = time.filter(|time| (0.0..=MAX_WAIT_MILLISECONDS).contains(time));
        Ok(time.ok_or_else(|| self.must_be(r#"a time such as "500ms" or "2s", up to "24h""#))?
            as u64)
    }

    /// Its table.
    pub fn table(self) -> Checked<Table<'a>> {
        let table = self.value.as_table().ok_or_else(|| self.must_be("a table"))?;
        Ok(Table::new(table, self.line, self.lines))
    }

    fn item(self, item: &'a Spanned<DeValue<'a>>) -> Self {
        Self { line: self.lines.line(item.span().start), value: item.get_ref(), ..self }
    }

    /// The steps that it lists.
    pub fn steps(self) -> Checked<Vec<Table<'a>>> {
        let items = self.value.as_array().filter(|items| !items.is_empty());
        let items =
            items.ok_or_else(|| self.must_be("one or more steps, each in [[double brackets]]"))?;
        items.iter().map(|item| self.item(item).table()).collect()
    }

    /// Its value, which is no list or table, taken as it is written.
    pub fn scalar(self) -> Checked<Value> {
        let value = match self.value {
            DeValue::String(text) => Some(text.as_ref().into()),
            DeValue::Boolean(truth) => Some((*truth).into()),
            DeValue::Datetime(moment) => Some(moment.to_string().into()),
            DeValue::Integer(_) => self.integer().map(Value::from),
            DeValue::Float(it) => {
                it.as_str().parse().ok().and_then(|it| values::of_number(it).ok())
            }
            DeValue::Array(_) | DeValue::Table(_) => None,
        };
        value.ok_or_else(|| self.must_be("text or an ordinary number"))
    }

    /// Its value, in which any text may hold expressions.
    pub fn formula(self, names: &dyn Resolve) -> Checked<Formula> {
        match self.value {
            DeValue::String(text) => {
                formula::template(text, names).map_err(|why| self.mistake(why))
            }
            DeValue::Array(items) => {
                let items = items.iter().map(|item| self.item(item).formula(names));
                items.collect::<Checked<_>>().map(Formula::List)
            }
            DeValue::Table(_) => {
                let entries = self.table()?.entries.into_iter();
                let keys = entries.map(|entry| Ok((entry.key.into(), entry.formula(names)?)));
                keys.collect::<Checked<_>>().map(Formula::Table)
            }
            _ => self.scalar().map(Formula::Literal),
        }
    }

    /// Its value as a condition.
    pub fn condition(self, names: &dyn Resolve) -> Checked<Formula> {
        match self.value {
            DeValue::Boolean(_) => self.formula(names),
            _ => formula::condition(self.text()?, names).map_err(|why| self.mistake(why)),
        }
    }
}
