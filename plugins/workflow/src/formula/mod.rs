//! The values and expressions of the TOML language.

mod functions;
mod parse;

use stationer_flow::{FILE, Reply, Value};

use self::functions::Function;
pub use self::parse::{KEYWORDS, Meaning, Resolve, condition, template};
use crate::program::{Evaluate, Reads};
use crate::scanner::{Comparison, Operator};
use crate::values::{self, Evaluated, Scopes, is_true};

/// The key of a call's result that its bare name stands for.
pub const MAIN: &str = "result";

/// The keys of a call's result that a reference can name.
const KEYS: [&str; 6] = ["value", "file", "files", "pages", "properties", "provider"];

/// An expression, or a value that holds some.
pub enum Formula {
    Literal(Value),
    /// A name, and for a call which key of its result.
    Name(String, Option<&'static str>),
    /// A key or an item of a value.
    Pick(Box<Self>, Box<Self>),
    Not(Box<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
    Apply(&'static Function, Vec<Self>),
    List(Vec<Self>),
    Table(Vec<(String, Self)>),
    /// Pieces, joined as text.
    Text(Vec<Self>),
}

/// A reply as references see it.
pub fn result(reply: Reply) -> Evaluated {
    let Reply { provider, value, files, properties, pages } = reply;
    let main = match files.as_slice() {
        [file] if value.is_null() => serde_json::json!(file),
        [_, ..] if value.is_null() => serde_json::json!(files),
        _ => value.clone(),
    };
    Ok(serde_json::json!({
        MAIN: main, "value": value, "file": files.first(), "files": files,
        "pages": pages, "properties": properties, "provider": provider,
    }))
}

impl Evaluate for Formula {
    fn evaluate(&self, scopes: &Scopes) -> Evaluated {
        let all = |formulas: &[Self]| values::gather(formulas.iter().map(|it| it.evaluate(scopes)));
        Ok(match self {
            Self::Literal(value) => value.clone(),
            Self::Name(name, None) => scopes.get(name).clone(),
            Self::Name(name, Some(key)) => key_of(scopes.get(name), key),
            Self::Pick(from, which) => pick(&from.evaluate(scopes)?, &which.evaluate(scopes)?)?,
            Self::Not(inner) => (!is_true(&inner.evaluate(scopes)?)).into(),
            Self::Binary(left, operator, right) => {
                let (left, right) = (left.evaluate(scopes)?, || right.evaluate(scopes));
                match operator {
                    Operator::Or => (is_true(&left) || is_true(&right()?)).into(),
                    Operator::And => (is_true(&left) && is_true(&right()?)).into(),
                    Operator::Compare(how) => compare(&left, *how, &right()?)?.into(),
                    Operator::Calculate(how) => {
                        let (left, right) = (values::number(&left)?, values::number(&right()?)?);
                        values::of_number(how.apply(left, right))?
                    }
                }
            }
            Self::Apply(function, arguments) => (function.apply)(&all(arguments)?)?,
            Self::List(items) => all(items)?.into(),
            Self::Table(keys) => {
                let values = values::gather(keys.iter().map(|(_, it)| it.evaluate(scopes)))?;
                Value::Object(keys.iter().map(|(key, _)| key.clone()).zip(values).collect())
            }
            Self::Text(pieces) => all(pieces)?.iter().map(values::text).collect::<String>().into(),
        })
    }

    fn note_reads(&self, reads: &mut Reads) {
        match self {
            Self::Literal(_) => {}
            Self::Name(name, key) => reads.note(name, *key),
            Self::Not(inner) => inner.note_reads(reads),
            Self::Pick(left, right) | Self::Binary(left, _, right) => {
                left.note_reads(reads);
                right.note_reads(reads);
            }
            Self::Apply(_, all) | Self::List(all) | Self::Text(all) => {
                all.iter().for_each(|it| it.note_reads(reads));
            }
            Self::Table(keys) => keys.iter().for_each(|(_, it)| it.note_reads(reads)),
        }
    }
}

fn key_of(value: &Value, key: &str) -> Value {
    match value {
        Value::Array(items) => {
            let each = items.iter().map(|item| match key_of(item, key) {
                Value::Null => Vec::new(),
                Value::Array(files) if key == "files" => files,
                other => vec![other],
            });
            each.flatten().collect()
        }
        file if key == "digest" && values::is_file(file) => file[FILE].clone(),
        other => other[key].clone(),
    }
}

fn pick(from: &Value, which: &Value) -> Evaluated {
    if let Value::String(key) = which {
        return Ok(key_of(from, key));
    }
    let (place, items) = (values::whole(which)?, from.as_array().map_or(&[][..], Vec::as_slice));
    let index = match place {
        0 => return Err("the items of a list are counted from 1".into()),
        1.. => place - 1,
        _ => items.len() as i64 + place,
    };
    Ok(usize::try_from(index).ok().and_then(|it| items.get(it)).cloned().unwrap_or_default())
}

fn compare(left: &Value, how: Comparison, right: &Value) -> Evaluated<bool> {
    if let (Value::String(left), Value::String(right)) = (left, right) {
        return Ok(how.holds(left, right));
    }
    match (values::number(left), values::number(right)) {
        (Ok(left), Ok(right)) => Ok(how.holds(left, right)),
        (Err(why), _) | (_, Err(why)) if how.is_ordering() => Err(why),
        _ => Ok(how.holds(left == right, true)),
    }
}
