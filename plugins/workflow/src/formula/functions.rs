//! The functions of the TOML language.

use stationer_flow::Value;

use super::compare;
use crate::scanner::Comparison;
use crate::values::{self, Evaluated, number, of_number, text};

/// A function, which the parser gives exactly its number of arguments.
pub struct Function {
    pub name: &'static str,
    pub arguments: usize,
    pub apply: fn(&[Value]) -> Evaluated,
}

const fn function(
    name: &'static str,
    arguments: usize,
    apply: fn(&[Value]) -> Evaluated,
) -> Function {
    Function { name, arguments, apply }
}

/// Every function.
pub static ALL: [Function; 15] = [
    function("count", 1, |it| Ok(count(&it[0]).into())),
    function("contains", 2, |it| Ok(contains(&it[0], &it[1]).into())),
    function("starts-with", 2, |it| Ok(text(&it[0]).starts_with(&text(&it[1])).into())),
    function("ends-with", 2, |it| Ok(text(&it[0]).ends_with(&text(&it[1])).into())),
    function("lower", 1, |it| Ok(text(&it[0]).to_lowercase().into())),
    function("upper", 1, |it| Ok(text(&it[0]).to_uppercase().into())),
    function("trim", 1, |it| Ok(text(&it[0]).trim().into())),
    function("split", 2, |it| split(&text(&it[0]), &text(&it[1]))),
    function("join", 2, |it| join(&leaves(&it[0]), &text(&it[1]))),
    function("text", 1, |it| Ok(text(&it[0]).into())),
    function("number", 1, |it| of_number(number(&it[0])?)),
    function("min", 2, |it| of_number(number(&it[0])?.min(number(&it[1])?))),
    function("max", 2, |it| of_number(number(&it[0])?.max(number(&it[1])?))),
    function("default", 2, |it| Ok(it[usize::from(count(&it[0]) == 0)].clone())),
    function("flatten", 1, |it| Ok(leaves(&it[0]).into_iter().cloned().collect())),
];

fn count(value: &Value) -> usize {
    match value {
        Value::Null => 0,
        Value::String(text) => text.chars().count(),
        Value::Array(items) => items.len(),
        _ => 1,
    }
}

fn contains(whole: &Value, piece: &Value) -> bool {
    match whole {
        Value::Array(items) => {
            items.iter().any(|item| compare(item, Comparison::Equal, piece) == Ok(true))
        }
        other => text(other).contains(&text(piece)),
    }
}

fn split(whole: &str, by: &str) -> Evaluated {
    let pieces = whole.split(by).map(str::trim).filter(|piece| !piece.is_empty());
    values::gather(pieces.map(|piece| Ok(piece.into()))).map(Value::Array)
}

fn join(items: &[&Value], by: &str) -> Evaluated {
    values::fits(items.len().saturating_mul(by.len()))?;
    Ok(items.iter().map(|item| text(item)).collect::<Vec<_>>().join(by).into())
}

fn leaves(value: &Value) -> Vec<&Value> {
    match value {
        Value::Null => Vec::new(),
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}
